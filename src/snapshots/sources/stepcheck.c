#include "snapshots/sources/stepcheck.h"
#include "model/interface/fom.h"
#include "snapshots/parameters.h"

/* The sketch takes one entry in 16, but at least 256, so that it costs next to nothing beside a step. */
enum { SKETCH_SUMS = 8, SKETCH_THINNING = 16, MIN_SKETCH_ENTRIES = 256 };
/* Readings are thinned to stay below this many numbers. */
static const PetscReal maxValues = 8e6;

static PetscErrorCode ChooseEntries(HamRecorder *recorder)
{
  const HamLayout *layout = &recorder->model->layout;
  const PetscReal  chance = fmax(1.0 / SKETCH_THINNING, (PetscReal)MIN_SKETCH_ENTRIES / layout->N);
  HamDense         masses;

  PetscFunctionBegin;
  PetscCall(HamModelGetMassScale(recorder->model, NULL, &masses));
  PetscCall(PetscMalloc3(layout->n, &recorder->entries, layout->n, &recorder->sums, layout->n, &recorder->weights));
  for (PetscInt i = 0; i < layout->n; i++) {
    const PetscInt64 natural = HamLayoutNatural(layout, i);

    if (HamHashUniform(2 * natural) > chance) continue;
    recorder->entries[recorder->count] = i;
    recorder->sums[recorder->count]    = (PetscInt)(natural % SKETCH_SUMS);
    /* The mass makes rotations and translations count alike in any units. */
    recorder->weights[recorder->count++] = copysign(PetscSqrtReal(masses.a[i]), HamHashUniform(2 * natural + 1) - 0.5);
  }
  PetscCall(HamDenseDestroy(&masses));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRecorderCreate(HamModel model, PetscInt steps, HamRecorder *recorder)
{
  const PetscInt rows = model->outputs + SKETCH_SUMS;

  PetscFunctionBegin;
  *recorder = (HamRecorder){.model = model, .every = 1 + (PetscInt)((PetscReal)steps * rows / maxValues)};
  PetscCall(ChooseEntries(recorder));
  PetscCall(HamDenseCreate(rows, steps / recorder->every + 1, &recorder->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank records its own part, and the parts are added when the run is over. */
PetscErrorCode HamRecorderSee(void *ctx, PetscInt step, const PetscReal y[])
{
  const HamRecorder *recorder = ctx;
  HamModel           model    = recorder->model;
  HamDense           halves[2];

  PetscFunctionBegin;
  if (step % recorder->every) PetscFunctionReturn(PETSC_SUCCESS);
  PetscReal *outputs = HamColumn(recorder->values, step / recorder->every), *sketch = outputs + model->outputs;

  HamStateHalves(model, y, halves);
  for (int half = 0; half < 2; half++)
    for (PetscInt i = 0; i < model->outputs; i++) outputs[i] += HamDenseDot(HamColumns(model->output[half], i, 1), halves[half]);
  for (PetscInt e = 0; e < recorder->count; e++) sketch[recorder->sums[e]] += recorder->weights[e] * y[recorder->entries[e]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRecorderDestroy(HamRecorder *recorder)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(recorder->entries, recorder->sums, recorder->weights));
  PetscCall(HamDenseDestroy(&recorder->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Gather(const HamRecorder *recorder, HamReadings *readings)
{
  const PetscInt outputs = recorder->model->outputs;

  PetscFunctionBegin;
  PetscCall(HamDenseSum(HamModelComm(recorder->model), recorder->values));
  *readings = (HamReadings){HamRows(recorder->values, 0, outputs), HamRows(recorder->values, outputs, SKETCH_SUMS)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const HamTrajectory *trajectory;
  const HamRecorder   *recorder;
  PetscReal            h;
} Original;

static PetscErrorCode Repeat(void *ctx, PetscReal factor, HamStepCheck *check)
{
  const Original  *original = ctx;
  const PetscReal *mu       = original->trajectory->mu.a;
  const PetscInt   stride   = factor > 1 ? 2 : 1;
  HamRecorder      recorder = *original->recorder;
  HamModel         model    = recorder.model;
  HamReadings      readings;
  HamDense         y;
  HamFom           fom;
  PetscBool        finished;

  PetscFunctionBegin;
  if (factor < 1) recorder.every *= 2;
  PetscCall(HamDenseCreate(recorder.values.m, (recorder.values.n - 1) / stride + 1, &recorder.values));
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &y));
  PetscCall(HamModelInitial(model, mu, y.a));
  PetscCall(HamFomCreate(model, mu, factor * original->h, &fom));
  PetscCall(HamFomSetInput(fom, original->trajectory->signal));
  PetscCall(HamFomTry(fom, (recorder.values.n - 1) * recorder.every, y.a, HamRecorderSee, &recorder, &finished));
  PetscCall(HamFomDestroy(&fom));
  PetscCall(Gather(&recorder, &readings));
  check->distance = finished ? HamReadingsDistance(check->readings, readings, stride) : NAN;
  PetscCall(HamDenseDestroyAll(&y, &recorder.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSimulationCheckStep(HamSnapshots snapshots, HamTrajectory *trajectory, HamRecorder *recorder)
{
  Original     original = {trajectory, recorder, snapshots->h / snapshots->substeps};
  HamStepCheck check    = {.every = recorder->every, .confirm = (PetscBool)(trajectory->signal.n > 0)};

  PetscFunctionBegin;
  PetscCall(Gather(recorder, &check.readings));
  PetscCall(HamLoadDivisor(trajectory->signal, original.h, (trajectory->count - 1) * snapshots->h, &check.loadDivisor));
  PetscCall(HamStepCheckRuns(1, &check, Repeat, &original));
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

  HamStepErrorReport(worst->stepError, snapshots->h / snapshots->substeps, snapshots->heldOut ? "full model's test runs" : "full model",
                     HamNameRun(snapshots->model, worst->mu.a, run, name));
}
