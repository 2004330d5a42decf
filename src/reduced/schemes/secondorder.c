/* Galerkin projection of M q'' + D q' + grad U(q) = B u, for z = (a, b) with b the coordinates of the velocity. Vbar_p is orthogonal to
   Phi, so a' = b + c with c = Phi^T sref, and a step is one equation for v = a':

     mass (v - c - b) + h/2 Phi^T (grad U(a + h/2 v) + D Phi v - B u) = 0 */
#include "reduced/schemes/schemes.h"
#include "linalg/kernels.h"

typedef struct {
  HamHamiltonian H;
  HamDense       vectors, T;
} SecondOrder;

enum { X, G, MIDPOINT, VECTORS };

static const PetscReal *Drift(const HamHamiltonian *H)
{
  return HamColumn(H->energy.sum, H->energy.sum.n - 1) + H->blocks[1].start;
}

static PetscErrorCode Locate(const HamStepper *stepper, const PetscReal v[], const HamDense *T)
{
  const SecondOrder *data = stepper->data;

  HamCombine(data->T.n, stepper->state, stepper->h / 2, v, HamColumn(data->vectors, MIDPOINT));
  return HamDecoderEvaluate(data->H.decoders, HamColumn(data->vectors, MIDPOINT), HamColumn(data->vectors, X), T);
}

static PetscErrorCode Residual(void *ctx, const PetscReal v[], PetscReal f[])
{
  const HamStepper     *stepper = ctx;
  const SecondOrder    *data    = stepper->data;
  const HamHamiltonian *H       = &data->H;
  const PetscInt        r       = data->T.n;
  const PetscReal      *c = Drift(H), *b = stepper->state + r;
  PetscReal            *g = HamColumn(data->vectors, G), *change = H->mass.n ? HamColumn(data->vectors, MIDPOINT) : f;

  PetscFunctionBegin;
  PetscCall(Locate(stepper, v, NULL));
  PetscCall(HamHamiltonianGradient(H, 1, HamColumn(data->vectors, X), g));
  if (H->ports) HamPortsAddGradient(H, r, v, g);
  for (PetscInt i = 0; i < r; i++) change[i] = v[i] - c[i] - b[i];
  if (H->mass.n) HamMult(&H->mass, change, NULL, f);
  for (PetscInt i = 0; i < r; i++) f[i] += stepper->h / 2 * g[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(void *ctx, const PetscReal v[], PetscBool exact, HamDense J)
{
  const HamStepper     *stepper = ctx;
  const SecondOrder    *data    = stepper->data;
  const HamHamiltonian *H       = &data->H;

  PetscFunctionBegin;
  (void)exact;
  PetscCall(Locate(stepper, v, &data->T));
  HamDenseZero(J);
  PetscCall(HamHamiltonianAddHessian(H, 1, HamColumn(data->vectors, X), 0, data->T, J));
  HamDenseScale(J, stepper->h * stepper->h / 4);
  if (H->damping.sum.n) HamDenseAdd(J, stepper->h / 2, H->damping.sum);
  if (H->mass.n) HamDenseAdd(J, 1, H->mass);
  else HamDenseAddToDiagonal(J, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal v[], PetscReal z[])
{
  HamStepper        *stepper = ctx;
  const SecondOrder *data    = stepper->data;
  const PetscInt     r       = data->T.n;
  const PetscReal   *c       = Drift(&data->H);

  if (data->H.ports) HamPortsAccount(stepper, r, v);
  for (PetscInt i = 0; i < r; i++) z[i] += stepper->h * v[i], z[r + i] = 2 * (v[i] - c[i]) - z[r + i];
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const HamDecoder *decoder;
  SecondOrder      *data;
  PetscReal         r, gradient, cost;

  PetscFunctionBegin;
  PetscCall(HamHamiltonianSetUp(stepper, PETSC_FALSE, sizeof(*data)));
  data     = stepper->data;
  decoder  = data->H.decoders;
  r        = decoder->r;
  gradient = HamHamiltonianCost(&data->H, 1);
  cost     = gradient + 2.0 * decoder->mix.m * decoder->mix.n + 2 * r * r;
  PetscCheck(!data->H.offset && data->H.mass.n <= r, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "the reduced system is damaged: it is not of second order");
  PetscCall(HamArenaDense(stepper->arena, decoder->d, VECTORS, &data->vectors));
  PetscCall(HamArenaDense(stepper->arena, decoder->d, decoder->r, &data->T));
  stepper->stage = (HamStage){.size         = decoder->r,
                              .begin        = HamStepperBegin,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = 3 * cost + r * (gradient / 3 + 8 * r * r)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamScheme HamSchemeSecondOrder = {"second_order",
                                        SetUp,
                                        HamHamiltonianSetParameters,
                                        HamGalerkinDecode,
                                        HamGalerkinEncode,
                                        HamHamiltonianEnergy,
                                        HamHamiltonianLinearize,
                                        HamHamiltonianIsSecondOrder,
                                        PETSC_FALSE,
                                        PETSC_FALSE};
