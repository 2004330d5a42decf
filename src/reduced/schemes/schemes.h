/* The schemes of projected systems, and that of a user's equations. docs/steps.md derives their equations. */
#ifndef HAMROM_REDUCED_SCHEMES_H
#define HAMROM_REDUCED_SCHEMES_H

#include "reduced/hamiltonian.h"

extern const HamScheme HamSchemeGalerkin, HamSchemeSecondOrder, HamSchemeLinear, HamSchemeVelocity, HamSchemeLift, HamSchemeCallbacks;

/* A linear system's equations G z' = A z + c + B u at the parameters of the lane that was set last: G, and (A, c, B) side by side.
   In second-order form G is diag(I, mass), and the first equations are a' = b + c. */
void HamLinearEquations(const HamHamiltonian *H, HamDense G, HamDense right);

#endif
