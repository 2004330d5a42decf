/* A ROM's errors against true trajectories. */
#ifndef HAMROM_TRAIN_MEASURE_H
#define HAMROM_TRAIN_MEASURE_H

#include "rom/interface/run.h"

typedef enum {
  HAM_PROJ_Q,
  HAM_PROJ_P,
  HAM_PROJ_P_POOLED,
  HAM_PROJ_P_LINEAR,
  HAM_STATE,
  HAM_ENERGY_DRIFT,
  HAM_ENERGY_ERROR,
  HAM_ENERGY_DRIFT_REDUCED,
  HAM_METRIC_COUNT
} HamMetric;

extern const char *const HamMetricNames[HAM_METRIC_COUNT];

typedef struct {
  PetscReal state, indicator;
  HamDense  energy; /* a row a state before any failure: the full Hamiltonian, and the ROM's own */
} HamOutcome;

/* One ROM on one set. */
typedef struct {
  PetscInt                      count;
  const HamProjectedTrajectory *trajectories;
  HamRun                       *runs;
  HamOutcome                   *outcomes;
  PetscReal                     metrics[HAM_METRIC_COUNT];
} HamTrial;

/* Collective. */
PetscErrorCode HamTrialCreate(HamRom rom, PetscInt count, const HamProjectedTrajectory trajectories[], HamTrial *trial);
PetscErrorCode HamTrialDestroy(HamTrial *trial);
PetscBool      HamMetricApplies(HamRom rom, HamMetric metric);

/* Not collective. A run like the projected trajectory; and its state error from state `from` on, which is NaN if it failed. */
PetscErrorCode HamRunCreateLike(HamRom rom, const HamProjectedTrajectory *projected, HamRun *run);
PetscErrorCode HamStateError(const HamRun *run, const HamProjectedTrajectory *projected, PetscInt from, PetscReal *error);

#endif
