/* Whether a trajectory from elsewhere satisfies the model's equations, as far as its spacing lets one tell. Collective. */
#ifndef HAMROM_SNAPSHOTS_DEFECT_H
#define HAMROM_SNAPSHOTS_DEFECT_H

#include "snapshots/projected.h"

/* For data that a linear model does not explain. */
#define HAM_MAY_BE_NONLINEAR                                                                                                               \
  "The snapshots may be nonlinear, as large deflections are, while the model is linear: -rom_type opinf learns from those"

/* Sums of squares over the sampled steps, for the equation of q or of s. */
typedef struct {
  PetscReal defect, noise; /* the residual of the midpoint rule, and its second difference from step to step */
  PetscReal rate, force;   /* the equation's two sides: the data's rate, and the model's less its value at the mean state */
} HamEquationSums;

typedef struct {
  HamEquationSums equations[2];
  PetscReal       agreement, speed;                    /* the rate of q times the model's, and the square of the model's */
  PetscReal       firstDifferences, secondDifferences; /* of q */
} HamDefectSums;

typedef struct {
  HamSnapshots         snapshots;
  const HamTrajectory *trajectory;
  HamDefectSums        sums;
} HamDefect;

/* The context is a HamDefect that starts with its first two members alone. */
HamBlockFn HamDefectAddBlock;
/* Warns if it does not. */
PetscErrorCode HamDefectJudge(HamDefect *defect, const HamProjectedTrajectory *projected);

#endif
