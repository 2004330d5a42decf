/* A compression basis is a distributed orthonormal basis that grows by blocks. All later work is done in its few coordinates, which every
   rank holds. Collective. */
#ifndef HAMROM_SNAPSHOTS_COMPRESSION_H
#define HAMROM_SNAPSHOTS_COMPRESSION_H

#include "linalg/dense.h"

typedef struct {
  MPI_Comm comm;
  Mat      mass;     /* the inner product, or NULL */
  PetscInt N, limit; /* global rows, and the most columns that memory allows */
  HamDense F;
  char    *receipt; /* F is not PETSc's memory; this is, so that -malloc_dump sees a leak */
} HamCompression;

PetscErrorCode HamCompressionCreate(MPI_Comm comm, PetscInt n, Mat mass, HamCompression *compression);
PetscErrorCode HamCompressionDestroy(HamCompression *compression);
/* Room for more columns, which the caller fills. */
PetscErrorCode HamCompressionGrow(HamCompression *compression, PetscInt count, HamDense *columns);

/* Adds directions until the part of X outside the compression basis has a 2-norm below threshold. */
PetscErrorCode HamCompressionAppend(HamCompression *compression, HamDense X, PetscReal threshold);
/* The same relative to *scale, which is first raised to the norm of X's largest column. */
PetscErrorCode HamCompressionAppendRelative(HamCompression *compression, HamDense X, PetscReal tolerance, PetscReal *scale);
/* Adds all of every column, whatever its size, to rounding. X is scaled to columns of unit norm. */
PetscErrorCode HamCompressionAppendWhole(HamCompression *compression, HamDense X);

/* C = the coordinates of X. outside, which may be NULL, gets the squared norm of what each column has besides. */
PetscErrorCode HamCompressionProject(const HamCompression *compression, HamDense X, HamDense C, PetscReal outside[]);
PetscErrorCode HamCompressionSquaredNorms(const HamCompression *compression, HamDense X, PetscReal squares[]);

/* How many columns to treat at once: enough for fast products, and few enough to leave the memory to the compression basis. */
static inline PetscInt HamBlockWidth(PetscInt N)
{
  return N > 300000 ? 28 : N > 5000 ? 48 : 128;
}

#endif
