/* Modes and frequency responses of models and ROMs. Frequencies are in cycles per unit of time. */
#ifndef HAMROM_FREQUENCY_H
#define HAMROM_FREQUENCY_H

#include <hamrom/rom.h>

PETSC_EXTERN PetscErrorCode HamModelComputeModes(HamModel model, const PetscReal mu[], PetscInt count, PetscInt *found,
                                                 PetscReal frequencies[], Vec shapes[]);
PETSC_EXTERN PetscErrorCode HamModelComputeResponse(HamModel model, const PetscReal mu[], PetscInt count, const PetscReal frequencies[],
                                                    PetscReal real[], PetscReal imag[]);
PETSC_EXTERN PetscErrorCode HamRomComputeModes(HamRom rom, const PetscReal mu[], PetscInt count, PetscInt *found, PetscReal frequencies[],
                                               Vec shapes[]);
PETSC_EXTERN PetscErrorCode HamRomComputeResponse(HamRom rom, const PetscReal mu[], PetscInt count, const PetscReal frequencies[],
                                                  PetscReal real[], PetscReal imag[]);

PETSC_EXTERN PetscErrorCode HamRomSetBand(HamRom rom, PetscReal low, PetscReal high);
PETSC_EXTERN PetscErrorCode HamRomGetBand(HamRom rom, PetscReal *low, PetscReal *high);

#endif
