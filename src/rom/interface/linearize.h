/* The modes and the frequency response of a ROM, linearised about z = 0. Collective; both set the ROM's parameters. */
#ifndef HAMROM_ROM_LINEARIZE_H
#define HAMROM_ROM_LINEARIZE_H

#include "modal/modes.h"
#include "modal/response.h"
#include "rom/interface/rom.h"

/* The new system is diagonalised, and the new *local, which may be NULL, takes its coordinates to the ROM's local ones. */
PetscErrorCode HamRomLinearize(HamRom rom, const PetscReal mu[], HamSecondOrder *system, HamDense *local);
/* With `fields`, the shapes are those of the full model's q, of unit mass in the ROM; else there are none. */
PetscErrorCode HamRomModes(HamRom rom, const PetscReal mu[], PetscInt count, PetscBool fields, HamModes *modes);
PetscErrorCode HamRomFrf(HamRom rom, const PetscReal mu[], const HamSampling *sampling, HamFrf *frf);

#endif
