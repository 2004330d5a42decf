/* Matrix-free multigrid for (shift + five-point Laplacian) x = b on a periodic 2D grid of any size, where the shift is about 1 or more.
   It works in single precision, which halves the traffic, so a solve gains seven digits at most; Newton's method does the rest.
   Collective. */
#ifndef HAMROM_MODEL_MULTIGRID_H
#define HAMROM_MODEL_MULTIGRID_H

#include "model/impls/wave2d/patch.h"
#include <petscksp.h>

typedef struct HamMultigridData *HamMultigrid;

/* The patch must outlive the solver. */
PetscErrorCode HamMultigridCreate(const HamPatch *patch, const PetscReal coupling[2], HamMultigrid *result);
PetscErrorCode HamMultigridDestroy(HamMultigrid *handle);

/* Not collective. A field of floats on the patch. */
HamDense HamMultigridShift(HamMultigrid mg);
/* To be called when the shift has been written, and before any solve. */
PetscErrorCode HamMultigridUpdate(HamMultigrid mg);

/* Makes ksp repeat the cycle; any other KSP type gets one cycle as its preconditioner. */
PetscErrorCode HamMultigridSetKSP(HamMultigrid mg, KSP ksp);

#endif
