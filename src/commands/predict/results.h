/* prediction.h5 and the files beside it. Collective. */
#ifndef HAMROM_COMMANDS_RESULTS_H
#define HAMROM_COMMANDS_RESULTS_H

#include "commands/predict/batch.h"
#include "snapshots/outputs.h"

typedef struct {
  HamFile        file;
  HamOutputTable table;
  HamDense       fields; /* room for decoding */
} HamPredictionFiles;

PetscErrorCode HamPredictionFilesOpen(const HamBatch *batch, const char path[], HamPredictionFiles *files);
/* With fields, this completes the batch's energies too. */
PetscErrorCode HamPredictionFilesAdd(HamPredictionFiles *files, const HamBatch *batch);
PetscErrorCode HamPredictionFilesClose(const HamPrediction *prediction, const char path[], HamPredictionFiles *files);

#endif
