/* Whole runs of ROMs. Predictions, studies and the searches on left-out data all take them from here. */
#ifndef HAMROM_ROM_RUN_RUN_H
#define HAMROM_ROM_RUN_RUN_H

#include "reduced/ensemble.h"
#include "rom/interface/rom.h"

/* A run's estimated relative error earns a warning above this. */
#define HAM_INDICATOR_HIGH 0.1
/* A learned system is not to be trusted at this multiple of its training's largest amplitude. */
#define HAM_AMPLITUDE_HIGH 1.2

/* How far a run's initial state is from the true one, which the ROM cannot quite represent. */
typedef struct {
  PetscReal q, state;         /* norms */
  PetscReal relativeVelocity; /* 0 if the error indicator's scale allows for it already */
} HamStartError;

/* How a run went. It has no pointers, so that ranks can exchange it. */
typedef struct {
  HamRunEnd end;
  PetscInt  steps;      /* that succeeded */
  PetscBool inEnsemble; /* its seconds are then the ensemble's over the number of runs, and it has no flops and no amplitude */
  PetscReal seconds, flops;
  PetscReal amplitude; /* as a multiple of the training's; 0 for a type that does not tell */
} HamRunStatus;

typedef struct {
  /* What to run. The arrays must outlive the run. */
  HamRom           rom;
  const PetscReal *mu, *start;
  HamDense         signal; /* on a clock that starts with the run */
  PetscReal        h;
  PetscInt         steps;
  PetscInt         every; /* so many steps lie between two states that are kept */
  HamStartError    startError;

  /* The caller's room for the results, which are valid up to any failure. What has no columns, or is NULL, is not computed. */
  HamDense   Z;        /* a column for each kept state */
  HamDense   balance;  /* a row for each: the inputs' work and the damping's loss so far */
  HamDense   readings; /* a column for each: the values of the plan's readout */
  PetscReal *energy;   /* of each */
  HamDense   pairs;    /* the local coordinates before and after each step that the error indicator samples */
  HamDense   watched;  /* further values of the readout, between the kept states; only an ensemble sets them */

  HamRunStatus status;
} HamRun;

/* Not collective. The lanes for a plan of so many runs, or 0 for no ensemble: if only one lane is wanted, options address the TS, or the
   runs are few. Few linear runs get one lane, since the TS would cost as much as their steps. */
PetscErrorCode HamRunLanes(HamRom rom, PetscInt count, PetscInt wanted, PetscInt *lanes);
/* As collective as the ROM's steps. Steps up to HAM_ENSEMBLE_GROUP runs, which have the plan's h and `every`: together in the plan's
   ensemble unless that is NULL, and otherwise one by one through the ROM's TS. */
PetscErrorCode HamRunGroup(const HamEnsemblePlan *plan, HamEnsemble ensemble, PetscInt count, HamRun runs[]);

/* Gives a run new room for its states and its balance. It starts from the first column of Z. */
PetscErrorCode HamRunAllocate(HamRun *run);
/* Frees that room, and any that the caller has made for the readings and the pairs. */
PetscErrorCode HamRunDestroy(HamRun *run);
/* Collective, for runs with such room. The ranks take them in turn, and afterwards every rank has every result. The readings are the
   ROM's outputs, and the energy is its own. With more than one lane, the runs must have the same ROM, h and `every`. The first steps
   alone in any case, so that the time of a single run is known. */
PetscErrorCode HamRunAll(PetscInt count, HamRun runs[], PetscInt lanes);

/* Not collective. The z for a state's coordinates Y, and for q and for s the squared norm of what z leaves out of Y. */
PetscErrorCode HamRomEncodeStart(HamRom rom, const PetscReal mu[], const PetscReal Y[], PetscReal z[], PetscReal squares[2]);

/* How many states were kept before any failure. */
static inline PetscInt HamRunStateCount(const HamRun *run)
{
  return run->status.steps / run->every + 1;
}

static inline HamDense HamRunStates(const HamRun *run)
{
  return HamColumns(run->Z, 0, HamRunStateCount(run));
}

/* How many of the steps that the error indicator samples came before any failure. */
PetscInt HamRunSampleCount(const HamRun *run);

/* The end of the step that failed, or NaN. */
static inline PetscReal HamRunFailureTime(HamRunStatus status, PetscReal h)
{
  return status.end ? (status.steps + 1) * h : NAN;
}

/* NaN for a run in an ensemble, whose time does not compare with that of a single run of the full model. */
static inline PetscReal HamRunSecondsAlone(const HamRun *run)
{
  return run->status.inEnsemble ? NAN : run->status.seconds;
}

#endif
