/* The error of a simulation's time step. Collective. */
#ifndef HAMROM_SNAPSHOTS_STEPCHECK_H
#define HAMROM_SNAPSHOTS_STEPCHECK_H

#include "model/interface/fom.h"
#include "model/interface/gauges.h"
#include "snapshots/snapshots.h"

/* Keeps what a run shows of itself. */
typedef struct {
  HamModel       model;
  HamTrajectory *trajectory;
  PetscReal      h, errorConstant; /* of its steps */
  PetscInt       every;
  HamFieldSums   outputs, field;
  HamDense       outputBounds;
  PetscBool      readsVelocity;
  HamDense       values; /* a column for every `every`-th state: the outputs, and then the sums of q */
} HamRecorder;

PetscErrorCode HamRecorderCreate(HamSnapshots snapshots, HamTrajectory *trajectory, HamFom fom, HamRecorder *recorder);
/* A HamStateFn, whose context is the recorder. */
PetscErrorCode HamRecorderSee(void *ctx, PetscInt step, const PetscReal y[]);

/* Sets the step's error of the trajectory whose states the recorder has seen, and destroys the recorder. It may simulate again. */
PetscErrorCode HamSimulationCheckStep(HamSnapshots snapshots, HamRecorder *recorder);
/* Not collective. Says the worst of the set, once all of its simulations have been made. */
void HamSimulationsReportStep(HamSnapshots snapshots);

#endif
