/* Fits of the step's equation to the data's differences. They are linear and need no guess, but are only a start: small errors in an
   equation add up over a run. Each equation is averaged over the set's window, which keeps it true and takes the noise out.
   Not collective. */
#ifndef HAMROM_ROM_OPINF_EQUATIONS_H
#define HAMROM_ROM_OPINF_EQUATIONS_H

#include "rom/impls/opinf/coefficients.h"

/* The Gram matrix, over all records, of the terms times the features of an oscillator with one node, whose last r are a''. */
PetscErrorCode HamFeatureMoments(HamArena *arena, const HamDataset *set, const HamOscillator *oscillator, HamDense *moments);
/* New coefficients, with the mass diag(tau^2). */
PetscErrorCode HamFitEquations(const HamDataset *set, HamAnsatz ansatz, HamCoefficients *coefficients);

#endif
