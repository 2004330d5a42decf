/* Whether a linear ROM's own stiffness is negative. Collective. */
#ifndef HAMROM_ROM_STABILITY_H
#define HAMROM_ROM_STABILITY_H

#include "modal/secondorder.h"
#include "rom/interface/rom.h"

/* Looks at those columns of mu in which a parameter is least or largest, and sets the ROM's parameters. A stiffness that is negative
   only as a rigid motion's may be counts if runs of this duration, which may be 0, would show it.
   `named` has the names of the parameters, since a ROM may be without its model. */
PetscErrorCode HamRomWarnIfUnstable(HamRom rom, HamModel named, HamDense mu, PetscReal duration);
/* Not collective. For a ROM's diagonalised system, whose frequencies are about to be shown. */
void HamRomWarnOfNegativeMode(const HamSecondOrder *system);

#endif
