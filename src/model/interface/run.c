/* The public functions that evaluate or advance a state in the user's variables. */
#include "model/interface/fom.h"
#include "model/interface/variables.h"

/* How many parameters the initial state may depend on. */
static PetscInt StartParameters(HamModel model)
{
  return (model->initialFn && model->ops->define) || HamModelBlockVaries(model, HAM_MASS) ? model->parameters : 0;
}

/*@
  HamModelGetInitialState - Computes the initial state.

  Collective

  Parameters:
+ model - the model
. mu    - the parameters
. q     - gets the first half, unless it is NULL
- p     - gets the momentum, unless it is NULL

.seealso: HamModelSetInitialState(), HamModelGetInitialVelocity(), HamModelCreateVec()
@*/
PetscErrorCode HamModelGetInitialState(HamModel model, const PetscReal mu[], Vec q, Vec p)
{
  HamDense y;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidOptionalHandle(q, Vec);
  HamValidOptionalHandle(p, Vec);
  PetscCall(HamModelSetUp(model));
  HamValidArray(mu, StartParameters(model));
  PetscCall(HamModelCreateInitial(model, mu, &y));
  PetscCall(HamModelStateToVecs(model, mu, y.a, q, p));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetInitialVelocity - Computes the initial state as q and q'.

  Collective

  Parameters:
+ model - a model of second order
. mu    - the parameters
. q     - gets the displacement, unless it is NULL
- v     - gets the velocity, unless it is NULL

.seealso: HamModelSetInitialVelocity(), HamModelGetInitialState()
@*/
PetscErrorCode HamModelGetInitialVelocity(HamModel model, const PetscReal mu[], Vec q, Vec v)
{
  HamDense y;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidOptionalHandle(q, Vec);
  HamValidOptionalHandle(v, Vec);
  PetscCall(HamModelSetUp(model));
  HamValidArray(mu, StartParameters(model));
  PetscCheck(HamModelIsSecondOrder(model), model->comm, PETSC_ERR_ARG_INCOMP,
             "an initial velocity needs a mass matrix or Hp = I; get the momentum");
  PetscCall(HamModelCreateInitial(model, mu, &y));
  for (int half = 0; half < 2; half++) PetscCall(HamColumnToVec(HamHalf(y, half), half ? v : q));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelEnergy - Computes the reported energy: H, times the cell size on a grid.

  Collective

  Parameters:
+ model  - the model
. mu     - the parameters
. q      - the first half of the state
. p      - the momentum
- energy - the result, on every rank

.seealso: HamModelAdvance(), HamModelSetGrid()
@*/
PetscErrorCode HamModelEnergy(HamModel model, const PetscReal mu[], Vec q, Vec p, PetscReal *energy)
{
  HamDense y, halves[2];

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidOptionalHandle(q, Vec);
  HamValidOptionalHandle(p, Vec);
  HamValidPointer(energy);
  *energy = 0;
  PetscCall(HamModelSetUp(model));
  HamValidArray(mu, model->parameters);
  PetscCall(HamModelCheckParameters(model, mu));
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &y));
  PetscCall(HamModelStateFromVecs(model, mu, q, p, y.a));
  HamStateHalves(model, y.a, halves);
  PetscCall(HamModelAddEnergies(model, mu, halves, PETSC_FALSE, energy));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelAdvance - Takes steps of the full model, with all inputs at zero.

  Collective

  Parameters:
+ model - the model
. mu    - the parameters
. h     - the size of a step
. steps - how many
. q     - the first half of the state, which is overwritten
- p     - the momentum, likewise

  Notes: They are implicit midpoint steps, unless -ts_type, under the prefix of the model's solvers, is verlet.

.seealso: HamModelEnergy(), HamModelGetInitialState()
@*/
PetscErrorCode HamModelAdvance(HamModel model, const PetscReal mu[], PetscReal h, PetscInt steps, Vec q, Vec p)
{
  HamDense y;
  HamFom   fom;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidOptionalHandle(q, Vec);
  HamValidOptionalHandle(p, Vec);
  HamValidCollective(model, h);
  HamValidCollective(model, steps);
  PetscCall(HamModelSetUp(model));
  HamValidArray(mu, model->parameters);
  PetscCall(HamModelCheckParameters(model, mu));
  PetscCall(HamModelRequireEquations(model, "a simulation", NULL));
  PetscCall(HamModelRequireFullDamping(model));
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &y));
  PetscCall(HamModelStateFromVecs(model, mu, q, p, y.a));
  PetscCall(HamFomCreate(model, mu, h, &fom));
  HamFomSetKeptStates(fom, PetscMax(steps, 1), PETSC_FALSE);
  PetscCall(HamFomRun(fom, steps, y.a, NULL, NULL));
  PetscCall(HamModelStateToVecs(model, mu, y.a, q, p));
  PetscCall(HamFomDestroy(&fom));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
