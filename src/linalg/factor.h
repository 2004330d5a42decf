/* Dense factorisations through LAPACK. */
#ifndef HAMROM_LINALG_FACTOR_H
#define HAMROM_LINALG_FACTOR_H

#include "linalg/dense.h"

/* The thin A = U diag(sigma) Vt, all three new; sigma is a column. */
typedef struct {
  HamDense U, sigma, Vt;
} HamSvd;

PetscErrorCode HamSvdCreate(HamDense A, HamSvd *svd);
PetscErrorCode HamSvdDestroy(HamSvd *svd);
PetscInt       HamSvdRank(const HamSvd *svd, PetscReal threshold); /* how many singular values are above the threshold */

/* A new L, with no more columns than rows, that has A's singular values and left singular vectors. */
PetscErrorCode HamDenseSquareRoot(HamDense A, HamDense *L);

/* These allocate nothing and overwrite A. work has A's size; *ok is false for a singular or indefinite A. */
PetscErrorCode HamDenseInvert(HamDense A, HamDense work, PetscBool *ok);
PetscErrorCode HamDenseSolvePositive(HamDense A, HamDense B, PetscBool *ok);
/* Ascending, of a symmetric A; work has 3 A.m entries. */
PetscErrorCode HamDenseEigenvalues(HamDense A, PetscReal values[], PetscReal work[]);

#endif
