/* The midpoint rule for a Galerkin projection in first-order form, for any Hamiltonian: inertia z' = f(z). The unknown is the slope
   k = z' at the midpoint. The operator "kinematics", if present, adds itself times (x, 1) to f. */
#include "reduced/schemes/schemes.h"

typedef struct {
  HamLaneDense kinematics;
  HamLane     *z, *x, *g, *work; /* at the midpoint */
  HamLaneDense tangents[2];      /* of the decoders */
  HamLaneDense stacked;          /* the tangent of a stacked x, which starts with zeros */
  HamLaneDense dG;               /* the derivative of g by z */
} Galerkin;

static PetscErrorCode FindMidpoint(HamStepper *stepper, const HamLane k[])
{
  const Galerkin *data = stepper->stepData;

  HamCombine(stepper->system->dim, stepper->state, stepper->h / 2, k, data->z);
  return stepper->system->scheme->decode(stepper, data->z, data->x);
}

/* F -= alpha J gradients. A stacked system has the canonical J in its operators already. */
static void SubtractSlopes(const HamHamiltonian *H, PetscReal alpha, HamLaneDense gradients, HamLaneDense F)
{
  const PetscInt r = H->decoders->r;

  HamDenseAdd(HamRows(F, 0, r), -alpha, HamRows(gradients, H->blocks[H->blockCount - 1].start, r));
  if (!H->offset) HamDenseAdd(HamRows(F, r, r), alpha, HamRows(gradients, 0, r));
}

static PetscErrorCode Residual(void *ctx, const HamLane k[], HamLane f[])
{
  HamStepper               *stepper = ctx;
  const HamHamiltonian     *H       = stepper->data;
  const Galerkin           *data    = stepper->stepData;
  const HamCoordinateBlock *last    = &H->blocks[H->blockCount - 1];
  const PetscInt            dim     = stepper->system->dim;

  PetscFunctionBegin;
  PetscCall(FindMidpoint(stepper, k));
  PetscCall(HamHamiltonianGradient(H, H->blockCount, data->x, data->g));
  if (H->ports) HamPortsAddGradient(H, last->size, data->x + last->start, data->g);
  if (H->inertia.n) HamMult(&H->inertia, k, NULL, f);
  else HamCopy(dim, k, f);
  SubtractSlopes(H, 1, HamWrap(data->g, stepper->system->size, 1), HamWrap(f, dim, 1));
  if (data->kinematics.n) {
    HamMultAffine(&data->kinematics, data->x, data->work);
    HamCombine(dim, f, -1, data->work, f);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(void *ctx, const HamLane k[], PetscBool exact, HamLaneDense J)
{
  const HamStepper     *stepper = ctx;
  const HamHamiltonian *H       = stepper->data;
  const Galerkin       *data    = stepper->stepData;
  const PetscInt        r = H->decoders->r, equations = H->blocks[0].equations;

  PetscFunctionBegin;
  (void)k;
  (void)exact;
  HamDenseZero(J);
  if (H->inertia.n) HamDenseCopy(H->inertia, J);
  else HamDenseAddToDiagonal(J, 1);
  HamDenseZero(data->dG);
  for (PetscInt i = 0; i < H->blockCount; i++) {
    const HamTangent   T  = H->offset ? (HamTangent){.curved = data->stacked} : HamTangentOf(&H->decoders[i], data->tangents[i]);
    const HamLaneDense dG = HamColumns(data->dG, i * r, r);

    PetscCall(HamDecoderEvaluate(&H->decoders[i], data->z + i * r, NULL, &data->tangents[i]));
    if (H->offset) HamDenseCopy(data->tangents[i], HamRows(data->stacked, H->offset, data->tangents[i].m));
    PetscCall(HamHamiltonianAddHessian(H, H->blockCount, data->x, i, T, dG));
    if (H->damping.n && i == H->blockCount - 1) HamTangentProductAdd(1, HamRows(H->damping, 0, equations), T, HamRows(dG, 0, equations));
    if (data->kinematics.n)
      HamTangentProductAdd(-stepper->h / 2, HamColumns(data->kinematics, H->blocks[i].start, H->blocks[i].size), T,
                           HamColumns(J, i * r, r));
  }
  SubtractSlopes(H, stepper->h / 2, data->dG, J);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const HamLane k[], HamLane z[])
{
  HamStepper               *stepper = ctx;
  const HamHamiltonian     *H       = stepper->data;
  const Galerkin           *data    = stepper->stepData;
  const HamCoordinateBlock *last    = &H->blocks[H->blockCount - 1];

  PetscFunctionBegin;
  if (H->ports) {
    PetscCall(FindMidpoint(stepper, k));
    HamPortsAccount(H, last->size, data->x + last->start);
  }
  HamCombine(stepper->system->dim, z, stepper->h, k, z);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateData(const HamHamiltonian *H, HamArena *arena, Galerkin *data)
{
  const HamSystem *system     = H->stepper->system;
  HamLane **const  vectors[]  = {&data->z, &data->x, &data->g, &data->work};
  HamDense         kinematics = HamSystemOperator(system, "kinematics");

  PetscFunctionBegin;
  if (kinematics.m) {
    PetscCall(HamSystemRequire(system, "kinematics", system->dim, system->size + 1, &kinematics));
    data->kinematics = HamShared(kinematics);
  }
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(HamArenaLanes(arena, system->size, vectors[i]));
  for (PetscInt i = 0; i < H->blockCount; i++) PetscCall(HamArenaDense(arena, H->decoders[i].d, H->decoders[i].r, &data->tangents[i]));
  PetscCall(HamArenaDense(arena, system->size, H->offset, &data->stacked));
  PetscCall(HamArenaDense(arena, system->size, system->dim, &data->dG));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const HamHamiltonian *H        = stepper->data;
  const PetscInt        dim      = stepper->system->dim;
  const PetscReal       gradient = HamHamiltonianCost(H, H->blockCount);
  PetscReal             cost     = gradient + 2.0 * dim * dim;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < H->blockCount; i++) cost += 2.0 * H->decoders[i].coefficients.m * H->decoders[i].coefficients.n;
  PetscCall(HamArenaTake(stepper->arena, sizeof(Galerkin), &stepper->stepData));
  PetscCall(CreateData(H, stepper->arena, stepper->stepData));
  stepper->stage = (HamStage){.size         = dim,
                              .partitioned  = (PetscBool)!H->offset,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = 3 * cost + dim * (gradient / 4 + 8.0 * dim * dim)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Suits(const HamSystem *system)
{
  return (PetscBool)(system->scheme == &HamSchemeGalerkin);
}

const HamStep HamMidpointGalerkin = {.name = "midpoint", .title = "the midpoint rule in first-order form", .suits = Suits, .setUp = SetUp};
