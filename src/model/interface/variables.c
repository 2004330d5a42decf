/* Between the user's variables and the canonical ones. */
#include "model/interface/model.h"
#include "model/interface/solver.h"

/* For a type that has put its mass in model->mass. */
PetscErrorCode HamModelSetUpMass(HamModel model, const char name[])
{
  PetscFunctionBegin;
  (void)name;
  PetscCall(HamModelSetMass(model, model->mass));
  PetscCall(MatDestroy(&model->mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetUpWeight(HamModel model)
{
  PetscBool positive;

  PetscFunctionBegin;
  model->weightIsMass = PETSC_TRUE;
  if (!HamModelHasBlock(model, HAM_MASS)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelGetOperator(model, NULL, HAM_MASS, &model->weight));
  model->mass = model->weight;
  PetscCall(KSPCreate(model->comm, &model->massSolver));
  PetscCall(KSPSetOptionsPrefix(model->massSolver, "mass_"));
  PetscCall(HamSolverSetPositive(model->massSolver, model->mass, &positive));
  PetscCheck(positive, model->comm, PETSC_ERR_USER_INPUT, "the mass matrix is not positive definite");
  PetscFunctionReturn(PETSC_SUCCESS);
}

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

static PetscErrorCode ApplyMass(HamModel model, PetscBool inverse, HamDense S)
{
  Vec column = model->views[0], copy;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(column, &copy));
  for (PetscInt j = 0; j < S.n; j++) {
    PetscCall(VecPlaceArray(column, HamColumn(S, j)));
    PetscCall(VecCopy(column, copy));
    if (inverse) PetscCall(KSPSolve(model->massSolver, copy, column));
    else PetscCall(MatMult(model->mass, copy, column));
    PetscCall(VecResetArray(column));
  }
  PetscCall(VecDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelToUser(HamModel model, const HamDense states[2])
{
  if (model->mass) return ApplyMass(model, PETSC_FALSE, states[1]);
  return model->poisson ? HamModelTransform(model, "N", model->toUser, states) : PETSC_SUCCESS;
}

PetscErrorCode HamModelFromUser(HamModel model, const HamDense states[2])
{
  if (model->mass) return ApplyMass(model, PETSC_TRUE, states[1]);
  return model->poisson ? HamModelTransform(model, "N", model->fromUser, states) : PETSC_SUCCESS;
}

PetscErrorCode HamModelToUserAt(HamModel model, const PetscReal mu[], const HamDense states[2])
{
  (void)mu;
  return HamModelToUser(model, states);
}

PetscErrorCode HamModelFromUserAt(HamModel model, const PetscReal mu[], const HamDense states[2])
{
  (void)mu;
  return HamModelFromUser(model, states);
}

static PetscErrorCode CopyVec(HamModel model, Vec v, PetscBool intoVec, HamDense half)
{
  PetscInt n;

  PetscFunctionBegin;
  if (!v) {
    if (!intoVec) HamDenseZero(half);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecGetLocalSize(v, &n));
  PetscCheck(n == half.m, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "a vector has %" PetscInt_FMT " local entries, but the model has %" PetscInt_FMT, n, half.m);
  PetscCall(VecPlaceArray(model->views[0], half.a));
  PetscCall(intoVec ? VecCopy(model->views[0], v) : VecCopy(v, model->views[0]));
  PetscCall(VecResetArray(model->views[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelPackAt(HamModel model, const PetscReal mu[], Vec q, Vec p, PetscReal y[])
{
  HamDense halves[2];

  PetscFunctionBegin;
  HamStateHalves(model, y, halves);
  for (int half = 0; half < 2; half++) PetscCall(CopyVec(model, half ? p : q, PETSC_FALSE, halves[half]));
  PetscCall(HamModelFromUserAt(model, mu, halves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelUnpackAt(HamModel model, const PetscReal mu[], const PetscReal y[], Vec q, Vec p)
{
  HamDense copy, halves[2];

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(HamWrap(y, 2 * model->layout.n, 1), &copy));
  HamStateHalves(model, copy.a, halves);
  PetscCall(HamModelToUserAt(model, mu, halves));
  for (int half = 0; half < 2; half++) PetscCall(CopyVec(model, half ? p : q, PETSC_TRUE, halves[half]));
  PetscCall(HamDenseDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelInitial(HamModel model, const PetscReal mu[], PetscReal y[])
{
  HamDense halves[2];
  Vec      q, p;

  PetscFunctionBegin;
  HamStateHalves(model, y, halves);
  if (model->initialIsVelocity)
    for (int half = 0; half < 2; half++) PetscCall(CopyVec(model, model->initial[half], PETSC_FALSE, halves[half]));
  else if (!model->initialFn) PetscCall(HamModelPackAt(model, mu, model->initial[0], model->initial[1], y));
  else {
    PetscCall(HamModelCreateVec(model, &q));
    PetscCall(HamModelCreateVec(model, &p));
    PetscCall(model->initialFn(model, mu, q, p, model->initialCtx));
    PetscCall(HamModelPackAt(model, mu, q, p, y));
    PetscCall(VecDestroy(&q));
    PetscCall(VecDestroy(&p));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelGetInitialState(HamModel model, const PetscReal mu[], Vec q, Vec p)
{
  HamDense y;

  PetscFunctionBegin;
  PetscCall(HamModelSetUp(model));
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &y));
  PetscCall(HamModelInitial(model, mu, y.a));
  PetscCall(HamModelUnpackAt(model, mu, y.a, q, p));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
