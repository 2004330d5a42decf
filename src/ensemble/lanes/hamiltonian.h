/* What the schemes share in lanes, after reduced/hamiltonian.h: the runs' states, the reduced Hamiltonian and the ports. */
#ifndef HAMROM_ENSEMBLE_LANES_HAMILTONIAN_H
#define HAMROM_ENSEMBLE_LANES_HAMILTONIAN_H

#include "ensemble/lanes/algebra.h"

typedef struct Pack Pack;

typedef struct {
  PetscErrorCode (*setUp)(Pack *pack);
  PetscErrorCode (*setLane)(Pack *pack, int lane); /* from the stepper, which has that lane's parameters */
  void (*restart)(Pack *pack);                     /* may be NULL */
  void (*step)(Pack *pack);
  void (*decode)(Pack *pack);
} Scheme;

/* As many runs as there are lanes. */
struct Pack {
  Lanes     work, loss, strength;
  PetscBool alive[LANES]; /* the lane has steps to take, and none has failed */

  const Scheme         *scheme;
  void                 *data;
  HamStepper           *stepper;
  const HamHamiltonian *H;
  HamArena             *arena;
  PetscReal             h;
  PetscReal            *mu; /* for which the operators were set, lane after lane */

  Lanes   *z, *u; /* (z, 1, u) lie in a row */
  Lanes   *x, *g, *affine, *scratch, *readings;
  Operator energy[2], tested, mass, damping, input, readout;

  Operator rows;
  Lanes   *unknowns, *forces; /* of the quadrature's terms */

  PetscReal *mean; /* of one lane's inputs over the step */
};

LOCAL PetscErrorCode HamiltonianSetUp(Pack *pack)
{
  const HamSystem *system = pack->stepper->system;
  const HamDense   rows   = pack->H->force.terms.rows;

  PetscFunctionBegin;
  PetscCall(Take(pack->arena, system->dim + 1 + system->inputs, 1, &pack->z));
  pack->z[system->dim] += 1;
  pack->u = pack->z + system->dim + 1;
  for (Lanes **const *x = (Lanes * *const[]){&pack->x, &pack->g, &pack->affine, &pack->scratch, NULL}; *x; x++)
    PetscCall(Take(pack->arena, system->size + 1, 1, *x));
  pack->x[system->size] += 1;
  PetscCall(OperatorSet(pack->arena, &pack->input, 0, pack->H->input));
  if (!pack->H->force.active) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(OperatorSet(pack->arena, &pack->rows, 0, rows));
  PetscCall(Take(pack->arena, rows.m, 1, &pack->unknowns));
  PetscCall(Take(pack->arena, rows.m, 1, &pack->forces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

LOCAL PetscErrorCode HamiltonianSetLane(Pack *pack, int lane)
{
  const HamHamiltonian *H         = pack->H;
  const HamDense        E         = H->energy.sum;
  const HamPotential    potential = H->force.potential;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < H->blockCount; i++) {
    const HamRange block = H->blocks[i];

    PetscCall(OperatorSet(pack->arena, &pack->energy[i], lane,
                          HamBlockOf(E, block.start, H->coupled ? 0 : block.start, block.size, H->coupled ? E.n - 1 : block.size)));
  }
  for (PetscInt i = 0; i < E.m; i++) pack->affine[i][lane] = HamEntry(E, i, E.n - 1);
  PetscCall(OperatorSet(pack->arena, &pack->damping, lane, H->damping.sum));
  if (H->force.active) pack->strength[lane] = potential.strength * (potential.parameter < 0 ? 1 : pack->stepper->mu[potential.parameter]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the schemes that iterate. */
LOCAL PetscErrorCode StiffnessSetLane(Pack *pack, int lane)
{
  PetscFunctionBegin;
  PetscCall(OperatorSet(pack->arena, &pack->tested, lane, pack->H->tested[0][0]));
  PetscCall(OperatorSet(pack->arena, &pack->mass, lane, pack->H->mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

LOCAL void GatherUnknowns(const Pack *pack)
{
  const PetscInt active = pack->H->force.active;

  MultColumns(&pack->rows, active, 1, pack->u - 1, NULL, pack->unknowns);
  MultColumns(&pack->rows, 0, active, pack->x, pack->unknowns, pack->unknowns);
}

/* The weighted derivatives of order 0, 1 or 2 of the terms, whose unknowns have been gathered. */
LOCAL void EvaluateTerms(const Pack *pack, int order)
{
  HamPotential unit   = {pack->H->force.potential.kind, 1, -1};
  PetscReal   *values = (PetscReal *)pack->forces;

  (void)HamPotentialEvaluate(NULL, pack->rows.m * LANES, NULL, (const PetscReal *)pack->unknowns, order == 0 ? values : NULL,
                             order == 1 ? values : NULL, order == 2 ? values : NULL, &unit);
  for (PetscInt e = 0; e < pack->rows.m; e++) pack->forces[e] *= pack->H->force.weights[e] * pack->strength;
}

/* g = the tested entries of grad U + D s - B u, at x. */
LOCAL void Gradient(const Pack *pack, const Lanes s[])
{
  Mult(&pack->tested, pack->x, pack->affine, pack->g);
  if (pack->rows.m) {
    GatherUnknowns(pack);
    EvaluateTerms(pack, 1);
    MultTransposeAdd(&pack->rows, pack->tested.m, pack->forces, pack->g);
  }
  if (pack->damping.m) Mult(&pack->damping, s, pack->g, pack->g);
  if (!pack->input.n) return;
  Mult(&pack->input, pack->u, NULL, pack->scratch);
  Combine(pack->input.m, pack->g, -1, pack->scratch, pack->g);
}

LOCAL void Account(Pack *pack, const Lanes s[])
{
  for (int i = 0; i < 2; i++) {
    const Operator *A     = i ? &pack->damping : &pack->input;
    Lanes           power = {0};

    if (!A->n) continue;
    Mult(A, i ? s : pack->u, NULL, pack->scratch);
    AddDot(A->m, s, pack->scratch, &power);
    *(i ? &pack->loss : &pack->work) += pack->h * pack->H->cell * power;
  }
}

LOCAL void Energy(const Pack *pack, PetscBool withTerms, Lanes *energy)
{
  const HamHamiltonian *H    = pack->H;
  const PetscInt        size = pack->stepper->system->size;

  *energy = pack->affine[size];
  for (PetscInt i = 0; i < H->blockCount; i++) {
    const PetscInt start = H->blocks[i].start;

    Combine(H->blocks[i].size, pack->affine + start, 1, pack->affine + start, pack->scratch);
    Mult(&pack->energy[i], pack->x + (H->coupled ? 0 : start), pack->scratch, pack->scratch);
    AddDot(H->blocks[i].size, pack->x + start, pack->scratch, energy);
  }
  *energy /= 2;
  if (withTerms && pack->rows.m) {
    GatherUnknowns(pack);
    EvaluateTerms(pack, 0);
    for (PetscInt e = 0; e < pack->rows.m; e++) *energy += pack->forces[e];
  }
  *energy *= H->cell;
}

/* A quadratic decoder's tangent is the identity above its curved rows, which are `derivative` times a, column after column. */
LOCAL PetscErrorCode DerivativeSetUp(Pack *pack, const HamDecoder *decoder, Operator *derivative)
{
  const PetscInt r = decoder->r, c = decoder->mix.m;
  HamDense       all;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(c * r, r, &all));
  for (PetscInt i = 0, feature = 0; i < r && c; i++)
    for (PetscInt j = i; j < r; j++, feature++) {
      HamDenseAdd(HamBlockOf(all, i * c, j, c, 1), 1, HamColumns(decoder->mix, feature, 1));
      HamDenseAdd(HamBlockOf(all, j * c, i, c, 1), 1, HamColumns(decoder->mix, feature, 1));
    }
  PetscCall(OperatorSet(pack->arena, derivative, 0, all));
  PetscCall(HamDenseDestroy(&all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* W += alpha A T, for the tangent with the curved rows T. */
LOCAL void AddProduct(const Pack *pack, PetscReal alpha, const Operator *A, const Lanes T[], Lanes column[], Lanes W[])
{
  const PetscInt r = pack->H->decoders->r, c = pack->H->decoders->mix.m;

  for (PetscInt j = 0; j < r; j++, W += A->m) {
    MultColumns(A, j, 1, pack->u - 1, NULL, column);
    MultColumns(A, r, c, T + j * c, column, column);
    Combine(A->m, W, alpha, column, W);
  }
}

#endif
