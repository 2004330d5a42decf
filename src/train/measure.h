/* A ROM's errors against true trajectories. */
#ifndef HAMROM_TRAIN_MEASURE_H
#define HAMROM_TRAIN_MEASURE_H

#include "rom/indicator/indicator.h"

typedef enum {
  HAM_PROJ_Q,
  HAM_PROJ_P,
  HAM_PROJ_P_POOLED,
  HAM_PROJ_P_LINEAR,
  HAM_STATE,
  HAM_STATE_Q,
  HAM_OUTPUT,
  HAM_ENERGY_DRIFT,
  HAM_ENERGY_ERROR,
  HAM_ENERGY_DRIFT_REDUCED,
  HAM_ENERGY_BALANCE,
  HAM_METRIC_COUNT
} HamMetric;

extern const char *const HamMetricNames[HAM_METRIC_COUNT];

typedef struct {
  PetscReal errors[HAM_ERROR_OUTPUT + 1], indicator;
  HamDense  energy, ownEnergy; /* of the states before any failure: the model's Hamiltonian, and the ROM's own */
} HamOutcome;

/* One ROM on one set. */
typedef struct {
  PetscInt                      count;
  const HamProjectedTrajectory *trajectories;
  HamRun                       *runs;
  HamOutcome                   *outcomes;
  PetscReal                     metrics[HAM_METRIC_COUNT];
  HamDense                      outputErrors; /* each output's own, as the mean over the runs */
} HamTrial;

/* Collective. The lanes are those of HamRunAll(). */
PetscErrorCode HamTrialCreate(HamRom rom, PetscInt count, const HamProjectedTrajectory trajectories[], PetscInt lanes, HamTrial *trial);
PetscErrorCode HamTrialDestroy(HamTrial *trial);
PetscBool      HamMetricApplies(HamRom rom, HamMetric metric);

/* The full model cannot have modal damping, so a ROM that is to be compared with its runs gives that up. With no runs, it has it again. */
PetscBool HamLacksModalDamping(HamSnapshots truth);
void      HamMatchDamping(HamRom rom, HamSnapshots truth);

/* Collective. A run with the parameters, the load, the start and the length of the projected trajectory, and with room for
   its outputs. HamRunDestroy() it. */
PetscErrorCode HamRunCreateLike(HamRom rom, const HamProjectedTrajectory *projected, PetscBool withPairs, HamRun *run);
/* These two are not collective, and count the states from `from` on. The run's errors, which are NaN if it failed. Each output's own error,
   times the weight, is added to the column outputErrors, unless that has no rows. */
PetscErrorCode HamRunErrors(const HamRun *run, const HamProjectedTrajectory *projected, PetscInt from,
                            PetscReal errors[HAM_ERROR_OUTPUT + 1], PetscReal weight, HamDense outputErrors);
/* The error of q that encoding and decoding the true states makes. */
PetscErrorCode HamProjectionError(HamRom rom, const HamProjectedTrajectory *projected, PetscInt from, PetscReal *error);

static inline HamMetric HamMetricOfError(HamErrorMetric metric)
{
  return (HamMetric)(HAM_STATE + (metric - HAM_ERROR_STATE));
}

/* H - H0 - work + loss at state j, where a balance has the work and the loss in its row j. */
static inline PetscReal HamBalanceResidual(const PetscReal energy[], HamDense balance, PetscInt j)
{
  return energy[j] - energy[0] - HamEntry(balance, j, 0) + HamEntry(balance, j, 1);
}

#endif
