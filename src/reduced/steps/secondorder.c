/* The midpoint rule for the Galerkin projection of M q'' + D q' + grad U(q) = B u, for z = (a, b) with b the coordinates of the velocity.
   Vbar_p is orthogonal to Phi, so a' = b + c with c = Phi^T sref, and a step is one equation for v = a':

     mass (v - c - b) + h/2 Phi^T (grad U(a + h/2 v) + D Phi v - B u) = 0 */
#include "reduced/schemes/schemes.h"

typedef struct {
  HamLane     *a, *x, *g, *change; /* at the midpoint; the last is v - c - b */
  HamLaneDense T;
} SecondOrder;

static const HamLane *ReferenceVelocity(const HamHamiltonian *H)
{
  return H->linear + H->blocks[1].start;
}

static PetscErrorCode Residual(void *ctx, const HamLane v[], HamLane f[])
{
  const HamStepper     *stepper = ctx;
  const HamHamiltonian *H       = stepper->data;
  const SecondOrder    *data    = stepper->stepData;
  const PetscInt        r       = data->T.n;
  const HamLane        *c = ReferenceVelocity(H), *b = stepper->state + r;

  PetscFunctionBegin;
  HamCombine(r, stepper->state, stepper->h / 2, v, data->a);
  PetscCall(HamDecoderEvaluate(H->decoders, data->a, data->x, NULL));
  PetscCall(HamHamiltonianGradient(H, 1, data->x, data->g));
  if (H->ports) HamPortsAddGradient(H, r, v, data->g);
  for (PetscInt i = 0; i < r; i++) data->change[i] = v[i] - c[i] - b[i];
  if (H->massive) HamMult(&H->mass, data->change, NULL, f);
  HamCombine(r, H->massive ? f : data->change, stepper->h / 2, data->g, f);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(void *ctx, const HamLane v[], PetscBool exact, HamLaneDense J)
{
  const HamStepper     *stepper = ctx;
  const HamHamiltonian *H       = stepper->data;
  const SecondOrder    *data    = stepper->stepData;

  PetscFunctionBegin;
  (void)v;
  (void)exact;
  PetscCall(HamDecoderEvaluate(H->decoders, data->a, NULL, &data->T));
  HamDenseZero(J);
  PetscCall(HamHamiltonianAddHessian(H, 1, data->x, 0, HamTangentOf(H->decoders, data->T), J));
  HamDenseScale(J, stepper->h * stepper->h / 4);
  if (H->damping.n) HamDenseAdd(J, stepper->h / 2, H->damping);
  if (H->massive) HamDenseAdd(J, 1, H->mass);
  else HamDenseAddToDiagonal(J, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const HamLane v[], HamLane z[])
{
  const HamStepper     *stepper = ctx;
  const HamHamiltonian *H       = stepper->data;
  const PetscInt        r       = H->decoders->r;
  const HamLane        *c       = ReferenceVelocity(H);

  HamPortsAccount(H, r, v);
  for (PetscInt i = 0; i < r; i++) {
    z[i] += stepper->h * v[i];
    z[r + i] = 2 * (v[i] - c[i]) - z[r + i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const HamHamiltonian *H       = stepper->data;
  const HamDecoder     *decoder = H->decoders;
  const PetscReal       r = decoder->r, gradient = HamHamiltonianCost(H, 1);
  const PetscReal       cost = gradient + 2.0 * decoder->coefficients.m * decoder->coefficients.n + 2 * r * r;
  SecondOrder          *data;

  PetscFunctionBegin;
  PetscCheck(!H->offset && H->mass.n <= r, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "the reduced system is damaged: it is not of second order");
  PetscCall(HamArenaTake(stepper->arena, sizeof(*data), &data));
  PetscCall(HamArenaLanes(stepper->arena, decoder->r, &data->a));
  PetscCall(HamArenaLanes(stepper->arena, stepper->system->size, &data->x));
  PetscCall(HamArenaLanes(stepper->arena, stepper->system->size, &data->g));
  PetscCall(HamArenaLanes(stepper->arena, decoder->r, &data->change));
  PetscCall(HamArenaDense(stepper->arena, decoder->d, decoder->r, &data->T));
  stepper->stepData = data;
  stepper->stage    = (HamStage){.size         = decoder->r,
                                 .residual     = Residual,
                                 .finish       = Finish,
                                 .jacobian     = Jacobian,
                                 .residualCost = cost,
                                 .jacobianCost = 3 * cost + r * (gradient / 3 + 8 * r * r)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Suits(const HamSystem *system)
{
  return (PetscBool)(system->scheme == &HamSchemeSecondOrder);
}

const HamStep HamMidpointSecondOrder = {
  .name = "midpoint", .title = "the midpoint rule in second-order form", .suits = Suits, .setUp = SetUp};
