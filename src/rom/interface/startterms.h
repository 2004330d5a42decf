/* A ROM's initial state without the full model, also where it depends on the parameters. */
#ifndef HAMROM_ROM_STARTTERMS_H
#define HAMROM_ROM_STARTTERMS_H

#include "rom/interface/rom.h"

/* Collective. Makes rom->start for a ROM that has been trained here, if its model can give its initial state as terms. */
PetscErrorCode HamRomSeparateStart(HamRom rom);
/* Collective. The file's compression basis is the ROM's times U. */
PetscErrorCode HamRomWriteStartTerms(HamRom rom, HamFile file, HamDense U);
PetscErrorCode HamRomReadStartTerms(HamRom rom, HamFile file);

/* The others are not collective. Whether the ROM knows its model's initial state at these parameters. */
PetscBool HamRomKnowsStart(HamRom rom, const PetscReal mu[]);
/* If so, its coordinates, and the squared norms of what its halves have besides. */
PetscErrorCode HamRomKnownStart(HamRom rom, const PetscReal mu[], HamDense Y, PetscReal outside[2]);

#endif
