#include "reduced/system.h"
#include "formula/coefficient.h"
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

PetscBool HamSystemIsDefinedAt(const HamSystem *system, const PetscReal mu[])
{
  for (const HamOperator *table = system->operators; table < system->operators + system->count; table++) {
    const char *ending = strrchr(table->name, '_');

    /* The number pure_powers has that ending too. */
    if (!ending || strcmp(ending, HAM_COEFFICIENTS) != 0 || !HamCoefficientTableIsSound(table->A, system->parameters)) continue;
    for (PetscInt t = 0; t < table->A.n; t++)
      if (!isfinite(HamCoefficientAt(HamCoefficientInTable(table->A, t), mu))) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscErrorCode HamSystemRequireWithin(const HamSystem *system, const PetscReal mu[])
{
  const HamDense limits = HamSystemOperator(system, "limits");
  const PetscInt i      = HamParameterBeyond(limits, mu);

  PetscFunctionBegin;
  PetscCheck(i < 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "parameter %d is %g, outside the range in which the model's formulas are interpolated, %g to %g", (int)i + 1, mu[i],
             HamEntry(limits, i, 0), HamEntry(limits, i, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamSystemIsPositiveAt(const HamSystem *system, const PetscReal mu[])
{
  const PetscReal rounding = 1e-6; /* of the entries in a user's files */
  const HamDense  terms = HamSystemOperator(system, "witnesses"), table = HamSystemOperator(system, "witnesses" HAM_COEFFICIENTS);
  PetscReal       sums[HAM_MAX_WITNESSES] = {0};

  if (terms.m > HAM_MAX_WITNESSES || terms.n != table.n || !HamCoefficientTableIsSound(table, system->parameters)) return PETSC_FALSE;
  for (PetscInt t = 0; t < terms.n; t++) {
    const PetscReal coefficient = HamCoefficientAt(HamCoefficientInTable(table, t), mu);

    for (PetscInt i = 0; i < terms.m; i++)
      sums[i] += coefficient * HamEntry(terms, i, t) + rounding * fabs(coefficient * HamEntry(terms, i, t));
  }
  for (PetscInt i = 0; i < terms.m; i++)
    if (sums[i] < 0) return PETSC_FALSE;
  return PETSC_TRUE;
}

void HamSystemOutputs(const HamSystem *system, const HamLane x[], HamLane y[])
{
  const HamLaneDense output = HamShared(HamSystemOperator(system, "output"));

  if (system->outputs) HamMultAffine(&output, x, y);
}

PetscErrorCode HamStepperSetUp(HamStepper *stepper)
{
  const HamSystem *system = stepper->system;
  HamDense         output, limits;

  PetscFunctionBegin;
  PetscCall(HamSystemRequire(system, "output", system->outputs, system->size + 1, &output));
  if (HamSystemOperator(system, "limits").m) PetscCall(HamSystemRequire(system, "limits", system->parameters, 2, &limits));
  PetscCall(HamArenaDense(stepper->arena, system->parameters, HAM_LANES, &stepper->laneParameters));
  PetscCall(HamArenaTake(stepper->arena, sizeof(PetscReal) * (size_t)system->inputs, &stepper->laneInput));
  PetscCall(HamArenaLanes(stepper->arena, system->inputs, &stepper->u));
  stepper->mu      = stepper->laneParameters.a;
  stepper->signals = &stepper->signal;
  PetscCall(system->scheme->setUp(stepper));
  PetscCall(stepper->step->setUp(stepper));
  if (!stepper->stage.begin) stepper->stage.begin = HamStepperBegin;
  stepper->stage.ctx       = stepper;
  stepper->stage.tolerance = stepper->tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStepperSetParameters(HamStepper *stepper, const PetscReal mu[])
{
  PetscFunctionBegin;
  PetscCall(HamSystemRequireWithin(stepper->system, mu));
  for (int lane = stepper->lane; lane < HAM_LANES; lane++)
    for (PetscInt i = 0; i < stepper->system->parameters; i++) HamEntry(stepper->laneParameters, i, lane) = mu[i];
  stepper->mu           = HamColumn(stepper->laneParameters, stepper->lane);
  stepper->preparedStep = 0;
  PetscFunctionReturn(stepper->system->scheme->setParameters(stepper));
}

PetscErrorCode HamStepperPrepare(HamStepper *stepper, PetscReal h)
{
  stepper->h = stepper->preparedStep = h;
  return stepper->step->prepare ? stepper->step->prepare(stepper) : PETSC_SUCCESS;
}

PetscErrorCode HamStepperBegin(void *ctx, PetscReal t, PetscReal h, const HamLane z[], PetscBool restart)
{
  HamStepper     *stepper = ctx;
  const HamDense *signals = stepper->signals;
  const PetscInt  inputs  = stepper->system->inputs;

  PetscFunctionBegin;
  (void)restart;
  if (h != stepper->preparedStep) PetscCall(HamStepperPrepare(stepper, h));
  stepper->h     = h;
  stepper->state = z;
  if (!inputs) PetscFunctionReturn(PETSC_SUCCESS);
  for (int lane = 0; lane < HAM_LANES; lane++) {
    const HamDense  *signal = &signals[lane];
    const PetscReal *mean   = stepper->laneInput;

    /* After a table's end its last values hold. Before that, runs that share the table share its mean. */
    if (signal->n && PetscMin(t, t + h) >= HamEntry(*signal, 0, signal->n - 1)) mean = &HamEntry(*signal, 1, signal->n - 1);
    else if (!lane || signal->a != signal[-1].a || signal->n != signal[-1].n)
      HamSignalNextMean(*signal, &stepper->pieces[lane], t, h, inputs, stepper->laneInput);
    for (PetscInt i = 0; i < inputs; i++) HamInLane(stepper->u[i], lane) = mean[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamAffineSetUp(const HamStepper *stepper, const char name[], PetscInt m, PetscInt n, HamAffine *affine)
{
  const HamSystem *system                                     = stepper->system;
  char             table[2 * sizeof(system->operators->name)] = "";

  PetscFunctionBegin;
  strncat(strncat(table, name, sizeof(system->operators->name)), HAM_COEFFICIENTS, sizeof(HAM_COEFFICIENTS));
  affine->coefficients = HamSystemOperator(system, table);
  PetscCheck(HamCoefficientTableIsSound(affine->coefficients, system->parameters), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "the reduced system is damaged: its operator %s names a parameter that it lacks, or holds no coefficients", table);
  PetscCall(HamSystemRequire(system, name, m, n * affine->coefficients.n, &affine->terms));
  PetscCall(HamArenaDense(stepper->arena, m, n, &affine->sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamAffineSum(const HamAffine *affine, const PetscReal mu[])
{
  const HamDense sum = affine->sum;

  if (!sum.m || !sum.n) return;
  HamDenseZero(sum);
  for (PetscInt t = 0; t < affine->coefficients.n; t++) {
    const PetscReal  factor = HamCoefficientAt(HamCoefficientInTable(affine->coefficients, t), mu);
    const PetscReal *term   = HamColumn(affine->terms, t * sum.n);

    for (size_t i = 0; i < (size_t)sum.ld * (size_t)sum.n; i++) sum.a[i] += factor * term[i];
  }
}
