/* Whole trajectories of ROMs. */
#ifndef HAMROM_ROM_RUN_H
#define HAMROM_ROM_RUN_H

#include "rom/interface/rom.h"

#define HAM_INDICATOR_SAMPLES 24
/* An indicator above this earns a warning. */
#define HAM_INDICATOR_HIGH 0.1

typedef struct {
  /* The caller's. mu and the signal must outlive the run. */
  HamRom           rom;
  const PetscReal *mu;
  HamDense         signal; /* on a clock that starts with the run */
  PetscReal        h;
  PetscInt         steps, every;

  PetscReal startError; /* how far the encoded initial state is from the true one */
  HamDense  Z;          /* every `every`-th state, from the initial one; NaN after a failure */
  HamDense  balance;    /* for each of them, the inputs' work and the damping's loss so far */
  HamDense  pairs;      /* the states before and after each step that the indicator samples */
  PetscInt  done, sampled;
  HamRunEnd end;
  PetscReal seconds, flops;
} HamRun;

/* Not collective. Starts from the coordinates Y of a state that has the squared norm `outside` besides. */
PetscErrorCode HamRunSetUp(HamRun *run, const PetscReal Y[], PetscReal outside);
PetscErrorCode HamRunDestroy(HamRun *run);

/* Collective. The ranks take the runs in turn, unless a step needs them all; afterwards every rank has every result. */
PetscErrorCode HamRunAll(PetscInt count, HamRun runs[]);
/* The states before any failure. */
HamDense HamRunStates(const HamRun *run);

/* The end of the step that failed, or NaN. */
static inline PetscReal HamRunFailureTime(const HamRun *run)
{
  return run->end ? (run->done + 1) * run->h : NAN;
}

static inline PetscInt HamRunSampledStep(const HamRun *run, PetscInt sample)
{
  return (PetscInt)((sample + 0.5) * run->steps / (run->pairs.n / 2.0));
}

/* indicator.c. Collective. *curve is new, with a row for each sample: its time, and the indicator of the state error up to then.
   The indicator is NaN after a failure. */
PetscErrorCode HamRunIndicator(const HamRun *run, PetscReal scale, HamDense *curve, PetscReal *last);

#endif
