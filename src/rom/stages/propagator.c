/* A linear model on a linear subspace has z' = A z + c, and a step is one product: z += h (I - h/2 A)^-1 (A z + c). */
#include "rom/rom.h"
#include "linalg/kernels.h"

static PetscErrorCode Begin(void *ctx, PetscReal t, PetscReal h, const PetscReal z[], PetscBool restart)
{
  HamRom         rom     = ctx;
  HamOldStepper *stepper = &rom->stepper;
  const PetscInt dim     = rom->spec.dim;
  const HamDense slope = stepper->products[2], A = HamColumns(slope, 0, dim), inverse = stepper->bends[0];
  PetscBool      regular;

  PetscFunctionBegin;
  (void)t, (void)z;
  if (!restart && h == stepper->h) PetscFunctionReturn(PETSC_SUCCESS);
  stepper->h = h;
  HamDenseZero(inverse);
  PetscCall(HamGalerkinSlope(rom, inverse.a, HamColumn(slope, dim), &A));
  HamDenseAdd(inverse, -h / 2, A);
  HamDenseAddToDiagonal(inverse, 1);
  PetscCall(HamDenseInvert(inverse, stepper->bends[1], &regular));
  PetscCall(HamGemm("NN", regular ? h : NAN, inverse, slope, 0, stepper->anchor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal unused[], PetscReal z[])
{
  HamRom         rom = ctx;
  const HamDense map = rom->stepper.anchor, linear = HamColumns(map, 0, map.m);
  PetscReal     *increment = rom->stepper.bends[1].a;

  (void)unused;
  HamMult(&linear, z, HamColumn(map, map.m), increment);
  HamCombine(map.m, z, 1, increment, z);
  return PETSC_SUCCESS;
}

PetscErrorCode HamRomUsePropagatorStage(HamRom rom)
{
  HamOldStepper *stepper = &rom->stepper;
  const PetscInt dim     = rom->spec.dim;

  PetscFunctionBegin;
  PetscCall(HamRomUseGalerkinStage(rom));
  PetscCall(HamDenseCreate(dim, dim + 1, &stepper->products[2]));
  PetscCall(HamDenseCreate(dim, dim + 1, &stepper->anchor));
  for (int i = 0; i < 2; i++) PetscCall(HamDenseCreate(dim, dim, &stepper->bends[i]));
  stepper->stage = (HamStage){.begin = Begin, .finish = Finish, .residualCost = 2.0 * dim * dim};
  PetscFunctionReturn(PETSC_SUCCESS);
}
