/* Non-negative least squares by Lawson and Hanson's active set, which unlike TAO's bound solvers ends on a sparse solution. */
#ifndef HAMROM_LINALG_NNLS_H
#define HAMROM_LINALG_NNLS_H

#include "linalg/dense.h"

/* x >= 0, with at most A.m entries that are not zero, makes |A x - b| least or below tolerance |b|; *relativeResidual is that ratio.
   Columns compete with their slope times their preference, which decides between equal ones. A must be from HamDenseCreate(). */
PetscErrorCode HamNonNegativeSolve(HamDense A, const PetscReal b[], const PetscReal preference[], PetscReal tolerance, PetscReal x[],
                                   PetscReal *relativeResidual);

#endif
