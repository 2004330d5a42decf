/* Between the user's variables and the canonical ones. */
#include "model/interface/modelimpl.h"

PetscErrorCode HamModelTransform(HamModel model, const char op[], HamDense A, const HamDense states[2])
{
  const HamLayout *layout = &model->layout;
  HamDense         whole;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * layout->N, states[0].n, &whole));
  for (int half = 0; half < 2; half++) HamDenseCopy(states[half], HamRows(whole, half * layout->N + layout->start, layout->n));
  PetscCall(HamDenseSum(model->comm, whole));
  for (int half = 0; half < 2; half++) {
    const PetscInt first = half * layout->N + layout->start;

    if (op[0] == 'N') PetscCall(HamGemm("NN", 1, HamRows(A, first, layout->n), whole, 0, states[half]));
    else PetscCall(HamGemm("TN", 1, HamColumns(A, first, layout->n), whole, 0, states[half]));
  }
  PetscCall(HamDenseDestroy(&whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelToUser(HamModel model, const PetscReal mu[], const HamDense states[2])
{
  if (HamModelHasBlock(model, HAM_MASS)) return HamModelApplyMass(model, mu, states[1]);
  return model->poisson ? HamModelTransform(model, "N", model->toUser, states) : PETSC_SUCCESS;
}

PetscErrorCode HamModelCreateUserStates(HamModel model, const PetscReal mu[], const HamDense states[2], HamDense user[2])
{
  PetscFunctionBegin;
  for (int half = 0; half < 2; half++) {
    user[half] = HamColumns(states[half], 0, states[half].n);
    if (model->poisson || (half && HamModelHasBlock(model, HAM_MASS))) PetscCall(HamDenseDuplicate(states[half], &user[half]));
  }
  PetscCall(HamModelToUser(model, mu, user));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelFromUser(HamModel model, const PetscReal mu[], const HamDense states[2])
{
  if (HamModelHasBlock(model, HAM_MASS)) return HamModelSolveMass(model, mu, states[1]);
  return model->poisson ? HamModelTransform(model, "N", model->fromUser, states) : PETSC_SUCCESS;
}

static PetscErrorCode CheckSize(Vec v, HamDense column)
{
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(v, &n));
  PetscCheck(n == column.m, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "a vector has %" PetscInt_FMT " local entries, but the model has %" PetscInt_FMT, n, column.m);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamColumnFromVec(Vec v, HamDense column)
{
  const PetscScalar *values;

  PetscFunctionBegin;
  HamDenseZero(column);
  if (!v) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckSize(v, column));
  PetscCall(VecGetArrayRead(v, &values));
  PetscCall(PetscArraycpy(column.a, values, column.m));
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamColumnToVec(HamDense column, Vec v)
{
  PetscScalar *values;

  PetscFunctionBegin;
  if (!v) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckSize(v, column));
  PetscCall(VecGetArrayWrite(v, &values));
  PetscCall(PetscArraycpy(values, column.a, column.m));
  PetscCall(VecRestoreArrayWrite(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelStateFromVecs(HamModel model, const PetscReal mu[], Vec q, Vec p, PetscReal y[])
{
  HamDense halves[2];

  PetscFunctionBegin;
  HamStateHalves(model, y, halves);
  for (int half = 0; half < 2; half++) PetscCall(HamColumnFromVec(half ? p : q, halves[half]));
  PetscCall(HamModelFromUser(model, mu, halves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelStateToVecs(HamModel model, const PetscReal mu[], const PetscReal y[], Vec q, Vec p)
{
  HamDense halves[2], user[2];

  PetscFunctionBegin;
  HamStateHalves(model, y, halves);
  PetscCall(HamModelCreateUserStates(model, mu, halves, user));
  for (int half = 0; half < 2; half++) PetscCall(HamColumnToVec(user[half], half ? p : q));
  PetscCall(HamDenseDestroyAll(&user[0], &user[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InitialFromVecs(HamModel model, const PetscReal mu[], Vec q, Vec second, PetscReal y[])
{
  HamDense halves[2];

  PetscFunctionBegin;
  if (!model->initialIsVelocity) PetscFunctionReturn(HamModelStateFromVecs(model, mu, q, second, y));
  HamStateHalves(model, y, halves);
  for (int half = 0; half < 2; half++) PetscCall(HamColumnFromVec(half ? second : q, halves[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallInitialFunction(HamModel model, const PetscReal mu[], PetscReal y[])
{
  PetscErrorCode status;
  Vec            q, p;

  PetscFunctionBegin;
  PetscCall(HamModelCreateVec(model, &q));
  PetscCall(HamModelCreateVec(model, &p));
  /* An export goes on after parameters that the model refuses, so nothing may leak. */
  status = model->initialFn(model, mu, q, p, model->initialCtx);
  if (!status) status = InitialFromVecs(model, mu, q, p, y);
  PetscCall(VecDestroy(&q));
  PetscCall(VecDestroy(&p));
  PetscFunctionReturn(status);
}

PetscErrorCode HamModelInitial(HamModel model, const PetscReal mu[], PetscReal y[])
{
  PetscFunctionBegin;
  if (model->initialFn) PetscCall(CallInitialFunction(model, mu, y));
  else PetscCall(InitialFromVecs(model, mu, model->initial[0], model->initial[1], y));
  HamModelZeroConstrained(model, HamWrap(y, model->layout.n, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCreateInitial(HamModel model, const PetscReal mu[], HamDense *y)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, y));
  PetscCall(HamModelInitial(model, mu, y->a));
  PetscFunctionReturn(PETSC_SUCCESS);
}
