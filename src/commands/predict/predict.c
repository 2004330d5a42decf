#include "commands/predict/results.h"
#include "snapshots/coverage.h"
#include "snapshots/parameters.h"
#include "sys/console.h"
#include "sys/optionslist.h"
#include "sys/optionsfile.h"

/* Above this many runs a group for each costs more than the runs do. */
enum { MANY_RUNS = 1000 };

/* What has been seen of the runs so far. */
typedef struct {
  PetscInt     highIndicators, highAmplitudes, failures;
  PetscInt     failedRun; /* the first, and its status */
  HamRunStatus failure;
  PetscInt     stepErrorRun; /* the worst, and its error */
  HamStepError stepError;
} Tally;

/* Runs are told apart by their number only if their loads differ. */
static const char *NameRun(const HamPrediction *prediction, PetscInt k, HamRunName name)
{
  const HamRunList *list     = &prediction->list;
  const PetscBool   numbered = (PetscBool)(list->mu.n > 1 && list->signals[0].a != list->signals[1].a);

  return HamNameRun(prediction->model, HamColumn(list->mu, k), numbered ? k : -1, name);
}

static PetscErrorCode Load(HamPrediction *prediction)
{
  const char *const  solvers[] = {"ts_", "snes_", "ksp_", "pc_", NULL};
  const HamSettings *settings  = prediction->settings;
  PetscBool          prefixed;
  HamRom             rom;

  PetscFunctionBegin;
  PetscCheck(settings->rom, settings->comm, PETSC_ERR_USER_INPUT, "predict needs -rom FILE, which train writes");
  PetscCall(HamRomCopy(settings->roms.base, &prediction->rom));
  rom = prediction->rom;
  /* With no full model to step, the solver's plain options are the ROM's, unless they choose a method that only the full model has. */
  PetscCall(HamOptionsAnyWith("rom_", solvers, &prefixed));
  rom->plainSolvers = (PetscBool)(!prefixed && !settings->roms.otherMethod);
  if (settings->roms.otherMethod) HamSay("-ts_type is the full model's; the ROM takes steps of its own kind");
  PetscCall(HamRomLoadSystem(rom, settings->rom));
  PetscCheck(settings->predict.layout != HAM_LAYOUT_ARRAYS || !settings->fields || !settings->fieldsGiven, settings->comm,
             PETSC_ERR_USER_INPUT, "-output_layout arrays has no whole fields; leave out -output_fields, or give -output_layout groups");
  prediction->fields = (PetscBool)(settings->fields && settings->predict.layout != HAM_LAYOUT_ARRAYS);
  if (prediction->fields) PetscCall(HamRomLoadFields(rom, NULL));
  PetscCall(HamPredictionReadStart(prediction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseIndicator(HamPrediction *prediction)
{
  const HamSettings *settings = prediction->settings;
  HamRom             rom      = prediction->rom;

  PetscFunctionBegin;
  /* Without snapshots there was nothing to scale it on. */
  prediction->indicator = (PetscBool)(settings->roms.base->spec.calibrate && HamRomHasIndicator(rom) &&
                                      (rom->trained.steps || isfinite(rom->trained.indicatorScale)));
  if (!prediction->indicator) PetscFunctionReturn(PETSC_SUCCESS);
  if (!HamRomIsSampled(rom)) PetscCall(HamRomLoadFields(rom, NULL));
  if (isnan(rom->trained.indicatorScale))
    HamWarn("the error indicator of %s was not scaled on left-out runs, so it overstates the error", settings->rom);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What needs more of the ROM's file than its system. */
PetscErrorCode HamPredictionReadOutline(HamPrediction *prediction)
{
  const HamSettings       *settings = prediction->settings;
  const HamPredictOptions *options  = &settings->predict;
  HamRom                   rom      = prediction->rom;
  HamFile                  file;

  PetscFunctionBegin;
  PetscCall(HamRomOpenFile(rom, &file));
  PetscCall(HamOutlineModel(rom, file, &prediction->model));
  PetscCall(HamWarnOfIgnoredOptions(settings, prediction->model, settings->rom));
  PetscCall(HamCheckModelOptions(settings, rom->trained.fingerprint, settings->rom));
  for (PetscInt i = 0; i < options->probeCount; i++) {
    if (options->probeNames) PetscCall(HamOutlineFindUnknown(rom, file, "-probes", options->probeNames[i], &options->probes[i]));
    PetscCheck(options->probes[i] < rom->trained.unknowns, settings->comm, PETSC_ERR_USER_INPUT,
               "-probes: the unknowns run from 0 to %" PetscInt_FMT ", so there is no %" PetscInt_FMT, rom->trained.unknowns - 1,
               options->probes[i]);
  }
  PetscCall(HamProbesCreate(rom, file, options->probeCount, options->probes, &prediction->probes));
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The few unknowns of a model without equations are sensors, and so are its outputs. */
static PetscErrorCode MakeSensorsOutputs(HamRom rom, HamModel model)
{
  PetscInt  unknowns[HAM_MAX_SENSORS];
  HamProbes sensors;

  PetscFunctionBegin;
  PetscCall(HamProbesCreateDefault(rom, model, unknowns, &sensors));
  if (!sensors.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSystemSetOperator(&rom->system, "output", HamRows(sensors.rows, 0, sensors.count)));
  rom->system.outputs = sensors.count;
  PetscCall(HamProbesDestroy(&sensors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run is as long as the options say, or else as its load, or else as the training's runs. */
static PetscErrorCode ChooseSteps(HamPrediction *prediction)
{
  const HamSettings        *settings = prediction->settings;
  const HamTrainingSummary *summary  = &prediction->rom->trained;
  const PetscReal           h        = prediction->h;
  const PetscInt trained = summary->steps ? (PetscInt)fmin(round(summary->steps * summary->h / h), 0.5 * (PetscReal)PETSC_MAX_INT) : -1;
  /* With a study's options file, the runs are those of its test set. */
  const PetscBool ownRuns   = (PetscBool)(settings->mu[HAM_MU_RUN] || settings->inputs[HAM_MU_RUN].count);
  const PetscBool ofTestSet = (PetscBool)(settings->testSteps >= 0 && (!ownRuns || (settings->steps < 0 && settings->endTime == 0)));

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(prediction->list.mu.n, &prediction->steps));
  for (PetscInt k = 0; k < prediction->list.mu.n; k++) {
    const HamDense signal = prediction->list.signals[k];

    /* Runs that have one load view one table, which is shifted once. */
    if (signal.memory)
      for (PetscInt j = 0; j < signal.n; j++) HamEntry(signal, 0, j) -= prediction->start;
    if (ofTestSet) prediction->steps[k] = settings->testSteps;
    else PetscCall(HamSettingsSteps(settings, h, HamSignalSteps(signal, 0, h, trained), &prediction->steps[k]));
    prediction->longest = PetscMax(prediction->longest, prediction->steps[k]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No script of the first release has a ROM with outputs, so only such a ROM changes its layout by itself. */
static void ChooseLayout(HamPrediction *prediction)
{
  const HamPredictOptions *options = &prediction->settings->predict;
  const PetscInt           count   = prediction->list.mu.n;
  const PetscBool          many    = (PetscBool)(options->layout == HAM_LAYOUT_AUTO && count > MANY_RUNS && !prediction->fields);

  prediction->arrays = (PetscBool)(options->layout == HAM_LAYOUT_ARRAYS || (many && prediction->rom->system.outputs));
  prediction->reduced =
    (PetscBool)(options->reducedGiven ? options->reduced : !prediction->arrays || !(options->probeCount + prediction->rom->system.outputs));
  if (many && prediction->arrays) HamSay("so many runs go into the arrays of /runs; -output_layout groups gives each its own group");
  else if (many) HamSay("-output_layout arrays would write so many runs much faster");
}

static void MentionUncoveredEnds(const HamPrediction *prediction)
{
  const HamDense *loads    = prediction->list.signals;
  PetscInt        mentions = 0;
  HamRunName      name;

  for (PetscInt k = 0; k < prediction->list.mu.n; k++) {
    const HamTimes  times   = {.count = prediction->steps[k] + 1, .start = prediction->start, .spacing = prediction->h};
    const PetscBool oneLoad = (PetscBool)(prediction->list.mu.n == 1 || loads[0].a == loads[1].a);

    HamMentionUncoveredEnds(loads[k], times, oneLoad ? "" : NameRun(prediction, k, name), &mentions);
    if (oneLoad) return;
  }
}

static PetscErrorCode Prepare(HamSettings *settings, HamPrediction *prediction, HamPath path)
{
  PetscReal states = 0;

  PetscFunctionBegin;
  PetscCall(Load(prediction));
  PetscCall(HamPredictionReadOutline(prediction));
  PetscCall(ChooseIndicator(prediction));
  PetscCall(HamSettingsRuns(settings, HAM_MU_RUN, prediction->model, &prediction->list));
  if (settings->roms.step > 0 && HamOptionWasTyped("-ts_dt") && !HamOptionWasTyped("-rom_ts_dt"))
    HamWarn("-ts_dt is not the ROM's step, since an options file has -rom_ts_dt %g", settings->roms.step);
  HamSettingsTakeRomStep(settings);
  prediction->start = prediction->rom->trained.start;
  prediction->h     = settings->h > 0 ? settings->h : prediction->rom->trained.h;
  PetscCheck(prediction->h > 0, settings->comm, PETSC_ERR_USER_INPUT, "give the time step with -ts_dt");
  PetscCall(HamPredictionEncodeStarts(prediction));
  /* A final time counts on the prediction's clock, unless that is already past it. */
  if (settings->endTime > prediction->start) settings->endTime -= prediction->start;
  PetscCall(ChooseSteps(prediction));
  PetscCall(MakeSensorsOutputs(prediction->rom, prediction->model));
  PetscCall(HamSettingsFinish(settings));
  ChooseLayout(prediction);
  PetscCall(HamRunLanes(prediction->rom, prediction->list.mu.n, settings->predict.lanes, &prediction->lanes));
  PetscCall(HamPathJoin(settings->output, "prediction.h5", path));
  for (PetscInt k = 0; k < prediction->list.mu.n; k++) states += HamPredictionTimes(prediction, prediction->steps[k]).count;
  if (prediction->fields) PetscCall(HamReserveDisk(settings, prediction->model, states, path));
  MentionUncoveredEnds(prediction);
  if (prediction->longest && settings->every > prediction->longest)
    HamWarn("-output_every is above the run's %" PetscInt_FMT " steps, so only the initial state is written", prediction->longest);
  PetscCall(HamPredictionWarnOfRanges(prediction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It needs the run's energies, which with the layout arrays the first rank has for its own block alone. */
static void SayBalance(const HamBatch *batch, PetscInt i, const char name[])
{
  const HamRunSummary *summary = &batch->summaries[i];
  const PetscReal     *energy  = HamResultOf(batch, HAM_RESULT_ENERGY, i).a;
  PetscReal            gain;

  if (!batch->arrays[HAM_RESULT_WORK].present || batch->ownFirst || (batch->prediction->arrays && i >= batch->blockSize)) return;
  gain = energy[summary->status.steps / batch->plan.every] - energy[0];
  HamSay("energy balance%s: work %.6g - loss %.6g = gain %.6g, but for %.2g", name, summary->work, summary->loss, gain,
         fabs(summary->work - summary->loss - gain));
}

static void Report(const HamBatch *batch, PetscInt i, Tally *tally)
{
  const HamPrediction *prediction = batch->prediction;
  const HamRunSummary *summary    = &batch->summaries[i];
  const PetscInt       k          = batch->first + i;
  const PetscBool      high       = (PetscBool)(summary->indicator > HAM_INDICATOR_HIGH);
  HamRunName           name;

  if (summary->status.end && !tally->failures++) {
    tally->failedRun = k;
    tally->failure   = summary->status;
  }
  if (HamStepErrorIsWorse(summary->stepError, tally->stepError)) {
    tally->stepErrorRun = k;
    tally->stepError    = summary->stepError;
  }
  if (high && tally->highIndicators++ < HAM_MAX_WARNINGS) {
    (void)NameRun(prediction, k, name);
    HamWarn("the error indicator is high, %.2g%s%s: this prediction may be far off", summary->indicator, *name ? "," : "", name);
  }
  if (summary->status.amplitude > HAM_AMPLITUDE_HIGH && tally->highAmplitudes++ < HAM_MAX_WARNINGS)
    HamWarn("the prediction%s is outside the training range: it reaches %.2g times the largest amplitude that %s was trained on",
            NameRun(prediction, k, name), summary->status.amplitude, prediction->rom->spec.type);
  if (k >= HAM_MAX_WARNINGS || summary->status.end) return;
  (void)NameRun(prediction, k, name);
  if (prediction->indicator && !high) HamSay("error indicator %.2g%s", summary->indicator, name);
  SayBalance(batch, i, name);
}

/* Whether the first run, of those that start at zero, stays there. */
static PetscBool StaysAtZero(const HamBatch *batch)
{
  const HamPrediction *prediction = batch->prediction;
  const HamDense       energy     = HamResultOf(batch, HAM_RESULT_ENERGY, 0);

  return (PetscBool)(!batch->ownFirst && prediction->steps[0] >= batch->plan.every && !prediction->list.signals->n &&
                     HamDenseMaxNorm(prediction->starts) == 0 && HamDenseMaxNorm(HamRomReference(prediction->rom)) == 0 &&
                     HamDenseMaxNorm(energy) == 0);
}

static PetscErrorCode Run(const HamPrediction *prediction, const char path[], Tally *tally)
{
  HamPredictionFiles files;
  HamBatch           batch;

  PetscFunctionBegin;
  PetscCall(HamBatchCreate(prediction, &batch));
  PetscCall(HamPredictionFilesOpen(&batch, path, &files));
  HamProgressBegin("reduced model", 2.0 * prediction->list.mu.n);
  for (PetscInt first = 0; first < prediction->list.mu.n; first += batch.count) {
    PetscCall(HamBatchCompute(&batch, first));
    PetscCall(HamPredictionFilesAdd(&files, &batch));
    if (!first && StaysAtZero(&batch))
      HamWarn("the prediction stays at zero: there is no initial state%s",
              prediction->rom->system.inputs ? ", and no -input" : " and no load");
    for (PetscInt i = 0; i < batch.count; i++) Report(&batch, i, tally);
  }
  HamProgressEnd();
  PetscCall(HamPredictionFilesClose(prediction, path, &files));
  PetscCall(HamBatchDestroy(&batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamCommandPredict - Runs the command predict, with the options in PETSc's database.

  Collective

  Parameters:
. comm - the ranks that share the work

.seealso: HamCommandTrain(), HamRomStep()
@*/
PetscErrorCode HamCommandPredict(MPI_Comm comm)
{
  HamSettings   settings;
  HamPrediction prediction = {.settings = &settings};
  Tally         tally      = {.stepError = {NAN, 0}};
  HamPath       path;
  HamRunName    name;
  char          others[64] = "";

  PetscFunctionBegin;
  PetscCall(HamSettingsRead(comm, "predict", "lsl", &settings));
  PetscCall(Prepare(&settings, &prediction, path));
  PetscCall(Run(&prediction, path, &tally));
  if (tally.highIndicators > HAM_MAX_WARNINGS)
    HamWarn("the error indicator is high for %" PetscInt_FMT " more runs", tally.highIndicators - HAM_MAX_WARNINGS);
  if (tally.highAmplitudes > HAM_MAX_WARNINGS)
    HamWarn("%" PetscInt_FMT " more runs exceed the training's amplitude", tally.highAmplitudes - HAM_MAX_WARNINGS);
  HamStepErrorReport(tally.stepError, settings.roms.step > 0 ? "-rom_ts_dt" : "-ts_dt", prediction.h, "ROM",
                     NameRun(&prediction, tally.stepErrorRun, name));
  HamSay("wrote %s%s", path, prediction.rom->system.outputs && !prediction.arrays ? " and outputs.csv" : "");
  if (tally.failures > 1) (void)snprintf(others, sizeof(others), "; %" PetscInt_FMT " runs diverged in all", tally.failures);
  PetscCheck(!tally.failures, comm, PETSC_ERR_NOT_CONVERGED, "the ROM diverged at t = %g%s: %s; %s holds nan from there on%s",
             prediction.start + HamRunFailureTime(tally.failure, prediction.h), NameRun(&prediction, tally.failedRun, name),
             HamRunCause(tally.failure.end), path, others);
  PetscCall(PetscFree(prediction.steps));
  PetscCall(HamDenseDestroy(&prediction.starts));
  PetscCall(PetscFree(prediction.startErrors));
  PetscCall(HamProbesDestroy(&prediction.probes));
  PetscCall(HamRunListDestroy(&prediction.list));
  PetscCall(HamModelDestroy(&prediction.model));
  PetscCall(HamRomDestroy(&prediction.rom));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
