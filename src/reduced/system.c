#include "reduced/system.h"
#include "linalg/kernels.h"
#include "linalg/power.h"
#include "linalg/signal.h"
#include <string.h>

HamDense HamSystemOperator(const HamSystem *system, const char name[])
{
  for (PetscInt i = 0; i < system->count; i++)
    if (!strcmp(system->operators[i].name, name)) return HamColumns(system->operators[i].A, 0, system->operators[i].A.n);
  return (HamDense){0, 0, 1, NULL, NULL};
}

PetscReal HamSystemNumber(const HamSystem *system, const char name[], PetscReal fallback)
{
  const HamDense A = HamSystemOperator(system, name);

  return A.m && A.n ? A.a[0] : fallback;
}

PetscErrorCode HamSystemRequire(const HamSystem *system, const char name[], PetscInt m, PetscInt n, HamDense *A)
{
  static const PetscReal nothing[8] = {0};

  PetscFunctionBegin;
  *A = HamSystemOperator(system, name);
  if (!m || !n) *A = (HamDense){PetscMax(m, 0), PetscMax(n, 0), HamPadded(m), (PetscReal *)nothing, NULL};
  PetscCheck(A->a && (m < 0 || A->m == m) && (n < 0 || A->n == n), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "the reduced system is damaged: its operator %s is missing or has the wrong shape", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStepperSetUp(HamStepper *stepper)
{
  const HamSystem *system = stepper->system;
  HamDense         output;

  PetscFunctionBegin;
  PetscCall(HamSystemRequire(system, "output", system->outputs, system->size + 1, &output));
  PetscCall(HamArenaTake(stepper->arena, sizeof(PetscReal) * (size_t)system->parameters, &stepper->mu));
  PetscCall(HamArenaTake(stepper->arena, sizeof(PetscReal) * (size_t)system->inputs, &stepper->u));
  PetscCall(system->scheme->setUp(stepper));
  stepper->stage.ctx       = stepper;
  stepper->stage.tolerance = stepper->tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStepperSetParameters(HamStepper *stepper, const PetscReal mu[])
{
  for (PetscInt i = 0; i < stepper->system->parameters; i++) stepper->mu[i] = mu[i];
  return stepper->system->scheme->setParameters(stepper);
}

PetscErrorCode HamStepperBegin(void *ctx, PetscReal t, PetscReal h, const PetscReal z[], PetscBool restart)
{
  HamStepper *stepper = ctx;

  (void)restart;
  stepper->h     = h;
  stepper->state = z;
  if (stepper->system->inputs) HamSignalMean(stepper->signal, t, h, stepper->system->inputs, stepper->u);
  return PETSC_SUCCESS;
}

void HamSystemOutputs(const HamSystem *system, const PetscReal x[], PetscReal y[])
{
  const HamDense output = HamSystemOperator(system, "output"), linear = {output.m, system->size, output.ld, output.a, NULL};

  if (system->outputs) HamMult(&linear, x, HamColumn(output, system->size), y);
}

PetscErrorCode HamAffineSetUp(const HamStepper *stepper, const char name[], PetscInt m, PetscInt n, HamAffine *affine)
{
  const HamSystem *system                                      = stepper->system;
  char             powers[2 * sizeof(system->operators->name)] = "";

  PetscFunctionBegin;
  strncat(strncat(powers, name, sizeof(system->operators->name)), "_powers", 8);
  PetscCall(HamSystemRequire(system, powers, 2, HamSystemOperator(system, powers).n, &affine->powers));
  PetscCall(HamSystemRequire(system, name, m, n * affine->powers.n, &affine->terms));
  for (PetscInt t = 0; t < affine->powers.n; t++)
    PetscCheck(HamEntry(affine->powers, 0, t) < system->parameters, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
               "the reduced system is damaged: its operator %s names a parameter that it lacks", powers);
  PetscCall(HamArenaDense(stepper->arena, m, n, &affine->sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamAffineSum(const HamAffine *affine, const PetscReal mu[])
{
  const HamDense sum = affine->sum;

  HamDenseZero(sum);
  for (PetscInt t = 0; sum.m && sum.n && t < affine->powers.n; t++) {
    const PetscReal *power = HamColumn(affine->powers, t);

    HamCombine(sum.ld * sum.n, sum.a, HamParameterPower(mu, (PetscInt)power[0], power[1]), HamColumn(affine->terms, t * sum.n), sum.a);
  }
}
