/* The frequencies that show a diagonalised system's response across a band. */
#ifndef HAMROM_MODAL_RESONANCES_H
#define HAMROM_MODAL_RESONANCES_H

#include "modal/frf.h"

/* Below this fraction of a band's top, a frequency may be a rigid mode's. */
#define HAM_RIGID_FREQUENCY 1e-6
/* A pole whose damping ratio is below the first has none, and is approached as if it had the second. */
#define HAM_NO_DAMPING       1e-9
#define HAM_STAND_IN_DAMPING 1e-4

/* Whether its lowest mode is rigid, as seen from this frequency. */
static inline PetscBool HamSecondOrderIsFree(const HamSecondOrder *system, PetscReal omega)
{
  return (PetscBool)(system->modes && HamSecondOrderFrequency(system, 0) <= HAM_RIGID_FREQUENCY * omega);
}

/* The poles that oscillate, most accurately those in the band. */
static inline PetscErrorCode HamSecondOrderPolesFor(const HamSecondOrder *system, HamInterval band, HamPoles *poles)
{
  return HamSecondOrderPoles(system, 0.1 * band.high, poles);
}

/* Collective. A new column of ascending frequencies across the band. It holds each resonance that shows in H, and resolves the
   `maxResolved` highest. A free structure must skip the frequency 0. */
PetscErrorCode HamSecondOrderSampleBand(MPI_Comm comm, const HamSecondOrder *system, HamInterval band, PetscInt maxResolved,
                                        PetscBool skipZero, HamDense *omega);

#endif
