/* A reduced system is a value: a few named matrices, and the scheme that makes equations of them. It knows no model, Vec, MPI or file.
   A stepper is one system at work, with its parameters, its inputs and its scratch memory; a system may have many.
   This folder is C99, takes memory from an arena only, and calls nothing but linalg's views, kernels and signals, so that it can be
   compiled into a program that has no PETSc. */
#ifndef HAMROM_REDUCED_SYSTEM_H
#define HAMROM_REDUCED_SYSTEM_H

#include "linalg/arena.h"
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

/* Every scheme maps its state z to local coordinates x, in which the fields and the outputs are affine. */
typedef struct {
  const char *name;
  /* Finds the operators, refuses those of a wrong shape, and sets the stepper's data and its stage, whose context is the stepper. */
  PetscErrorCode (*setUp)(HamStepper *stepper);
  /* After stepper->mu has changed. */
  PetscErrorCode (*setParameters)(HamStepper *stepper);
  /* Sets all of x, which is padded. */
  PetscErrorCode (*decode)(HamStepper *stepper, const PetscReal z[], PetscReal x[]);
  /* The z that stands for an x near the manifold; near is the z of a close point, or NULL. */
  PetscErrorCode (*encode)(HamStepper *stepper, const PetscReal x[], const PetscReal near[], PetscReal z[]);
  /* At z, whose local coordinates are x. Without withTerms, the part that stands for the full model's nonlinear terms is left out. */
  PetscErrorCode (*energy)(HamStepper *stepper, const PetscReal z[], const PetscReal x[], PetscBool withTerms, PetscReal *energy);
  /* Optional. M a'' + D a' + K a = B u, linearised about z = 0, for z = (a, b) with x = X (a, a') to first order: the r by r matrices,
     B, and X with 2r columns, all zero on entry. */
  PetscErrorCode (*linearize)(HamStepper *stepper, HamDense M, HamDense D, HamDense K, HamDense B, HamDense X);
  /* Optional: whether linearize serves this system. Without it, it serves all. */
  PetscBool (*isSecondOrder)(const HamSystem *system);
  PetscBool linear; /* the equations and the decoder are linear */
  PetscBool lifted; /* z = (a, b), where b is the momentum of a in a cotangent lift */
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
  const HamSystem      *system;
  const struct HamDoor *door; /* to code that the system cannot hold, or NULL; see door.h */
  HamArena             *arena;
  PetscReal             tolerance;   /* of a step, relative */
  PetscBool             quasiNewton; /* Jacobians may leave out a manifold's curvature */

  HamStage   stage;
  void      *data; /* the scheme's */
  PetscReal *mu;
  HamDense   signal; /* the inputs, which the caller sets; see linalg/signal.h */

  /* Of the step that is being taken. A stage's finish adds what the inputs supplied, and what damping took. */
  const PetscReal *state;
  PetscReal        h, *u, work, loss;
};

/* A matrix without entries if there is none of that name. */
HamDense  HamSystemOperator(const HamSystem *system, const char name[]);
PetscReal HamSystemNumber(const HamSystem *system, const char name[], PetscReal fallback);
/* Refuses an operator that is missing or not m by n; a negative size stands for any. One without entries may be missing. */
PetscErrorCode HamSystemRequire(const HamSystem *system, const char name[], PetscInt m, PetscInt n, HamDense *A);

/* The caller has set the fields from system to quasiNewton, and zeroed the others. */
PetscErrorCode HamStepperSetUp(HamStepper *stepper);
PetscErrorCode HamStepperSetParameters(HamStepper *stepper, const PetscReal mu[]);
/* A stage's begin, or the first thing that it calls: sets state, h and the mean input u. */
PetscErrorCode HamStepperBegin(void *ctx, PetscReal t, PetscReal h, const PetscReal z[], PetscBool restart);
void           HamSystemOutputs(const HamSystem *system, const PetscReal x[], PetscReal y[]);

/* A matrix that is a sum of terms times powers of parameters. The operator NAME has the terms side by side, and NAME_powers a column for
   each: the parameter's index, or -1 for none, and its power. */
typedef struct {
  HamDense terms, powers, sum;
} HamAffine;

/* The sum is zero if there is no such operator. */
PetscErrorCode HamAffineSetUp(const HamStepper *stepper, const char name[], PetscInt m, PetscInt n, HamAffine *affine);
void           HamAffineSum(const HamAffine *affine, const PetscReal mu[]);

#endif
