/* The error of the time step in a group of predictions; solvers/steperror.c has the method. */
#include "commands/predict/batch.h"
#include "model/interface/gauges.h"

PetscErrorCode HamPredictionFieldRows(const HamPrediction *prediction, HamDense *rows)
{
  HamRom       rom = prediction->rom;
  HamFieldSums field;
  HamDense     sums;

  PetscFunctionBegin;
  if (!prediction->fields || !prediction->settings->predict.checkStep) PetscFunctionReturn(HamDenseCreate(0, rom->embedding.n, rows));
  const HamDense F = rom->subspace->compression.F;

  PetscCall(HamFieldSumsCreate(rom->model, HAM_THINNING, &field));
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
static HamReadings ReadingsOf(const HamPrediction *prediction, const HamRun *run)
{
  HamReadings readings = SplitReadout(prediction, run->readings);

  if (run->Z.n && !run->readings.m) readings.field = HamColumns(HamHalf(run->Z, 0), 0, run->readings.n);
  return readings;
}

typedef struct {
  const HamBatch *batch;
  PetscInt        count;
  const HamRun   *runs;
} Group;

/* With new room for just what ReadingsOf() takes. */
static PetscErrorCode CreateRepeated(const HamRun *original, const HamRepetition *repetition, HamRun *run)
{
  const PetscInt states = HamRepeatedCount(repetition, original->readings.n);

  PetscFunctionBegin;
  *run       = (HamRun){.rom = original->rom, .mu = original->mu, .start = original->start, .signal = original->signal};
  run->h     = original->h * repetition->stepFactor;
  run->every = original->every * repetition->everyFactor;
  run->steps = (states - 1) * run->every;
  PetscCall(HamDenseCreate(original->readings.m, states, &run->readings));
  PetscCall(HamDenseCreate(original->Z.m, original->Z.n ? states : 0, &run->Z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's monitors do not see the repeated runs. */
static PetscErrorCode Repeat(void *ctx, const HamRepetition *repetition, HamStepCheck checks[])
{
  const Group         *group      = ctx;
  const HamPrediction *prediction = group->batch->prediction;
  const PetscInt       monitors   = HamStageTsSuspendMonitors(prediction->rom->stepping.ts);
  HamEnsemblePlan      plan       = {.readout = group->batch->plan.readout, .lanes = prediction->lanes};
  HamEnsemble          ensemble   = NULL;
  HamRun               repeated[HAM_ENSEMBLE_GROUP];
  PetscInt             originals[HAM_ENSEMBLE_GROUP], count = 0;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < group->count; j++)
    if (checks[j].doubtful) originals[count++] = j;
  for (PetscInt k = 0; k < count; k++) PetscCall(CreateRepeated(&group->runs[originals[k]], repetition, &repeated[k]));
  plan.h     = group->runs->h * repetition->stepFactor;
  plan.every = group->runs->every * repetition->everyFactor;
  if (plan.lanes) PetscCall(HamEnsembleCreate(&prediction->rom->stepper, &plan, &ensemble));
  PetscCall(HamRunGroup(&plan, ensemble, count, repeated));
  PetscCall(HamEnsembleDestroy(&ensemble));
  HamStageTsResumeMonitors(prediction->rom->stepping.ts, monitors);
  for (PetscInt k = 0; k < count; k++) {
    const PetscInt j = originals[k];

    if (!repeated[k].status.end)
      HamStepCheckCompare(&checks[j], repetition, ReadingsOf(prediction, &group->runs[j]), ReadingsOf(prediction, &repeated[k]));
    PetscCall(HamDenseDestroyAll(&repeated[k].readings, &repeated[k].Z));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBatchCheckStep(const HamBatch *batch, PetscInt first, PetscInt count, const HamRun runs[])
{
  const HamSystem *system = &batch->prediction->rom->system;
  const HamDense   bounds = HamSystemOperator(system, "output_bounds");
  HamStepCheck     checks[HAM_ENSEMBLE_GROUP];

  PetscFunctionBegin;
  for (PetscInt j = 0; j < count; j++) {
    const HamRun   *run     = &runs[j];
    const PetscBool watched = (PetscBool)(run->status.inEnsemble && run->watched.n && run->readings.n >= HAM_MIN_READINGS);

    /* Where the kept states cannot tell, the first run speaks for the free motions of all. */
    checks[j] = (HamStepCheck){.every         = watched ? batch->plan.watchEvery : run->every,
                               .h             = run->h,
                               .errorConstant = HAM_MIDPOINT_ERROR_CONSTANT,
                               .warns         = (PetscBool)(run->signal.n || HamSystemNumber(system, "driven", 0) > 0),
                               .nonlinear     = (PetscBool)!HamSystemIsLinear(system),
                               .needsFigure   = (PetscBool)(batch->first + first + j == 0)};
    if (bounds.m == system->outputs && bounds.n == 2) checks[j].outputBounds = bounds;
    if (!run->status.end) checks[j].readings = watched ? SplitReadout(batch->prediction, run->watched) : ReadingsOf(batch->prediction, run);
    if (j && run->signal.a == run[-1].signal.a) checks[j].loadDivisor = checks[j - 1].loadDivisor;
    else PetscCall(HamLoadDivisor(run->signal, run->h, run->steps * run->h, &checks[j].loadDivisor));
  }
  PetscCall(HamStepCheckRuns(count, checks, Repeat, &(Group){batch, count, runs}));
  for (PetscInt j = 0; j < count; j++) batch->summaries[first + j].stepError = checks[j].result;
  PetscFunctionReturn(PETSC_SUCCESS);
}
