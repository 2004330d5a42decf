/* The full model at given parameters: energies, and the residual of a step. */
#include "model/interface/modelimpl.h"

/* Adds this rank's part of H - N. */
static PetscErrorCode AddQuadraticEnergy(HamModel model, const PetscReal mu[], const HamDense y[2], HamDense work, PetscReal *energy)
{
  const HamBlock blocks[2] = {HAM_HQ, HamModelHasBlock(model, HAM_MASS) ? HAM_MASS : HAM_HP};

  PetscFunctionBegin;
  for (int half = 0; half < 2; half++) {
    HamDenseZero(work);
    PetscCall(HamModelAddProduct(model, mu, blocks[half], PETSC_FALSE, 0.5, y[half].a, work.a));
    if (!half) PetscCall(HamModelAddProduct(model, mu, HAM_HQP, PETSC_FALSE, 1, y[1].a, work.a));
    *energy += HamDenseDot(y[half], work);
    if (!model->canonicalLoad[half]) continue;
    PetscCall(HamColumnFromVec(model->canonicalLoad[half], work));
    *energy -= HamDenseDot(y[half], work);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelAddEnergies(HamModel model, const PetscReal mu[], const HamDense states[2], PetscBool nonlinearOnly,
                                   PetscReal energy[])
{
  HamDense part, work;

  PetscFunctionBegin;
  if (model->ops->addEnergies && !nonlinearOnly) PetscFunctionReturn(model->ops->addEnergies(model, states, energy));
  PetscCall(HamDenseCreate(states[0].n, 1, &part));
  PetscCall(HamDenseCreate(nonlinearOnly ? 0 : model->layout.n, 1, &work));
  for (PetscInt j = 0; j < states[0].n; j++) {
    const HamDense y[2] = {HamColumns(states[0], j, 1), HamColumns(states[1], j, 1)};

    if (!HamModelIsLinear(model)) PetscCall(HamModelNonlinear(model, mu, y[0].a, y[1].a, &part.a[j], NULL));
    if (!nonlinearOnly) PetscCall(AddQuadraticEnergy(model, mu, y, work, &part.a[j]));
  }
  PetscCall(HamDenseSum(model->comm, part));
  HamDenseAdd(HamWrap(energy, part.m, 1), HamModelCellSize(model), part);
  PetscCall(HamDenseDestroyAll(&part, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rates of q and of the momentum at the state y. */
static PetscErrorCode Rates(HamModel model, const PetscReal mu[], const PetscReal u[], const PetscReal y[], const HamDense rates[2])
{
  const PetscInt n = model->layout.n;
  HamDense       gradient, g[2];

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * n, 1, &gradient));
  HamStateHalves(model, gradient.a, g);
  if (!HamModelIsLinear(model)) PetscCall(HamModelNonlinear(model, mu, y, y + n, NULL, gradient.a));
  PetscCall(HamModelAddProduct(model, mu, HAM_HQ, PETSC_FALSE, 1, y, g[0].a));
  PetscCall(HamModelAddProduct(model, mu, HAM_HQP, PETSC_FALSE, 1, y + n, g[0].a));
  PetscCall(HamModelAddProduct(model, mu, HAM_DAMPING, PETSC_FALSE, 1, y + n, g[0].a));
  PetscCall(HamModelAddProduct(model, mu, HAM_HP, PETSC_FALSE, 1, y + n, g[1].a));
  PetscCall(HamModelAddProduct(model, mu, HAM_HQP, PETSC_TRUE, 1, y, g[1].a));
  if (u) HamModelUpdateInputs(model, mu);
  if (u && model->inputs) PetscCall(HamGemm("NN", -1, model->input, HamWrap(u, model->inputs, 1), 1, g[0]));
  /* q' = dH/ds - f_s and p' = f_q - dH/dq */
  for (int half = 0; half < 2; half++) {
    PetscCall(HamColumnFromVec(model->canonicalLoad[1 - half], rates[half]));
    HamDenseAdd(rates[half], -1, g[1 - half]);
  }
  HamDenseScale(rates[0], -1);
  PetscCall(HamDenseDestroy(&gradient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelResidual(HamModel model, const PetscReal mu[], const PetscReal u[], PetscReal h, const PetscReal y0[],
                                const PetscReal y1[], PetscReal r[])
{
  const PetscInt n = model->layout.n;
  HamDense       work, halves[2];

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * n, 1, &work));
  HamStateHalves(model, r, halves);
  for (PetscInt i = 0; i < 2 * n; i++) work.a[i] = (y0[i] + y1[i]) / 2;
  PetscCall(Rates(model, mu, u, work.a, halves));
  for (PetscInt i = 0; i < 2 * n; i++) work.a[i] = y1[i] - y0[i];
  HamDenseAdd(halves[0], -1 / h, HamRows(work, 0, n));
  PetscCall(HamModelAddProduct(model, mu, HAM_MASS, PETSC_FALSE, -1 / h, work.a + n, r + n));
  if (model->weight) PetscCall(HamModelSolveWeight(model, halves[1]));
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
