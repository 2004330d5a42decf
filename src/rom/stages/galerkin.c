/* The plain midpoint equation of lsl, bq and podq, for the slope k: k = f(z + h/2 k). */
#include "rom/rom.h"
#include "linalg/kernels.h"

enum { X, G, MIDPOINT, SLOPE, VECTORS };

PetscErrorCode HamGalerkinSlope(HamRom rom, const PetscReal z[], PetscReal slope[], const HamDense *J)
{
  const HamOldStepper *stepper = &rom->stepper;
  HamField            *field   = &rom->field;
  const PetscInt       r = rom->charts[0].r, d = rom->charts[0].d, offset = rom->stacked ? r : 0;
  PetscReal           *x = HamColumn(stepper->vectors, X), *g = HamColumn(stepper->vectors, G);
  const HamDense       HT = stepper->products[0];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < field->blockCount; i++)
    PetscCall(HamChartEvaluate(&rom->charts[i], z + i * r, x + offset + i * d, J ? &stepper->T[i] : NULL));
  PetscCall(HamFieldGradient(field, field->blockCount, x, g));
  for (PetscInt i = 0; i < r && rom->stacked; i++) slope[i] = g[i];
  for (PetscInt i = 0; i < r && !rom->stacked; i++) slope[i] = g[d + i], slope[r + i] = -g[i];
  if (!J) PetscFunctionReturn(PETSC_SUCCESS);
  HamDenseZero(HT);
  if (rom->stacked) HamDenseCopy(stepper->T[0], HamRows(stepper->products[1], r, d));
  for (PetscInt i = 0; i < field->blockCount; i++)
    PetscCall(
      HamFieldAddHessian(field, field->blockCount, x, i, rom->stacked ? stepper->products[1] : stepper->T[i], HamColumns(HT, i * r, r)));
  HamDenseCopy(HamRows(HT, rom->stacked ? 0 : d, r), *J);
  if (rom->stacked) PetscFunctionReturn(PETSC_SUCCESS);
  HamDenseCopy(HamRows(HT, 0, r), HamHalf(*J, 1));
  HamDenseScale(HamHalf(*J, 1), -1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SlopeAtMidpoint(HamRom rom, const PetscReal k[], const HamDense *J)
{
  const HamOldStepper *stepper = &rom->stepper;

  HamCombine(rom->spec.dim, stepper->state, stepper->h / 2, k, HamColumn(stepper->vectors, MIDPOINT));
  return HamGalerkinSlope(rom, HamColumn(stepper->vectors, MIDPOINT), HamColumn(stepper->vectors, SLOPE), J);
}

static PetscErrorCode Residual(void *ctx, const PetscReal k[], PetscReal f[])
{
  HamRom rom = ctx;

  PetscFunctionBegin;
  PetscCall(SlopeAtMidpoint(rom, k, NULL));
  HamCombine(rom->spec.dim, k, -1, HamColumn(rom->stepper.vectors, SLOPE), f);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(void *ctx, const PetscReal k[], PetscBool exact, HamDense J)
{
  HamRom rom = ctx;

  PetscFunctionBegin;
  (void)exact;
  PetscCall(SlopeAtMidpoint(rom, k, &J));
  HamDenseScale(J, -rom->stepper.h / 2);
  HamDenseAddToDiagonal(J, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal k[], PetscReal z[])
{
  HamRom rom = ctx;

  HamCombine(rom->spec.dim, z, rom->stepper.h, k, z);
  return PETSC_SUCCESS;
}

PetscErrorCode HamRomUseGalerkinStage(HamRom rom)
{
  HamOldStepper  *stepper = &rom->stepper;
  const HamField *field   = &rom->field;
  const PetscInt  dim     = rom->spec.dim;
  PetscReal       cost    = HamFieldCost(field, field->blockCount) + 2.0 * dim * dim;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(field->size, VECTORS, &stepper->vectors));
  for (PetscInt i = 0; i < field->blockCount; i++) {
    PetscCall(HamDenseCreate(rom->charts[i].d, rom->charts[i].r, &stepper->T[i]));
    cost += 2.0 * rom->charts[i].mix.m * rom->charts[i].mix.n;
  }
  for (int i = 0; i < 2; i++) PetscCall(HamDenseCreate(field->size, dim, &stepper->products[i]));
  stepper->stage = (HamStage){.size         = dim,
                              .begin        = HamRomBeginStep,
                              .residual     = Residual,
                              .finish       = Finish,
                              .jacobian     = Jacobian,
                              .residualCost = cost,
                              .jacobianCost = 3 * cost + dim * (HamFieldCost(field, field->blockCount) / 4 + 8.0 * dim * dim)};
  PetscFunctionReturn(PETSC_SUCCESS);
}
