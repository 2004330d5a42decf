/* Numbers as binary files store them. */
#ifndef HAMROM_IO_FORMATS_BINARY_H
#define HAMROM_IO_FORMATS_BINARY_H

#include "io/source.h"

typedef struct {
  char      kind; /* 'f' (4 or 8 bytes), 'i' or 'u' (1, 2, 4 or 8 bytes) */
  int       size;
  PetscBool bigEndian;
} HamNumberType;

/* A dense array at an offset in the file, with the source's shape and order. */
typedef struct {
  PetscInt64    offset;
  HamNumberType type;
} HamRawArray;

PetscErrorCode HamReadBytes(HamSource *source, PetscInt64 offset, size_t length, void *bytes);

uint64_t   HamDecodeUnsigned(const unsigned char bytes[], int size, PetscBool bigEndian);
PetscInt64 HamDecodeSigned(const unsigned char bytes[], int size, PetscBool bigEndian);
void       HamDecodeReals(const unsigned char bytes[], HamNumberType type, size_t count, PetscReal values[]);

PetscErrorCode HamDecodeNumbers(HamSource *source, const unsigned char bytes[], HamNumberType type, size_t count, HamNumbers *numbers);

/* Makes the source read its values from the array, which the caller has found to lie within the file. */
PetscErrorCode HamSourceUseRawArray(HamSource *source, HamRawArray array);

/* Refuses a file shorter than the bytes that its header calls for; a double, because a damaged header's sizes overflow integers. */
PetscErrorCode HamRequireFileSize(HamSource *source, double bytes);

#endif
