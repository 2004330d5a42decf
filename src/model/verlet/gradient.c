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
  if (HamModelIsLinear(model) || model->nonlinear.pointwise) PetscCall(HamStencilCreate(model, mu, &gradient->stencil));
  if (gradient->stencil) {
    const PetscInt length = gradient->stencil->length;

    size           = length * PetscMax(1, TILE / length);
    gradient->tile = size;
    gradient->lag  = length * gradient->stencil->lag;
  } else PetscCall(HamModelGetOperator(model, mu, HAM_HQ, &gradient->K));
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
  if (gradient->stencil) PetscFunctionReturn(HamStencilExchange(gradient->stencil, y));
  PetscCall(VecPlaceArray(model->views[0], y));
  PetscCall(VecPlaceArray(model->views[1], gradient->linear.a));
  PetscCall(MatMult(gradient->K, model->views[0], model->views[1]));
  PetscCall(VecResetArray(model->views[0]));
  PetscCall(VecResetArray(model->views[1]));
  if (model->load) HamDenseAdd(gradient->linear, -1, gradient->load);
  if (!HamModelIsLinear(model)) PetscCall(HamModelNonlinear(model, gradient->mu, y, y + model->layout.n, NULL, gradient->nonlinear.a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

HAM_LOOP void ApplyRowsLoop(HamStencil stencil, const PetscReal *q, PetscInt firstRow, PetscInt rows, PetscReal *restrict out)
{
  for (PetscInt j = 0; j < rows; j++) HamStencilApplyRow(stencil, q, firstRow + j, out + j * stencil->length);
}
HAM_WIDEST(ApplyRows, (HamStencil stencil, const PetscReal *q, PetscInt firstRow, PetscInt rows, PetscReal *out),
           (stencil, q, firstRow, rows, out))

PetscErrorCode HamGradientGetTile(const HamGradient *gradient, const PetscReal q[], PetscInt first, PetscInt count,
                                  const PetscReal *parts[2])
{
  HamModel   model   = gradient->model;
  HamStencil stencil = gradient->stencil;

  parts[0] = gradient->linear.a + (stencil ? 0 : first);
  parts[1] = gradient->nonlinear.a + (stencil ? 0 : first);
  if (!stencil) return PETSC_SUCCESS;
  ApplyRows(stencil, q, first / stencil->length, count / stencil->length, gradient->linear.a);
  if (model->load) HamCombine(count, gradient->linear.a, -1, gradient->load.a + first, gradient->linear.a);
  if (HamModelIsLinear(model)) return PETSC_SUCCESS;
  const HamLocalTerms terms = HamLocalTermsRange(&model->nonlinear.terms, first, count);

  return HamLocalTermsEvaluate(&terms, HAM_TERM_FORCE, gradient->mu, q + first, gradient->nonlinear.a);
}

PetscErrorCode HamGradientDestroy(HamGradient *gradient)
{
  PetscFunctionBegin;
  PetscCall(HamStencilDestroy(&gradient->stencil));
  PetscCall(MatDestroy(&gradient->K));
  PetscCall(HamDenseDestroyAll(&gradient->load, &gradient->linear, &gradient->nonlinear));
  PetscFunctionReturn(PETSC_SUCCESS);
}
