/* The full Hamiltonian at given parameters: energies and the vector field. */
#include "model/interface/model.h"

/* y = op(A) x on the rank's entries. */
static PetscErrorCode Apply(HamModel model, Mat A, PetscBool transpose, const PetscReal x[], PetscReal y[])
{
  PetscFunctionBegin;
  PetscCall(VecPlaceArray(model->views[0], x));
  PetscCall(VecPlaceArray(model->views[1], y));
  PetscCall((transpose ? MatMultTranspose : MatMult)(A, model->views[0], model->views[1]));
  PetscCall(VecResetArray(model->views[0]));
  PetscCall(VecResetArray(model->views[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadColumn(HamModel model, int half, HamDense *load)
{
  const PetscScalar *values = NULL;

  PetscFunctionBegin;
  if (model->canonicalLoad[half]) PetscCall(VecGetArrayRead(model->canonicalLoad[half], &values));
  *load = HamWrap(values, model->layout.n, model->canonicalLoad[half] ? 1 : 0);
  if (model->canonicalLoad[half]) PetscCall(VecRestoreArrayRead(model->canonicalLoad[half], &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's share. */
static PetscErrorCode AddQuadraticEnergy(HamModel model, const PetscReal mu[], const HamDense y[2], HamDense work, PetscReal *energy)
{
  HamDense load;

  PetscFunctionBegin;
  for (const HamTerm *term = model->terms; term < model->terms + model->termCount; term++) {
    PetscCall(Apply(model, term->A, PETSC_FALSE, y[term->block != HAM_HQ].a, work.a));
    *energy += (term->block == HAM_HQP ? 1 : 0.5) * HamTermCoefficient(term, mu) * HamDenseDot(y[term->block == HAM_HP], work);
  }
  if (model->mass) PetscCall(Apply(model, model->mass, PETSC_FALSE, y[1].a, work.a));
  if (!HamModelHasBlock(model, HAM_HP)) *energy += 0.5 * HamDenseDot(y[1], model->mass ? work : y[1]);
  for (int half = 0; half < 2; half++) {
    PetscCall(LoadColumn(model, half, &load));
    *energy -= HamDenseDot(load, y[half]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelAddEnergies(HamModel model, const PetscReal mu[], const HamDense states[2], PetscBool nonlinearOnly,
                                   PetscReal energy[])
{
  HamDense share, work;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(states[0].n, 1, &share));
  PetscCall(HamDenseCreate(nonlinearOnly ? 0 : model->layout.n, 1, &work));
  for (PetscInt j = 0; j < states[0].n; j++) {
    const HamDense y[2] = {HamColumns(states[0], j, 1), HamColumns(states[1], j, 1)};

    if (!HamModelIsLinear(model)) PetscCall(HamModelNonlinear(model, mu, y[0].a, y[1].a, &share.a[j], NULL));
    if (!nonlinearOnly) PetscCall(AddQuadraticEnergy(model, mu, y, work, &share.a[j]));
  }
  PetscCall(HamDenseSum(model->comm, share));
  HamDenseAdd(HamWrap(energy, share.m, 1), HamModelCellSize(model), share);
  PetscCall(HamDenseDestroy(&share));
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelEnergy(HamModel model, const PetscReal mu[], Vec q, Vec p, PetscReal *energy)
{
  HamDense y, halves[2];

  PetscFunctionBegin;
  *energy = 0;
  PetscCall(HamModelSetUp(model));
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &y));
  PetscCall(HamModelPack(model, q, p, y.a));
  HamStateHalves(model, y.a, halves);
  PetscCall(HamModelAddEnergies(model, mu, halves, PETSC_FALSE, energy));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelVelocity(HamModel model, const PetscReal mu[], const PetscReal y[], PetscReal f[])
{
  const PetscInt n = model->layout.n;
  HamDense       gradient, work, load, state[2], g[2], slope[2];

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * n, 1, &gradient));
  PetscCall(HamDenseCreate(n, 1, &work));
  HamStateHalves(model, y, state);
  HamStateHalves(model, gradient.a, g);
  HamStateHalves(model, f, slope);
  if (!HamModelIsLinear(model)) PetscCall(HamModelNonlinear(model, mu, y, y + n, NULL, gradient.a));
  if (!HamModelHasBlock(model, HAM_HP)) HamDenseAdd(g[1], 1, state[1]);
  for (const HamTerm *term = model->terms; term < model->terms + model->termCount; term++) {
    PetscCall(Apply(model, term->A, PETSC_FALSE, state[term->block != HAM_HQ].a, work.a));
    HamDenseAdd(g[term->block == HAM_HP], HamTermCoefficient(term, mu), work);
    if (term->block != HAM_HQP) continue;
    PetscCall(Apply(model, term->A, PETSC_TRUE, y, work.a));
    HamDenseAdd(g[1], HamTermCoefficient(term, mu), work);
  }
  for (int half = 0; half < 2; half++) {
    PetscCall(LoadColumn(model, half, &load));
    if (load.n) HamDenseAdd(g[half], -1, load);
    HamDenseCopy(g[half], slope[1 - half]);
  }
  HamDenseScale(slope[1], -1);
  if (model->mass) PetscCall(HamModelFromUser(model, slope));
  PetscCall(HamDenseDestroy(&gradient));
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
