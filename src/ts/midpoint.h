/* A model may replace the midpoint rule's plain equation by a smaller one that suits its structure: its stage. */
#ifndef HAMROM_TS_MIDPOINT_H
#define HAMROM_TS_MIDPOINT_H

#include "sys/dense.h"
#include <hamrom/ts.h>

/* A step from y calls begin, solves residual(x) = 0, and lets finish overwrite y. All arrays are the rank's own entries. */
typedef struct {
  void    *ctx;
  PetscInt size; /* of x; 0 if finish needs no solve */
  PetscErrorCode (*begin)(void *ctx, PetscReal h, const PetscReal y[], PetscBool restart);
  PetscErrorCode (*residual)(void *ctx, const PetscReal x[], PetscReal f[]);
  PetscErrorCode (*finish)(void *ctx, const PetscReal x[], PetscReal y[]);

  /* A small stage gives its costs in flops, and a dense Jacobian at the x of the last residual. If it has an updateCost, it is also asked
     for Jacobians that are not exact, which keep the costly terms of the last exact one. */
  PetscErrorCode (*jacobian)(void *ctx, const PetscReal x[], PetscBool exact, HamDense J);
  PetscReal residualCost, jacobianCost, updateCost, tolerance;

  /* A distributed stage keeps its own x, and sets the Jacobian of the TS's SNES itself. begin makes x a guess.
     If rhs is set, the residual is the SNES's constant Jacobian times x, minus rhs. */
  Vec x, rhs;
} HamMidpointStage;

/* Collective. A midpoint TS with the stage, which must outlive it. The caller goes on to TSSetFromOptions(). */
PetscErrorCode HamMidpointCreate(MPI_Comm comm, const char prefix[], const HamMidpointStage *stage, TS *ts);
/* Collective. TSSetFromOptions(), refusing what would change the method. */
PetscErrorCode HamMidpointSetFromOptions(TS ts);
/* Collective. Takes exactly `steps` steps of size h from t = 0; *done is smaller if one failed. */
PetscErrorCode HamMidpointRun(TS ts, PetscReal h, PetscInt steps, Vec y, PetscInt *done);
/* The flops that a small stage has cost since the last restart. */
PetscReal HamMidpointWork(TS ts);

#endif
