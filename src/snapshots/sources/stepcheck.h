/* The error of a simulation's time step. Collective. */
#ifndef HAMROM_SNAPSHOTS_STEPCHECK_H
#define HAMROM_SNAPSHOTS_STEPCHECK_H

#include "snapshots/snapshots.h"

/* Keeps a run's outputs, and a sketch of its q: a few sums of some of its entries with random signs, which have about its norm. */
typedef struct {
  HamModel   model;
  PetscInt   every;
  PetscInt   count, *entries; /* the rank's entries of q that are in the sketch */
  PetscInt  *sums;            /* the sum that each goes to */
  PetscReal *weights;
  HamDense   values; /* a column for every `every`-th state: the outputs, and then the sketch */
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
