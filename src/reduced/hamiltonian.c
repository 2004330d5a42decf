#include "reduced/hamiltonian.h"
#include "linalg/kernels.h"
#include "linalg/small.h"

static PetscErrorCode SetUpDecoders(const HamStepper *stepper, PetscBool lifted, HamHamiltonian *H)
{
  const HamSystem      *system = stepper->system;
  const HamUserDecoder *user   = stepper->door && stepper->door->decoder.decode ? &stepper->door->decoder : NULL;
  const PetscReal       degree = fmin(fmax(HamSystemNumber(system, "degree", 1), 1), HAM_HIGHEST_DEGREE);
  const HamFeatureSpec  spec = {system->dim / H->blockCount, (PetscInt)degree, (PetscBool)(HamSystemNumber(system, "pure_powers", 0) > 0)};
  PetscInt              size = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < H->blockCount; size += H->blocks[i++].size) {
    HamDense mix;

    PetscCall(HamSystemRequire(system, i && !lifted ? "mix_1" : "mix_0", -1,
                               user ? user->width : (PetscInt)fmin(HamFeatureCount(spec), HAM_MAX_FEATURES + 1), &mix));
    PetscCall(HamDecoderCreate(stepper->arena, spec, user, mix, &H->decoders[i]));
    H->blocks[i] = (HamRange){size, H->offset + H->decoders[i].d, lifted ? H->decoders[i].d : spec.r};
  }
  PetscCheck(size == system->size && H->decoders[0].d >= spec.r && !(lifted && H->offset), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "the reduced system is damaged: its decoders do not fit its size");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHamiltonianSetUp(HamStepper *stepper, PetscBool lifted, size_t bytes)
{
  const HamSystem *system = stepper->system;
  const PetscBool  damped = (PetscBool)(HamSystemOperator(system, "damping").m > 0);
  const HamRange  *last;
  HamHamiltonian  *H;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(stepper->arena, bytes, &stepper->data));
  H             = stepper->data;
  H->stepper    = stepper;
  H->blockCount = HamSystemNumber(system, "stacked", 0) > 0 ? 1 : 2;
  H->offset     = H->blockCount == 1 ? system->dim : 0;
  H->coupled    = (PetscBool)(H->blockCount == 2 && HamSystemNumber(system, "coupled", 0) > 0);
  H->ports      = (PetscBool)(damped || system->inputs);
  H->cell       = HamSystemNumber(system, "cell", 1);
  PetscCall(SetUpDecoders(stepper, lifted, H));
  last = &H->blocks[H->blockCount - 1];
  PetscCall(HamAffineSetUp(stepper, "energy", system->size + 1, system->size + 1, &H->energy));
  PetscCall(HamAffineSetUp(stepper, "damping", damped ? last->size : 0, damped ? last->size : 0, &H->damping));
  PetscCall(HamSystemRequire(system, "input", last->size, system->inputs, &H->input));
  for (PetscInt i = 0; i < H->blockCount; i++)
    for (PetscInt j = 0; j < H->blockCount; j++)
      H->tested[i][j] = HamBlockOf(H->energy.sum, H->blocks[i].start, H->blocks[j].start, H->blocks[i].tests, H->blocks[j].size);
  if (HamSystemNumber(system, "massive", 0) > 0) H->mass = HamBlockOf(H->energy.sum, last->start, last->start, last->size, last->size);
  PetscCall(HamForceSetUp(stepper, H->blockCount, H->blocks, &H->force));
  PetscCall(HamArenaDense(stepper->arena, system->size, 3, &H->work));
  for (int i = 0; i < 2; i++) PetscCall(HamArenaDense(stepper->arena, H->decoders[0].d, H->offset ? 0 : H->decoders[0].r, &H->tangents[i]));
  PetscCall(HamArenaDense(stepper->arena, H->tangents[0].n, H->tangents[0].n, &H->square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHamiltonianSetParameters(HamStepper *stepper)
{
  const HamHamiltonian *H = stepper->data;

  HamAffineSum(&H->energy, stepper->mu);
  HamAffineSum(&H->damping, stepper->mu);
  return PETSC_SUCCESS;
}

PetscErrorCode HamHamiltonianGradient(const HamHamiltonian *H, PetscInt blocks, const PetscReal x[], PetscReal g[])
{
  for (PetscInt i = 0; i < blocks; i++) {
    const PetscInt start = H->blocks[i].start;

    HamMult(&H->tested[i][i], x + start, HamColumn(H->energy.sum, H->energy.sum.n - 1) + start, g + start);
    if (H->coupled) HamMult(&H->tested[i][1 - i], x + H->blocks[1 - i].start, g + start, g + start);
  }
  return H->force.active ? HamForceAddGradient(&H->force, x, g) : PETSC_SUCCESS;
}

PetscErrorCode HamHamiltonianAddHessian(const HamHamiltonian *H, PetscInt blocks, const PetscReal x[], PetscInt block, HamDense T,
                                        HamDense HT)
{
  for (PetscInt i = 0; i < blocks; i++)
    if (i == block || H->coupled) HamSmallProductAdd("NN", 1, H->tested[i][block], T, HamRows(HT, H->blocks[i].start, H->blocks[i].tests));
  return block < H->force.blockCount ? HamForceAddHessian(&H->force, x, block, T, PETSC_FALSE, HT) : PETSC_SUCCESS;
}

PetscReal HamHamiltonianCost(const HamHamiltonian *H, PetscInt blocks)
{
  PetscReal flops = H->force.cost + 2.0 * H->blocks[0].tests * (H->damping.sum.n + H->mass.n);

  for (PetscInt i = 0; i < blocks; i++) flops += 2.0 * H->blocks[i].tests * (H->coupled ? H->work.m : H->blocks[i].size);
  return flops;
}

/* x' A y */
static PetscReal Form(const HamHamiltonian *H, HamDense A, const PetscReal x[], const PetscReal y[])
{
  const HamDense product = HamBlockOf(H->work, 0, 0, A.m, 1);
  PetscReal      sum     = 0;

  HamMult(&A, y, NULL, product.a);
  HamMultTransposeAdd(&product, 1, x, &sum);
  return sum;
}

PetscErrorCode HamHamiltonianEnergy(HamStepper *stepper, const PetscReal z[], const PetscReal x[], PetscBool withTerms, PetscReal *energy)
{
  const HamHamiltonian *H    = stepper->data;
  const HamDense        E    = H->energy.sum;
  const PetscInt        size = E.n - 1;

  PetscFunctionBegin;
  (void)z;
  *energy = HamEntry(E, size, size) / 2;
  for (PetscInt i = 0; i < size; i++) *energy += HamEntry(E, i, size) * x[i];
  for (const HamRange *i = H->blocks; i < H->blocks + H->blockCount; i++)
    for (const HamRange *j = H->blocks; j <= i; j++)
      if (i == j || H->coupled)
        *energy += (i == j ? 0.5 : 1) * Form(H, HamBlockOf(E, i->start, j->start, i->size, j->size), x + i->start, x + j->start);
  if (withTerms && H->force.active) PetscCall(HamForceAddEnergy(&H->force, x, energy));
  *energy *= H->cell;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamPortsAddGradient(const HamHamiltonian *H, PetscInt count, const PetscReal s[], PetscReal g[])
{
  const HamDense damping = HamBlockOf(H->damping.sum, 0, 0, H->blocks[0].tests, count);

  if (H->damping.sum.n) HamMult(&damping, s, g, g);
  for (PetscInt i = 0; i < H->input.n; i++) HamCombine(damping.m, g, -H->stepper->u[i], HamColumn(H->input, i), g);
}

void HamPortsAccount(HamStepper *stepper, PetscInt count, const PetscReal s[])
{
  const HamHamiltonian *H = stepper->data;

  if (H->input.n) stepper->work += stepper->h * H->cell * Form(H, HamRows(H->input, 0, count), s, stepper->u);
  if (H->damping.sum.n) stepper->loss += stepper->h * H->cell * Form(H, HamBlockOf(H->damping.sum, 0, 0, count, count), s, s);
}

/* C += T' A T, with the identity for an A without entries. */
static void AddCongruence(const HamHamiltonian *H, HamDense A, HamDense T, HamDense C)
{
  HamDenseZero(H->tangents[1]);
  if (A.n) HamSmallProductAdd("NN", 1, A, T, HamRows(H->tangents[1], 0, T.m));
  HamSmallProductAdd("TN", 1, T, A.n ? HamRows(H->tangents[1], 0, T.m) : T, C);
}

PetscBool HamHamiltonianIsSecondOrder(const HamSystem *system)
{
  return (PetscBool)(HamSystemNumber(system, "second_order", 0) > 0);
}

PetscErrorCode HamHamiltonianLinearize(HamStepper *stepper, HamDense M, HamDense D, HamDense K, HamDense B, HamDense X)
{
  const HamHamiltonian *H       = stepper->data;
  const HamDecoder     *decoder = H->decoders;
  const PetscInt        r = decoder->r, tests = H->blocks[0].tests;
  const HamDense        T = HamRows(H->tangents[0], 0, tests);
  PetscReal            *x = HamColumn(H->work, 1), *g = HamColumn(H->work, 2);

  PetscFunctionBegin;
  PetscCheck(HamSystemNumber(stepper->system, "second_order", 0) > 0, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "this ROM is not of the form M a'' + D a' + K a = B u: it mixes q and p, or its model does");
  HamDenseZero(H->work);
  PetscCall(HamDecoderEvaluate(decoder, H->work.a, x, &H->tangents[0]));
  PetscCall(HamHamiltonianGradient(H, 1, x, g));
  AddCongruence(H, HamColumns(H->tested[0][0], 0, tests), T, K);
  if (H->force.active) PetscCall(HamForceAddHessian(&H->force, x, 0, H->tangents[0], PETSC_TRUE, K));
  PetscCall(HamDecoderAddCurvature(decoder, H->work.a, NULL, 1, g, K));
  AddCongruence(H, H->mass.n ? HamBlockOf(H->mass, 0, 0, tests, tests) : H->mass, T, M);
  if (H->damping.sum.n) AddCongruence(H, HamBlockOf(H->damping.sum, 0, 0, tests, tests), T, D);
  HamSmallProductAdd("TN", 1, T, HamRows(H->input, 0, tests), B);
  for (int i = 0; i < 2; i++) HamDenseCopy(T, HamBlockOf(X, H->blocks[i].start, i * r, tests, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGalerkinDecode(HamStepper *stepper, const PetscReal z[], PetscReal x[])
{
  const HamHamiltonian *H = stepper->data;

  PetscFunctionBegin;
  HamDenseZero(HamWrap(x, H->offset, 1));
  for (PetscInt i = 0; i < H->blockCount; i++)
    PetscCall(HamDecoderEvaluate(&H->decoders[i], z + i * H->decoders->r, x + H->blocks[i].start + H->offset, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGalerkinEncode(HamStepper *stepper, const PetscReal x[], const PetscReal near[], PetscReal z[])
{
  const HamHamiltonian *H = stepper->data;
  const PetscInt        r = H->decoders->r;

  (void)near;
  for (PetscInt i = 0; i < H->blockCount; i++) HamDenseCopy(HamWrap(x + H->blocks[i].start + H->offset, r, 1), HamWrap(z + i * r, r, 1));
  return PETSC_SUCCESS;
}

/* The velocity is T (T' mass T)^-1 b. Directions without mass have no momentum, and are left at rest. */
PetscErrorCode HamLiftDecode(HamStepper *stepper, const PetscReal z[], PetscReal x[])
{
  const HamHamiltonian *H = stepper->data;
  const HamDense        T = H->tangents[0], v = HamBlockOf(H->work, 0, 0, T.n, 1);

  PetscFunctionBegin;
  PetscCall(HamDecoderEvaluate(H->decoders, z, x, &T));
  HamDenseZero(H->square);
  if (H->mass.n) AddCongruence(H, H->mass, T, H->square);
  else HamSmallProductAdd("TN", 1, T, T, H->square);
  HamDenseCopy(HamWrap(z + T.n, T.n, 1), v);
  if (!HamSmallCholesky(H->square) && H->decoders->user) HamDenseScale(v, NAN);
  HamSmallSubstitute(H->square, PETSC_FALSE, v.a);
  HamSmallSubstitute(H->square, PETSC_TRUE, v.a);
  HamMult(&T, v.a, NULL, x + T.m);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLiftEncode(HamStepper *stepper, const PetscReal x[], const PetscReal near[], PetscReal z[])
{
  const HamHamiltonian *H = stepper->data;
  const HamDense        T = H->tangents[0];

  PetscFunctionBegin;
  if (H->decoders->user) PetscCall(stepper->door->encode(H->decoders, x, near, z));
  else HamDenseCopy(HamWrap(x, T.n, 1), HamWrap(z, T.n, 1));
  PetscCall(HamDecoderEvaluate(H->decoders, z, NULL, &T));
  HamDenseZero(HamWrap(z + T.n, T.n, 1));
  if (H->mass.n) HamMult(&H->mass, x + T.m, NULL, H->work.a);
  HamMultTransposeAdd(&T, 1, H->mass.n ? H->work.a : x + T.m, z + T.n);
  PetscFunctionReturn(PETSC_SUCCESS);
}
