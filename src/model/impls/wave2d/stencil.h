/* The step's equation, with no assembled matrix, for a model whose Hq is model->laplacian, whose Hp is I and whose N is pointwise:
       x + h^2/4 Hq x + h/2 F'(q + h x / 2) = p - h/2 Hq q.
   Each function is one pass over the rank's rows. Collective. */
#ifndef HAMROM_MODEL_STENCIL_H
#define HAMROM_MODEL_STENCIL_H

#include "model/interface/model.h"

typedef struct HamStencilData *HamStencil;

/* Not collective. */
PetscBool HamStencilSuits(HamModel model);
/* mu must outlive the stencil. */
PetscErrorCode HamStencilCreate(HamModel model, const PetscReal mu[], PetscReal h, HamStencil *result);
PetscErrorCode HamStencilDestroy(HamStencil *handle);
PetscErrorCode HamStencilSetKSP(HamStencil stencil, KSP ksp);

/* Starts a step from y, turns the last step's x into a guess, and gives the norm of the right-hand side. */
PetscErrorCode HamStencilBegin(HamStencil stencil, const PetscReal y[], PetscReal x[], PetscReal *norm);
PetscErrorCode HamStencilResidual(HamStencil stencil, const PetscReal x[], PetscReal f[]);
/* Sets the Jacobian, for the KSP and for products. */
PetscErrorCode HamStencilLinearise(HamStencil stencil, const PetscReal x[]);
PetscErrorCode HamStencilMult(HamStencil stencil, const PetscReal dx[], PetscReal df[]);

#endif
