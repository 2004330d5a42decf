/* reduced/schemes/secondorder.c in lanes, for flat and quadratic decoders. */
#include "ensemble/lanes/chord.h"

typedef struct {
  Chord    chord;
  Operator mix[2], derivative;
  Lanes   *features, *change, *T, *W, *column;
} SecondOrder;

LOCAL void DecodeBlock(const Pack *pack, int block, const Lanes a[])
{
  const SecondOrder *data = pack->data;
  const PetscInt     r    = data->chord.size;
  Lanes             *x = pack->x + pack->H->blocks[block].start, *feature = data->features;

  if (x != a) Copy(r, a, x);
  for (PetscInt i = 0; i < r && data->mix[block].m; i++)
    for (PetscInt j = i; j < r; j++) *feature++ = a[i] * a[j];
  Mult(&data->mix[block], data->features, NULL, x + r);
}

LOCAL void SecondOrderResidual(Pack *pack, const Lanes v[], Lanes f[])
{
  const SecondOrder *data  = pack->data;
  const PetscInt     r     = data->chord.size;
  const Lanes       *drift = pack->affine + pack->H->blocks[1].start;

  Combine(r, pack->z, pack->h / 2, v, pack->x);
  DecodeBlock(pack, 0, pack->x);
  Gradient(pack, v);
  for (PetscInt i = 0; i < r; i++) data->change[i] = v[i] - drift[i] - pack->z[r + i];
  if (pack->mass.n) Mult(&pack->mass, data->change, NULL, f);
  Combine(r, pack->mass.n ? f : data->change, pack->h / 2, pack->g, f);
}

LOCAL void SecondOrderJacobian(Pack *pack, PetscBool exact, Lanes J[])
{
  const SecondOrder *data = pack->data;
  const PetscInt     r = data->chord.size, m = pack->rows.m;
  const PetscReal    half   = pack->h / 2;
  const Lanes        halves = (Lanes){0} + half;

  (void)exact;
  Mult(&data->derivative, pack->x, NULL, data->T);
  Zero(r * r, J);
  Zero(m * r, data->W);
  AddProduct(pack, half * half, &pack->tested, data->T, data->column, J);
  if (m) AddProduct(pack, half * half, &pack->rows, data->T, data->column, data->W);
  if (m) EvaluateTerms(pack, 2);
  for (PetscInt j = 0; j < r; j++, J += r) {
    for (PetscInt e = 0; e < m; e++) data->column[e] = pack->forces[e] * data->W[e + j * m];
    MultTransposeAdd(&pack->rows, r, data->column, J);
    if (pack->damping.n) MultColumns(&pack->damping, j, 1, &halves, J, J);
    if (pack->mass.n) MultColumns(&pack->mass, j, 1, pack->u - 1, J, J);
    else J[j] += 1;
  }
}

LOCAL void SecondOrderStep(Pack *pack)
{
  SecondOrder   *data = pack->data;
  const PetscInt r    = data->chord.size;
  const Lanes   *v = data->chord.v, *drift = pack->affine + pack->H->blocks[1].start;

  ChordSolve(pack, &data->chord);
  Account(pack, v);
  for (PetscInt i = 0; i < r; i++) pack->z[i] += pack->h * v[i], pack->z[r + i] = 2 * (v[i] - drift[i]) - pack->z[r + i];
}

LOCAL void SecondOrderDecode(Pack *pack)
{
  for (int block = 0; block < 2; block++) DecodeBlock(pack, block, pack->z + block * pack->H->decoders->r);
}

LOCAL PetscErrorCode SecondOrderSetUp(Pack *pack)
{
  const HamDecoder *decoders = pack->H->decoders;
  const PetscInt    r        = decoders->r;
  SecondOrder      *data;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(pack->arena, sizeof(*data), &pack->data));
  data                 = pack->data;
  data->chord.residual = SecondOrderResidual;
  data->chord.jacobian = SecondOrderJacobian;
  PetscCall(ChordSetUp(pack, &data->chord));
  for (int block = 0; block < 2; block++) PetscCall(OperatorSet(pack->arena, &data->mix[block], 0, decoders[block].mix));
  PetscCall(DerivativeSetUp(pack, decoders, &data->derivative));
  PetscCall(Take(pack->arena, decoders->mix.n, 1, &data->features));
  PetscCall(Take(pack->arena, r, 1, &data->change));
  PetscCall(Take(pack->arena, decoders->mix.m, r, &data->T));
  PetscCall(Take(pack->arena, pack->rows.m, r, &data->W));
  PetscCall(Take(pack->arena, PetscMax(pack->rows.m, r), 1, &data->column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Scheme secondOrderScheme = {SecondOrderSetUp, StiffnessSetLane, ChordRestart, SecondOrderStep, SecondOrderDecode};
