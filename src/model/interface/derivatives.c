/* The check goes along a line through a state of a run. Each unknown moves by a random fraction of its own value, so that units do not
   matter and the line stays where the term is defined. */
#include "model/interface/derivatives.h"
#include "linalg/differences.h"
#include "linalg/kernels.h"
#include "sys/console.h"

typedef struct {
  HamModel         model;
  const PetscReal *mu;
  HamDense         state, direction, point;
} Line;

static PetscErrorCode Evaluate(const Line *line, PetscReal s, PetscReal *energy, PetscReal gradient[])
{
  HamCombine(line->state.m, line->state.a, s, line->direction.a, line->point.a);
  return HamModelNonlinear(line->model, line->mu, line->point.a, line->point.a + line->model->layout.n, energy, gradient);
}

static PetscErrorCode Energy(void *ctx, PetscReal s, PetscReal energy[])
{
  const Line *line = ctx;

  PetscFunctionBegin;
  PetscCall(Evaluate(line, s, energy, NULL));
  PetscCall(HamDenseSum(HamModelComm(line->model), HamWrap(energy, 1, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Gradient(void *ctx, PetscReal s, PetscReal gradient[])
{
  return Evaluate(ctx, s, NULL, gradient);
}

static PetscErrorCode GradientMismatch(Line *line, PetscReal *mismatch)
{
  enum { SLOPE, SQUARES, COUNT };
  HamDense  gradient;
  PetscReal sums[COUNT] = {0}; /* of the products that make up the slope, and of their squares */

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(line->state.m, 1, &gradient));
  PetscCall(Gradient(line, 0, gradient.a));
  for (PetscInt i = 0; i < gradient.m; i++) {
    sums[SLOPE] += gradient.a[i] * line->direction.a[i];
    sums[SQUARES] += PetscSqr(gradient.a[i] * line->direction.a[i]);
  }
  PetscCall(HamDenseSum(HamModelComm(line->model), HamWrap(sums, COUNT, 1)));
  PetscCall(HamDerivativeMismatch(PETSC_COMM_SELF, Energy, line, HamWrap(&sums[SLOPE], 1, 1), PetscSqrtReal(sums[SQUARES]), mismatch));
  PetscCall(HamDenseDestroy(&gradient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HessianMismatch(Line *line, PetscReal *mismatch)
{
  HamHessian hessian = {0};
  HamDense   product;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(line->state.m, 1, &product));
  PetscCall(HamHessianCreate(line->model, &hessian));
  PetscCall(HamHessianSet(line->model, line->mu, line->state.a, &hessian));
  PetscCall(HamHessianApply(line->model, line->mu, &hessian, line->direction.a, product.a));
  PetscCall(HamHessianDestroy(&hessian));
  PetscCall(HamDerivativeMismatch(HamModelComm(line->model), Gradient, line, product, 0, mismatch));
  PetscCall(HamDenseDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLine(const PetscReal q[], const PetscReal s[], Line *line)
{
  const HamLayout *layout = &line->model->layout;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * layout->n, 1, &line->state));
  HamDenseCopy(HamWrap(q, layout->n, 1), HamHalf(line->state, 0));
  HamDenseCopy(HamWrap(s, layout->n, 1), HamHalf(line->state, 1));
  PetscCall(HamDenseDuplicate(line->state, &line->direction));
  PetscCall(HamDenseCreate(2 * layout->n, 1, &line->point));
  for (int half = 0; half < 2; half++)
    for (PetscInt i = 0; i < layout->n; i++)
      line->direction.a[half * layout->n + i] *= 2 * HamHashUniform(2 * (PetscInt64)HamLayoutNatural(layout, i) + half) - 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCheckDerivatives(HamModel model, const PetscReal mu[], const PetscReal q[], const PetscReal s[])
{
  Line      line = {.model = model, .mu = mu};
  PetscReal gradient, hessian = 0;

  PetscFunctionBegin;
  if (HamModelForceIsStored(model) || model->warnedOfDerivatives) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateLine(q, s, &line));
  PetscCall(GradientMismatch(&line, &gradient));
  if (gradient == 0 && HamModelHasLocalTerms(model)) PetscCall(HessianMismatch(&line, &hessian));
  PetscCall(HamDenseDestroyAll(&line.state, &line.direction, &line.point));
  if (gradient > 0)
    HamWarn("the gradient of the model's nonlinear term is not the derivative of its energy: it is %.3g%% off their differences, so the "
            "forces or the energies are wrong",
            100 * gradient);
  if (hessian > 0)
    HamWarn("the Hessian of the model's nonlinear term is not the derivative of its gradient: it is %.3g%% off their differences, so steps "
            "may converge slowly or not at all",
            100 * hessian);
  model->warnedOfDerivatives = (PetscBool)(gradient > 0 || hessian > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
