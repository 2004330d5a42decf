/* The cotangent lift of any manifold, for any Hamiltonian. The unknowns are w = a' and v = (T^T T)^-1 b, so that no matrix is inverted.
   With the tangent T and its derivatives Sv and Sw along them, u = T v, the gradients gq and gp, and e = gp - T w, all at a + h/2 w:
     -T^T e = 0
      T^T (u + h/2 gq) + h/2 (Sv^T e - Sw^T u) - b = 0 */
#include "reduced/schemes/schemes.h"
#include "linalg/kernels.h"

typedef struct {
  HamHamiltonian H;
  HamDense       vectors, T, S[2], dU, dG;
} Lift;

enum { X, G, E, SUM, MIDPOINT, VECTORS };

/* x and then u. */
static PetscErrorCode Locate(const HamStepper *stepper, const PetscReal wv[])
{
  const Lift       *data    = stepper->data;
  const HamDecoder *decoder = data->H.decoders;
  PetscReal        *a = HamColumn(data->vectors, MIDPOINT), *x = HamColumn(data->vectors, X);

  PetscFunctionBegin;
  HamCombine(decoder->r, stepper->state, stepper->h / 2, wv, a);
  PetscCall(HamDecoderEvaluate(decoder, a, x, &data->T));
  HamMult(&data->T, wv + decoder->r, NULL, x + decoder->d);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(const HamStepper *stepper, const PetscReal wv[])
{
  const Lift       *data    = stepper->data;
  const HamDecoder *decoder = data->H.decoders;
  PetscReal        *g = HamColumn(data->vectors, G), *e = HamColumn(data->vectors, E);

  PetscFunctionBegin;
  PetscCall(Locate(stepper, wv));
  for (int i = 0; i < 2; i++)
    PetscCall(HamDecoderSecondDerivative(decoder, HamColumn(data->vectors, MIDPOINT), wv + i * decoder->r, &data->S[i]));
  PetscCall(HamHamiltonianGradient(&data->H, 2, HamColumn(data->vectors, X), g));
  HamMult(&data->T, wv, NULL, e);
  HamCombine(decoder->d, g + decoder->d, -1, e, e);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(void *ctx, const PetscReal wv[], PetscReal f[])
{
  const HamStepper *stepper = ctx;
  const Lift       *data    = stepper->data;
  const PetscInt    r = data->T.n, d = data->T.m;
  const PetscReal   half = stepper->h / 2, *u = HamColumn(data->vectors, X) + d, *e = HamColumn(data->vectors, E);
  PetscReal        *sum = HamColumn(data->vectors, SUM);

  PetscFunctionBegin;
  PetscCall(Evaluate(stepper, wv));
  HamCombine(d, u, half, HamColumn(data->vectors, G), sum);
  for (PetscInt i = 0; i < r; i++) f[i] = 0, f[r + i] = -stepper->state[r + i];
  HamMultTransposeAdd(&data->T, -1, e, f);
  HamMultTransposeAdd(&data->T, 1, sum, f + r);
  HamMultTransposeAdd(&data->S[1], half, e, f + r);
  HamMultTransposeAdd(&data->S[0], -half, u, f + r);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCurvature(const HamStepper *stepper, const PetscReal wv[], HamDense J)
{
  const Lift       *data    = stepper->data;
  const HamDense    vectors = data->vectors;
  const HamDecoder *decoder = data->H.decoders;
  const PetscInt    r       = decoder->r;
  const HamDense    corner  = HamBlockOf(J, r, 0, r, r);
  const PetscReal   half = stepper->h / 2, *a = HamColumn(vectors, MIDPOINT), *e = HamColumn(vectors, E);

  PetscFunctionBegin;
  PetscCall(HamDecoderAddCurvature(decoder, a, NULL, -half, e, HamBlockOf(J, 0, 0, r, r)));
  PetscCall(HamDecoderAddCurvature(decoder, a, NULL, half, e, HamBlockOf(J, r, r, r, r)));
  PetscCall(HamDecoderAddCurvature(decoder, a, NULL, half * half, HamColumn(vectors, G), corner));
  PetscCall(HamDecoderAddCurvature(decoder, a, wv + r, half * half, e, corner));
  PetscCall(HamDecoderAddCurvature(decoder, a, wv, -half * half, HamColumn(vectors, X) + decoder->d, corner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* dU, dG and dE are the derivatives of u, g and e with respect to (w, v). */
static PetscErrorCode Jacobian(void *ctx, const PetscReal wv[], PetscBool exact, HamDense J)
{
  const HamStepper *stepper = ctx;
  const Lift       *data    = stepper->data;
  const PetscInt    r       = data->T.n;
  const HamDense    T = data->T, Sw = data->S[0], Sv = data->S[1], dU = data->dU, dG = data->dG;
  const HamDense    dE = HamHalf(dG, 1), dSum = HamHalf(dG, 0);
  const PetscReal   half = stepper->h / 2, *x = HamColumn(data->vectors, X);

  PetscFunctionBegin;
  (void)exact;
  for (int i = 0; i < 2 && stepper->quasiNewton; i++) HamDenseZero(data->S[i]);
  HamDenseZero(dG);
  PetscCall(HamHamiltonianAddHessian(&data->H, 2, x, 0, T, HamColumns(dG, 0, r)));
  HamDenseScale(dG, half);
  HamDenseCopy(Sv, dU);
  HamDenseScale(HamColumns(dU, 0, r), half);
  HamDenseCopy(T, HamColumns(dU, r, r));
  PetscCall(HamHamiltonianAddHessian(&data->H, 2, x, 1, dU, dG));
  HamDenseAdd(HamColumns(dE, 0, r), -half, Sw);
  HamDenseAdd(HamColumns(dE, 0, r), -1, T);
  HamDenseScale(dSum, half);
  HamDenseAdd(dSum, 1, dU);
  HamDenseZero(J);
  HamSmallProductAdd("TN", -1, T, dE, HamHalf(J, 0));
  HamSmallProductAdd("TN", 1, T, dSum, HamHalf(J, 1));
  HamSmallProductAdd("TN", half, Sv, dE, HamHalf(J, 1));
  HamSmallProductAdd("TN", -half, Sw, dU, HamHalf(J, 1));
  if (!stepper->quasiNewton) PetscCall(AddCurvature(stepper, wv, J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal wv[], PetscReal z[])
{
  const HamStepper *stepper = ctx;
  const Lift       *data    = stepper->data;
  const PetscInt    r       = data->T.n;

  PetscFunctionBegin;
  PetscCall(Locate(stepper, wv));
  for (PetscInt i = 0; i < r; i++) z[i] += stepper->h * wv[i], z[r + i] = -z[r + i];
  HamMultTransposeAdd(&data->T, 2, HamColumn(data->vectors, X) + data->T.m, z + r);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const HamDecoder *decoder;
  Lift             *data;
  PetscReal         r, gradient, cost;

  PetscFunctionBegin;
  PetscCall(HamHamiltonianSetUp(stepper, PETSC_TRUE, sizeof(*data)));
  data     = stepper->data;
  decoder  = data->H.decoders;
  r        = decoder->r;
  gradient = HamHamiltonianCost(&data->H, 2);
  cost     = gradient + 3 * HamDecoderCost(decoder) + 14 * r * decoder->d;
  PetscCall(HamArenaDense(stepper->arena, 2 * decoder->d, VECTORS, &data->vectors));
  PetscCall(HamArenaDense(stepper->arena, decoder->d, decoder->r, &data->T));
  for (int i = 0; i < 2; i++) PetscCall(HamArenaDense(stepper->arena, decoder->d, decoder->r, &data->S[i]));
  PetscCall(HamArenaDense(stepper->arena, decoder->d, 2 * decoder->r, &data->dU));
  PetscCall(HamArenaDense(stepper->arena, 2 * decoder->d, 2 * decoder->r, &data->dG));
  stepper->stage = (HamStage){.size         = 2 * decoder->r,
                              .mixed        = PETSC_TRUE,
                              .begin        = HamStepperBegin,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = 2 * cost + r * (gradient / 2 + 8 * r * decoder->d + 64 * r * r)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamScheme HamSchemeLift = {"lift",
                                 SetUp,
                                 HamHamiltonianSetParameters,
                                 HamLiftDecode,
                                 HamLiftEncode,
                                 HamHamiltonianEnergy,
                                 HamHamiltonianLinearize,
                                 HamHamiltonianIsSecondOrder,
                                 PETSC_FALSE,
                                 PETSC_TRUE};
