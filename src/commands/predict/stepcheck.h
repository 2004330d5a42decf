/* The error of the time step in a group of predictions. As collective as their steps. */
#ifndef HAMROM_COMMANDS_STEPCHECK_H
#define HAMROM_COMMANDS_STEPCHECK_H

#include "commands/predict/prediction.h"
#include "solvers/steperror.h"

/* Runs that are stepped together. */
typedef struct {
  const HamPrediction   *prediction;
  const HamEnsemblePlan *plan;
  PetscInt               first, count; /* among all runs of the prediction */
  const HamRun          *runs;         /* with their results */
} HamRunGroup;

/* Collective. New rows, perhaps none, that end the plan's readout. They show the fields that are written to the check. */
PetscErrorCode HamPredictionFieldRows(const HamPrediction *prediction, HamDense *rows);
PetscErrorCode HamRunGroupCheckStep(const HamRunGroup *group, HamStepError errors[]);

#endif
