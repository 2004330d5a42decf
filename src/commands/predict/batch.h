/* Runs are computed and written a batch at a time, so that memory does not grow with their number. Each rank takes a block of the batch,
   unless a step needs all ranks. Collective. */
#ifndef HAMROM_COMMANDS_BATCH_H
#define HAMROM_COMMANDS_BATCH_H

#include "commands/predict/prediction.h"

/* What each run gives. Those from HAM_STATUS on are not written. */
enum {
  HAM_MU,
  HAM_REDUCED,
  HAM_ENERGY,
  HAM_WORK,
  HAM_LOSS,
  HAM_Y,
  HAM_PROBE_Q,
  HAM_PROBE_P,
  HAM_INDICATOR_T,
  HAM_INDICATOR,
  HAM_STATUS,
  HAM_PAIRS,
  HAM_SERIES_COUNT
};

typedef struct {
  const char *name;
  PetscBool   present;
  int         rank;          /* in the file, for one run */
  PetscInt    length, width; /* for the longest run; a shorter one ends with NaN */
  PetscReal  *values;        /* run after run, without gaps */
} HamSeries;

/* Reals, so that it travels like any other series. */
typedef struct {
  PetscReal    done, sampled, end, seconds, indicator;
  PetscReal    amplitude;  /* of a learned ROM, as a multiple of the training's */
  PetscReal    work, loss; /* by the last state that was kept */
  HamStepError stepError;
} HamStatus;

typedef struct {
  const HamPrediction *prediction;
  PetscInt             first, count, capacity; /* runs */
  PetscInt             block, own, owned;      /* each rank's most; this rank's first, counted within the batch, and how many it has */
  HamSeries            series[HAM_SERIES_COUNT];
  HamEnsemblePlan      plan;
  HamEnsemble          ensemble;
  HamDense             readings, watched; /* room for those of a group */
} HamBatch;

static inline HamDense HamSeriesOf(const HamBatch *batch, int which, PetscInt i)
{
  const HamSeries *series = &batch->series[which];

  return HamWrap(series->values + (size_t)i * (size_t)series->length * (size_t)series->width, series->width, series->length);
}

static inline HamStatus *HamStatusOf(const HamBatch *batch, PetscInt i)
{
  return (HamStatus *)HamSeriesOf(batch, HAM_STATUS, i).a;
}

PetscErrorCode HamBatchCreate(const HamPrediction *prediction, HamBatch *batch);
/* Computes the runs from `first` on. Every rank gets their status and, unless the layout is arrays, all their results. */
PetscErrorCode HamBatchCompute(HamBatch *batch, PetscInt first);
PetscErrorCode HamBatchDestroy(HamBatch *batch);

#endif
