/* The runs of one call of predict. Collective. */
#ifndef HAMROM_COMMANDS_PREDICTION_H
#define HAMROM_COMMANDS_PREDICTION_H

#include "commands/settings.h"
#include "rom/indicator/indicator.h"
#include "rom/run/probes.h"

/* Notes and warnings of one kind beyond these are only counted. */
enum { HAM_MAX_WARNINGS = 5 };

typedef struct {
  const HamSettings *settings;
  HamRom             rom;
  HamModel           model; /* perhaps only its summary, without matrices */
  HamRunList         list;  /* its signals' clock starts with the runs */
  PetscReal          h, start;
  PetscInt          *steps, longest;
  PetscInt           lanes; /* from HamRunLanes() */
  HamProbes          probes;
  PetscBool          fields, reduced, indicator; /* which results are written */
  PetscBool          arrays;                     /* into arrays of all runs, not a group for each */

  /* For each run, or once for all. */
  HamDense       starts; /* the initial z */
  HamStartError *startErrors;
} HamPrediction;

static inline HamTimes HamPredictionTimes(const HamPrediction *prediction, PetscInt steps)
{
  const PetscInt every = prediction->settings->every;

  return (HamTimes){.count = steps / every + 1, .start = prediction->start, .spacing = prediction->h * every};
}

/* predict.c. The model, or its summary, and the probes. */
PetscErrorCode HamPredictionReadOutline(HamPrediction *prediction);
/* starts.c. The first reads a new initial state, if the options have one; the second encodes the initial states. */
PetscErrorCode HamPredictionReadStart(HamPrediction *prediction);
PetscErrorCode HamPredictionEncodeStarts(HamPrediction *prediction);
/* ranges.c. Warns of parameters, loads and times that training has not seen. */
PetscErrorCode HamPredictionWarnOfRanges(const HamPrediction *prediction);
void           HamPredictionWarnOfParameters(const HamPrediction *prediction, HamDense mu);

#endif
