/* The setting that opinf has besides the manifold's degree. */
#ifndef HAMROM_ROM_OPINF_SETTINGS_H
#define HAMROM_ROM_OPINF_SETTINGS_H

#include "rom/interface/rom.h"

/* Of the potential; 0 if it is to be chosen. */
PetscInt *HamOpinfDegree(HamRom rom);

#endif
