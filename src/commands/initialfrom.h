/* -initial_from: the initial state of a prediction, estimated from a short record of displacements. Collective. */
#ifndef HAMROM_COMMANDS_INITIALFROM_H
#define HAMROM_COMMANDS_INITIALFROM_H

#include "commands/settings.h"
#include "rom/interface/estimate.h"

typedef struct {
  const char            *spec;
  HamProjectedTrajectory record; /* its start is the prediction's first time */
  PetscReal              spacing;
} HamInitialFrom;

/* The ROM must have its model and its space. */
PetscErrorCode HamInitialFromRead(const HamSettings *settings, HamRom rom, const char spec[], HamInitialFrom *from);
/* The coordinates Y of one run's initial state. The signal's clock starts at the record's first time. */
PetscErrorCode HamInitialFromEstimate(const HamInitialFrom *from, HamRom rom, const PetscReal mu[], HamDense signal, PetscReal Y[]);
PetscErrorCode HamInitialFromDestroy(HamInitialFrom *from);

#endif
