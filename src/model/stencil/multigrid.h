/* Matrix-free multigrid for (shift + weight Hq) x = b on a stencil's grid of any size, where the shift is about the density or more.
   It works in single precision, which halves the traffic, so a solve gains seven digits at most; Newton's method does the rest.
   Collective. */
#ifndef HAMROM_MODEL_MULTIGRID_H
#define HAMROM_MODEL_MULTIGRID_H

#include "model/stencil/stencil.h"

typedef struct HamMultigridData *HamMultigrid;

/* The stencil must outlive the solver. The result is NULL if single precision is too little for this operator. */
PetscErrorCode HamMultigridCreate(HamStencil stencil, PetscReal weight, HamMultigrid *result);
PetscErrorCode HamMultigridDestroy(HamMultigrid *handle);

/* Not collective. Row j of the diagonal beyond the links, that is of shift + weight ground, in multiples of *unit. */
float *HamMultigridShift(HamMultigrid mg, PetscInt j, PetscReal *unit);
/* To be called when the shift has been written, and before any solve. */
PetscErrorCode HamMultigridUpdate(HamMultigrid mg);

/* Makes ksp repeat the cycle; any other KSP type gets one cycle as its preconditioner. */
PetscErrorCode HamMultigridSetKSP(HamMultigrid mg, KSP ksp);
/* Between solves. If the last was slow, and the user has not chosen a KSP type, puts a Krylov method around the cycle. */
PetscErrorCode HamMultigridAdapt(HamMultigrid mg);

#endif
