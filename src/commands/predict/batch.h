/* Runs are computed and written a batch at a time, so that memory does not grow with their number. Each rank takes a block of the batch,
   unless a step needs all ranks. Collective. */
#ifndef HAMROM_COMMANDS_BATCH_H
#define HAMROM_COMMANDS_BATCH_H

#include "commands/predict/prediction.h"
#include "solvers/steperror.h"

/* The arrays that each run gives. */
typedef enum {
  HAM_RESULT_MU,
  HAM_RESULT_REDUCED,
  HAM_RESULT_ENERGY,
  HAM_RESULT_WORK,
  HAM_RESULT_LOSS, /* it follows the work, so that the two make a run's balance */
  HAM_RESULT_OUTPUTS,
  HAM_RESULT_PROBE_Q,
  HAM_RESULT_PROBE_P,
  HAM_RESULT_INDICATOR_T,
  HAM_RESULT_INDICATOR,
  HAM_WRITTEN_RESULTS,
  HAM_RESULT_PAIRS = HAM_WRITTEN_RESULTS, /* the indicator is computed from them */
  HAM_RESULTS
} HamResult;

/* What the first axis of a run's array counts. */
typedef enum { HAM_PER_PARAMETER, HAM_PER_STATE, HAM_PER_SAMPLE } HamResultAxis;

typedef struct {
  const char   *name;
  PetscBool     present;
  HamResultAxis axis;
  int           rank; /* in the file, for one run */
  PetscInt      width;
  PetscInt      length; /* the longest run's; a shorter one ends with NaN */
  PetscReal    *values; /* run after run, without gaps */
} HamResultArray;

/* What every rank learns of a run. */
typedef struct {
  HamRunStatus status;
  PetscReal    indicator;
  PetscReal    work, loss; /* by the last state that was kept */
  HamStepError stepError;
} HamRunSummary;

typedef struct {
  const HamPrediction *prediction;
  PetscInt             first, count, capacity; /* runs */
  PetscInt             blockSize;              /* the most runs of one rank */
  PetscInt             ownFirst, ownCount;     /* this rank's runs, counted within the batch */
  HamResultArray       arrays[HAM_RESULTS];
  HamRunSummary       *summaries;
  HamEnsemblePlan      plan;
  HamEnsemble          ensemble;          /* or NULL */
  PetscInt             groupSize;         /* the runs that are computed at once */
  HamDense             readings, watched; /* room for those of a group, a column a run */
} HamBatch;

/* Of the batch's i-th run, with a column for each entry of the first axis. */
static inline HamDense HamResultOf(const HamBatch *batch, HamResult which, PetscInt i)
{
  const HamResultArray *array = &batch->arrays[which];

  return HamWrap(array->values + (size_t)i * (size_t)array->length * (size_t)array->width, array->width, array->length);
}

/* The length of the first axis for a run of so many steps. */
PetscInt HamResultLength(const HamPrediction *prediction, HamResultAxis axis, PetscInt steps);

PetscErrorCode HamBatchCreate(const HamPrediction *prediction, HamBatch *batch);
/* Computes the runs from `first` on. Every rank gets their summaries and, unless the layout is arrays, all their results. */
PetscErrorCode HamBatchCompute(HamBatch *batch, PetscInt first);
PetscErrorCode HamBatchDestroy(HamBatch *batch);

/* stepcheck.c. New rows, perhaps none, that end the plan's readout. They show the fields that are written to the check of the step. */
PetscErrorCode HamPredictionFieldRows(const HamPrediction *prediction, HamDense *rows);
/* As collective as their steps. Puts the step's error into the summaries of a group of runs, from the batch's `first` on. */
PetscErrorCode HamBatchCheckStep(const HamBatch *batch, PetscInt first, PetscInt count, const HamRun runs[]);

#endif
