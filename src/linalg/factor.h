/* The SVD, QR and LU of dense matrices, by LAPACK. */
#ifndef HAMROM_LINALG_FACTOR_H
#define HAMROM_LINALG_FACTOR_H

#include "linalg/cholesky.h"

/* The thin A = U diag(sigma) Vt, all three new; sigma is a column. */
typedef struct {
  HamDense U, sigma, Vt;
} HamSvd;

PetscErrorCode HamSvdCreate(HamDense A, HamSvd *svd);
PetscErrorCode HamSvdDestroy(HamSvd *svd);
PetscInt       HamSvdRank(const HamSvd *svd, PetscReal threshold); /* how many singular values are above the threshold */

/* A new L, with no more columns than rows, that has A's singular values and left singular vectors. */
PetscErrorCode HamDenseSquareRoot(HamDense A, HamDense *L);

/* The upper triangle of A = Q R becomes R; what lies below it is lost. */
PetscErrorCode HamDenseTriangulate(HamDense A);
/* A becomes Q^T A, with the square Q of a tall block = Q R. The block is lost. */
PetscErrorCode HamDenseReflect(HamDense block, HamDense A);
/* B becomes R^-1 B, for the upper triangle of as many of R's columns as B has rows. */
PetscErrorCode HamDenseSolveUpper(HamDense R, HamDense B);

/* B becomes A^-1 B, unless the square A is singular. A is lost. */
PetscErrorCode HamDenseSolve(HamDense A, HamDense B, PetscBool *regular);
/* A becomes its inverse, unless it is singular. work has A's size. */
PetscErrorCode HamDenseInvert(HamDense A, HamDense work, PetscBool *regular);

#endif
