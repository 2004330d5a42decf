#include "commands/predict/stepcheck.h"
#include "model/interface/gauges.h"

PetscErrorCode HamPredictionFieldRows(const HamPrediction *prediction, HamDense *rows)
{
  HamRom       rom = prediction->rom;
  HamFieldSums field;
  HamDense     sums;

  PetscFunctionBegin;
  if (!prediction->fields || !prediction->settings->predict.checkStep) PetscFunctionReturn(HamDenseCreate(0, rom->embedding.n, rows));
  const HamDense F = rom->space->compression.F;

  PetscCall(HamFieldSumsCreate(rom->model, &field));
  PetscCall(HamDenseCreate(HAM_FIELD_SUMS, F.n, &sums));
  for (PetscInt j = 0; j < F.n; j++) HamFieldSumsAdd(&field, HamColumn(F, j), HamColumn(sums, j));
  PetscCall(HamDenseSum(HamRomComm(rom), sums));
  PetscCall(HamProduct("NN", sums, HamHalf(rom->embedding, 0), rows));
  PetscCall(HamDenseDestroy(&sums));
  PetscCall(HamFieldSumsDestroy(&field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The outputs, and what is written of q: the sums of the whole field, or else the probes. */
static HamReadings SplitReadout(const HamPrediction *prediction, HamDense values)
{
  const PetscInt outputs = prediction->rom->system.outputs;

  return (HamReadings){HamRows(values, 0, outputs), prediction->fields ? HamRows(values, values.m - HAM_FIELD_SUMS, HAM_FIELD_SUMS)
                                                                       : HamRows(values, outputs, prediction->probes.count)};
}

/* Of the kept states. With nothing else to go by, the reduced coordinates of q serve. */
static HamReadings ReadingsOf(const HamRunGroup *group, const HamRun *run)
{
  HamReadings readings = SplitReadout(group->prediction, run->readings);

  if (run->Z.n && !run->readings.m) readings.field = HamColumns(HamHalf(run->Z, 0), 0, run->readings.n);
  return readings;
}

/* With new room for just what ReadingsOf() takes. */
static PetscErrorCode CreateRepeated(const HamRun *original, const HamRepetition *repetition, const HamEnsemblePlan *plan, HamRun *run)
{
  const PetscInt states = HamRepeatedCount(repetition, original->readings.n);

  PetscFunctionBegin;
  *run = (HamRun){.rom    = original->rom,
                  .mu     = original->mu,
                  .start  = original->start,
                  .signal = original->signal,
                  .h      = plan->h,
                  .steps  = (states - 1) * plan->every,
                  .every  = plan->every};
  PetscCall(HamDenseCreate(original->readings.m, states, &run->readings));
  PetscCall(HamDenseCreate(original->Z.m, original->Z.n ? states : 0, &run->Z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunUnmonitored(HamRom rom, const HamEnsemblePlan *plan, PetscInt count, HamRun runs[])
{
  const PetscInt monitors = HamMidpointSuspendMonitors(rom->stepping.ts);
  HamRunner      runner;

  PetscFunctionBegin;
  PetscCall(HamRunnerCreate(rom, plan, &runner));
  PetscCall(HamRunnerRun(&runner, count, runs));
  PetscCall(HamRunnerDestroy(&runner));
  HamMidpointResumeMonitors(rom->stepping.ts, monitors);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Repeat(void *ctx, const HamRepetition *repetition, HamStepCheck checks[])
{
  const HamRunGroup    *group = ctx;
  const HamEnsemblePlan plan  = {.h       = group->plan->h * repetition->stepFactor,
                                 .every   = group->plan->every * repetition->everyFactor,
                                 .readout = group->plan->readout,
                                 .lanes   = group->plan->lanes};
  HamRun                repeated[HAM_ENSEMBLE_GROUP];
  PetscInt              originals[HAM_ENSEMBLE_GROUP], count = 0;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < group->count; j++)
    if (checks[j].doubtful) originals[count++] = j;
  for (PetscInt k = 0; k < count; k++) PetscCall(CreateRepeated(&group->runs[originals[k]], repetition, &plan, &repeated[k]));
  PetscCall(RunUnmonitored(group->prediction->rom, &plan, count, repeated));
  for (PetscInt k = 0; k < count; k++) {
    const PetscInt j = originals[k];

    if (!repeated[k].status.end)
      HamStepCheckCompare(&checks[j], repetition, ReadingsOf(group, &group->runs[j]), ReadingsOf(group, &repeated[k]));
    PetscCall(HamDenseDestroyAll(&repeated[k].readings, &repeated[k].Z));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamStepCheck Describe(const HamRunGroup *group, PetscInt j)
{
  const HamRun  *run    = &group->runs[j];
  HamRom         rom    = group->prediction->rom;
  const HamDense bounds = HamSystemOperator(&rom->system, "output_bounds");
  /* Where the kept states cannot tell, the first run speaks for the free motions of all. */
  HamStepCheck check = {.every       = group->plan->every,
                        .h           = group->plan->h,
                        .warns       = (PetscBool)(run->signal.n || HamSystemNumber(&rom->system, "driven", 0) > 0),
                        .nonlinear   = (PetscBool)!HamSystemIsLinear(&rom->system),
                        .needsFigure = (PetscBool)(group->first + j == 0)};

  if (bounds.m == rom->system.outputs && bounds.n == 2) check.outputBounds = bounds;
  if (run->status.end) return check;
  check.readings = ReadingsOf(group, run);
  if (run->status.inEnsemble && run->watched.n && run->readings.n >= HAM_MIN_READINGS) {
    check.readings = SplitReadout(group->prediction, run->watched);
    check.every    = group->plan->watchEvery;
  }
  return check;
}

PetscErrorCode HamRunGroupCheckStep(const HamRunGroup *group, HamStepError errors[])
{
  const PetscReal h = group->plan->h;
  HamStepCheck    checks[HAM_ENSEMBLE_GROUP];

  PetscFunctionBegin;
  for (PetscInt j = 0; j < group->count; j++) {
    const HamRun *run = &group->runs[j];

    checks[j] = Describe(group, j);
    if (j && run->signal.a == run[-1].signal.a) checks[j].loadDivisor = checks[j - 1].loadDivisor;
    else PetscCall(HamLoadDivisor(run->signal, h, run->steps * h, &checks[j].loadDivisor));
  }
  PetscCall(HamStepCheckRuns(group->count, checks, Repeat, (void *)group));
  for (PetscInt j = 0; j < group->count; j++) errors[j] = checks[j].result;
  PetscFunctionReturn(PETSC_SUCCESS);
}
