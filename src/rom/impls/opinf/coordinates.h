/* The oscillators' coordinates: modes of the mean stiffness, in which the mass is near diag(tau^2), the stiffness near the identity, and
   the data's amplitude at most 1. A coefficient of size 1 then means the same for any structure in any units. Collective. */
#ifndef HAMROM_ROM_OPINF_COORDINATES_H
#define HAMROM_ROM_OPINF_COORDINATES_H

#include "rom/impls/opinf/coefficients.h"

/* The given set is in the master modes' amplitudes. Unless its mass is known, the ansatz is tried with a few guesses at it. */
PetscErrorCode HamChooseCoordinates(HamArena *arena, const HamDataset *given, HamAnsatz ansatz, HamDataset *chosen);

#endif
