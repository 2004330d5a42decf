/* Choosing the training runs in a box of the parameters. Collective. */
#ifndef HAMROM_TRAIN_GREEDY_H
#define HAMROM_TRAIN_GREEDY_H

#include "train/trainer.h"

/* What a command adds; all may be zero. */
typedef struct {
  PetscInt groups;                                               /* so many runs are best simulated at a time */
  PetscErrorCode (*prepare)(const void *ctx, HamSnapshots runs); /* sees new runs before they are simulated */
  const void *ctx;
  FILE       *log; /* gets the rows of sampling.csv */
} HamGreedyJob;

/* In place of HamTrainerRun(), for snapshots that have a range. It adds to them, and leaves the trainer with a survey. */
PetscErrorCode HamTrainerSample(HamTrainer *trainer, HamGreedyJob job);

#endif
