#include "commands/predict/stepcheck.h"

/* The outputs, and q at the probes. */
static HamReadings SplitReadout(const HamPrediction *prediction, HamDense values)
{
  const PetscInt outputs = prediction->rom->system.outputs;

  return (HamReadings){HamRows(values, 0, outputs), HamRows(values, outputs, prediction->probes.count)};
}

/* Of the kept states. The reduced coordinates of q take the probes' place if fields are written, or nothing else is. */
static HamReadings ReadingsOf(const HamRunGroup *group, const HamMember *member)
{
  const HamPrediction *prediction = group->prediction;
  HamReadings          readings   = SplitReadout(prediction, member->readings);

  if (member->Z.n && (prediction->fields || !member->readings.m)) readings.field = HamColumns(HamHalf(member->Z, 0), 0, member->readings.n);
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
      member->finished ? HamReadingsDistance(ReadingsOf(group, &group->members[j]), ReadingsOf(group, member), stride) : NAN;
    PetscCall(HamDenseDestroyAll(&member->readings, &member->Z));
    PetscCall(PetscFree(member->energy));
    member++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A projected ROM in free motion reproduces its model's runs, step and all, so its error is told but draws no warning. */
static PetscBool StepMatters(const HamPrediction *prediction, const HamMember *member)
{
  return (PetscBool)(member->signal.n || HamRomGetNeeds(prediction->rom).learns);
}

PetscErrorCode HamRunGroupCheckStep(const HamRunGroup *group, HamStepError errors[])
{
  const PetscReal h = group->plan->h;
  HamStepCheck    checks[HAM_ENSEMBLE_GROUP];

  PetscFunctionBegin;
  for (PetscInt j = 0; j < group->count; j++) {
    const HamMember *member = &group->members[j];
    HamStepCheck    *check  = &checks[j];

    *check = (HamStepCheck){.every = group->plan->every};
    if (j && member->signal.a == member[-1].signal.a) check->loadDivisor = check[-1].loadDivisor;
    else PetscCall(HamLoadDivisor(member->signal, h, member->steps * h, &check->loadDivisor));
    if (!member->finished || !member->steps) continue;
    check->readings = ReadingsOf(group, member);
    if (member->watched.n && member->readings.n >= HAM_MIN_READINGS && !group->prediction->fields) {
      check->readings = SplitReadout(group->prediction, member->watched);
      check->every    = group->plan->watchEvery;
    }
    /* Where the kept states cannot tell, the first run speaks for the free motions of all. */
    check->confirm = (PetscBool)(StepMatters(group->prediction, member) || (HamStepCheckIsBlind(check) && group->first + j == 0));
  }
  PetscCall(HamStepCheckRuns(group->count, checks, Repeat, (void *)group));
  for (PetscInt j = 0; j < group->count; j++) {
    errors[j] = checks[j].result;
    if (!StepMatters(group->prediction, &group->members[j])) errors[j].divisor = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
