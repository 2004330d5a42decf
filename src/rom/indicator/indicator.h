/* The error indicator: an estimate of a run's relative error that needs no true run. */
#ifndef HAMROM_ROM_INDICATOR_INDICATOR_H
#define HAMROM_ROM_INDICATOR_INDICATOR_H

#include "rom/indicator/residual.h"
#include "rom/run/run.h"

/* At each sampled step: its time, and the indicator of the error up to then, which is NaN after a failure. */
typedef struct {
  PetscInt  count;
  PetscReal times[HAM_MAX_SAMPLES], values[HAM_MAX_SAMPLES];
  PetscReal overall; /* of the whole run; NaN if it failed, or if the ROM has no indicator */
} HamIndicator;

/* Of a run that has its pairs. Collective, unless the ROM's equations are sampled: without samples the full model's own are evaluated. */
PetscErrorCode HamRunIndicator(const HamRun *run, PetscReal scale, HamIndicator *indicator);
PetscBool      HamRomHasIndicator(HamRom rom);

#endif
