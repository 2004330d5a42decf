/* A stage is the equation that one time step solves, in the unknowns that suit the model's structure. */
#ifndef HAMROM_SOLVERS_STAGE_H
#define HAMROM_SOLVERS_STAGE_H

#include "linalg/lanes.h"

/* A step from y at time t calls begin, solves residual(x) = 0, and lets finish overwrite y. All arrays are the rank's own entries. */
typedef struct {
  const char *type; /* the name of the TS type that takes these steps; NULL for the midpoint rule */
  void       *ctx;
  PetscInt    size; /* of x; 0 if finish needs no solve */
  PetscErrorCode (*begin)(void *ctx, PetscReal t, PetscReal h, const HamLane y[], PetscBool restart);
  PetscErrorCode (*residual)(void *ctx, const HamLane x[], HamLane f[]);
  PetscErrorCode (*finish)(void *ctx, const HamLane x[], HamLane y[]);

  /* A small stage gives its costs in flops, and a dense Jacobian at the x of the last residual. If it has an updateCost, it is also asked
     for Jacobians that are not exact, which keep the costly terms of the last exact one. */
  PetscErrorCode (*jacobian)(void *ctx, const HamLane x[], PetscBool exact, HamLaneDense J);
  PetscReal residualCost, jacobianCost, updateCost, tolerance;
  PetscBool partitioned; /* the two halves of x, and of the residual, have different units: those of q', and of p or p' */
} HamStage;

#endif
