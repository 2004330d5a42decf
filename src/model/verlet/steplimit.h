/* The largest step that Verlet's method takes stably. Collective. */
#ifndef HAMROM_MODEL_STEPLIMIT_H
#define HAMROM_MODEL_STEPLIMIT_H

#include "model/interface/model.h"

typedef struct {
  HamModel         model;
  const PetscReal *mu;
  PetscReal        h;           /* the step in question */
  HamDense         inverseMass; /* a view */
  PetscReal        bound;       /* no squared frequency was above this at the last estimate */
  PetscInt         iterations;  /* of Lanczos's method, in that estimate */

  /* Of a nonlinear force, which in a model of second order has local terms. */
  HamHessian stiffest; /* each local term's tangent, at the sample where its trace was largest */
  HamHessian present;  /* work space */
  HamHessian change;   /* the magnitudes of all changes to `stiffest` since the last estimate */
} HamStepLimit;

PetscErrorCode HamStepLimitCreate(HamModel model, const PetscReal mu[], PetscReal h, HamDense inverseMass, HamStepLimit *limit);
/* Forgets all samples, and judges the state y alone. Unless *largest is below |h|, it only shows that h is stable, and may be too small. */
PetscErrorCode HamStepLimitStart(HamStepLimit *limit, const PetscReal y[], PetscReal *largest);
/* For a nonlinear model. Takes note of the force's tangent at y, without a reduction. */
PetscErrorCode HamStepLimitSample(HamStepLimit *limit, const PetscReal y[]);
/* As HamStepLimitStart(), with every local term as stiff as any sample has found it. *largest is 0 if the tangents have overflowed. */
PetscErrorCode HamStepLimitUpdate(HamStepLimit *limit, PetscReal *largest);
PetscErrorCode HamStepLimitDestroy(HamStepLimit *limit);

#endif
