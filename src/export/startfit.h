/* The initial state of an exported ROM at every mu. Collective. */
#ifndef HAMROM_EXPORT_STARTFIT_H
#define HAMROM_EXPORT_STARTFIT_H

#include "reduced/start.h"
#include "rom/interface/rom.h"

/* The map is exact at the default parameters mu. Says where it is valid, and warns if it falls short there.
   `named` has the names of the parameters, since a ROM may be without its model. */
PetscErrorCode HamStartMapCreate(HamRom rom, HamModel named, const PetscReal mu[], HamStartMap *map);
PetscErrorCode HamStartMapDestroy(HamStartMap *map);

#endif
