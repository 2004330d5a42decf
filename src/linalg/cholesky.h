/* Symmetric positive matrices, which are read from their lower triangle: forming them, and solving with them by Cholesky's A = L L^T. */
#ifndef HAMROM_LINALG_CHOLESKY_H
#define HAMROM_LINALG_CHOLESKY_H

#include "linalg/dense.h"

/* G's lower triangle gains alpha A A^T. */
PetscErrorCode HamDenseAddGram(HamDense G, PetscReal alpha, HamDense A);
/* Copies the lower triangle to the upper one. */
void HamDenseFillUpper(HamDense G);

/* Overwrites A with L, which is zero above the diagonal. */
PetscErrorCode HamCholesky(HamDense A, PetscBool *definite);
/* B becomes L^-1 B for the ops "N", L^-T B for "T", and A^-1 B for "NT". */
PetscErrorCode HamCholeskySubstitute(const char ops[], HamDense L, HamDense B);
/* Both: A becomes L, and if it is definite B becomes A^-1 B. */
PetscErrorCode HamDenseSolvePositive(HamDense A, HamDense B, PetscBool *definite);

/* Lists the rows of a semidefinite G in the order in which its factorisation takes them if it always picks the largest pivot. The first
 *count pivots are above `fraction` of the first. G is lost. */
PetscErrorCode HamCholeskyPivots(HamDense G, PetscReal fraction, PetscInt order[], PetscInt *count);

/* Overwrites B with (G + ridge diag G)^-1 B for a semidefinite G, and raises the ridge if rounding asks for it. An unknown whose diagonal
   entry is zero becomes zero, and so do all if G is not finite. */
PetscErrorCode HamSemidefiniteSolve(HamDense G, PetscReal ridge, HamDense B);
/* The same in two parts. The factor has one column more than G. */
PetscErrorCode HamSemidefiniteFactor(HamDense G, PetscReal ridge, HamDense factor);
PetscErrorCode HamSemidefiniteSubstitute(HamDense factor, HamDense B);
/* The numerical rank of G scaled to a unit diagonal. */
PetscErrorCode HamSemidefiniteRank(HamDense G, PetscInt *rank);

#endif
