/* What the schemes of projected systems share, and what their steps build on: the decoders, the Hamiltonian in the local coordinates x,
   and the ports, which are damping and inputs.

   x has a block for q and one for s, which is the velocity or p. Each is made by a decoder of half of z; in a cotangent lift the second
   block is the tangent of the first times a velocity. Gradients and Hessians fill only the entries that each block has equations for.
   If the operator "stacked" is 1, x has one block: a zero for each equation, and then the decoder of the whole of z.

     energy     affine, symmetric, of size + 1: H's quadratic part is (x, 1)' energy (x, 1) / 2. "coupled" is 1 if it joins the two blocks
     mix_0, mix_1, degree, pure_powers    the decoders' coefficients and features
     damping    affine, and input: for the last block s of x, the first block's equations feel the force input u - damping s
     modal_damping   a damping ratio that is added to each mode of a linear system
     inertia    affine, if present: the matrix in front of z' in first-order form
     massive    1 if the last block of energy is a mass matrix other than the identity
     second_order    1 if the system has the form M a'' + D a' + grad U = B u
     cell       the factor of reported energies */
#ifndef HAMROM_REDUCED_HAMILTONIAN_H
#define HAMROM_REDUCED_HAMILTONIAN_H

#include "reduced/force.h"

/* The first decoder's value and tangent at one point. */
typedef struct {
  HamLane     *a, *x;
  HamLaneDense T;
  PetscBool    known;
} HamDecodedPoint;

/* The stepper's data. */
typedef struct {
  HamStepper        *stepper;
  HamDecoder         decoders[2];
  HamCoordinateBlock blocks[2];
  PetscInt           blockCount, offset; /* offset counts the zeros of a stacked x */
  PetscBool          coupled, massive, ports;
  PetscReal          cell;
  HamForce           force;

  /* The operators, at the parameters of the lane that was set last. */
  struct {
    HamAffine energy, damping, inertia;
    HamAffine input; /* its sum includes the constant one */
    HamDense  constantInput;
    HamDense  modalWork;
  } operators;

  /* The same for all lanes. An absent matrix has no columns, and so has the mass if it is the identity. */
  HamLaneDense quadratic[2][2]; /* the blocks of energy */
  HamLane     *linear;          /* its last column */
  HamLaneDense mass, damping, input, inertia;

  HamDecodedPoint point;
  HamLaneDense    work, tangents[2], square; /* scratch */
} HamHamiltonian;

/* Operations of a scheme. */
PetscErrorCode HamHamiltonianSetUp(HamStepper *stepper);
PetscErrorCode HamHamiltonianSetParameters(HamStepper *stepper);
PetscErrorCode HamHamiltonianEnergy(HamStepper *stepper, const HamLane z[], const HamLane x[], PetscBool withTerms, HamLane *energy);
PetscBool      HamHamiltonianIsSecondOrder(const HamSystem *system);

/* Fills H->point, unless it is there already: one step's end, its output and the next step's start all ask for the same a. */
PetscErrorCode HamHamiltonianDecodePoint(HamHamiltonian *H, const HamLane a[]);
/* Gives the point's tangent away without a copy, in exchange for a matrix of the same size. */
HamLaneDense HamHamiltonianTakeTangent(HamHamiltonian *H, HamLaneDense spare);

/* The first `blocks` blocks of g. */
PetscErrorCode HamHamiltonianGradient(const HamHamiltonian *H, PetscInt blocks, const HamLane x[], HamLane g[]);
/* HT += the Hessian times T, whose rows are those of one block. */
PetscErrorCode HamHamiltonianAddHessian(const HamHamiltonian *H, PetscInt blocks, const HamLane x[], PetscInt block, HamTangent T,
                                        HamLaneDense HT);
/* C += left^T mass right, for two tangents of the first decoder. It overwrites H->tangents[1]. */
void HamHamiltonianAddMass(const HamHamiltonian *H, HamTangent left, HamTangent right, HamLaneDense C);
/* The flops of a gradient. */
PetscReal HamHamiltonianCost(const HamHamiltonian *H, PetscInt blocks);

/* For a velocity s of `count` entries. The first subtracts the ports' force from the gradient g; the second adds a step's work and loss
   to the stepper's, if there are ports and the balance is wanted. */
void HamPortsAddGradient(const HamHamiltonian *H, PetscInt count, const HamLane s[], HamLane g[]);
void HamPortsAccount(const HamHamiltonian *H, PetscInt count, const HamLane s[]);

#endif
