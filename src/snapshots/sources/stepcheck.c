/* A simulation records its outputs and a few sums of q. It may then be repeated with twice or half the step, and the readings compared. */
#include "snapshots/sources/stepcheck.h"
#include "snapshots/parameters.h"
#include "sys/console.h"

/* Readings are thinned to stay below this many numbers. */
static const PetscReal maxValues = 8e6;
/* A repeated run needs no whole states, but keeps one in so many to notice that it has blown up. */
enum { KEPT_IN_REPEAT = 256 };

PetscErrorCode HamRecorderCreate(HamSnapshots snapshots, HamTrajectory *trajectory, HamFom fom, HamRecorder *recorder)
{
  HamModel       model = snapshots->model;
  const PetscInt steps = (trajectory->count - 1) * snapshots->substeps, rows = model->outputs + HAM_FIELD_SUMS;

  PetscFunctionBegin;
  *recorder = (HamRecorder){
    .model = model, .trajectory = trajectory, .h = snapshots->h / snapshots->substeps, .errorConstant = HamFomErrorConstant(fom)};
  recorder->every = 1 + (PetscInt)((PetscReal)steps * rows / maxValues);
  PetscCall(HamModelOutputBounds(model, &recorder->outputBounds));
  recorder->readsVelocity = (PetscBool)(HamDenseMaxNorm(HamColumns(recorder->outputBounds, 1, 1)) > 0);
  PetscCall(HamOutputSumsCreate(model, &recorder->outputs));
  PetscCall(HamFieldSumsCreate(model, HamFomIsExplicit(fom) ? HAM_EXPLICIT_THINNING : HAM_THINNING, &recorder->field));
  PetscCall(HamDenseCreate(rows, steps / recorder->every + 1, &recorder->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank records its own part, and the parts are added when the run is over. */
PetscErrorCode HamRecorderSee(void *ctx, PetscInt step, const PetscReal y[])
{
  const HamRecorder *recorder = ctx;
  HamModel           model    = recorder->model;

  PetscFunctionBegin;
  if (step % recorder->every) PetscFunctionReturn(PETSC_SUCCESS);
  PetscReal *outputs = HamColumn(recorder->values, step / recorder->every);

  HamFieldSumsAdd(&recorder->outputs, y, outputs);
  HamFieldSumsAdd(&recorder->field, y, outputs + model->outputs);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Gather(const HamRecorder *recorder, HamReadings *readings)
{
  const PetscInt outputs = recorder->model->outputs;

  PetscFunctionBegin;
  PetscCall(HamDenseSum(HamModelComm(recorder->model), recorder->values));
  *readings = (HamReadings){HamRows(recorder->values, 0, outputs), HamRows(recorder->values, outputs, HAM_FIELD_SUMS)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Repeat(void *ctx, const HamRepetition *repetition, HamStepCheck *check)
{
  HamRecorder      recorder = *(const HamRecorder *)ctx;
  const PetscReal *mu       = recorder.trajectory->mu.a;
  HamModel         model    = recorder.model;
  HamReadings      readings;
  HamDense         y;
  HamFom           fom;
  PetscBool        finished;

  PetscFunctionBegin;
  recorder.every *= repetition->everyFactor;
  PetscCall(HamDenseCreate(recorder.values.m, HamRepeatedCount(repetition, recorder.values.n), &recorder.values));
  PetscCall(HamModelCreateInitial(model, mu, &y));
  PetscCall(HamFomCreate(model, mu, repetition->stepFactor * recorder.h, &fom));
  PetscCall(HamFomSetInput(fom, recorder.trajectory->signal));
  HamFomSetKeptStates(fom, KEPT_IN_REPEAT, recorder.readsVelocity);
  PetscCall(HamFomTry(fom, (recorder.values.n - 1) * recorder.every, y.a, HamRecorderSee, &recorder, &finished));
  PetscCall(HamFomDestroy(&fom));
  PetscCall(Gather(&recorder, &readings));
  if (finished) HamStepCheckCompare(check, repetition, check->readings, readings);
  PetscCall(HamDenseDestroyAll(&y, &recorder.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSimulationCheckStep(HamSnapshots snapshots, HamRecorder *recorder)
{
  HamTrajectory *trajectory = recorder->trajectory;
  HamModel       model      = snapshots->model;
  HamStepCheck   check      = {.every         = recorder->every,
                               .h             = recorder->h,
                               .errorConstant = recorder->errorConstant,
                               .outputBounds  = recorder->outputBounds,
                               .warns         = HamModelIsDriven(model),
                               .nonlinear     = (PetscBool)!HamModelIsLinear(model),
                               .needsFigure   = PETSC_TRUE};

  PetscFunctionBegin;
  PetscCall(Gather(recorder, &check.readings));
  if (snapshots->outputsOnly) check.readings.field.m = 0;
  PetscCall(HamLoadDivisor(trajectory->signal, recorder->h, (trajectory->count - 1) * snapshots->h, &check.loadDivisor));
  PetscCall(HamStepCheckRuns(1, &check, Repeat, recorder));
  PetscCall(HamDenseDestroyAll(&recorder->outputBounds, &recorder->values));
  PetscCall(HamFieldSumsDestroy(&recorder->outputs));
  PetscCall(HamFieldSumsDestroy(&recorder->field));
  trajectory->stepError = check.result;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamSimulationsReportStep(HamSnapshots snapshots)
{
  const HamTrajectory *worst = snapshots->trajectories;
  HamRunName           name;

  for (const HamTrajectory *trajectory = worst; trajectory < snapshots->trajectories + snapshots->count; trajectory++) {
    if (trajectory->source->computed && !trajectory->simulated) return;
    if (HamStepErrorIsWorse(trajectory->stepError, worst->stepError)) worst = trajectory;
  }
  const PetscInt run = worst->signal.n && snapshots->count > 1 ? (PetscInt)(worst - snapshots->trajectories) : -1;

  HamStepErrorReport(worst->stepError, "-ts_dt", snapshots->h / snapshots->substeps,
                     snapshots->heldOut ? "full model's test runs" : "full model", HamNameRun(snapshots->model, worst->mu.a, run, name));
  if (worst->stepError.divisor > 0 && snapshots->model->massless)
    HamSay("if a shorter step does not help, a motion without mass starts out of equilibrium, and alternates about it from step to step");
}
