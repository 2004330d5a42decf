/* What the schemes of projected systems share: the decoders, the Hamiltonian in their local coordinates, and the ports.

   x has a block for q and one for s, each made by a decoder of half of z; in a cotangent lift the second block is the tangent of the first
   times a velocity. If "stacked" is 1, x has one block: a zero for each test direction, and then the decoder of the whole of z.
   Gradients and Hessians fill only the tested entries of each block.

     energy    affine, of size + 1: the quadratic part of H is (x, 1)' energy (x, 1) / 2. "coupled" is 1 if it joins the two blocks
     mix_0, mix_1, degree, pure_powers    the decoders
     damping   affine, and input: for the last block s of x, the first block's tested entries feel the force input u - damping s
     massive   1 if the last block of energy is a mass matrix other than the identity
     cell      the factor of reported energies */
#ifndef HAMROM_REDUCED_HAMILTONIAN_H
#define HAMROM_REDUCED_HAMILTONIAN_H

#include "reduced/force.h"

/* The data of each such scheme begins with one. */
typedef struct {
  const HamStepper *stepper;
  HamDecoder        decoders[2];
  HamRange          blocks[2];
  PetscInt          blockCount, offset; /* offset counts the zeros of a stacked x */
  PetscBool         coupled, ports;
  HamAffine         energy, damping;
  HamDense          tested[2][2], mass, input; /* views; the mass has no entries if it is the identity */
  HamForce          force;
  PetscReal         cell;
  HamDense          work, tangents[2], square; /* for the calls outside a step */
} HamHamiltonian;

/* Takes `bytes` for the scheme's data, and sets up its beginning. */
PetscErrorCode HamHamiltonianSetUp(HamStepper *stepper, PetscBool lifted, size_t bytes);

/* The first `blocks` blocks of g. */
PetscErrorCode HamHamiltonianGradient(const HamHamiltonian *H, PetscInt blocks, const PetscReal x[], PetscReal g[]);
/* HT += the Hessian times T, whose rows are those of one block. */
PetscErrorCode HamHamiltonianAddHessian(const HamHamiltonian *H, PetscInt blocks, const PetscReal x[], PetscInt block, HamDense T,
                                        HamDense HT);
PetscReal      HamHamiltonianCost(const HamHamiltonian *H, PetscInt blocks);

/* For a velocity s of `count` entries. The first subtracts the ports' force from the gradient g; the second books a step's
   work and loss. */
void HamPortsAddGradient(const HamHamiltonian *H, PetscInt count, const PetscReal s[], PetscReal g[]);
void HamPortsAccount(HamStepper *stepper, PetscInt count, const PetscReal s[]);

/* Operations of a scheme. Where z = (a, b) and b is a momentum, as in a lift, there are others to decode and encode. */
PetscErrorCode HamHamiltonianSetParameters(HamStepper *stepper);
PetscErrorCode HamHamiltonianEnergy(HamStepper *stepper, const PetscReal z[], const PetscReal x[], PetscBool withTerms, PetscReal *energy);
PetscErrorCode HamHamiltonianLinearize(HamStepper *stepper, HamDense M, HamDense D, HamDense K, HamDense B, HamDense X);
PetscBool      HamHamiltonianIsSecondOrder(const HamSystem *system);
PetscErrorCode HamGalerkinDecode(HamStepper *stepper, const PetscReal z[], PetscReal x[]);
PetscErrorCode HamGalerkinEncode(HamStepper *stepper, const PetscReal x[], const PetscReal near[], PetscReal z[]);
PetscErrorCode HamLiftDecode(HamStepper *stepper, const PetscReal z[], PetscReal x[]);
PetscErrorCode HamLiftEncode(HamStepper *stepper, const PetscReal x[], const PetscReal near[], PetscReal z[]);

#endif
