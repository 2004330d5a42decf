/* NumPy's arrays, alone or within an .npz. */
#ifndef HAMROM_IO_FORMATS_NPY_H
#define HAMROM_IO_FORMATS_NPY_H

#include "io/formats/binary.h"

enum { HAM_NPY_MAX_DIMENSIONS = 64 };

typedef struct {
  size_t        length; /* of the header itself */
  HamNumberType type;
  PetscBool     columnMajor;
  int           dimensions;
  PetscInt64    extents[HAM_NPY_MAX_DIMENSIONS];
  double        count;
} HamNpyHeader;

PetscErrorCode HamNpyParseHeader(HamSource *source, const unsigned char bytes[], size_t available, HamNpyHeader *header);
/* Makes the source the array in this stretch of its file. */
PetscErrorCode HamNpyOpenAt(HamSource *source, PetscInt64 offset, PetscInt64 length);

#endif
