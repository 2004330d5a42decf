/* The runs of one call of predict, and their file. */
#ifndef HAMROM_COMMANDS_PREDICTION_H
#define HAMROM_COMMANDS_PREDICTION_H

#include "commands/settings.h"
#include "rom/interface/run.h"

/* Warnings of one kind beyond these are only counted. */
enum { HAM_MOST_WARNINGS = 5 };

typedef struct {
  const HamSettings *settings;
  HamRom             rom;
  HamDense           mu, probeRows[2];
  HamRun            *runs;
  PetscInt           high;
} HamPrediction;

/* Collective. Also takes the indicators, and warns of high ones. */
PetscErrorCode HamPredictionWrite(HamPrediction *prediction, const char path[]);

#endif
