/* The nonlinear part N of the full Hamiltonian: its value, gradient and Hessian. */
#include "model/interface/model.h"
#include "linalg/kernels.h"

static PetscInt GradientSize(HamModel model)
{
  return (HamModelIsSeparable(model) ? 1 : 2) * model->layout.n;
}

PetscErrorCode HamModelGather(HamModel model, const PetscReal q[], const PetscReal p[], PetscReal u[])
{
  const HamLocalTerms *local = &model->local;

  PetscFunctionBegin;
  if (!local->unknowns) PetscCall(PetscArraycpy(u, q, local->count));
  else PetscCall(PetscArrayzero(u, local->count * local->width));
  for (int half = 0; half < 2 && local->gather[half]; half++) {
    PetscCall(PetscSFBcastBegin(local->gather[half], MPIU_REAL, half ? p : q, u, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(local->gather[half], MPIU_REAL, half ? p : q, u, MPI_REPLACE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transpose of gathering, for terms that are not pointwise. */
static PetscErrorCode Scatter(HamModel model, const PetscReal du[], PetscReal g[])
{
  PetscFunctionBegin;
  for (int half = 0; half < 2 && model->local.gather[half]; half++) {
    PetscReal *part = g + half * model->layout.n;

    PetscCall(PetscArrayzero(part, model->layout.n));
    PetscCall(PetscSFReduceBegin(model->local.gather[half], MPIU_REAL, du, part, MPIU_SUM));
    PetscCall(PetscSFReduceEnd(model->local.gather[half], MPIU_REAL, du, part, MPIU_SUM));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumTerms(HamModel model, const PetscReal mu[], const PetscReal q[], const PetscReal p[], PetscReal *N, PetscReal g[])
{
  const HamLocalTerms *local = &model->local;
  PetscReal           *u = HamColumn(model->slots, 0), *out = HamColumn(model->slots, 1);

  PetscFunctionBegin;
  if (local->unknowns) PetscCall(HamModelGather(model, q, p, u));
  if (N) {
    PetscCall(local->evaluate(mu, local->count, local->ids, local->unknowns ? u : q, out, NULL, NULL, local->ctx));
    *N = 0;
    for (PetscInt e = 0; e < local->count; e++) *N += out[e];
  }
  if (!g) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(local->evaluate(mu, local->count, local->ids, local->unknowns ? u : q, NULL, local->unknowns ? out : g, NULL, local->ctx));
  if (local->unknowns) PetscCall(Scatter(model, out, g));
  if (!local->usesP) PetscCall(PetscArrayzero(g + model->layout.n, GradientSize(model) - model->layout.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallGradient(HamModel model, const PetscReal mu[], const PetscReal q[], const PetscReal p[], PetscReal *N,
                                   PetscReal g[])
{
  PetscReal  *spare = NULL, total = 0;
  PetscMPIInt rank;
  Vec        *v = model->views;

  PetscFunctionBegin;
  if (!g) PetscCall(PetscMalloc1(2 * model->layout.n + 1, &spare));
  if (!g) g = spare;
  PetscCall(PetscArrayzero(g, 2 * model->layout.n));
  for (int i = 0; i < 4; i++) PetscCall(VecPlaceArray(v[i], i == 0 ? q : i == 1 ? p : g + (i - 2) * model->layout.n));
  PetscCall(model->gradient(mu, v[0], v[1], &total, v[2], v[3], model->gradientCtx));
  for (int i = 0; i < 4; i++) PetscCall(VecResetArray(v[i]));
  PetscCallMPI(MPI_Comm_rank(model->comm, &rank));
  if (N) *N = rank ? 0 : total;
  PetscCall(PetscFree(spare));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelNonlinear(HamModel model, const PetscReal mu[], const PetscReal q[], const PetscReal p[], PetscReal *N,
                                 PetscReal g[])
{
  const PetscInt n = model->layout.n;
  HamDense       halves[2];

  PetscFunctionBegin;
  if (model->poisson) {
    PetscReal *y = HamColumn(model->slots, 2);

    PetscCall(PetscArraycpy(y, q, n));
    PetscCall(PetscArraycpy(y + n, p, n));
    HamStateHalves(model, y, halves);
    PetscCall(HamModelToUser(model, halves));
    q = y, p = y + n;
  }
  PetscCall((model->gradient ? CallGradient : SumTerms)(model, mu, q, p, N, g));
  if (model->poisson && g) {
    HamStateHalves(model, g, halves);
    PetscCall(HamModelTransform(model, "T", model->toUser, halves));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHessianCreate(HamModel model, HamHessian *hessian)
{
  const HamLocalTerms *local = &model->local;

  PetscFunctionBegin;
  if (HamModelHasLocalTerms(model)) PetscFunctionReturn(HamDenseCreate(local->count * local->width * local->width, 1, &hessian->point));
  PetscCall(HamDenseCreate(2 * model->layout.n, 2, &hessian->point));
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &hessian->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHessianSet(HamModel model, const PetscReal mu[], const PetscReal y[], HamHessian *hessian)
{
  const HamLocalTerms *local = &model->local;
  const PetscInt       n     = model->layout.n;

  PetscFunctionBegin;
  if (HamModelHasLocalTerms(model)) {
    if (local->unknowns) PetscCall(HamModelGather(model, y, y + n, model->slots.a));
    PetscCall(
      local->evaluate(mu, local->count, local->ids, local->unknowns ? model->slots.a : y, NULL, NULL, hessian->point.a, local->ctx));
  } else {
    PetscCall(PetscArraycpy(hessian->point.a, y, 2 * n));
    PetscCall(HamModelNonlinear(model, mu, y, y + n, NULL, HamColumn(hessian->point, 1)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Difference(HamModel model, const PetscReal mu[], const HamHessian *hessian, const PetscReal dy[], PetscReal dg[])
{
  const PetscInt n = model->layout.n;
  const HamDense y = HamColumns(hessian->point, 0, 1), direction = HamWrap(dy, 2 * n, 1), result = HamWrap(dg, 2 * n, 1);
  PetscReal      squares[2] = {HamDenseDot(y, y), HamDenseDot(direction, direction)}, step;

  PetscFunctionBegin;
  PetscCall(HamDenseSum(model->comm, HamWrap(squares, 2, 1)));
  step = squares[1] > 0 ? PETSC_SQRT_MACHINE_EPSILON * PetscSqrtReal((squares[0] > 0 ? squares[0] : 1) / squares[1]) : 1;
  HamCombine(2 * n, y.a, step, dy, hessian->work.a);
  PetscCall(HamModelNonlinear(model, mu, hessian->work.a, hessian->work.a + n, NULL, dg));
  HamDenseAdd(result, -1, HamColumns(hessian->point, 1, 1));
  HamDenseScale(result, 1 / step);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHessianApply(HamModel model, const PetscReal mu[], const HamHessian *hessian, const PetscReal dy[], PetscReal dg[])
{
  const HamLocalTerms *local = &model->local;
  const PetscInt       n = model->layout.n, width = local->width;
  const PetscReal     *d2F = hessian->point.a;
  PetscReal           *du = HamColumn(model->slots, 0), *out = HamColumn(model->slots, 1);

  PetscFunctionBegin;
  if (!HamModelHasLocalTerms(model)) PetscFunctionReturn(Difference(model, mu, hessian, dy, dg));
  if (!local->usesP) PetscCall(PetscArrayzero(dg + n, GradientSize(model) - n));
  if (!local->unknowns) {
    for (PetscInt i = 0; i < n; i++) dg[i] = d2F[i] * dy[i];
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(HamModelGather(model, dy, dy + n, du));
  for (PetscInt slot = 0; slot < local->count * width; slot++) {
    out[slot] = 0;
    for (PetscInt k = 0; k < width; k++) out[slot] += d2F[slot * width + k] * du[slot / width * width + k];
  }
  PetscCall(Scatter(model, out, dg));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHessianDestroy(HamHessian *hessian)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDestroy(&hessian->point));
  PetscCall(HamDenseDestroy(&hessian->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
