/* The schemes of projected systems, and that of a user's equations. docs/steps.md derives them. */
#ifndef HAMROM_REDUCED_SCHEMES_H
#define HAMROM_REDUCED_SCHEMES_H

#include "reduced/hamiltonian.h"

extern const HamScheme HamSchemeGalerkin, HamSchemeSecondOrder, HamSchemeLinear, HamSchemeVelocity, HamSchemeLift, HamSchemeCallbacks;

#endif
