/* Stretches of a file that zlib has compressed. */
#ifndef HAMROM_IO_FORMATS_INFLATE_H
#define HAMROM_IO_FORMATS_INFLATE_H

#include "io/source.h"

typedef struct {
  enum { HAM_PACKED_NOT, HAM_PACKED_ZLIB, HAM_PACKED_GZIP, HAM_PACKED_ZIP } method;
  PetscInt64 offset, length;
  uint32_t   checksum; /* zip keeps it apart */
} HamPacked;

/* The source reads from an unpacked copy in TMPDIR from now on. */
PetscErrorCode HamUnpackToFile(HamSource *source, HamPacked packed);
/* Puts exactly this many bytes into source->buffer, and checks them. */
PetscErrorCode HamUnpackToBuffer(HamSource *source, HamPacked packed, double bytes);
/* The first bytes, at most *length of them, unchecked. */
PetscErrorCode HamUnpackStart(HamSource *source, HamPacked packed, unsigned char bytes[], size_t *length);

#endif
