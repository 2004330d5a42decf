/* The cotangent lift with Hp = I and pref = 0. A step is one equation for the velocity v, without an inverse of T^T T. With the tangent
   T, its derivative S along v, u = T v and the gradient g of the potential, all at a + h/2 v:
     T^T (u + h/2 g) - h/2 S^T u - b = 0 */
#include "rom/rom.h"
#include "linalg/kernels.h"

enum { X, G, U, SUM, MIDPOINT, VECTORS };

/* The tangent at the start of a step is carried along, and made afresh this often so that rounding cannot pile up. */
enum { REFRESH = 32 };

static PetscErrorCode Begin(void *ctx, PetscReal t, PetscReal h, const PetscReal z[], PetscBool restart)
{
  HamRom   rom = ctx;
  PetscInt step;

  PetscFunctionBegin;
  PetscCall(HamRomBeginStep(ctx, t, h, z, restart));
  PetscCall(TSGetStepNumber(rom->stepper.ts, &step));
  if (HamChartIsQuadratic(&rom->charts[0]) && (restart || step % REFRESH == 0))
    PetscCall(HamChartEvaluate(&rom->charts[0], z, NULL, &rom->stepper.anchor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Locate(HamRom rom, const PetscReal v[])
{
  const HamOldStepper *stepper = &rom->stepper;
  const HamChart      *chart   = &rom->charts[0];
  const HamDense      *T = &stepper->T[0], *S = &stepper->bends[0];
  PetscReal           *a = HamColumn(stepper->vectors, MIDPOINT), *x = HamColumn(stepper->vectors, X);

  PetscFunctionBegin;
  HamCombine(chart->r, stepper->state, stepper->h / 2, v, a);
  PetscCall(HamChartBend(chart, a, v, S));
  if (!HamChartIsQuadratic(chart)) PetscCall(HamChartEvaluate(chart, a, x, T));
  else {
    /* A quadratic's tangent is linear, and by Euler's rule its curved part is half of T a. */
    HamCombine(T->ld * T->n, stepper->anchor.a, stepper->h / 2, S->a, T->a);
    HamMult(T, a, NULL, x);
    HamCombine(chart->d - chart->r, x + chart->r, -0.5, x + chart->r, x + chart->r);
  }
  HamMult(T, v, NULL, HamColumn(stepper->vectors, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(void *ctx, const PetscReal v[], PetscReal f[])
{
  HamRom               rom     = ctx;
  const HamOldStepper *stepper = &rom->stepper;
  const PetscInt       r       = rom->charts[0].r;
  PetscReal           *g = HamColumn(stepper->vectors, G), *u = HamColumn(stepper->vectors, U), *sum = HamColumn(stepper->vectors, SUM);

  PetscFunctionBegin;
  PetscCall(Locate(rom, v));
  PetscCall(HamFieldGradient(&rom->field, 1, HamColumn(stepper->vectors, X), g));
  HamCombine(rom->charts[0].d, u, stepper->h / 2, g, sum);
  for (PetscInt i = 0; i < r; i++) f[i] = -stepper->state[r + i];
  HamMultTransposeAdd(&stepper->T[0], 1, sum, f);
  HamMultTransposeAdd(&stepper->bends[0], -stepper->h / 2, u, f);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* (T - h/2 S)^T (T + h/2 S) + h^2/4 (T^T Hessian T + curvature terms). Only an exact one renews the nonlinear part of the Hessian. */
static PetscErrorCode Jacobian(void *ctx, const PetscReal v[], PetscBool exact, HamDense J)
{
  HamRom               rom     = ctx;
  const HamOldStepper *stepper = &rom->stepper;
  const HamChart      *chart   = &rom->charts[0];
  const HamDense       T = stepper->T[0], S = stepper->bends[0], right = stepper->products[0], forces = stepper->products[1];
  const PetscReal      half = stepper->h / 2, *x = HamColumn(stepper->vectors, X), *a = HamColumn(stepper->vectors, MIDPOINT);
  const PetscBool      curved = (PetscBool)!rom->spec.quasiNewton;
  PetscReal           *g      = HamColumn(stepper->vectors, G);

  PetscFunctionBegin;
  if (exact) HamDenseZero(forces);
  if (exact && rom->field.force.active) PetscCall(HamForceAddHessian(&rom->field, x, 0, T, PETSC_TRUE, forces));
  HamDenseZero(J);
  HamDenseAdd(J, half * half, forces);
  HamCombine(T.ld * T.n, T.a, curved ? half : 0, S.a, right.a);
  if (curved) HamSmallProductAdd("TN", -half, S, right, J);
  HamSmallProductAdd("NN", half * half, rom->field.tested[0][0], T, right);
  HamSmallProductAdd("TN", 1, T, right, J);
  if (!curved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamChartAddCurvature(chart, a, NULL, half * half, g, J));
  PetscCall(HamChartAddCurvature(chart, a, v, -half * half, HamColumn(stepper->vectors, U), J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal v[], PetscReal z[])
{
  HamRom         rom    = ctx;
  const PetscInt r      = rom->charts[0].r;
  const HamDense anchor = rom->stepper.anchor;

  PetscFunctionBegin;
  PetscCall(Locate(rom, v));
  for (PetscInt i = 0; i < r; i++) z[i] += rom->stepper.h * v[i], z[r + i] = -z[r + i];
  HamMultTransposeAdd(&rom->stepper.T[0], 2, HamColumn(rom->stepper.vectors, U), z + r);
  HamCombine(anchor.ld * r, anchor.a, rom->stepper.h, rom->stepper.bends[0].a, anchor.a);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomUseVelocityStage(HamRom rom)
{
  HamOldStepper  *stepper    = &rom->stepper;
  const HamChart *chart      = &rom->charts[0];
  HamDense *const tangents[] = {&stepper->T[0], &stepper->bends[0], &stepper->anchor, &stepper->products[0]};
  const PetscReal r = chart->r, gradient = HamFieldCost(&rom->field, 1),
                  cost = gradient + HamChartCost(chart) * (HamChartIsQuadratic(chart) ? 1 : 2) + 10 * r * chart->d;
  /* Products of matrices take about a third of the time a flop. */
  const PetscReal update = HamChartCost(chart) + r * (2 * chart->d * (chart->d + 2 * r) + 6 * r * r) / 3;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(chart->d, VECTORS, &stepper->vectors));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(tangents); i++) PetscCall(HamDenseCreate(chart->d, chart->r, tangents[i]));
  PetscCall(HamDenseCreate(chart->r, chart->r, &stepper->products[1]));
  stepper->stage = (HamStage){.size         = chart->r,
                              .begin        = Begin,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = update + r * rom->field.force.cost / 6,
                              .updateCost   = update};
  PetscFunctionReturn(PETSC_SUCCESS);
}
