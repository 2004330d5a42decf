/* Whether the derivatives that a user's decoder gives are those of its values. */
#ifndef HAMROM_ROM_DERIVATIVES_H
#define HAMROM_ROM_DERIVATIVES_H

#include "rom/interface/rom.h"

/* Not collective. Compares them with differences in the middle of a run, and warns. It does nothing for a ROM without such a decoder. */
PetscErrorCode HamRomCheckDecoder(HamRom rom, const HamProjectedTrajectory *run);

#endif
