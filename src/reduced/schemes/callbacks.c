/* A user's equations z' = f(z) on a linear subspace, so that x = z. The unknown is the slope k = f(z + h/2 k). */
#include "reduced/schemes/schemes.h"
#include "linalg/kernels.h"

/* The columns of the scheme's one matrix; the Jacobian follows them. */
enum { MIDPOINT, SLOPE, JACOBIAN };

static PetscErrorCode Slope(const HamStepper *stepper, const PetscReal k[], PetscReal J[])
{
  const HamDense *work = stepper->data;

  HamCombine(work->m, stepper->state, stepper->h / 2, k, HamColumn(*work, MIDPOINT));
  return stepper->door->slope(stepper->door->owner, HamColumn(*work, MIDPOINT), HamColumn(*work, SLOPE), J);
}

static PetscErrorCode Residual(void *ctx, const PetscReal k[], PetscReal f[])
{
  const HamStepper *stepper = ctx;
  const HamDense   *work    = stepper->data;

  PetscFunctionBegin;
  PetscCall(Slope(stepper, k, NULL));
  HamCombine(work->m, k, -1, HamColumn(*work, SLOPE), f);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(void *ctx, const PetscReal k[], PetscBool exact, HamDense J)
{
  const HamStepper *stepper = ctx;
  const HamDense   *work = stepper->data, slopes = HamWrap(HamColumn(*work, JACOBIAN), J.m, J.n);

  PetscFunctionBegin;
  (void)exact;
  HamDenseZero(slopes);
  PetscCall(Slope(stepper, k, slopes.a));
  HamDenseCopy(slopes, J);
  HamDenseScale(J, -stepper->h / 2);
  HamDenseAddToDiagonal(J, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal k[], PetscReal z[])
{
  const HamStepper *stepper = ctx;

  HamCombine(stepper->system->dim, z, stepper->h, k, z);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const PetscInt  dim  = stepper->system->dim;
  const PetscReal cost = 4.0 * dim * dim;

  PetscFunctionBegin;
  PetscCheck(stepper->door && stepper->door->slope && stepper->system->size == dim, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "the reduced system lacks its equations");
  PetscCall(HamArenaTake(stepper->arena, sizeof(HamDense), &stepper->data));
  PetscCall(HamArenaDense(stepper->arena, dim, JACOBIAN + dim, stepper->data));
  stepper->stage = (HamStage){.size         = dim,
                              .begin        = HamStepperBegin,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = 2 * dim * cost};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetParameters(HamStepper *stepper)
{
  (void)stepper;
  return PETSC_SUCCESS;
}

static PetscErrorCode Decode(HamStepper *stepper, const PetscReal z[], PetscReal x[])
{
  HamDenseCopy(HamWrap(z, stepper->system->dim, 1), HamWrap(x, stepper->system->dim, 1));
  return PETSC_SUCCESS;
}

static PetscErrorCode Encode(HamStepper *stepper, const PetscReal x[], const PetscReal near[], PetscReal z[])
{
  (void)near;
  return Decode(stepper, x, z);
}

static PetscErrorCode Energy(HamStepper *stepper, const PetscReal z[], const PetscReal x[], PetscBool withTerms, PetscReal *energy)
{
  (void)x, (void)withTerms;
  return stepper->door->energy(stepper->door->owner, z, energy);
}

const HamScheme HamSchemeCallbacks = {
  .name = "callbacks", .setUp = SetUp, .setParameters = SetParameters, .decode = Decode, .encode = Encode, .energy = Energy};
