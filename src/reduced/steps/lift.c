/* The midpoint rule for the cotangent lift of any manifold and any Hamiltonian. The unknowns are w = a' and v = (T^T T)^-1 b, so that no
   matrix is inverted. With the tangent T and its derivatives Sv and Sw along them, u = T v, the gradients gq and gp, and e = gp - T w,
   all at a + h/2 w:

     -T^T e = 0
      T^T (u + h/2 gq) + h/2 (Sv^T e - Sw^T u) - b = 0 */
#include "reduced/schemes/schemes.h"

typedef struct {
  HamLane     *a, *x, *g, *e, *work; /* x ends with u */
  HamLaneDense T, Sw, Sv;
  HamLaneDense dU, dG; /* the derivatives of u and g by (w, v) */
} Lift;

/* Sets a, x and T. */
static PetscErrorCode FindMidpoint(const HamStepper *stepper, const HamLane wv[])
{
  const HamHamiltonian *H    = stepper->data;
  const Lift           *data = stepper->stepData;
  const PetscInt        r = data->T.n, d = data->T.m;

  PetscFunctionBegin;
  HamCombine(r, stepper->state, stepper->h / 2, wv, data->a);
  PetscCall(HamDecoderEvaluate(H->decoders, data->a, data->x, &data->T));
  HamMult(&data->T, wv + r, NULL, data->x + d);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(void *ctx, const HamLane wv[], HamLane f[])
{
  const HamStepper     *stepper = ctx;
  const HamHamiltonian *H       = stepper->data;
  const Lift           *data    = stepper->stepData;
  const PetscInt        r = data->T.n, d = data->T.m;
  const PetscReal       half = stepper->h / 2;
  const HamLane        *u    = data->x + d;

  PetscFunctionBegin;
  PetscCall(FindMidpoint(stepper, wv));
  PetscCall(HamDecoderSecondDerivative(H->decoders, data->a, wv, &data->Sw));
  PetscCall(HamDecoderSecondDerivative(H->decoders, data->a, wv + r, &data->Sv));
  PetscCall(HamHamiltonianGradient(H, 2, data->x, data->g));
  HamMult(&data->T, wv, NULL, data->e);
  HamCombine(d, data->g + d, -1, data->e, data->e);
  HamCombine(d, u, half, data->g, data->work);
  for (PetscInt i = 0; i < r; i++) {
    f[i]     = HamEveryLane(0);
    f[r + i] = -stepper->state[r + i];
  }
  HamMultTransposeAdd(&data->T, -1, data->e, f);
  HamMultTransposeAdd(&data->T, 1, data->work, f + r);
  HamMultTransposeAdd(&data->Sv, half, data->e, f + r);
  HamMultTransposeAdd(&data->Sw, -half, u, f + r);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the change of T, Sv and Sw with (w, v) adds to the Jacobian. */
static PetscErrorCode AddCurvature(const HamStepper *stepper, const HamLane wv[], HamLaneDense J)
{
  const HamHamiltonian *H       = stepper->data;
  const Lift           *data    = stepper->stepData;
  const HamDecoder     *decoder = H->decoders;
  const PetscInt        r       = decoder->r;
  const HamLaneDense    corner  = HamBlockOf(J, r, 0, r, r);
  const PetscReal       half    = stepper->h / 2;

  PetscFunctionBegin;
  PetscCall(HamDecoderAddCurvature(decoder, data->a, NULL, -half, data->e, HamBlockOf(J, 0, 0, r, r)));
  PetscCall(HamDecoderAddCurvature(decoder, data->a, NULL, half, data->e, HamBlockOf(J, r, r, r, r)));
  PetscCall(HamDecoderAddCurvature(decoder, data->a, NULL, half * half, data->g, corner));
  PetscCall(HamDecoderAddCurvature(decoder, data->a, wv + r, half * half, data->e, corner));
  PetscCall(HamDecoderAddCurvature(decoder, data->a, wv, -half * half, data->x + decoder->d, corner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(void *ctx, const HamLane wv[], PetscBool exact, HamLaneDense J)
{
  const HamStepper     *stepper = ctx;
  const HamHamiltonian *H       = stepper->data;
  const Lift           *data    = stepper->stepData;
  const PetscInt        r       = data->T.n;
  const HamLaneDense    T = data->T, Sw = data->Sw, Sv = data->Sv, dU = data->dU, dG = data->dG;
  const HamLaneDense    dSum = HamHalf(dG, 0), dE = HamHalf(dG, 1); /* become the derivatives of u + h/2 gq and of e */
  const PetscReal       half = stepper->h / 2;

  PetscFunctionBegin;
  (void)exact;
  if (stepper->quasiNewton) {
    HamDenseZero(Sw);
    HamDenseZero(Sv);
  }
  HamDenseZero(dG);
  PetscCall(HamHamiltonianAddHessian(H, 2, data->x, 0, HamTangentOf(H->decoders, T), HamColumns(dG, 0, r)));
  HamDenseScale(dG, half);
  HamDenseCopy(Sv, dU);
  HamDenseScale(HamColumns(dU, 0, r), half);
  HamDenseCopy(T, HamColumns(dU, r, r));
  PetscCall(HamHamiltonianAddHessian(H, 2, data->x, 1, (HamTangent){.curved = dU}, dG));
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

static PetscErrorCode Finish(void *ctx, const HamLane wv[], HamLane z[])
{
  const HamStepper *stepper = ctx;
  const Lift       *data    = stepper->stepData;
  const PetscInt    r       = data->T.n;

  PetscFunctionBegin;
  PetscCall(FindMidpoint(stepper, wv));
  HamCombine(r, z, stepper->h, wv, z);
  for (PetscInt i = 0; i < r; i++) z[r + i] = -z[r + i];
  HamMultTransposeAdd(&data->T, 2, data->x + data->T.m, z + r);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateData(HamArena *arena, PetscInt d, PetscInt r, Lift *data)
{
  HamLane **const vectors[] = {&data->a, &data->x, &data->g, &data->e, &data->work};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(HamArenaLanes(arena, 2 * d, vectors[i]));
  PetscCall(HamArenaDense(arena, d, r, &data->T));
  PetscCall(HamArenaDense(arena, d, r, &data->Sw));
  PetscCall(HamArenaDense(arena, d, r, &data->Sv));
  PetscCall(HamArenaDense(arena, d, 2 * r, &data->dU));
  PetscCall(HamArenaDense(arena, 2 * d, 2 * r, &data->dG));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const HamHamiltonian *H       = stepper->data;
  const HamDecoder     *decoder = H->decoders;
  const PetscReal       r = decoder->r, gradient = HamHamiltonianCost(H, 2);
  const PetscReal       cost = gradient + 3 * HamDecoderCost(decoder) + 14 * r * decoder->d;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(stepper->arena, sizeof(Lift), &stepper->stepData));
  PetscCall(CreateData(stepper->arena, decoder->d, decoder->r, stepper->stepData));
  stepper->stage = (HamStage){.size         = 2 * decoder->r,
                              .partitioned  = PETSC_TRUE,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = 2 * cost + r * (gradient / 2 + 8 * r * decoder->d + 64 * r * r)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Suits(const HamSystem *system)
{
  return (PetscBool)(system->scheme == &HamSchemeLift);
}

const HamStep HamMidpointLift = {.name = "midpoint", .title = "the midpoint rule for any cotangent lift", .suits = Suits, .setUp = SetUp};
