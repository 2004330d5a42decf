/* The midpoint rule for a linear system G z' = A z + c + B u, where G may be singular. A step is one product:

     z += h (G - h/2 A)^-1 (A z + c + B u)

   In second-order form z = (a, b), and the change of a follows from that of the velocity b, which spares half of the product. */
#include "linalg/small.h"
#include "reduced/schemes/schemes.h"

typedef struct {
  HamDense     left, right; /* of the lane that was prepared last */
  HamLaneDense map;         /* a step adds map (z, 1, u) to z, or in second-order form to b */
  HamLane     *increment, *velocity;
  PetscBool    secondOrder;
} Linear;

static PetscErrorCode Prepare(HamStepper *stepper)
{
  Linear *data = stepper->stepData;

  HamLinearEquations(stepper->data, data->left, data->right);
  HamDenseAdd(data->left, -stepper->h / 2, data->right);
  HamDenseScale(data->right, HamSmallSolve(data->left, data->right) ? stepper->h : NAN);
  return HamLaneSet(stepper->arena, data->secondOrder ? HamHalf(data->right, 1) : data->right, stepper->lane, &data->map);
}

static PetscErrorCode Finish(void *ctx, const HamLane unused[], HamLane z[])
{
  const HamStepper     *stepper = ctx;
  const HamHamiltonian *H       = stepper->data;
  const Linear         *data    = stepper->stepData;
  const PetscInt        dim = stepper->system->dim, r = H->decoders->r, changed = data->map.m;
  const HamLaneDense    byState   = HamColumns(data->map, 0, dim + 1);
  HamLane              *increment = data->increment, *s = data->velocity + H->offset;

  (void)unused;
  HamMultAffine(&byState, z, increment);
  if (stepper->system->inputs) {
    const HamLaneDense byInputs = HamColumns(data->map, dim + 1, stepper->system->inputs);

    HamMult(&byInputs, stepper->u, increment, increment);
  }
  HamCombine(r, z + dim - r, 0.5, increment + changed - r, s);
  HamPortsAccount(H, H->offset + r, data->velocity);
  HamCombine(changed, z + dim - changed, 1, increment, z + dim - changed);
  if (!data->secondOrder) return PETSC_SUCCESS;
  if (!H->massive) HamCombine(r, s, 1, H->linear + r, s);
  HamCombine(r, z, stepper->h, s, z);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(HamStepper *stepper)
{
  const HamSystem *system = stepper->system;
  const PetscInt   dim    = system->dim;
  Linear          *data;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(stepper->arena, sizeof(*data), &data));
  PetscCall(HamArenaDense(stepper->arena, dim, dim, &data->left));
  PetscCall(HamArenaDense(stepper->arena, dim, dim + 1 + system->inputs, &data->right));
  PetscCall(HamArenaLanes(stepper->arena, dim, &data->increment));
  PetscCall(HamArenaLanes(stepper->arena, system->size, &data->velocity));
  data->secondOrder = HamHamiltonianIsSecondOrder(system);
  stepper->stepData = data;
  stepper->stage    = (HamStage){.finish = Finish, .residualCost = 2.0 * dim * dim};
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamStep HamMidpointLinear = {
  .name = "midpoint", .title = "the midpoint rule for a linear system", .suits = HamSystemIsLinear, .setUp = SetUp, .prepare = Prepare};
