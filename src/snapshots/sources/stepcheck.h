/* The error of a simulation's time step. Collective. */
#ifndef HAMROM_SNAPSHOTS_STEPCHECK_H
#define HAMROM_SNAPSHOTS_STEPCHECK_H

#include "model/interface/gauges.h"
#include "snapshots/snapshots.h"

/* Keeps what a run shows of itself. */
typedef struct {
  HamModel     model;
  PetscInt     every;
  HamFieldSums field;
  HamDense     values; /* a column for every `every`-th state: the outputs, and then the sums of q */
} HamRecorder;

PetscErrorCode HamRecorderCreate(HamModel model, PetscInt steps, HamRecorder *recorder);
/* A HamStateFn, whose context is the recorder. */
PetscErrorCode HamRecorderSee(void *ctx, PetscInt step, const PetscReal y[]);
PetscErrorCode HamRecorderDestroy(HamRecorder *recorder);

/* Sets the step's error of a trajectory whose states the recorder has seen. It may simulate it again. */
PetscErrorCode HamSimulationCheckStep(HamSnapshots snapshots, HamTrajectory *trajectory, HamRecorder *recorder);
/* Not collective. Says the worst of the set, once all of its simulations have been made. */
void HamSimulationsReportStep(HamSnapshots snapshots);

#endif
