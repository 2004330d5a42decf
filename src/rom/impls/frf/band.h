/* A diagonalised system, which every rank has, reduced to a few oscillators for a band. Collective. */
#ifndef HAMROM_ROM_FRF_BAND_H
#define HAMROM_ROM_FRF_BAND_H

#include "modal/secondorder.h"

/* The new *fit has `count` oscillators, or the fewest that are exact or reach a positive target. The new *omega has the frequencies that
   it was fitted at, and *error is max |H - Hr| / max |H| on twice as many. The budget is of memory, or 0. */
PetscErrorCode HamOscillatorsForBand(MPI_Comm comm, const HamSecondOrder *system, HamInterval band, PetscInt count, PetscReal target,
                                     PetscReal budget, HamSecondOrder *fit, HamDense *omega, PetscReal *error);
/* The new matrix that, times the oscillators' response, is nearest to that of the system's coordinates in the mean square. */
PetscErrorCode HamOscillatorShapes(MPI_Comm comm, const HamSecondOrder *system, const HamSecondOrder *fit, HamDense omega,
                                   HamDense *shapes);

#endif
