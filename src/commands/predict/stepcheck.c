#include "commands/predict/stepcheck.h"
#include "model/interface/gauges.h"
#include "reduced/schemes/schemes.h"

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
static HamReadings ReadingsOf(const HamRunGroup *group, const HamMember *member)
{
  HamReadings readings = SplitReadout(group->prediction, member->readings);

  if (member->Z.n && !member->readings.m) readings.field = HamColumns(HamHalf(member->Z, 0), 0, member->readings.n);
  return readings;
}

static PetscErrorCode CreateRepeated(const HamMember *original, PetscInt stride, PetscInt every, HamMember *member)
{
  const PetscInt states = (original->readings.n - 1) / stride + 1;

  PetscFunctionBegin;
  *member = (HamMember){
    .mu = original->mu, .start = original->start, .signal = original->signal, .bound = original->bound, .steps = (states - 1) * every};
  PetscCall(HamDenseCreate(original->readings.m, states, &member->readings));
  PetscCall(HamDenseCreate(original->Z.m, original->Z.n ? states : 0, &member->Z));
  PetscCall(PetscMalloc1(states, &member->energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunRepeated(const HamPrediction *prediction, const HamEnsemblePlan *plan, PetscInt count, HamMember members[])
{
  const PetscInt monitors = HamMidpointSuspendMonitors(prediction->rom->stepping.ts);
  HamEnsemble    ensemble = NULL;

  PetscFunctionBegin;
  if (prediction->ensemble) PetscCall(HamEnsembleCreate(&prediction->rom->stepper, plan, &ensemble));
  if (ensemble) PetscCall(HamEnsembleRun(ensemble, count, members));
  PetscCall(HamEnsembleDestroy(&ensemble));
  for (HamMember *member = members; member < members + count; member++) {
    HamRun run = {
      .rom = prediction->rom, .mu = member->mu, .signal = member->signal, .h = plan->h, .steps = member->steps, .every = plan->every};

    if (!member->finished) PetscCall(HamRunAsMember(&run, plan, member));
    member->finished = (PetscBool)!run.end;
    PetscCall(HamRunDestroy(&run));
  }
  HamMidpointResumeMonitors(prediction->rom->stepping.ts, monitors);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Repeat(void *ctx, PetscReal factor, HamStepCheck checks[])
{
  const HamRunGroup *group  = ctx;
  const PetscInt     stride = factor > 1 ? 2 : 1;
  HamEnsemblePlan    plan   = *group->plan;
  HamMember          members[HAM_ENSEMBLE_GROUP], *member = members;

  PetscFunctionBegin;
  plan.h *= factor;
  plan.withTerms  = PETSC_FALSE;
  plan.watchEvery = 0;
  if (factor < 1) plan.every *= 2;
  for (PetscInt j = 0; j < group->count; j++)
    if (checks[j].doubtful) PetscCall(CreateRepeated(&group->members[j], stride, plan.every, member++));
  PetscCall(RunRepeated(group->prediction, &plan, (PetscInt)(member - members), members));
  member = members;
  for (PetscInt j = 0; j < group->count; j++) {
    if (!checks[j].doubtful) continue;
    checks[j].distance =
      member->finished ? HamReadingsDistance(&checks[j], ReadingsOf(group, &group->members[j]), ReadingsOf(group, member), stride) : NAN;
    PetscCall(HamDenseDestroyAll(&member->readings, &member->Z));
    PetscCall(PetscFree(member->energy));
    member++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamStepCheck Describe(const HamRunGroup *group, PetscInt j)
{
  const HamMember *member = &group->members[j];
  HamRom           rom    = group->prediction->rom;
  const HamDense   bounds = HamSystemOperator(&rom->system, "output_bounds");
  /* Where the kept states cannot tell, the first run speaks for the free motions of all. */
  HamStepCheck check = {.every       = group->plan->every,
                        .h           = group->plan->h,
                        .warns       = (PetscBool)(member->signal.n || HamSystemNumber(&rom->system, "driven", 0) > 0),
                        .nonlinear   = (PetscBool)(rom->system.scheme != &HamSchemeLinear),
                        .needsFigure = (PetscBool)(group->first + j == 0)};

  if (bounds.m == rom->system.outputs && bounds.n == 2) check.outputBounds = bounds;
  if (!member->finished) return check;
  check.readings = ReadingsOf(group, member);
  if (member->watched.n && member->readings.n >= HAM_MIN_READINGS) {
    check.readings = SplitReadout(group->prediction, member->watched);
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
    const HamMember *member = &group->members[j];

    checks[j] = Describe(group, j);
    if (j && member->signal.a == member[-1].signal.a) checks[j].loadDivisor = checks[j - 1].loadDivisor;
    else PetscCall(HamLoadDivisor(member->signal, h, member->steps * h, &checks[j].loadDivisor));
  }
  PetscCall(HamStepCheckRuns(group->count, checks, Repeat, (void *)group));
  for (PetscInt j = 0; j < group->count; j++) errors[j] = checks[j].result;
  PetscFunctionReturn(PETSC_SUCCESS);
}
