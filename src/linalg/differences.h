/* Checks a derivative that a user's code gives against central differences of its values. */
#ifndef HAMROM_LINALG_DIFFERENCES_H
#define HAMROM_LINALG_DIFFERENCES_H

#include "linalg/dense.h"

/* The rank's values of a function of one variable, for which s = 1 would be a change by about 100%. */
typedef PetscErrorCode HamCurveFn(void *ctx, PetscReal s, PetscReal values[]);

/* Collective. *mismatch is the relative error of the column `derivative` at s = 0. It is 0 if that is slight beside the derivative or
   beside `size`, and if rounding or a kink leaves the differences themselves in doubt. */
PetscErrorCode HamDerivativeMismatch(MPI_Comm comm, HamCurveFn *curve, void *ctx, HamDense derivative, PetscReal size, PetscReal *mismatch);

#endif
