#include "model/impls/wave2d/stencil.h"
#include "model/impls/wave2d/multigrid.h"
#include "linalg/widest.h"
#include "linalg/kernels.h"

struct HamStencilData {
  HamModel         model;
  const PetscReal *mu, *y;
  PetscReal        h, coupling[2]; /* of h^2/4 Hq */
  HamPatch         patch;
  HamMultigrid     mg;
  HamDense         rhs, rows;
  HamDense         border; /* for the points around the rank's own */
};

/* Gets the neighbours of an array without a border, copying only the points that other ranks ask for. */
static PetscErrorCode FillFrame(HamStencil stencil, const PetscReal u[])
{
  const PetscInt nx = stencil->patch.count[0], ny = stencil->patch.count[1];

  PetscFunctionBegin;
  for (PetscInt j = 0; j < ny; j++, u += nx) {
    PetscReal *row = HamPatchRow(stencil->border, j);

    if (j == 0 || j == ny - 1) PetscCall(PetscArraycpy(row, u, nx));
    row[0] = u[0], row[1] = u[1], row[nx - 2] = u[nx - 2], row[nx - 1] = u[nx - 1];
  }
  PetscCall(HamPatchFillBorder(&stencil->patch, stencil->border));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Differences come first, so that rounding is relative to them and not to u. */
HAM_LOOP PetscReal Differences(const PetscReal c[2], PetscReal u, PetscReal west, PetscReal east, PetscReal south, PetscReal north)
{
  return c[0] * ((u - west) + (u - east)) + c[1] * ((u - south) + (u - north));
}

/* Row j of h^2/4 Hq u, after FillFrame(). */
HAM_LOOP void ApplyRow(const struct HamStencilData *stencil, const PetscReal *whole, PetscInt j, PetscReal *restrict out)
{
  const ptrdiff_t  nx = stencil->patch.count[0];
  const PetscReal *u = whole + j * nx, *border = HamPatchRow(stencil->border, j), c[2] = {stencil->coupling[0], stencil->coupling[1]};
  const PetscReal *south = j ? u - nx : border - stencil->border.ld,
                  *north = j + 1 < stencil->patch.count[1] ? u + nx : border + stencil->border.ld;

  for (ptrdiff_t i = 1; i < nx - 1; i++) out[i] = Differences(c, u[i], u[i - 1], u[i + 1], south[i], north[i]);
  for (ptrdiff_t i = 0; i < nx; i += nx - 1) out[i] = Differences(c, u[i], border[i - 1], border[i + 1], south[i], north[i]);
}

HAM_LOOP void BeginRowLoop(HamStencil stencil, PetscInt j, PetscReal *restrict x, PetscReal *restrict squares)
{
  const ptrdiff_t  nx = stencil->patch.count[0];
  const PetscReal *p = stencil->y + stencil->model->layout.n + j * nx, scale = 2 / stencil->h;
  PetscReal *restrict rhs = HamColumn(stencil->rhs, j);

  ApplyRow(stencil, stencil->y, j, rhs);
  for (ptrdiff_t i = 0; i < nx; i++) {
    rhs[i] = p[i] - scale * rhs[i];
    squares[i] += rhs[i] * rhs[i];
    /* The line through the last midpoint's velocity and the present one. */
    x[i] = 2 * p[i] - x[i];
  }
}
HAM_WIDEST(BeginRow, (HamStencil stencil, PetscInt j, PetscReal *x, PetscReal *squares), (stencil, j, x, squares))

PetscErrorCode HamStencilBegin(HamStencil stencil, const PetscReal y[], PetscReal x[], PetscReal *norm)
{
  const PetscInt nx      = stencil->patch.count[0];
  PetscReal     *squares = stencil->rows.a, sum = 0;

  PetscFunctionBegin;
  stencil->y = y;
  PetscCall(FillFrame(stencil, y));
  PetscCall(PetscArrayzero(squares, nx));
  for (PetscInt j = 0; j < stencil->patch.count[1]; j++) BeginRow(stencil, j, x + (size_t)j * nx, squares);
  for (PetscInt i = 0; i < nx; i++) sum += squares[i];
  PetscCall(HamDenseSum(stencil->model->comm, HamWrap(&sum, 1, 1)));
  *norm = PetscSqrtReal(sum);
  PetscCall(PetscLogFlops(15.0 * stencil->model->layout.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* F' or F'' at the midpoint, along row j. */
static PetscErrorCode EvaluateRow(HamStencil stencil, const PetscReal x[], PetscInt j, PetscReal dF[], PetscReal d2F[])
{
  const HamLocalTerms *local = &stencil->model->local;
  const PetscInt       nx = stencil->patch.count[0], first = j * nx;

  HamCombine(nx, stencil->y + first, stencil->h / 2, x + first, stencil->rows.a);
  return local->evaluate(stencil->mu, nx, local->ids + first, stencil->rows.a, NULL, dF, d2F, local->ctx);
}

HAM_LOOP void ResidualRowLoop(HamStencil stencil, const PetscReal *x, PetscInt j, const PetscReal *force, PetscReal *restrict f)
{
  const ptrdiff_t  nx  = stencil->patch.count[0];
  const PetscReal *rhs = HamColumn(stencil->rhs, j), half = stencil->h / 2;

  ApplyRow(stencil, x, j, f);
  for (ptrdiff_t i = 0; i < nx; i++) f[i] += x[j * nx + i] + half * force[i] - rhs[i];
}
HAM_WIDEST(ResidualRow, (HamStencil stencil, const PetscReal *x, PetscInt j, const PetscReal *force, PetscReal *f),
           (stencil, x, j, force, f))

PetscErrorCode HamStencilResidual(HamStencil stencil, const PetscReal x[], PetscReal f[])
{
  PetscReal *force = HamColumn(stencil->rows, 1);

  PetscFunctionBegin;
  PetscCall(FillFrame(stencil, x));
  for (PetscInt j = 0; j < stencil->patch.count[1]; j++) {
    PetscCall(EvaluateRow(stencil, x, j, force, NULL));
    ResidualRow(stencil, x, j, force, f + (size_t)j * stencil->patch.count[0]);
  }
  PetscCall(PetscLogFlops(18.0 * stencil->model->layout.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

HAM_LOOP void ShiftRowLoop(ptrdiff_t count, PetscReal weight, const PetscReal *curvature, float *restrict shift)
{
  for (ptrdiff_t i = 0; i < count; i++) shift[i] = (float)(1 + weight * curvature[i]);
}
HAM_WIDEST(ShiftRow, (ptrdiff_t count, PetscReal weight, const PetscReal *curvature, float *shift), (count, weight, curvature, shift))

PetscErrorCode HamStencilLinearise(HamStencil stencil, const PetscReal x[])
{
  PetscReal *curvature = HamColumn(stencil->rows, 1);

  PetscFunctionBegin;
  for (PetscInt j = 0; j < stencil->patch.count[1]; j++) {
    PetscCall(EvaluateRow(stencil, x, j, NULL, curvature));
    ShiftRow(stencil->patch.count[0], PetscSqr(stencil->h / 2), curvature, HamPatchFloats(HamMultigridShift(stencil->mg), j));
  }
  PetscCall(HamMultigridUpdate(stencil->mg));
  PetscCall(PetscLogFlops(10.0 * stencil->model->layout.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStencilMult(HamStencil stencil, const PetscReal dx[], PetscReal df[])
{
  const PetscInt nx = stencil->patch.count[0];

  PetscFunctionBegin;
  PetscCall(FillFrame(stencil, dx));
  for (PetscInt j = 0; j < stencil->patch.count[1]; j++, df += nx) {
    const float *shift = HamPatchFloats(HamMultigridShift(stencil->mg), j);

    ApplyRow(stencil, dx, j, df);
    for (PetscInt i = 0; i < nx; i++) df[i] += shift[i] * dx[j * nx + i];
  }
  PetscCall(PetscLogFlops(13.0 * stencil->model->layout.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamStencilSuits(HamModel model)
{
  /* The user may have added to a built-in model. */
  return (PetscBool)(model->laplacian.present && model->termCount == 1 && HamModelIsSeparable(model) && !model->mass && !model->load);
}

PetscErrorCode HamStencilCreate(HamModel model, const PetscReal mu[], PetscReal h, HamStencil *result)
{
  HamStencil stencil;

  PetscFunctionBegin;
  PetscCall(PetscNew(&stencil));
  *result  = stencil;
  *stencil = (struct HamStencilData){.model = model, .mu = mu, .h = h};
  for (int d = 0; d < 2; d++) stencil->coupling[d] = h * h / 4 * model->laplacian.coupling[d];
  PetscCall(HamPatchCreate(model->da, &stencil->patch));
  PetscCall(HamMultigridCreate(&stencil->patch, stencil->coupling, &stencil->mg));
  PetscCall(HamPatchCreateField(&stencil->patch, sizeof(PetscReal), &stencil->border));
  PetscCall(HamDenseCreate(stencil->patch.count[0], stencil->patch.count[1], &stencil->rhs));
  PetscCall(HamDenseCreate(stencil->patch.count[0], 2, &stencil->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStencilSetKSP(HamStencil stencil, KSP ksp)
{
  return HamMultigridSetKSP(stencil->mg, ksp);
}

PetscErrorCode HamStencilDestroy(HamStencil *handle)
{
  HamStencil stencil = *handle;

  PetscFunctionBegin;
  if (!stencil) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamMultigridDestroy(&stencil->mg));
  PetscCall(HamPatchDestroy(&stencil->patch));
  PetscCall(HamDenseDestroy(&stencil->border));
  PetscCall(HamDenseDestroy(&stencil->rhs));
  PetscCall(HamDenseDestroy(&stencil->rows));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
