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

PetscErrorCode HamModelCheckDerivatives(HamModel model, const PetscReal mu[], const PetscReal q[], const PetscReal s[])
{
  enum { SLOPE, SQUARES, COUNT };
  const PetscInt n           = model->layout.n;
  Line           line        = {.model = model, .mu = mu};
  PetscReal      sums[COUNT] = {0}; /* of the products that make up the slope, and of their squares */
  PetscReal      gradientError, hessianError = 0;
  HamHessian     hessian = {0};
  HamDense       derivative;

  PetscFunctionBegin;
  if (HamModelForceIsStored(model) || model->warnedOfDerivatives) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(2 * n, 1, &line.state));
  PetscCall(HamDenseCreate(2 * n, 1, &line.direction));
  PetscCall(HamDenseCreate(2 * n, 1, &line.point));
  PetscCall(HamDenseCreate(2 * n, 1, &derivative));
  for (PetscInt i = 0; i < 2 * n; i++) {
    line.state.a[i]     = i < n ? q[i] : s[i - n];
    line.direction.a[i] = (2 * HamHashUniform(2 * (PetscInt64)HamLayoutNatural(&model->layout, i % n) + i / n) - 1) * line.state.a[i];
  }

  PetscCall(Gradient(&line, 0, derivative.a));
  for (PetscInt i = 0; i < 2 * n; i++) {
    sums[SLOPE] += derivative.a[i] * line.direction.a[i];
    sums[SQUARES] += PetscSqr(derivative.a[i] * line.direction.a[i]);
  }
  PetscCall(HamDenseSum(model->comm, HamWrap(sums, COUNT, 1)));
  PetscCall(HamDerivativeMismatch(PETSC_COMM_SELF, Energy, &line, HamWrap(&sums[SLOPE], 1, 1), sqrt(sums[SQUARES]), &gradientError));

  if (gradientError == 0 && HamModelHasLocalTerms(model)) {
    PetscCall(HamHessianCreate(model, &hessian));
    PetscCall(HamHessianSet(model, mu, line.state.a, &hessian));
    PetscCall(HamHessianApply(model, mu, &hessian, line.direction.a, derivative.a));
    PetscCall(HamHessianDestroy(&hessian));
    PetscCall(HamDerivativeMismatch(model->comm, Gradient, &line, derivative, 0, &hessianError));
  }
  PetscCall(HamDenseDestroyAll(&line.state, &line.direction, &line.point, &derivative));
  if (gradientError > 0)
    HamWarn("the gradient of the model's nonlinear term is not the derivative of its energy: it is %.3g%% off their differences, so the "
            "forces or the energies are wrong",
            100 * gradientError);
  if (hessianError > 0)
    HamWarn("the Hessian of the model's nonlinear term is not the derivative of its gradient: it is %.3g%% off their differences, so steps "
            "may converge slowly or not at all",
            100 * hessianError);
  model->warnedOfDerivatives = (PetscBool)(gradientError > 0 || hessianError > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
