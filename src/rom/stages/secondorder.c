/* lsl and bq with Hp = I. Vbar_p is orthogonal to Phi, so a' = b + c with c = Phi^T pref, and a step is one equation for v = a':
     v - c - b + h/2 Phi^T grad U(a + h/2 v) = 0 */
#include "rom/rom.h"
#include "linalg/kernels.h"

enum { X, G, MIDPOINT, VECTORS };

static const PetscReal *Drift(HamRom rom)
{
  return HamColumn(rom->field.H, rom->field.size) + rom->charts[0].d;
}

static PetscErrorCode Locate(HamRom rom, const PetscReal v[], const HamDense *T)
{
  const HamOldStepper *stepper = &rom->stepper;

  HamCombine(rom->charts[0].r, stepper->state, stepper->h / 2, v, HamColumn(stepper->vectors, MIDPOINT));
  return HamChartEvaluate(&rom->charts[0], HamColumn(stepper->vectors, MIDPOINT), HamColumn(stepper->vectors, X), T);
}

static PetscErrorCode Residual(void *ctx, const PetscReal v[], PetscReal f[])
{
  HamRom               rom     = ctx;
  const HamOldStepper *stepper = &rom->stepper;
  const PetscInt       r       = rom->charts[0].r;
  const PetscReal     *c = Drift(rom), *b = stepper->state + r;
  PetscReal           *g = HamColumn(stepper->vectors, G);

  PetscFunctionBegin;
  PetscCall(Locate(rom, v, NULL));
  PetscCall(HamFieldGradient(&rom->field, 1, HamColumn(stepper->vectors, X), g));
  for (PetscInt i = 0; i < r; i++) f[i] = v[i] - c[i] - b[i] + stepper->h / 2 * g[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(void *ctx, const PetscReal v[], PetscBool exact, HamDense J)
{
  HamRom               rom     = ctx;
  const HamOldStepper *stepper = &rom->stepper;

  PetscFunctionBegin;
  (void)exact;
  PetscCall(Locate(rom, v, &stepper->T[0]));
  HamDenseZero(J);
  PetscCall(HamFieldAddHessian(&rom->field, 1, HamColumn(stepper->vectors, X), 0, stepper->T[0], J));
  HamDenseScale(J, PetscSqr(stepper->h / 2));
  HamDenseAddToDiagonal(J, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal v[], PetscReal z[])
{
  HamRom           rom = ctx;
  const PetscInt   r   = rom->charts[0].r;
  const PetscReal *c   = Drift(rom);

  for (PetscInt i = 0; i < r; i++) z[i] += rom->stepper.h * v[i], z[r + i] = 2 * (v[i] - c[i]) - z[r + i];
  return PETSC_SUCCESS;
}

PetscErrorCode HamRomUseSecondOrderStage(HamRom rom)
{
  HamOldStepper  *stepper = &rom->stepper;
  const HamChart *chart   = &rom->charts[0];
  const PetscReal r = chart->r, gradient = HamFieldCost(&rom->field, 1), cost = gradient + 2.0 * chart->mix.m * chart->mix.n + 2 * r * r;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(chart->d, VECTORS, &stepper->vectors));
  PetscCall(HamDenseCreate(chart->d, chart->r, &stepper->T[0]));
  stepper->stage = (HamStage){.size         = chart->r,
                              .begin        = HamRomBeginStep,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = 3 * cost + r * (gradient / 3 + 8 * r * r)};
  PetscFunctionReturn(PETSC_SUCCESS);
}
