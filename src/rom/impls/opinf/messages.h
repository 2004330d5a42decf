/* What a learned ROM tells its user. Not collective. */
#ifndef HAMROM_ROM_OPINF_MESSAGES_H
#define HAMROM_ROM_OPINF_MESSAGES_H

#include "rom/impls/opinf/infer.h"
#include "rom/interface/rom.h"

/* The errors, notes and warnings of its training. */
void HamOpinfReport(HamRom rom, const HamFindings *findings);
/* Warns if a mode's frequency, in cycles, is too high for the records' samples. */
void           HamOpinfWarnOfMode(HamRom rom, PetscReal cycles);
PetscErrorCode HamOpinfView(HamRom rom, PetscViewer viewer);
void           HamOpinfWriteBackbone(HamRom rom, FILE *stream);

#endif
