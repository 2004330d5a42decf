#include "model/stencil/step.h"
#include "linalg/kernels.h"
#include "model/stencil/multigrid.h"

typedef struct {
  HamModel         model;
  const PetscReal *mu, *y;
  PetscReal        h, weight; /* of Hq in the matrix */
  HamStencil       stencil;
  HamMultigrid     mg;
  PetscBool        linearized;
  HamDense         rhs;                  /* a column for each row of the grid */
  HamDense         scratch, derivatives; /* a row each */
} Step;

/* The operations of a product with Hq, and of so many more for each point. */
static PetscErrorCode LogFlops(const Step *step, int more)
{
  return PetscLogFlops((HamPatchIsSolid(&step->stencil->patch) ? 14.0 + more : 9.0 + more) * step->model->layout.n);
}

/* What multiplies x at point i of a row, besides Hq. */
HAM_LOOP PetscReal Inertia(const HamStencilRow *row, PetscReal h, ptrdiff_t i)
{
  return row->density[i] + h / 2 * row->damping[i];
}

HAM_LOOP void ApplyRowLoop(HamStencil stencil, const PetscReal *u, PetscInt j, PetscReal *out)
{
  HamStencilApplyRow(stencil, u, j, out);
}
HAM_WIDEST(ApplyRow, (HamStencil stencil, const PetscReal *u, PetscInt j, PetscReal *out), (stencil, u, j, out))

/* rhs comes with the row's elastic force less its loads. */
HAM_LOOP void BeginRowLoop(const Step *step, PetscInt j, PetscReal *restrict rhs, PetscReal *restrict x, PetscReal *restrict squares)
{
  const ptrdiff_t  n = step->stencil->length;
  const PetscReal *v = step->y + step->model->layout.n + j * n, *density = step->stencil->row[j].density, half = step->h / 2;

  for (ptrdiff_t i = 0; i < n; i++) {
    rhs[i] = density[i] * v[i] - half * rhs[i];
    squares[i] += rhs[i] * rhs[i];
    /* The line through the last midpoint's velocity and the present one. */
    x[i] = 2 * v[i] - x[i];
  }
}
HAM_WIDEST(BeginRow, (const Step *step, PetscInt j, PetscReal *rhs, PetscReal *x, PetscReal *squares), (step, j, rhs, x, squares))

static PetscErrorCode Begin(void *ctx, const PetscReal y[], const PetscReal u[], PetscBool restart, PetscReal x[], PetscReal *norm)
{
  Step              *step    = ctx;
  HamModel           model   = step->model;
  const PetscInt     n       = step->stencil->length;
  PetscReal         *squares = step->scratch.a, sum = 0;
  const PetscScalar *load = NULL;

  PetscFunctionBegin;
  step->y = y;
  if (restart) PetscCall(PetscArraycpy(x, y + model->layout.n, model->layout.n));
  PetscCall(HamStencilExchange(step->stencil, y));
  PetscCall(PetscArrayzero(squares, n));
  if (model->load) PetscCall(VecGetArrayRead(model->canonicalLoad[0], &load));
  for (PetscInt j = 0; j < step->stencil->rows; j++) {
    const size_t first = (size_t)j * n;
    PetscReal   *rhs   = HamColumn(step->rhs, j);

    ApplyRow(step->stencil, y, j, rhs);
    if (load) HamCombine(n, rhs, -1, load + first, rhs);
    for (PetscInt k = 0; k < model->inputs; k++) HamCombine(n, rhs, -u[k], HamColumn(model->input, k) + first, rhs);
    BeginRow(step, j, rhs, x + first, squares);
  }
  if (model->load) PetscCall(VecRestoreArrayRead(model->canonicalLoad[0], &load));
  for (PetscInt i = 0; i < n; i++) sum += squares[i];
  PetscCall(HamDenseSum(model->comm, HamWrap(&sum, 1, 1)));
  *norm = PetscSqrtReal(sum);
  PetscCall(LogFlops(step, 7));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The potential's derivatives of that order at the midpoint, along row j. Those of a linear model stay zero. */
static PetscErrorCode EvaluateRow(const Step *step, const PetscReal x[], PetscInt j, HamTermOrder order)
{
  const PetscInt      n = step->stencil->length, first = j * n;
  const HamLocalTerms terms = HamLocalTermsRange(&step->model->nonlinear.terms, first, n);

  if (!terms.type) return PETSC_SUCCESS;
  HamCombine(n, step->y + first, step->h / 2, x + first, step->scratch.a);
  return HamLocalTermsEvaluate(&terms, order, step->mu, step->scratch.a, step->derivatives.a);
}

/* f comes with the row of Hq x. */
HAM_LOOP void ResidualRowLoop(const Step *step, PetscInt j, const PetscReal *x, PetscReal *restrict f)
{
  const HamStencilRow *row = &step->stencil->row[j];
  const PetscReal     *rhs = HamColumn(step->rhs, j), *force = step->derivatives.a, h = step->h, weight = step->weight;
  const ptrdiff_t      n = step->stencil->length;

  for (ptrdiff_t i = 0; i < n; i++) f[i] = weight * f[i] + (Inertia(row, h, i) * x[i] + h / 2 * force[i] - rhs[i]);
}
HAM_WIDEST(ResidualRow, (const Step *step, PetscInt j, const PetscReal *x, PetscReal *f), (step, j, x, f))

static PetscErrorCode Residual(void *ctx, const PetscReal x[], PetscReal f[])
{
  const Step *step = ctx;

  PetscFunctionBegin;
  PetscCall(HamStencilExchange(step->stencil, x));
  for (PetscInt j = 0; j < step->stencil->rows; j++) {
    const size_t first = (size_t)j * step->stencil->length;

    PetscCall(EvaluateRow(step, x, j, HAM_TERM_FORCE));
    ApplyRow(step->stencil, x, j, f + first);
    ResidualRow(step, j, x + first, f + first);
  }
  PetscCall(LogFlops(step, 13));
  PetscFunctionReturn(PETSC_SUCCESS);
}

HAM_LOOP void ShiftRowLoop(const Step *step, PetscInt j, PetscReal scale, float *restrict shift)
{
  const HamStencilRow *row       = &step->stencil->row[j];
  const PetscReal     *curvature = step->derivatives.a, h = step->h, weight = step->weight;
  const ptrdiff_t      n = step->stencil->length;

  for (ptrdiff_t i = 0; i < n; i++) shift[i] = (float)(scale * (Inertia(row, h, i) + weight * row->ground[i] + h * h / 4 * curvature[i]));
}
HAM_WIDEST(ShiftRow, (const Step *step, PetscInt j, PetscReal scale, float *shift), (step, j, scale, shift))

static PetscErrorCode Linearize(void *ctx, const PetscReal x[])
{
  Step *step = ctx;

  PetscFunctionBegin;
  PetscCall(HamMultigridAdapt(step->mg));
  if (step->linearized && HamModelIsLinear(step->model)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = 0; j < step->stencil->rows; j++) {
    PetscReal unit;
    float    *shift = HamMultigridShift(step->mg, j, &unit);

    PetscCall(EvaluateRow(step, x, j, HAM_TERM_TANGENT));
    ShiftRow(step, j, 1 / unit, shift);
  }
  PetscCall(HamMultigridUpdate(step->mg));
  step->linearized = PETSC_TRUE;
  PetscCall(PetscLogFlops(15.0 * step->model->layout.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Mult(void *ctx, const PetscReal dx[], PetscReal df[])
{
  const Step    *step = ctx;
  const PetscInt n    = step->stencil->length;

  PetscFunctionBegin;
  PetscCall(HamStencilExchange(step->stencil, dx));
  for (PetscInt j = 0; j < step->stencil->rows; j++) {
    PetscReal        unit, *out = df + (size_t)j * n;
    const PetscReal *in = dx + (size_t)j * n, *ground = step->stencil->row[j].ground, weight = step->weight;
    const float     *shift = HamMultigridShift(step->mg, j, &unit);

    ApplyRow(step->stencil, dx, j, out);
    /* Both the product and the shift have the ground. */
    for (PetscInt i = 0; i < n; i++) out[i] = weight * out[i] + (unit * shift[i] - weight * ground[i]) * in[i];
  }
  PetscCall(LogFlops(step, 6));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetDiagonal(void *ctx, PetscReal diagonal[])
{
  const Step *step = ctx;

  for (const HamStencilRow *row = step->stencil->row; row < step->stencil->row + step->stencil->rows; row++)
    for (PetscInt i = 0; i < step->stencil->length; i++) {
      PetscReal stiffness = row->ground[i];

      for (int d = 0; d < HAM_AXES; d++) stiffness += row->lower[d][i] + row->upper[d][i];
      *diagonal++ = Inertia(row, step->h, i) + step->weight * stiffness;
    }
  return PETSC_SUCCESS;
}

/* The rank's part of x'D x. */
static PetscErrorCode FindLoss(const Step *step, const PetscReal x[], PetscReal *power)
{
  const PetscInt  n     = step->stencil->length;
  const PetscReal b     = step->model->rayleigh[1];
  PetscReal      *force = step->scratch.a;

  PetscFunctionBegin;
  if (b > 0) PetscCall(HamStencilExchange(step->stencil, x));
  for (PetscInt j = 0; j < step->stencil->rows; j++) {
    const PetscReal *v = x + (size_t)j * n, *damping = step->stencil->row[j].damping;

    if (b > 0) ApplyRow(step->stencil, x, j, force);
    for (PetscInt i = 0; i < n; i++) force[i] = damping[i] * v[i] + (b > 0 ? b * force[i] : 0);
    *power += HamDenseDot(HamWrap(v, n, 1), step->scratch);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal x[], PetscReal y[], PetscReal *power)
{
  const Step    *step = ctx;
  const PetscInt n    = step->model->layout.n;

  PetscFunctionBegin;
  *power = 0;
  if (step->stencil->damped) PetscCall(FindLoss(step, x, power));
  HamEquationAdvance(n, step->h, x, y, y + n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetKSP(void *ctx, KSP ksp)
{
  const Step *step = ctx;

  return HamMultigridSetKSP(step->mg, ksp);
}

static PetscErrorCode Destroy(void *ctx)
{
  Step *step = ctx;

  PetscFunctionBegin;
  PetscCall(HamMultigridDestroy(&step->mg));
  PetscCall(HamStencilDestroy(&step->stencil));
  PetscCall(HamDenseDestroyAll(&step->rhs, &step->scratch, &step->derivatives));
  PetscCall(PetscFree(step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamEquationOps ops = {.begin       = Begin,
                                   .residual    = Residual,
                                   .linearize   = Linearize,
                                   .mult        = Mult,
                                   .getDiagonal = GetDiagonal,
                                   .finish      = Finish,
                                   .setKSP      = SetKSP,
                                   .destroy     = Destroy};

PetscErrorCode HamStencilOffer(HamEquation *equation)
{
  HamModel        model     = equation->fom->model;
  const PetscReal h         = equation->fom->h;
  const PetscBool pointwise = (PetscBool)(HamModelHasLocalTerms(model) && model->nonlinear.pointwise);
  PetscInt        dim       = 0;
  Step           *step;

  PetscFunctionBegin;
  if (model->da) PetscCall(DMGetDimension(model->da, &dim));
  /* In one dimension a factorisation has no fill. A step back in time turns damping into gain, so the matrix may be indefinite. */
  if (dim < 2 || !(pointwise || HamModelIsLinear(model)) || (h < 0 && HamModelHasBlock(model, HAM_DAMPING)))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&step));
  *step = (Step){.model = model, .mu = equation->fom->mu.a, .h = h, .weight = h * h / 4 + h / 2 * model->rayleigh[1]};
  PetscCall(HamStencilCreate(model, step->mu, &step->stencil));
  if (step->stencil) PetscCall(HamMultigridCreate(step->stencil, step->weight, &step->mg));
  if (!step->stencil || !step->mg) PetscFunctionReturn(Destroy(step));
  equation->ops  = &ops;
  equation->data = step;
  PetscCall(HamDenseCreate(step->stencil->length, step->stencil->rows, &step->rhs));
  PetscCall(HamDenseCreate(step->stencil->length, 1, &step->scratch));
  PetscCall(HamDenseCreate(step->stencil->length, 1, &step->derivatives));
  PetscFunctionReturn(PETSC_SUCCESS);
}
