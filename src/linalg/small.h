/* Factorisations for reduced systems, which cannot count on LAPACK. They work in place and allocate nothing. */
#ifndef HAMROM_LINALG_SMALL_H
#define HAMROM_LINALG_SMALL_H

#include "linalg/view.h"

/* B = A^-1 B by Gauss's elimination; false if A is singular. */
PetscBool HamSmallSolve(HamDense A, HamDense B);
/* A = L L^T, with L in A and zeros above. A pivot at the level of rounding gives a zero column, and the result false. */
PetscBool HamSmallCholesky(HamDense A);
/* x = L^-1 x, or L^-T x; the entries of zero columns become zero. */
void HamSmallSubstitute(HamDense L, PetscBool transpose, PetscReal x[]);
/* Jacobi's rotations make a symmetric A diagonal, and multiply V from the right. */
void HamSmallDiagonalize(HamDense A, HamDense V);

#endif
