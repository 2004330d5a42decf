/* Galerkin projection in first-order form, for any Hamiltonian: inertia z' = f(z). The unknown is the slope k = z' at the midpoint.
   The affine operator "inertia" is the identity if it is absent. "kinematics", if present, adds itself times (x, 1) to f. */
#include "reduced/schemes/schemes.h"
#include "linalg/kernels.h"

typedef struct {
  HamHamiltonian H;
  HamAffine      inertia;
  HamDense       kinematics, vectors, T[2], padded, HT;
} Galerkin;

enum { X, G, MIDPOINT, VECTORS };

static PetscErrorCode Locate(const HamStepper *stepper, const PetscReal k[], PetscBool tangents)
{
  const Galerkin       *data = stepper->data;
  const HamHamiltonian *H    = &data->H;
  PetscReal            *z    = HamColumn(data->vectors, MIDPOINT);

  PetscFunctionBegin;
  HamCombine(stepper->system->dim, stepper->state, stepper->h / 2, k, z);
  for (PetscInt i = 0; i < H->blockCount; i++)
    PetscCall(HamDecoderEvaluate(&H->decoders[i], z + i * H->decoders->r, HamColumn(data->vectors, X) + H->blocks[i].start + H->offset,
                                 tangents ? &data->T[i] : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* F -= alpha f, for tested gradients: the tests of a stacked system hold the canonical J, and those of a split one do not. */
static void SubtractSlopes(const HamHamiltonian *H, PetscReal alpha, HamDense gradients, HamDense F)
{
  const PetscInt r = H->decoders->r;

  HamDenseAdd(HamRows(F, 0, r), -alpha, HamRows(gradients, H->blocks[H->blockCount - 1].start, r));
  if (!H->offset) HamDenseAdd(HamRows(F, r, r), alpha, HamRows(gradients, 0, r));
}

static PetscErrorCode Residual(void *ctx, const PetscReal k[], PetscReal f[])
{
  const HamStepper     *stepper = ctx;
  const Galerkin       *data    = stepper->data;
  const HamHamiltonian *H       = &data->H;
  const HamRange       *last    = &H->blocks[H->blockCount - 1];
  const HamDense        F = HamWrap(f, stepper->system->dim, 1), g = HamColumns(data->vectors, G, 1);
  const PetscReal      *x = HamColumn(data->vectors, X);

  PetscFunctionBegin;
  PetscCall(Locate(stepper, k, PETSC_FALSE));
  PetscCall(HamHamiltonianGradient(H, H->blockCount, x, g.a));
  if (H->ports) HamPortsAddGradient(H, last->size, x + last->start, g.a);
  if (data->inertia.sum.n) HamMult(&data->inertia.sum, k, NULL, f);
  else HamDenseCopy(HamWrap(k, F.m, 1), F);
  SubtractSlopes(H, 1, g, F);
  for (PetscInt j = 0; j < data->kinematics.n; j++) HamCombine(F.m, f, j < g.m ? -x[j] : -1, HamColumn(data->kinematics, j), f);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(void *ctx, const PetscReal k[], PetscBool exact, HamDense J)
{
  const HamStepper     *stepper = ctx;
  const Galerkin       *data    = stepper->data;
  const HamHamiltonian *H       = &data->H;
  const PetscInt        r = H->decoders->r, tests = H->blocks[0].tests;

  PetscFunctionBegin;
  (void)exact;
  PetscCall(Locate(stepper, k, PETSC_TRUE));
  HamDenseZero(data->HT);
  if (H->offset) HamDenseCopy(data->T[0], HamRows(data->padded, H->offset, data->T[0].m));
  for (PetscInt i = 0; i < H->blockCount; i++) {
    const HamDense T = H->offset ? data->padded : data->T[i], HT = HamColumns(data->HT, i * r, r);

    PetscCall(HamHamiltonianAddHessian(H, H->blockCount, HamColumn(data->vectors, X), i, T, HT));
    if (H->damping.sum.n && i == H->blockCount - 1)
      HamSmallProductAdd("NN", 1, HamRows(H->damping.sum, 0, tests), T, HamRows(HT, 0, tests));
  }
  HamDenseZero(J);
  if (data->inertia.sum.n) HamDenseCopy(data->inertia.sum, J);
  else HamDenseAddToDiagonal(J, 1);
  SubtractSlopes(H, stepper->h / 2, data->HT, J);
  for (PetscInt i = 0; i < H->blockCount && data->kinematics.n; i++)
    HamSmallProductAdd("NN", -stepper->h / 2, HamColumns(data->kinematics, H->blocks[i].start + H->offset, data->T[i].m), data->T[i],
                       HamColumns(J, i * r, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal k[], PetscReal z[])
{
  HamStepper     *stepper = ctx;
  const Galerkin *data    = stepper->data;
  const HamRange *last    = &data->H.blocks[data->H.blockCount - 1];

  PetscFunctionBegin;
  if (data->H.ports) {
    PetscCall(Locate(stepper, k, PETSC_FALSE));
    HamPortsAccount(stepper, last->size, HamColumn(data->vectors, X) + last->start);
  }
  HamCombine(stepper->system->dim, z, stepper->h, k, z);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const PetscInt dim = stepper->system->dim, size = stepper->system->size,
                 massive = HamSystemOperator(stepper->system, "inertia").m ? dim : 0;
  Galerkin *data;
  PetscReal gradient, cost;

  PetscFunctionBegin;
  PetscCall(HamHamiltonianSetUp(stepper, PETSC_FALSE, sizeof(*data)));
  data     = stepper->data;
  gradient = HamHamiltonianCost(&data->H, data->H.blockCount);
  cost     = gradient + 2.0 * dim * dim;
  PetscCall(HamAffineSetUp(stepper, "inertia", massive, massive, &data->inertia));
  if (HamSystemOperator(stepper->system, "kinematics").m)
    PetscCall(HamSystemRequire(stepper->system, "kinematics", dim, size + 1, &data->kinematics));
  PetscCall(HamArenaDense(stepper->arena, size, VECTORS, &data->vectors));
  PetscCall(HamArenaDense(stepper->arena, size, data->H.offset, &data->padded));
  PetscCall(HamArenaDense(stepper->arena, size, dim, &data->HT));
  for (PetscInt i = 0; i < data->H.blockCount; i++) {
    const HamDecoder *decoder = &data->H.decoders[i];

    PetscCall(HamArenaDense(stepper->arena, decoder->d, decoder->r, &data->T[i]));
    cost += 2.0 * decoder->mix.m * decoder->mix.n;
  }
  stepper->stage = (HamStage){.size         = dim,
                              .mixed        = (PetscBool)!data->H.offset,
                              .begin        = HamStepperBegin,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = 3 * cost + dim * (gradient / 4 + 8.0 * dim * dim)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetParameters(HamStepper *stepper)
{
  const Galerkin *data = stepper->data;

  HamAffineSum(&data->inertia, stepper->mu);
  return HamHamiltonianSetParameters(stepper);
}

const HamScheme HamSchemeGalerkin = {"galerkin",
                                     SetUp,
                                     SetParameters,
                                     HamGalerkinDecode,
                                     HamGalerkinEncode,
                                     HamHamiltonianEnergy,
                                     HamHamiltonianLinearize,
                                     HamHamiltonianIsSecondOrder,
                                     PETSC_FALSE,
                                     PETSC_FALSE};
