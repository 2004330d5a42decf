/* A = L L^T, and solves with the factor alone. */
#ifndef HAMROM_LINALG_CHOLESKY_H
#define HAMROM_LINALG_CHOLESKY_H

#include "linalg/view.h"

/* Overwrites A with L, which is zero above the diagonal. */
PetscErrorCode HamCholesky(HamDense A, PetscBool *definite);
/* B becomes L^-T B, or from the right B L^-T. */
PetscErrorCode HamSolveTransposedFactor(HamDense L, PetscBool fromRight, HamDense B);

#endif
