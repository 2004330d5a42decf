/* Factorisations for reduced systems, which cannot count on LAPACK. They work in place and allocate nothing. */
#ifndef HAMROM_LINALG_SMALL_H
#define HAMROM_LINALG_SMALL_H

#include "linalg/semidefinite.h"

/* B = A^-1 B by Gauss's elimination; false if A is singular. Unlike HamSmallInvert(), which is quicker, it keeps its digits at any scale.
 */
PetscBool HamSmallSolve(HamDense A, HamDense B);
/* Jacobi's rotations make a symmetric A diagonal, and multiply V from the right. */
void HamSmallDiagonalize(HamDense A, HamDense V);

#endif
