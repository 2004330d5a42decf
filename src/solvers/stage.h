/* A model may replace the midpoint rule's plain equation by a smaller one that suits its structure: its stage. */
#ifndef HAMROM_SOLVERS_STAGE_H
#define HAMROM_SOLVERS_STAGE_H

#include "linalg/view.h"

/* A step from y at time t calls begin, solves residual(x) = 0, and lets finish overwrite y. All arrays are the rank's own entries. */
typedef struct {
  void    *ctx;
  PetscInt size; /* of x; 0 if finish needs no solve */
  PetscErrorCode (*begin)(void *ctx, PetscReal t, PetscReal h, const PetscReal y[], PetscBool restart);
  PetscErrorCode (*residual)(void *ctx, const PetscReal x[], PetscReal f[]);
  PetscErrorCode (*finish)(void *ctx, const PetscReal x[], PetscReal y[]);

  /* A small stage gives its costs in flops, and a dense Jacobian at the x of the last residual. If it has an updateCost, it is also asked
     for Jacobians that are not exact, which keep the costly terms of the last exact one. */
  PetscErrorCode (*jacobian)(void *ctx, const PetscReal x[], PetscBool exact, HamDense J);
  PetscReal residualCost, jacobianCost, updateCost, tolerance;
  PetscBool mixed; /* the two halves of x, and of the residual, have the units of q' and of p or p' */
} HamStage;

#endif
