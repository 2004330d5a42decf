/* Whole trajectories of ROMs. */
#ifndef HAMROM_ROM_RUN_RUN_H
#define HAMROM_ROM_RUN_RUN_H

#include "reduced/ensemble.h"
#include "rom/interface/rom.h"

/* An indicator above this earns a warning. */
#define HAM_INDICATOR_HIGH 0.1

typedef struct {
  /* The caller's. mu and the signal must outlive the run. */
  HamRom           rom;
  const PetscReal *mu;
  HamDense         signal; /* on a clock that starts with the run */
  PetscReal        h;
  PetscInt         steps, every;

  PetscReal startError;    /* how far the encoded initial state is from the true one, in what the indicator follows */
  PetscReal velocityError; /* the caller's: a relative error of the initial velocity, below which the indicator does not go */
  HamDense  Z;             /* every `every`-th state, from the initial one; NaN after a failure */
  HamDense  balance;       /* for each of them, the inputs' work and the damping's loss so far */
  HamDense  pairs;         /* the states before and after each step that the indicator samples */
  HamDense  localPairs;    /* the caller's, if it has their local coordinates instead */
  PetscInt  done, sampled;
  HamRunEnd end;
  PetscReal seconds, flops;
} HamRun;

/* Not collective. Starts from the coordinates Y of a state that has the squared norm `outside` besides. */
PetscErrorCode HamRunSetUp(HamRun *run, const PetscReal Y[], PetscReal outside);
PetscErrorCode HamRunDestroy(HamRun *run);
/* Not collective. The z for those coordinates, and for q and for s the squared norm of what it leaves out of them. */
PetscErrorCode HamRomEncodeStart(HamRom rom, const PetscReal mu[], const PetscReal Y[], PetscReal z[], PetscReal squares[2]);
/* As collective as its steps. Gives an ensemble's member its results through the TS, up to any failure. HamRunDestroy() the run. */
PetscErrorCode HamRunAsMember(HamRun *run, const HamEnsemblePlan *plan, const HamMember *member);

/* Collective. The ranks take the runs in turn, unless a step needs them all; afterwards every rank has every result. */
PetscErrorCode HamRunAll(PetscInt count, HamRun runs[]);
/* The states before any failure. */
HamDense HamRunStates(const HamRun *run);

/* The end of the step that failed, or NaN. */
static inline PetscReal HamRunFailureTime(const HamRun *run)
{
  return run->end ? (run->done + 1) * run->h : NAN;
}

/* indicator.c. Collective, unless the ROM has its samples already. *curve is new, with a row for each sample: its time, and the indicator
   of the error up to then. The indicator is NaN after a failure, and if the ROM has none. */
PetscErrorCode HamRunIndicator(const HamRun *run, PetscReal scale, HamDense *curve, PetscReal *last);
PetscBool      HamRomHasIndicator(HamRom rom);
/* Whether it follows the error of q alone, as it does for a model with a mass, rather than that of the state. */
PetscBool HamIndicatorFollowsQ(HamRom rom);

#endif
