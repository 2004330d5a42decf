/* What a ROM's errors in frequency mean for a run, judged by the spectrum of its loads. Not collective. */
#ifndef HAMROM_MODAL_SPECTRUM_H
#define HAMROM_MODAL_SPECTRUM_H

#include "modal/accuracy.h"

/* A run: its table of inputs, which may have no columns, and whether it starts from the model's own initial state. */
typedef struct {
  HamDense  signal;
  PetscReal h;
  PetscInt  steps;
  PetscBool ownStart;
} HamExcitation;

/* Of the output that fares worst. */
typedef struct {
  PetscReal error; /* relative, in the mean square over the run */
  PetscInt  output;
  PetscInt  load; /* this load and this frequency add the most to it */
  PetscReal omega;
} HamErrorEstimate;

/* The band is that in which the ROM holds. */
PetscErrorCode HamEstimateRunError(const HamLevelTable *table, HamInterval band, const HamExcitation *run, HamErrorEstimate *estimate);

#endif
