/* A reduced system is a value: a few named matrices, and the scheme that makes equations of them. A step integrates those equations in
   time, and is chosen apart from them. A stepper is one system at work with one step, with its parameters, its inputs and its scratch
   memory; a system may have many. None of them knows a model, Vec, MPI or file.

   So that it can be exported, this code is C99, takes its memory from an arena, and calls only the files that export/sources.mk lists.
   So that it can step several runs at once, it is written in the types of linalg/lanes.h. */
#ifndef HAMROM_REDUCED_SYSTEM_H
#define HAMROM_REDUCED_SYSTEM_H

#include "solvers/stage.h"

enum { HAM_MAX_OPERATORS = 48 };

/* A state this many times the size of the training data has blown up. */
#define HAM_BLOW_UP 1e6

typedef struct {
  char     name[32];
  HamDense A; /* padded as the kernels need; a number is 1 by 1 */
} HamOperator;

typedef struct HamStepper HamStepper;
typedef struct HamSystem  HamSystem;

/* A method of time integration for some systems. To add one, write a file in steps/ and list it in registry.c. */
typedef struct {
  const char *name;  /* as -ts_type gives it; the steps of one method share it */
  const char *title; /* which no other step has */
  PetscBool (*suits)(const HamSystem *system);
  /* After the scheme's set-up. Sets stepper->stepData and the stage, whose context will be the stepper. */
  PetscErrorCode (*setUp)(HamStepper *stepper);
  /* Optional. Forms what depends on stepper->h and on the parameters, for stepper->lane. */
  PetscErrorCode (*prepare)(HamStepper *stepper);
} HamStep;

/* The form of a system's equations. Every scheme maps its state z to local coordinates x, in which the fields and the outputs are
   affine. */
typedef struct {
  const char    *name;   /* in files */
  const HamStep *step;   /* if it brings its own, which then needs no `suits` */
  PetscBool      linear; /* the equations and the decoder are linear */
  PetscBool      lifted; /* z = (a, b), where b is the momentum of a in a cotangent lift */

  /* Finds the operators, refuses those of a wrong shape, and sets stepper->data. */
  PetscErrorCode (*setUp)(HamStepper *stepper);
  /* Takes stepper->mu for stepper->lane. */
  PetscErrorCode (*setParameters)(HamStepper *stepper);
  /* Sets all of x, which is padded. */
  PetscErrorCode (*decode)(HamStepper *stepper, const HamLane z[], HamLane x[]);
  /* The z that stands for an x near the manifold; near is the z of a close point, or NULL. */
  PetscErrorCode (*encode)(HamStepper *stepper, const HamLane x[], const HamLane near[], HamLane z[]);
  /* At z, whose local coordinates are x. Without withTerms, the part that stands for the full model's nonlinear terms is left out. */
  PetscErrorCode (*energy)(HamStepper *stepper, const HamLane z[], const HamLane x[], PetscBool withTerms, HamLane *energy);
  /* Optional. M a'' + D a' + K a = B u, linearised about z = 0, for z = (a, b) with x = X (a, a') to first order: the r by r matrices,
     B, and X with 2r columns, all zero on entry. */
  PetscErrorCode (*linearize)(HamStepper *stepper, HamLaneDense M, HamLaneDense D, HamLaneDense K, HamLaneDense B, HamLaneDense X);
  /* Optional: whether linearize serves this system. Without it, it serves all. */
  PetscBool (*isSecondOrder)(const HamSystem *system);
} HamScheme;

struct HamSystem {
  const HamScheme *scheme;
  PetscInt         dim, size; /* of z, and of x */
  PetscInt         parameters, inputs, outputs;
  PetscInt         count;
  HamOperator      operators[HAM_MAX_OPERATORS]; /* "output" is outputs by size + 1, and multiplies (x, 1) */
};

static inline PetscBool HamSystemIsLinear(const HamSystem *system)
{
  return system->scheme->linear;
}

/* Whether the scheme can linearize it. */
static inline PetscBool HamSystemIsSecondOrder(const HamSystem *system)
{
  const HamScheme *scheme = system->scheme;

  return (PetscBool)(scheme->linearize && (!scheme->isSecondOrder || scheme->isSecondOrder(system)));
}

struct HamStepper {
  /* The caller sets these, the step and the force by HamStepperChoose(), and zeroes the rest. */
  const HamSystem                  *system;
  const HamStep                    *step;
  const struct HamReducedForceType *forceType; /* NULL if the system has no nonlinear force; see force.h */
  const struct HamCallbacks        *callbacks; /* NULL if the system stands alone; see callbacks.h */
  HamArena                         *arena;
  PetscReal                         tolerance;   /* of a step, relative */
  PetscBool                         quasiNewton; /* Jacobians may leave out a manifold's curvature */

  HamStage stage;
  void    *data, *stepData; /* the scheme's, and the step's */

  /* Parameters are set lane by lane, in order, and each lane's also go to those after it. */
  HamDense   laneParameters; /* a column a lane */
  int        lane;           /* that was set last */
  PetscReal *mu;             /* its column */
  PetscReal  preparedStep;   /* the h for which the step has been prepared since, or 0 */

  /* The inputs, as in linalg/signal.h. The caller sets `signal`, or points `signals` at one for each lane. */
  HamDense        signal;
  const HamDense *signals;
  PetscInt        pieces[HAM_LANES];
  PetscReal      *laneInput;

  /* Of the step that is being taken. A stage's finish adds what the inputs supplied to work, and what damping took to loss. */
  const HamLane *state;
  PetscReal      h;
  HamLane       *u, work, loss;
  PetscBool      skipBalance; /* nobody will read work and loss */
};

/* A matrix without entries if there is none of that name. */
HamDense  HamSystemOperator(const HamSystem *system, const char name[]);
PetscReal HamSystemNumber(const HamSystem *system, const char name[], PetscReal fallback);
/* Refuses an operator that is missing or not m by n; a negative size stands for any. One without entries may be missing. */
PetscErrorCode HamSystemRequire(const HamSystem *system, const char name[], PetscInt m, PetscInt n, HamDense *A);
void           HamSystemOutputs(const HamSystem *system, const HamLane x[], HamLane y[]);
/* Whether the coefficients of all its affine operators are finite there. */
PetscBool HamSystemIsDefinedAt(const HamSystem *system, const PetscReal mu[]);
/* Refuses parameters outside the operator "limits", which a system has if its terms only interpolate its model's. */
PetscErrorCode HamSystemRequireWithin(const HamSystem *system, const PetscReal mu[]);
/* Whether no entry of the affine column "witnesses", if there is one, is negative there. They are of the model's mass or stiffness. */
PetscBool HamSystemIsPositiveAt(const HamSystem *system, const PetscReal mu[]);

PetscErrorCode HamStepperSetUp(HamStepper *stepper);
/* For stepper->lane and the lanes after it. */
PetscErrorCode HamStepperSetParameters(HamStepper *stepper, const PetscReal mu[]);
/* Readies the step for that size. One lane can leave this to HamStepperBegin(); several need it after each lane's parameters. */
PetscErrorCode HamStepperPrepare(HamStepper *stepper, PetscReal h);
/* The stage's begin, unless a step sets its own, which then calls this: sets state, h and the mean input u. */
PetscErrorCode HamStepperBegin(void *ctx, PetscReal t, PetscReal h, const HamLane z[], PetscBool restart);

/* A matrix that is a sum of terms times coefficients. The operator NAME has the terms side by side, and the one whose name has this ending
   besides is the table of formula/coefficient.h. */
#define HAM_COEFFICIENTS "_powers"

typedef struct {
  HamDense terms, coefficients, sum;
} HamAffine;

/* The sum is zero if there is no such operator. */
PetscErrorCode HamAffineSetUp(const HamStepper *stepper, const char name[], PetscInt m, PetscInt n, HamAffine *affine);
void           HamAffineSum(const HamAffine *affine, const PetscReal mu[]);

#endif
