/* A user's equations z' = f(z) on a linear subspace, so that x = z, and the midpoint rule for them. Its unknown is the slope
   k = f(z + h/2 k). */
#include "reduced/callbacks.h"
#include "reduced/schemes/schemes.h"

typedef struct {
  PetscReal *midpoint, *slope, *jacobian;
} Midpoint;

static PetscErrorCode Slope(const HamStepper *stepper, const PetscReal k[], PetscReal J[])
{
  const Midpoint *data = stepper->stepData;

  HamCombine(stepper->system->dim, stepper->state, stepper->h / 2, k, data->midpoint);
  return stepper->callbacks->slope(stepper->callbacks->owner, data->midpoint, data->slope, J);
}

static PetscErrorCode Residual(void *ctx, const PetscReal k[], PetscReal f[])
{
  const HamStepper *stepper = ctx;
  const Midpoint   *data    = stepper->stepData;

  PetscFunctionBegin;
  PetscCall(Slope(stepper, k, NULL));
  HamCombine(stepper->system->dim, k, -1, data->slope, f);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(void *ctx, const PetscReal k[], PetscBool exact, HamDense J)
{
  const HamStepper *stepper = ctx;
  const Midpoint   *data    = stepper->stepData;
  const HamDense    slopes  = HamWrap(data->jacobian, J.m, J.n);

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

static PetscErrorCode SetUpStep(HamStepper *stepper)
{
  const PetscInt  dim  = stepper->system->dim;
  const PetscReal cost = 4.0 * dim * dim; /* a guess: the user's f is taken to cost two products */
  Midpoint       *data;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(stepper->arena, sizeof(*data), &data));
  PetscCall(HamArenaLanes(stepper->arena, dim, &data->midpoint));
  PetscCall(HamArenaLanes(stepper->arena, dim, &data->slope));
  PetscCall(HamArenaTake(stepper->arena, sizeof(PetscReal) * (size_t)dim * (size_t)dim, &data->jacobian));
  stepper->stepData = data;
  stepper->stage    = (HamStage){
       .size = dim, .residual = Residual, .finish = Finish, .jacobian = Jacobian, .residualCost = cost, .jacobianCost = 2 * dim * cost};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamStep step = {.name = "midpoint", .title = "the midpoint rule for a user's equations", .setUp = SetUpStep};

static PetscErrorCode SetUp(HamStepper *stepper)
{
  PetscFunctionBegin;
  PetscCheck(stepper->callbacks && stepper->callbacks->slope && stepper->system->size == stepper->system->dim, PETSC_COMM_SELF,
             PETSC_ERR_FILE_UNEXPECTED, "the reduced system lacks its equations");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's functions are given the parameters in each call. */
static PetscErrorCode SetParameters(HamStepper *stepper)
{
  (void)stepper;
  return PETSC_SUCCESS;
}

static PetscErrorCode Decode(HamStepper *stepper, const PetscReal z[], PetscReal x[])
{
  HamCopy(stepper->system->dim, z, x);
  return PETSC_SUCCESS;
}

static PetscErrorCode Encode(HamStepper *stepper, const PetscReal x[], const PetscReal near[], PetscReal z[])
{
  (void)near;
  return Decode(stepper, x, z);
}

static PetscErrorCode Energy(HamStepper *stepper, const PetscReal z[], const PetscReal x[], PetscBool withTerms, PetscReal *energy)
{
  (void)x;
  (void)withTerms;
  return stepper->callbacks->energy(stepper->callbacks->owner, z, energy);
}

const HamScheme HamSchemeCallbacks = {
  .name = "callbacks", .step = &step, .setUp = SetUp, .setParameters = SetParameters, .decode = Decode, .encode = Encode, .energy = Energy};
