/* Levenberg and Marquardt's method for nonlinear least squares. It communicates nothing: if the callbacks are collective, they must give
   every rank the same numbers. */
#ifndef HAMROM_SOLVERS_MARQUARDT_H
#define HAMROM_SOLVERS_MARQUARDT_H

#include "linalg/view.h"

/* The iteration's settings and its state. */
typedef struct {
  PetscInt  maxIterations;
  PetscInt  maxRejections; /* so many rejected trials in a row end the iteration */
  PetscReal leastGain;     /* a trial is accepted if it lowers the cost by more than this fraction; a negative one allows for rounding */
  PetscReal slowGain;      /* a step that lowers the cost by less than this fraction is slow */
  PetscInt  maxSlowSteps;  /* so many slow steps in a row end the iteration; 0 for no limit */

  PetscReal damping;    /* positive: the first trial's, and at the end the next one's */
  PetscReal cost;       /* of the present point */
  PetscInt  rejections; /* since the last accepted trial */
} HamMarquardt;

/* A problem that keeps its own unknowns, and solves for its own steps. */
typedef struct {
  /* Forms the normal equations at the present point. */
  PetscErrorCode (*linearize)(void *ctx);
  /* Takes the step with lm->damping to a trial point, and gives that point's cost: infinite or NaN if it has none. */
  PetscErrorCode (*trial)(void *ctx, const HamMarquardt *lm, PetscReal *cost);
  /* Makes the last trial point the present one. Setting *converged ends the iteration. */
  PetscErrorCode (*accept)(void *ctx, PetscBool *converged);
} HamMarquardtOps;

/* lm->cost must be that of the starting point. Nothing is done if it is zero or not finite. */
PetscErrorCode HamMarquardtIterate(HamMarquardt *lm, const HamMarquardtOps *ops, void *ctx);

/* A problem in n free unknowns with the residual r(x) and the Jacobian J. */
typedef struct {
  PetscInt n;
  void    *ctx;
  /* Gives |r|^2. */
  PetscErrorCode (*cost)(void *ctx, const PetscReal x[], PetscReal *cost);
  /* Sets the lower triangle of G to J^T J, and g to J^T r; both are zero on entry. x is the point whose cost was asked for last. */
  PetscErrorCode (*normalEquations)(void *ctx, const PetscReal x[], HamDense G, PetscReal g[]);
  PetscBool sameUnits;     /* of all unknowns: the damping then multiplies G's largest entry, instead of each one's diagonal entry */
  PetscReal stepTolerance; /* a step below this fraction of the largest unknown ends the iteration */
} HamLeastSquares;

/* Improves x, and sets lm->cost. */
PetscErrorCode HamMarquardtMinimize(HamMarquardt *lm, const HamLeastSquares *problem, PetscReal x[]);

#endif
