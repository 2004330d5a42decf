/* A direct solver for the matrices of 1D models that keeps them distributed: a solve exchanges two numbers a rank. */
#ifndef HAMROM_SOLVERS_TRIDIAGONAL_H
#define HAMROM_SOLVERS_TRIDIAGONAL_H

#include <hamrom/sys.h>
#include <petscksp.h>

/* Collective. Makes pc an exact solve with A as it is now, if A is tridiagonal and so dominated by its diagonal as to need no pivoting. */
PetscErrorCode HamTridiagonalSetPC(Mat A, PC pc, PetscBool *done);

#endif
