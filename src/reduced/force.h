/* The nonlinear part of a reduced Hamiltonian: a weighted sum over a quadrature's few terms, or through the door one over them all.
   The quadrature is the operators "rows" and "weights", with "potential" (kind, strength, parameter) if its terms are known by name. */
#ifndef HAMROM_REDUCED_FORCE_H
#define HAMROM_REDUCED_FORCE_H

#include "reduced/door.h"
#include "reduced/system.h"
#include "forces/terms.h"

/* A part of x, of which the leading `tests` entries test the equations. */
typedef struct {
  PetscInt start, size, tests;
} HamRange;

typedef struct {
  const HamStepper *stepper;
  HamTerms          terms;
  HamPotential      potential;
  const PetscReal  *weights;
  const HamRange   *blocks;
  PetscInt          blockCount, active, tiles; /* the blocks of x, and its entries, that reach the terms; none in a linear system */
  HamDense          unknowns, second, directions, weighted, sum;
  PetscReal         cost; /* the flops of a gradient */
} HamForce;

/* The blocks must outlive the force. */
PetscErrorCode HamForceSetUp(const HamStepper *stepper, PetscInt blockCount, const HamRange blocks[], HamForce *force);
PetscErrorCode HamForceAddGradient(const HamForce *force, const PetscReal x[], PetscReal g[]);
/* HT += the Hessian times T, whose rows are those of block `along`; with twoSided, T^T times that. */
PetscErrorCode HamForceAddHessian(const HamForce *force, const PetscReal x[], PetscInt along, HamDense T, PetscBool twoSided, HamDense HT);
PetscErrorCode HamForceAddEnergy(const HamForce *force, const PetscReal x[], PetscReal *energy);

#endif
