/* The Hamiltonian in a ROM's local coordinates: h(x) = H(ref + B x). x has one block for q and one for s, or one for both. Gradients
   and Hessians fill only the leading `tests` entries of each block. Nothing here is collective unless the force is. */
#ifndef HAMROM_ROM_FIELD_H
#define HAMROM_ROM_FIELD_H

#include "rom/space.h"

typedef struct {
  PetscInt start, size, tests;
} HamBlockRange;

/* A quadrature of the local terms, whole on every rank. */
typedef struct {
  PetscInt count, *ids;
  HamDense weights, rows;
} HamRule;

/* The nonlinear part. Its rows are kept tile after tile, so that a gradient reads them from memory once. */
typedef struct {
  PetscBool        collective;
  PetscInt         count, width, perTile, tiles, blocks, active; /* `active` entries of x reach the terms */
  const PetscInt  *ids;
  const PetscReal *weights;
  HamDense         rows, slots, second, directions, weighted, sum;
  HamHessian       hessian; /* of an N that is no sum of local terms */
  PetscReal        cost;    /* the flops of a gradient */
} HamForce;

typedef struct {
  HamSpace      space;
  PetscInt      size, blockCount;
  HamBlockRange blocks[2];
  PetscBool     coupled;
  HamDense      B;     /* with ref as a last column */
  HamDense     *terms; /* B^T H B for each of the model's terms, and then for the rest of the quadratic part */
  HamDense      mu, H; /* their sum at mu */
  HamDense      tested[2][2];
  HamForce      force;
} HamField;

/* Takes over B. */
PetscErrorCode HamFieldCreate(HamSpace space, HamDense *B, PetscInt blockCount, const HamBlockRange blocks[], HamField *field);
PetscErrorCode HamFieldDestroy(HamField *field);
void           HamFieldSetParameters(HamField *field, const PetscReal mu[]);

/* The first `blocks` blocks of g. */
PetscErrorCode HamFieldGradient(const HamField *field, PetscInt blocks, const PetscReal x[], PetscReal g[]);
/* HT += the Hessian times T, whose rows are those of one block. */
PetscErrorCode HamFieldAddHessian(HamField *field, PetscInt blocks, const PetscReal x[], PetscInt block, HamDense T, HamDense HT);
/* The reported energy of each column. */
PetscErrorCode HamFieldEnergies(const HamField *field, HamDense X, PetscBool withForce, PetscReal energy[]);
PetscReal      HamFieldCost(const HamField *field, PetscInt blocks);

/* force.c. Creating is collective. The rule, which may be empty, must outlive the force; T has up to `columns` columns. */
PetscErrorCode HamForceCreate(HamField *field, const HamRule *rule, PetscInt columns);
PetscErrorCode HamForceDestroy(HamForce *force);
PetscErrorCode HamForceAddGradient(const HamField *field, const PetscReal x[], PetscReal g[]);
/* With twoSided, HT gets T^T times the product. */
PetscErrorCode HamForceAddHessian(HamField *field, const PetscReal x[], PetscInt along, HamDense T, PetscBool twoSided, HamDense HT);
PetscErrorCode HamForceAddEnergies(const HamField *field, HamDense X, PetscReal energy[]);

#endif
