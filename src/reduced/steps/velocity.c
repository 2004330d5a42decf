/* The midpoint rule for the cotangent lift of M q'' + D q' + grad U(q) = B u, with sref = 0. A step is one equation for the velocity v,
   without an inverse of T^T M T. With the tangent T, its derivative S along v, s = T v, the momentum p = M s and g = grad U + D s - B u,
   all at a + h/2 v, and with T0 = T - h/2 S:

     T0^T (p + h/2 g) + h^2/4 S^T g - b = 0

   A quadratic decoder's tangent is linear in a. So T0 is its tangent at the start of the step, and a residual takes only one pass over its
   coefficients, for S. */
#include "reduced/schemes/schemes.h"

typedef struct {
  HamLane     *a, *x, *s, *p, *g, *work; /* p is s if the mass is the identity */
  HamLaneDense T0, T, T1, S;             /* T1 = T + h/2 S */
  HamLaneDense product;                  /* of a matrix and a tangent */
  HamLaneDense nonlinear;                /* the nonlinear force's part of the last exact Jacobian */
} Velocity;

/* C = alpha A + beta B, in the rows that HamTangentOf() reads. C may be A. */
static void CombineTangents(const HamDecoder *decoder, PetscReal alpha, HamLaneDense A, PetscReal beta, HamLaneDense B, HamLaneDense C)
{
  const PetscInt first = HamTangentOf(decoder, C).identity;

  for (PetscInt j = 0; j < C.n; j++)
    for (PetscInt i = first; i < C.m; i++) HamEntry(C, i, j) = alpha * HamEntry(A, i, j) + beta * HamEntry(B, i, j);
}

static HamLaneDense StartTangent(const HamHamiltonian *H, const Velocity *data)
{
  return HamDecoderIsQuadratic(H->decoders) ? H->point.T : data->T0;
}

/* Sets a, x, s, S and the start's tangent. */
static PetscErrorCode FindMidpoint(const HamStepper *stepper, const HamLane v[])
{
  HamHamiltonian   *H       = stepper->data;
  const Velocity   *data    = stepper->stepData;
  const HamDecoder *decoder = H->decoders;
  const PetscReal   half    = stepper->h / 2;

  PetscFunctionBegin;
  HamCombine(decoder->r, stepper->state, half, v, data->a);
  PetscCall(HamDecoderSecondDerivative(decoder, data->a, v, &data->S));
  if (HamDecoderIsQuadratic(decoder)) {
    const HamLaneDense S = HamTangentOf(decoder, data->S).curved;
    HamLane           *s = data->s, *Sv = data->work;

    /* Taylor's series about the start ends with its second term. */
    PetscCall(HamHamiltonianDecodePoint(H, stepper->state));
    HamTangentMult(HamTangentOf(decoder, H->point.T), v, s);
    HamMult(&S, v, NULL, Sv);
    HamCombine(decoder->d, H->point.x, half, s, data->x);
    HamCombine(S.m, data->x + S.n, half * half / 2, Sv, data->x + S.n);
    HamCombine(S.m, s + S.n, half, Sv, s + S.n);
  } else {
    PetscCall(HamDecoderEvaluate(decoder, data->a, data->x, &data->T));
    HamTangentMult(HamTangentOf(decoder, data->T), v, data->s);
    CombineTangents(H->decoders, 1, data->T, -half, data->S, data->T0);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(void *ctx, const HamLane v[], HamLane f[])
{
  const HamStepper     *stepper = ctx;
  const HamHamiltonian *H       = stepper->data;
  const Velocity       *data    = stepper->stepData;
  const PetscInt        d = data->T.m, r = data->T.n;
  const PetscReal       half = stepper->h / 2;
  const HamTangent      S    = HamTangentOf(H->decoders, data->S);

  PetscFunctionBegin;
  PetscCall(FindMidpoint(stepper, v));
  if (H->massive) HamMult(&H->mass, data->s, NULL, data->p);
  PetscCall(HamHamiltonianGradient(H, 1, data->x, data->g));
  if (H->ports) HamPortsAddGradient(H, d, data->s, data->g);
  HamCombine(d, data->p, half, data->g, data->work);
  for (PetscInt i = 0; i < r; i++) f[i] = -stepper->state[r + i];
  HamTangentMultTransposeAdd(HamTangentOf(H->decoders, StartTangent(H, data)), 1, data->work, f);
  HamMultTransposeAdd(&S.curved, half * half, data->g + S.identity, f);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* T0^T M T1 + T^T (h/2 D T1 + h^2/4 Hessian T) + the terms of the manifold's curvature. A quasi-Newton one leaves those out, and takes T
   for T0 and T1. Only an exact one renews the nonlinear part of the Hessian. */
static PetscErrorCode Jacobian(void *ctx, const HamLane v[], PetscBool exact, HamLaneDense J)
{
  const HamStepper     *stepper = ctx;
  const HamHamiltonian *H       = stepper->data;
  const Velocity       *data    = stepper->stepData;
  const PetscReal       half    = stepper->h / 2;
  const HamTangent      T       = HamTangentOf(H->decoders, data->T);
  const HamTangent      T0      = stepper->quasiNewton ? T : HamTangentOf(H->decoders, StartTangent(H, data));
  const HamTangent      T1      = stepper->quasiNewton ? T : HamTangentOf(H->decoders, data->T1);

  PetscFunctionBegin;
  CombineTangents(H->decoders, 1, StartTangent(H, data), half, data->S, data->T);
  CombineTangents(H->decoders, 1, data->T, half, data->S, data->T1);
  if (exact && H->force.type) {
    HamDenseZero(data->nonlinear);
    PetscCall(H->force.type->addHessian(&H->force, data->x, half * half, 0, T, PETSC_TRUE, data->nonlinear));
  }
  HamDenseCopy(data->nonlinear, J);
  HamHamiltonianAddMass(H, T0, T1, J);
  HamDenseZero(data->product);
  HamTangentProductAdd(half * half, H->quadratic[0][0], T, data->product);
  if (H->damping.n) HamTangentProductAdd(half, H->damping, T1, data->product);
  HamTangentProjectAdd(T, data->product, J);
  if (stepper->quasiNewton) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDecoderAddCurvature(H->decoders, data->a, NULL, half * half, data->g, J));
  PetscCall(HamDecoderAddCurvature(H->decoders, data->a, v, -half * half, data->p, J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves a to the end of the step, and sets the tangent T at the midpoint. */
static PetscErrorCode Advance(const HamStepper *stepper, const HamLane v[], HamLane a[])
{
  HamHamiltonian *H    = stepper->data;
  Velocity       *data = stepper->stepData;
  const PetscInt  r    = data->T.n;

  PetscFunctionBegin;
  if (HamDecoderIsQuadratic(H->decoders)) {
    /* T is the mean of the tangents at the two ends, and the next step needs the second anyway. */
    PetscCall(HamHamiltonianDecodePoint(H, a));
    data->T = HamHamiltonianTakeTangent(H, data->T);
    HamCombine(r, a, stepper->h, v, a);
    PetscCall(HamHamiltonianDecodePoint(H, a));
    CombineTangents(H->decoders, 0.5, data->T, 0.5, H->point.T, data->T);
  } else {
    HamCombine(r, a, stepper->h / 2, v, data->a);
    PetscCall(HamDecoderEvaluate(H->decoders, data->a, NULL, &data->T));
    HamCombine(r, a, stepper->h, v, a);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const HamLane v[], HamLane z[])
{
  const HamStepper     *stepper = ctx;
  const HamHamiltonian *H       = stepper->data;
  const Velocity       *data    = stepper->stepData;
  const PetscInt        r       = data->T.n;
  HamTangent            T;

  PetscFunctionBegin;
  PetscCall(Advance(stepper, v, z));
  T = HamTangentOf(H->decoders, data->T);
  HamTangentMult(T, v, data->s);
  if (H->massive) HamMult(&H->mass, data->s, NULL, data->p);
  HamPortsAccount(H, data->T.m, data->s);
  for (PetscInt i = 0; i < r; i++) z[r + i] = -z[r + i];
  HamTangentMultTransposeAdd(T, 2, data->p, z + r);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateData(const HamHamiltonian *H, HamArena *arena, Velocity *data)
{
  HamLane **const     vectors[]  = {&data->a, &data->x, &data->s, &data->p, &data->g, &data->work};
  HamLaneDense *const matrices[] = {&data->T0, &data->T, &data->T1, &data->S, &data->product};
  const PetscInt      d = H->decoders->d, r = H->decoders->r;

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(HamArenaLanes(arena, H->stepper->system->size, vectors[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(matrices); i++) PetscCall(HamArenaDense(arena, d, r, matrices[i]));
  PetscCall(HamArenaDense(arena, r, r, &data->nonlinear));
  if (!H->massive) data->p = data->s;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const HamHamiltonian *H       = stepper->data;
  const HamDecoder     *decoder = H->decoders;
  const PetscReal       r = decoder->r, d = decoder->d;
  const PetscReal       cost = HamHamiltonianCost(H, 1) + HamDecoderCost(decoder) * (HamDecoderIsQuadratic(decoder) ? 1 : 2) + 10 * r * d;
  /* Products of matrices take about a third of the time a flop. */
  const PetscReal update = HamDecoderCost(decoder) + r * (2 * d * (d + H->mass.n + H->damping.n + 2 * r) + 6 * r * r) / 3;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(stepper->arena, sizeof(Velocity), &stepper->stepData));
  PetscCall(CreateData(H, stepper->arena, stepper->stepData));
  stepper->stage = (HamStage){.size         = decoder->r,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = update + r * H->force.cost / 6,
                              .updateCost   = update};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Suits(const HamSystem *system)
{
  return (PetscBool)(system->scheme == &HamSchemeVelocity);
}

const HamStep HamMidpointVelocity = {
  .name = "midpoint", .title = "the midpoint rule for the velocity on a manifold", .suits = Suits, .setUp = SetUp};
