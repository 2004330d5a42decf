/* The cotangent lift of M q'' + D q' + grad U(q) = B u, with sref = 0. A step is one equation for the velocity v, without an inverse of
   T^T M T. With the tangent T, its derivative S along v, s = T v, the momentum p = M s and g = grad U + D s - B u, all at a + h/2 v:

     T^T (p + h/2 g) - h/2 S^T p - b = 0 */
#include "reduced/schemes/schemes.h"
#include "linalg/kernels.h"

typedef struct {
  HamHamiltonian H;
  HamDense       vectors, T, S, right, inertial, forces;
  HamDense       anchor; /* the tangent at the start of the step, which a quadratic decoder carries along */
  PetscReal     *p;
  PetscInt       carried;
} Velocity;

enum { X, G, VELOCITY, MOMENTUM, SUM, MIDPOINT, VECTORS };

/* The anchor is made afresh this often, so that rounding cannot pile up. */
enum { REFRESH = 32 };

static PetscErrorCode Begin(void *ctx, PetscReal t, PetscReal h, const PetscReal z[], PetscBool restart)
{
  const HamStepper *stepper = ctx;
  Velocity         *data    = stepper->data;

  PetscFunctionBegin;
  data->carried = restart ? 0 : (data->carried + 1) % REFRESH;
  if (HamDecoderIsQuadratic(data->H.decoders) && !data->carried) PetscCall(HamDecoderEvaluate(data->H.decoders, z, NULL, &data->anchor));
  PetscCall(HamStepperBegin(ctx, t, h, z, restart));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Locate(const HamStepper *stepper, const PetscReal v[])
{
  const Velocity   *data    = stepper->data;
  const HamDecoder *decoder = data->H.decoders;
  PetscReal        *a = HamColumn(data->vectors, MIDPOINT), *x = HamColumn(data->vectors, X), *s = HamColumn(data->vectors, VELOCITY);

  PetscFunctionBegin;
  HamCombine(decoder->r, stepper->state, stepper->h / 2, v, a);
  PetscCall(HamDecoderSecondDerivative(decoder, a, v, &data->S));
  if (!HamDecoderIsQuadratic(decoder)) PetscCall(HamDecoderEvaluate(decoder, a, x, &data->T));
  else {
    /* A quadratic's tangent is linear, and by Euler's rule its curved part is half of T a. */
    HamCombine(data->T.ld * data->T.n, data->anchor.a, stepper->h / 2, data->S.a, data->T.a);
    HamMult(&data->T, a, NULL, x);
    HamCombine(decoder->d - decoder->r, x + decoder->r, -0.5, x + decoder->r, x + decoder->r);
  }
  HamMult(&data->T, v, NULL, s);
  if (data->H.mass.n) HamMult(&data->H.mass, s, NULL, data->p);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(void *ctx, const PetscReal v[], PetscReal f[])
{
  const HamStepper *stepper = ctx;
  const Velocity   *data    = stepper->data;
  const PetscInt    d = data->T.m, r = data->T.n;
  PetscReal        *g = HamColumn(data->vectors, G), *sum = HamColumn(data->vectors, SUM);

  PetscFunctionBegin;
  PetscCall(Locate(stepper, v));
  PetscCall(HamHamiltonianGradient(&data->H, 1, HamColumn(data->vectors, X), g));
  if (data->H.ports) HamPortsAddGradient(&data->H, d, HamColumn(data->vectors, VELOCITY), g);
  HamCombine(d, data->p, stepper->h / 2, g, sum);
  for (PetscInt i = 0; i < r; i++) f[i] = -stepper->state[r + i];
  HamMultTransposeAdd(&data->T, 1, sum, f);
  HamMultTransposeAdd(&data->S, -stepper->h / 2, data->p, f);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ((T - h/2 S)^T M + h/2 T^T D) (T + h/2 S) + h^2/4 (T^T Hessian T + curvature terms).
   Only an exact one renews the nonlinear part of the Hessian. */
static PetscErrorCode Jacobian(void *ctx, const PetscReal v[], PetscBool exact, HamDense J)
{
  const HamStepper     *stepper = ctx;
  const Velocity       *data    = stepper->data;
  const HamHamiltonian *H       = &data->H;
  const HamDense        T = data->T, right = data->right, inertial = data->inertial;
  const PetscReal       half = stepper->h / 2, *a = HamColumn(data->vectors, MIDPOINT);
  const PetscBool       curved = (PetscBool)!stepper->quasiNewton;

  PetscFunctionBegin;
  if (exact) HamDenseZero(data->forces);
  if (exact && H->force.active) PetscCall(HamForceAddHessian(&H->force, HamColumn(data->vectors, X), 0, T, PETSC_TRUE, data->forces));
  HamDenseZero(J);
  HamDenseAdd(J, half * half, data->forces);
  HamCombine(T.ld * T.n, T.a, curved ? half : 0, data->S.a, right.a);
  if (H->mass.n) {
    HamDenseZero(inertial);
    HamSmallProductAdd("NN", 1, H->mass, right, inertial);
  } else if (inertial.a != right.a) HamDenseCopy(right, inertial);
  if (curved) HamSmallProductAdd("TN", -half, data->S, inertial, J);
  if (H->damping.sum.n) HamSmallProductAdd("NN", half, H->damping.sum, right, inertial);
  HamSmallProductAdd("NN", half * half, H->tested[0][0], T, inertial);
  HamSmallProductAdd("TN", 1, T, inertial, J);
  if (!curved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDecoderAddCurvature(H->decoders, a, NULL, half * half, HamColumn(data->vectors, G), J));
  PetscCall(HamDecoderAddCurvature(H->decoders, a, v, -half * half, data->p, J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal v[], PetscReal z[])
{
  HamStepper     *stepper = ctx;
  const Velocity *data    = stepper->data;
  const PetscInt  r       = data->T.n;

  PetscFunctionBegin;
  PetscCall(Locate(stepper, v));
  if (data->H.ports) HamPortsAccount(stepper, data->T.m, HamColumn(data->vectors, VELOCITY));
  for (PetscInt i = 0; i < r; i++) z[i] += stepper->h * v[i], z[r + i] = -z[r + i];
  HamMultTransposeAdd(&data->T, 2, data->p, z + r);
  HamCombine(data->anchor.ld * r, data->anchor.a, stepper->h, data->S.a, data->anchor.a);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const HamDecoder *decoder;
  Velocity         *data;
  PetscReal         r, d, cost, update;

  PetscFunctionBegin;
  PetscCall(HamHamiltonianSetUp(stepper, PETSC_TRUE, sizeof(*data)));
  data    = stepper->data;
  decoder = data->H.decoders;
  r = decoder->r, d = decoder->d;
  PetscCall(HamArenaDense(stepper->arena, decoder->d, VECTORS, &data->vectors));
  for (HamDense *const *A = (HamDense *const[]){&data->T, &data->S, &data->anchor, &data->right, &data->inertial, NULL}; *A; A++)
    PetscCall(HamArenaDense(stepper->arena, decoder->d, decoder->r, *A));
  PetscCall(HamArenaDense(stepper->arena, decoder->r, decoder->r, &data->forces));
  if (!data->H.mass.n && !data->H.damping.sum.n) data->inertial = data->right;
  data->p = HamColumn(data->vectors, data->H.mass.n ? MOMENTUM : VELOCITY);
  cost    = HamHamiltonianCost(&data->H, 1) + HamDecoderCost(decoder) * (HamDecoderIsQuadratic(decoder) ? 1 : 2) + 10 * r * d;
  /* Products of matrices take about a third of the time a flop. */
  update         = HamDecoderCost(decoder) + r * (2 * d * (d + data->H.mass.n + data->H.damping.sum.n + 2 * r) + 6 * r * r) / 3;
  stepper->stage = (HamStage){.size         = decoder->r,
                              .begin        = Begin,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = update + r * data->H.force.cost / 6,
                              .updateCost   = update};
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamScheme HamSchemeVelocity = {"velocity",
                                     SetUp,
                                     HamHamiltonianSetParameters,
                                     HamLiftDecode,
                                     HamLiftEncode,
                                     HamHamiltonianEnergy,
                                     HamHamiltonianLinearize,
                                     HamHamiltonianIsSecondOrder,
                                     PETSC_FALSE,
                                     PETSC_TRUE};
