/* The cotangent lift of any manifold, for any Hamiltonian. The unknowns are w = a' and v = (T^T T)^-1 b, so that no matrix is inverted.
   With the tangent T and its derivatives Sv and Sw along them, u = T v, the gradients gq and gp, and e = gp - T w, all at a + h/2 w:
     -T^T e = 0
      T^T (u + h/2 gq) + h/2 (Sv^T e - Sw^T u) - b = 0 */
#include "rom/rom.h"
#include "linalg/kernels.h"

enum { X, G, E, SUM, MIDPOINT, VECTORS };

/* x and then u. */
static PetscErrorCode Locate(HamRom rom, const PetscReal wv[])
{
  const HamOldStepper *stepper = &rom->stepper;
  const HamChart      *chart   = &rom->charts[0];
  PetscReal           *a = HamColumn(stepper->vectors, MIDPOINT), *x = HamColumn(stepper->vectors, X);

  PetscFunctionBegin;
  HamCombine(chart->r, stepper->state, stepper->h / 2, wv, a);
  PetscCall(HamChartEvaluate(chart, a, x, &stepper->T[0]));
  HamMult(&stepper->T[0], wv + chart->r, NULL, x + chart->d);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(HamRom rom, const PetscReal wv[])
{
  const HamOldStepper *stepper = &rom->stepper;
  const HamChart      *chart   = &rom->charts[0];
  PetscReal           *g = HamColumn(stepper->vectors, G), *e = HamColumn(stepper->vectors, E);

  PetscFunctionBegin;
  PetscCall(Locate(rom, wv));
  for (int i = 0; i < 2; i++) PetscCall(HamChartBend(chart, HamColumn(stepper->vectors, MIDPOINT), wv + i * chart->r, &stepper->bends[i]));
  PetscCall(HamFieldGradient(&rom->field, 2, HamColumn(stepper->vectors, X), g));
  HamMult(&stepper->T[0], wv, NULL, e);
  HamCombine(chart->d, g + chart->d, -1, e, e);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(void *ctx, const PetscReal wv[], PetscReal f[])
{
  HamRom               rom     = ctx;
  const HamOldStepper *stepper = &rom->stepper;
  const PetscInt       r = rom->charts[0].r, d = rom->charts[0].d;
  const PetscReal      half = stepper->h / 2, *u = HamColumn(stepper->vectors, X) + d, *e = HamColumn(stepper->vectors, E);
  PetscReal           *sum = HamColumn(stepper->vectors, SUM);

  PetscFunctionBegin;
  PetscCall(Evaluate(rom, wv));
  HamCombine(d, u, half, HamColumn(stepper->vectors, G), sum);
  for (PetscInt i = 0; i < r; i++) f[i] = 0, f[r + i] = -stepper->state[r + i];
  HamMultTransposeAdd(&stepper->T[0], -1, e, f);
  HamMultTransposeAdd(&stepper->T[0], 1, sum, f + r);
  HamMultTransposeAdd(&stepper->bends[1], half, e, f + r);
  HamMultTransposeAdd(&stepper->bends[0], -half, u, f + r);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCurvature(HamRom rom, const PetscReal wv[], HamDense J)
{
  const HamDense  vectors = rom->stepper.vectors;
  const HamChart *chart   = &rom->charts[0];
  const PetscInt  r       = chart->r;
  const HamDense  corner  = HamBlockOf(J, r, 0, r, r);
  const PetscReal half = rom->stepper.h / 2, *a = HamColumn(vectors, MIDPOINT), *e = HamColumn(vectors, E);

  PetscFunctionBegin;
  PetscCall(HamChartAddCurvature(chart, a, NULL, -half, e, HamBlockOf(J, 0, 0, r, r)));
  PetscCall(HamChartAddCurvature(chart, a, NULL, half, e, HamBlockOf(J, r, r, r, r)));
  PetscCall(HamChartAddCurvature(chart, a, NULL, half * half, HamColumn(vectors, G), corner));
  PetscCall(HamChartAddCurvature(chart, a, wv + r, half * half, e, corner));
  PetscCall(HamChartAddCurvature(chart, a, wv, -half * half, HamColumn(vectors, X) + chart->d, corner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* dU, dG and dE are the derivatives of u, g and e with respect to (w, v). */
static PetscErrorCode Jacobian(void *ctx, const PetscReal wv[], PetscBool exact, HamDense J)
{
  HamRom               rom     = ctx;
  const HamOldStepper *stepper = &rom->stepper;
  const PetscInt       r       = rom->charts[0].r;
  const HamDense  T = stepper->T[0], Sw = stepper->bends[0], Sv = stepper->bends[1], dU = stepper->products[0], dG = stepper->products[1];
  const HamDense  dE = HamHalf(dG, 1), dSum = HamHalf(dG, 0);
  const PetscReal half = stepper->h / 2, *x = HamColumn(stepper->vectors, X);

  PetscFunctionBegin;
  (void)exact;
  for (int i = 0; i < 2 && rom->spec.quasiNewton; i++) HamDenseZero(stepper->bends[i]);
  HamDenseZero(dG);
  PetscCall(HamFieldAddHessian(&rom->field, 2, x, 0, T, HamColumns(dG, 0, r)));
  HamDenseScale(dG, half);
  HamDenseCopy(Sv, dU);
  HamDenseScale(HamColumns(dU, 0, r), half);
  HamDenseCopy(T, HamColumns(dU, r, r));
  PetscCall(HamFieldAddHessian(&rom->field, 2, x, 1, dU, dG));
  HamDenseAdd(HamColumns(dE, 0, r), -half, Sw);
  HamDenseAdd(HamColumns(dE, 0, r), -1, T);
  HamDenseScale(dSum, half);
  HamDenseAdd(dSum, 1, dU);
  HamDenseZero(J);
  HamSmallProductAdd("TN", -1, T, dE, HamHalf(J, 0));
  HamSmallProductAdd("TN", 1, T, dSum, HamHalf(J, 1));
  HamSmallProductAdd("TN", half, Sv, dE, HamHalf(J, 1));
  HamSmallProductAdd("TN", -half, Sw, dU, HamHalf(J, 1));
  if (!rom->spec.quasiNewton) PetscCall(AddCurvature(rom, wv, J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal wv[], PetscReal z[])
{
  HamRom         rom = ctx;
  const PetscInt r   = rom->charts[0].r;

  PetscFunctionBegin;
  PetscCall(Locate(rom, wv));
  for (PetscInt i = 0; i < r; i++) z[i] += rom->stepper.h * wv[i], z[r + i] = -z[r + i];
  HamMultTransposeAdd(&rom->stepper.T[0], 2, HamColumn(rom->stepper.vectors, X) + rom->charts[0].d, z + r);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomUseLiftStage(HamRom rom)
{
  HamOldStepper  *stepper = &rom->stepper;
  const HamChart *chart   = &rom->charts[0];
  const PetscReal r = chart->r, gradient = HamFieldCost(&rom->field, 2), cost = gradient + 3 * HamChartCost(chart) + 14 * r * chart->d;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * chart->d, VECTORS, &stepper->vectors));
  PetscCall(HamDenseCreate(chart->d, chart->r, &stepper->T[0]));
  for (int i = 0; i < 2; i++) {
    PetscCall(HamDenseCreate(chart->d, chart->r, &stepper->bends[i]));
    PetscCall(HamDenseCreate((i + 1) * chart->d, 2 * chart->r, &stepper->products[i]));
  }
  stepper->stage = (HamStage){.size         = 2 * chart->r,
                              .begin        = HamRomBeginStep,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = 2 * cost + r * (gradient / 2 + 8 * r * chart->d + 64 * r * r)};
  PetscFunctionReturn(PETSC_SUCCESS);
}
