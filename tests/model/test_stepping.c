/* The full model's steps, for every kind of model, against a plain midpoint rule. */
#include "model/samples.h"

static const PetscReal h = 0.05;
enum { STEPS = 3 };

static void PlainStep(const Sample *sample, PetscReal y[])
{
  const PetscInt size               = 2 * sample->N;
  PetscReal      midpoint[2 * MOST] = {0}, f[2 * MOST] = {0};

  for (int iteration = 0; iteration < 25; iteration++) {
    for (PetscInt i = 0; i < size; i++) midpoint[i] = y[i] + h / 2 * f[i];
    PlainField(sample, midpoint, f);
  }
  for (PetscInt i = 0; i < size; i++) y[i] += h * f[i];
}

static PetscErrorCode CheckAgainstPlain(const Sample *sample)
{
  PetscReal expected[2 * MOST], got[2 * MOST];

  PetscFunctionBeginUser;
  PetscCall(PetscArraycpy(expected, sample->start, 2 * MOST));
  for (int step = 0; step < STEPS; step++) PlainStep(sample, expected);
  PetscCall(Integrate(sample->model, h, STEPS, got));
  CheckBelow(Distance(2 * sample->N, got, expected), 1e-11, sample->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSecondOrder(const Sample *sample)
{
  PetscReal ends[3][2 * MOST];

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) PetscCall(Integrate(sample->model, h / (1 << k), 1 << k, ends[k]));
  CheckBelow(PetscAbsReal(Distance(2 * sample->N, ends[0], ends[1]) / Distance(2 * sample->N, ends[1], ends[2]) - 4), 0.2, sample->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckThereAndBack(const Sample *sample)
{
  PetscReal before, after, error;
  Vec       y[2], start;

  PetscFunctionBeginUser;
  for (int half = 0; half < 2; half++) PetscCall(HamModelCreateVec(sample->model, &y[half]));
  PetscCall(HamModelGetInitialState(sample->model, sampleMu, y[0], y[1]));
  PetscCall(HamModelEnergy(sample->model, sampleMu, y[0], y[1], &before));
  PetscCall(HamModelAdvance(sample->model, sampleMu, 2 * h, STEPS, y[0], y[1]));
  PetscCall(HamModelEnergy(sample->model, sampleMu, y[0], y[1], &after));
  if (sample->nonlinearity == LINEAR) CheckBelow(PetscAbsReal(after - before), 1e-13, sample->name);
  PetscCall(HamModelAdvance(sample->model, sampleMu, -2 * h, STEPS, y[0], y[1]));
  for (int half = 0; half < 2; half++) {
    PetscCall(VecOf(sample->model, sample->start + half * sample->N, &start));
    PetscCall(VecAXPY(start, -1, y[half]));
    PetscCall(VecNorm(start, NORM_2, &error));
    CheckBelow(error, 5e-11, sample->name);
    PetscCall(VecDestroy(&start));
    PetscCall(VecDestroy(&y[half]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStepping(const Sample *sample)
{
  PetscFunctionBeginUser;
  PetscCall(CheckAgainstPlain(sample));
  /* The rest follows from the steps, which have just been compared on this rank count. */
  if (PetscGlobalSize > 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckSecondOrder(sample));
  PetscCall(CheckThereAndBack(sample));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckEverySample(5, CheckStepping));
  /* Ranks without rows. */
  PetscCall(CheckEverySample(1, CheckAgainstPlain));
  PetscCall(PetscFinalize());
  return 0;
}
