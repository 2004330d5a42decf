#include "model/impls/wave2d/stencil.h"
#include "model/impls/wave2d/multigrid.h"
#include "linalg/widest.h"
#include "linalg/kernels.h"

typedef struct {
  HamModel         model;
  const PetscReal *mu, *y;
  PetscReal        h, identity, weight, coupling[2]; /* the matrix is identity I + weight Hq, and the couplings have that weight */
  HamPatch         patch;
  HamMultigrid     mg;
  HamDense         rhs;
  HamDense         scratch, derivatives; /* a row each */
  HamDense         border;               /* for the points around the rank's own */
} Stencil;

/* Gets the neighbours of an array without a border, copying only the points that other ranks ask for. */
static PetscErrorCode FillBorder(Stencil *stencil, const PetscReal field[])
{
  const PetscInt nx = stencil->patch.count[0], ny = stencil->patch.count[1];

  PetscFunctionBegin;
  for (PetscInt j = 0; j < ny; j++) {
    const PetscReal *u   = field + (size_t)j * nx;
    PetscReal       *row = HamPatchRow(stencil->border, j);

    if (j == 0 || j == ny - 1) PetscCall(PetscArraycpy(row, u, nx));
    for (PetscInt i = 0; i < 2; i++) {
      row[i]          = u[i];
      row[nx - 1 - i] = u[nx - 1 - i];
    }
  }
  PetscCall(HamPatchFillBorder(&stencil->patch, stencil->border));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Differences come first, so that rounding is relative to them and not to u. */
HAM_LOOP PetscReal Differences(const PetscReal c[2], PetscReal u, PetscReal west, PetscReal east, PetscReal south, PetscReal north)
{
  return c[0] * ((u - west) + (u - east)) + c[1] * ((u - south) + (u - north));
}

/* Row j of weight Hq u, after FillBorder(). */
HAM_LOOP void ApplyRow(const Stencil *stencil, const PetscReal *whole, PetscInt j, PetscReal *restrict out)
{
  const ptrdiff_t  nx = stencil->patch.count[0];
  const PetscReal *u = whole + j * nx, *border = HamPatchRow(stencil->border, j), c[2] = {stencil->coupling[0], stencil->coupling[1]};
  const PetscReal *south = j ? u - nx : border - stencil->border.ld,
                  *north = j + 1 < stencil->patch.count[1] ? u + nx : border + stencil->border.ld;

  for (ptrdiff_t i = 1; i < nx - 1; i++) out[i] = Differences(c, u[i], u[i - 1], u[i + 1], south[i], north[i]);
  for (ptrdiff_t i = 0; i < nx; i += nx - 1) out[i] = Differences(c, u[i], border[i - 1], border[i + 1], south[i], north[i]);
}

HAM_LOOP void BeginRowLoop(Stencil *stencil, PetscInt j, const PetscReal *u, PetscReal *restrict x, PetscReal *restrict squares)
{
  const ptrdiff_t  nx = stencil->patch.count[0];
  const PetscReal *p = stencil->y + stencil->model->layout.n + j * nx, scale = stencil->h / 2 / stencil->weight;
  PetscReal *restrict rhs = HamColumn(stencil->rhs, j);

  ApplyRow(stencil, stencil->y, j, rhs);
  for (PetscInt k = 0; k < stencil->model->inputs; k++)
    HamCombine((PetscInt)nx, rhs, -stencil->weight * u[k], HamColumn(stencil->model->input, k) + j * nx, rhs);
  for (ptrdiff_t i = 0; i < nx; i++) {
    rhs[i] = p[i] - scale * rhs[i];
    squares[i] += rhs[i] * rhs[i];
    /* The line through the last midpoint's velocity and the present one. */
    x[i] = 2 * p[i] - x[i];
  }
}
HAM_WIDEST(BeginRow, (Stencil * stencil, PetscInt j, const PetscReal *u, PetscReal *x, PetscReal *squares), (stencil, j, u, x, squares))

static PetscErrorCode Begin(void *ctx, const PetscReal y[], const PetscReal u[], PetscBool restart, PetscReal x[], PetscReal *norm)
{
  Stencil       *stencil = ctx;
  const PetscInt nx      = stencil->patch.count[0];
  PetscReal     *squares = stencil->scratch.a, sum = 0;

  PetscFunctionBegin;
  stencil->y = y;
  if (restart) PetscCall(PetscArraycpy(x, y + stencil->model->layout.n, stencil->model->layout.n));
  PetscCall(FillBorder(stencil, y));
  PetscCall(PetscArrayzero(squares, nx));
  for (PetscInt j = 0; j < stencil->patch.count[1]; j++) BeginRow(stencil, j, u, x + (size_t)j * nx, squares);
  for (PetscInt i = 0; i < nx; i++) sum += squares[i];
  PetscCall(HamDenseSum(stencil->model->comm, HamWrap(&sum, 1, 1)));
  *norm = PetscSqrtReal(sum);
  PetscCall(PetscLogFlops(15.0 * stencil->model->layout.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The potential's derivative of that order at the midpoint, along row j. */
static PetscErrorCode EvaluateRow(Stencil *stencil, const PetscReal x[], PetscInt j, HamTermOrder order, PetscReal values[])
{
  const PetscInt      nx = stencil->patch.count[0], first = j * nx;
  const HamLocalTerms terms = HamLocalTermsRange(&stencil->model->nonlinear.terms, first, nx);

  HamCombine(nx, stencil->y + first, stencil->h / 2, x + first, stencil->scratch.a);
  return HamLocalTermsEvaluate(&terms, order, stencil->mu, stencil->scratch.a, values);
}

HAM_LOOP void ResidualRowLoop(Stencil *stencil, const PetscReal *x, PetscInt j, const PetscReal *force, PetscReal *restrict f)
{
  const ptrdiff_t  nx  = stencil->patch.count[0];
  const PetscReal *rhs = HamColumn(stencil->rhs, j), half = stencil->h / 2, identity = stencil->identity;

  ApplyRow(stencil, x, j, f);
  for (ptrdiff_t i = 0; i < nx; i++) f[i] += identity * x[j * nx + i] + half * force[i] - rhs[i];
}
HAM_WIDEST(ResidualRow, (Stencil * stencil, const PetscReal *x, PetscInt j, const PetscReal *force, PetscReal *f),
           (stencil, x, j, force, f))

static PetscErrorCode Residual(void *ctx, const PetscReal x[], PetscReal f[])
{
  Stencil   *stencil = ctx;
  PetscReal *force   = stencil->derivatives.a;

  PetscFunctionBegin;
  PetscCall(FillBorder(stencil, x));
  for (PetscInt j = 0; j < stencil->patch.count[1]; j++) {
    PetscCall(EvaluateRow(stencil, x, j, HAM_TERM_FORCE, force));
    ResidualRow(stencil, x, j, force, f + (size_t)j * stencil->patch.count[0]);
  }
  PetscCall(PetscLogFlops(18.0 * stencil->model->layout.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

HAM_LOOP void ShiftRowLoop(ptrdiff_t count, PetscReal identity, PetscReal weight, const PetscReal *curvature, float *restrict shift)
{
  for (ptrdiff_t i = 0; i < count; i++) shift[i] = (float)(identity + weight * curvature[i]);
}
HAM_WIDEST(ShiftRow, (ptrdiff_t count, PetscReal identity, PetscReal weight, const PetscReal *curvature, float *shift),
           (count, identity, weight, curvature, shift))

static PetscErrorCode Linearize(void *ctx, const PetscReal x[])
{
  Stencil   *stencil   = ctx;
  PetscReal *curvature = stencil->derivatives.a;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < stencil->patch.count[1]; j++) {
    PetscCall(EvaluateRow(stencil, x, j, HAM_TERM_TANGENT, curvature));
    ShiftRow(stencil->patch.count[0], stencil->identity, PetscSqr(stencil->h / 2), curvature,
             HamPatchFloats(HamMultigridShift(stencil->mg), j));
  }
  PetscCall(HamMultigridUpdate(stencil->mg));
  PetscCall(PetscLogFlops(10.0 * stencil->model->layout.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Mult(void *ctx, const PetscReal dx[], PetscReal df[])
{
  Stencil       *stencil = ctx;
  const PetscInt nx      = stencil->patch.count[0];

  PetscFunctionBegin;
  PetscCall(FillBorder(stencil, dx));
  for (PetscInt j = 0; j < stencil->patch.count[1]; j++) {
    const float *shift = HamPatchFloats(HamMultigridShift(stencil->mg), j);
    PetscReal   *row   = df + (size_t)j * nx;

    ApplyRow(stencil, dx, j, row);
    for (PetscInt i = 0; i < nx; i++) row[i] += shift[i] * dx[j * nx + i];
  }
  PetscCall(PetscLogFlops(13.0 * stencil->model->layout.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal x[], PetscReal y[], PetscReal *power)
{
  Stencil         *stencil  = ctx;
  const PetscReal *rayleigh = stencil->model->rayleigh;
  const PetscInt   n = stencil->model->layout.n, nx = stencil->patch.count[0];

  PetscFunctionBegin;
  *power = rayleigh[0] > 0 ? rayleigh[0] * HamDenseDot(HamWrap(x, n, 1), HamWrap(x, n, 1)) : 0;
  if (rayleigh[1] > 0) {
    PetscCall(FillBorder(stencil, x));
    for (PetscInt j = 0; j < stencil->patch.count[1]; j++) {
      ApplyRow(stencil, x, j, stencil->scratch.a);
      *power += rayleigh[1] / stencil->weight * HamDenseDot(HamWrap(x + (size_t)j * nx, nx, 1), stencil->scratch);
    }
  }
  HamEquationAdvance(n, stencil->h, x, y, y + n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetKSP(void *ctx, KSP ksp)
{
  const Stencil *stencil = ctx;

  return HamMultigridSetKSP(stencil->mg, ksp);
}

static PetscErrorCode Destroy(void *ctx)
{
  Stencil *stencil = ctx;

  PetscFunctionBegin;
  PetscCall(HamMultigridDestroy(&stencil->mg));
  PetscCall(HamPatchDestroy(&stencil->patch));
  PetscCall(HamDenseDestroyAll(&stencil->border, &stencil->rhs, &stencil->scratch, &stencil->derivatives));
  PetscCall(PetscFree(stencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamEquationOps ops = {
  .begin = Begin, .residual = Residual, .linearize = Linearize, .mult = Mult, .finish = Finish, .setKSP = SetKSP, .destroy = Destroy};

PetscErrorCode HamStencilOffer(HamEquation *equation)
{
  HamModel        model = equation->fom->model;
  const PetscReal h     = equation->fom->h;
  Stencil        *stencil;

  PetscFunctionBegin;
  /* The program may have added to the built-in model. */
  for (PetscInt t = 0; t < model->allTermCount; t++)
    if (model->terms[t].origin == HAM_FROM_USER) PetscFunctionReturn(PETSC_SUCCESS);
  if (!HamModelIsSecondOrder(model) || model->load || h == 0 || (h < 0 && HamModelHasBlock(model, HAM_DAMPING)))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&stencil));
  *stencil       = (Stencil){.model    = model,
                             .mu       = equation->fom->mu.a,
                             .h        = h,
                             .identity = 1 + h / 2 * model->rayleigh[0],
                             .weight   = h * h / 4 + h / 2 * model->rayleigh[1]};
  equation->ops  = &ops;
  equation->data = stencil;
  for (int d = 0; d < 2; d++) stencil->coupling[d] = stencil->weight * (1 / PetscSqr(model->grid.spacing[d]));
  PetscCall(HamPatchCreate(model->da, &stencil->patch));
  PetscCall(HamMultigridCreate(&stencil->patch, stencil->coupling, &stencil->mg));
  PetscCall(HamPatchCreateField(&stencil->patch, sizeof(PetscReal), &stencil->border));
  PetscCall(HamDenseCreate(stencil->patch.count[0], stencil->patch.count[1], &stencil->rhs));
  PetscCall(HamDenseCreate(stencil->patch.count[0], 1, &stencil->scratch));
  PetscCall(HamDenseCreate(stencil->patch.count[0], 1, &stencil->derivatives));
  PetscFunctionReturn(PETSC_SUCCESS);
}
