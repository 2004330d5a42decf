#include "model/verlet/gradient.h"
#include "linalg/kernels.h"
#include "linalg/widest.h"
#include "model/interface/assemble.h"
#include "model/interface/variables.h"

/* A few arrays of this length fit in the first-level cache, and a loop over one outweighs its call. */
enum { TILE = 512 };

PetscErrorCode HamGradientCreate(HamModel model, const PetscReal mu[], HamGradient *gradient)
{
  PetscFunctionBegin;
  *gradient = (HamGradient){.model = model, .mu = mu, .tile = TILE};
  if (HamModelIsLinear(model) || model->nonlinear.pointwise) PetscCall(HamStencilCreate(model, mu, &gradient->stencil));
  if (gradient->stencil) {
    const PetscInt length = gradient->stencil->length;

    gradient->tile = length * PetscMax(1, TILE / length);
    gradient->lag  = length * gradient->stencil->lag;
  } else {
    PetscCall(HamModelGetOperator(model, mu, HAM_HQ, &gradient->K));
    PetscCall(HamDenseCreate(model->layout.n, 1, &gradient->product));
  }
  PetscCall(HamDenseCreate(gradient->stencil ? gradient->tile : model->layout.n, 1, &gradient->rest));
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
  PetscCall(VecPlaceArray(model->views[1], gradient->product.a));
  PetscCall(MatMult(gradient->K, model->views[0], model->views[1]));
  PetscCall(VecResetArray(model->views[0]));
  PetscCall(VecResetArray(model->views[1]));
  if (model->load) HamDenseAdd(gradient->product, -1, gradient->load);
  if (!HamModelIsLinear(model)) PetscCall(HamModelNonlinear(model, gradient->mu, y, y + model->layout.n, NULL, gradient->rest.a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

HAM_LOOP void AddRowsLoop(HamStencil stencil, const PetscReal *q, PetscInt firstRow, PetscInt rows, HamStencilUpdate update,
                          PetscReal *restrict out)
{
  for (PetscInt j = 0; j < rows; j++) {
    const ptrdiff_t        offset = (ptrdiff_t)j * stencil->length;
    const HamStencilUpdate ofRow  = {update.scale, update.weights + offset, update.rest + offset};

    HamStencilUpdateRow(stencil, q, firstRow + j, &ofRow, out + offset);
  }
}
HAM_WIDEST(AddRows, (HamStencil stencil, const PetscReal *q, PetscInt firstRow, PetscInt rows, HamStencilUpdate update, PetscReal *out),
           (stencil, q, firstRow, rows, update, out))

/* With a stencil. */
static PetscErrorCode FormRest(const HamGradient *gradient, const PetscReal q[], PetscInt first, PetscInt count)
{
  HamModel            model = gradient->model;
  const HamLocalTerms terms = HamLocalTermsRange(&model->nonlinear.terms, first, count);
  PetscReal          *rest  = gradient->rest.a;

  PetscFunctionBegin;
  if (!HamModelIsLinear(model)) PetscCall(HamLocalTermsEvaluate(&terms, HAM_TERM_FORCE, gradient->mu, q + first, rest));
  else if (model->load) PetscCall(PetscArrayzero(rest, count));
  if (model->load) HamCombine(count, rest, -1, gradient->load.a + first, rest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGradientAddTile(const HamGradient *gradient, const PetscReal q[], PetscInt first, PetscInt count, PetscReal scale,
                                  const PetscReal weights[], PetscReal out[])
{
  HamStencil       stencil = gradient->stencil;
  const PetscReal *product = gradient->product.a, *rest = gradient->rest.a;

  PetscFunctionBegin;
  if (stencil) {
    PetscCall(FormRest(gradient, q, first, count));
    AddRows(stencil, q, first / stencil->length, count / stencil->length, (HamStencilUpdate){scale, weights, rest}, out);
  } else
    for (PetscInt i = 0; i < count; i++) out[i] += scale * weights[i] * (product[first + i] + rest[first + i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGradientDestroy(HamGradient *gradient)
{
  PetscFunctionBegin;
  PetscCall(HamStencilDestroy(&gradient->stencil));
  PetscCall(MatDestroy(&gradient->K));
  PetscCall(HamDenseDestroyAll(&gradient->load, &gradient->product, &gradient->rest));
  PetscFunctionReturn(PETSC_SUCCESS);
}
