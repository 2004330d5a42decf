/* The part of rom.h5 from which probes.h reads. Collective. */
#ifndef HAMROM_ROM_OUTLINE_H
#define HAMROM_ROM_OUTLINE_H

#include "rom/interface/rom.h"

/* The file's coordinates are those of the directions U. */
PetscErrorCode HamOutlineWrite(HamRom rom, HamFile file, HamDense U);

#endif
