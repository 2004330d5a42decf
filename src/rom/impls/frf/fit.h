/* Damped oscillators fitted to a frequency response. Not collective. */
#ifndef HAMROM_ROM_FRF_FIT_H
#define HAMROM_ROM_FRF_FIT_H

#include "modal/frf.h"

/* A new system with M = I and positive diagonal D and K, the lowest mode first, whose largest error over the target's ascending
   frequencies is small. It has `count` oscillators, or fewer if those are exact or leave a relative error of `enough`.
   The target must not be zero, and its frequencies must resolve its peaks. */
PetscErrorCode HamFitOscillators(const HamFrf *target, PetscInt count, PetscReal enough, HamSecondOrder *system);
/* How much memory that takes, as a multiple of the target's. */
PetscReal HamFitCopies(PetscInt inputs, PetscInt count);

#endif
