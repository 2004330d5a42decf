#include "model/verlet/gradient.h"
#include "linalg/kernels.h"
#include "linalg/widest.h"
#include "model/interface/assemble.h"
#include "model/interface/variables.h"

/* A few arrays of this length fit in the first-level cache, and a loop over one outweighs its call. */
enum { TILE = 512 };

PetscErrorCode HamGradientCreate(HamModel model, const PetscReal mu[], HamGradient *gradient)
{
  PetscInt size = model->layout.n;

  PetscFunctionBegin;
  *gradient = (HamGradient){.model = model, .mu = mu, .tile = TILE};
  PetscCall(HamModelGetOperator(model, mu, HAM_HQ, &gradient->K));
  PetscCall(HamDenseCreate(size, 1, &gradient->linear));
  PetscCall(HamDenseCreate(size, 1, &gradient->nonlinear));
  if (model->load) PetscCall(HamDenseCreate(model->layout.n, 1, &gradient->load));
  if (model->load) PetscCall(HamColumnFromVec(model->load, gradient->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGradientExchange(const HamGradient *gradient, const PetscReal y[])
{
  HamModel model = gradient->model;

  PetscFunctionBegin;
  PetscCall(VecPlaceArray(model->views[0], y));
  PetscCall(VecPlaceArray(model->views[1], gradient->linear.a));
  PetscCall(MatMult(gradient->K, model->views[0], model->views[1]));
  PetscCall(VecResetArray(model->views[0]));
  PetscCall(VecResetArray(model->views[1]));
  if (model->load) HamDenseAdd(gradient->linear, -1, gradient->load);
  if (!HamModelIsLinear(model)) PetscCall(HamModelNonlinear(model, gradient->mu, y, y + model->layout.n, NULL, gradient->nonlinear.a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGradientGetTile(const HamGradient *gradient, const PetscReal q[], PetscInt first, PetscInt count,
                                  const PetscReal *parts[2])
{
  (void)q, (void)count;
  parts[0] = gradient->linear.a + first;
  parts[1] = gradient->nonlinear.a + first;
  return PETSC_SUCCESS;
}

PetscErrorCode HamGradientDestroy(HamGradient *gradient)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&gradient->K));
  PetscCall(HamDenseDestroyAll(&gradient->load, &gradient->linear, &gradient->nonlinear));
  PetscFunctionReturn(PETSC_SUCCESS);
}
