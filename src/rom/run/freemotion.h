/* Whether a ROM without snapshots can follow the motion from an initial state. Collective. */
#ifndef HAMROM_ROM_RUN_FREEMOTION_H
#define HAMROM_ROM_RUN_FREEMOTION_H

#include "rom/interface/rom.h"

typedef struct {
  const PetscReal *mu;
  HamDense         z;
  PetscReal        duration;
  PetscBool        isNew; /* it has replaced the initial state of the ROM's model, whose fields are loaded */
} HamStart;

/* Warns if an output may be far off. The model's own initial displacement is not judged here but by HamRomWarnOfRun(), as a load. The
   model may be only a summary. */
PetscErrorCode HamRomWarnOfStart(HamRom rom, HamModel model, const HamStart *start);

#endif
