#include "commands/settings.h"
#include "io/input.h"
#include "rom/run.h"
#include "sys/console.h"
#include "sys/memory.h"
#include "sys/spelling.h"

/* Warnings of one kind beyond these are only counted. */
enum { MOST_WARNINGS = 5 };

typedef struct {
  const HamSettings *settings;
  HamRom             rom;
  HamDense           mu, probeRows[2];
  HamRun            *runs;
  PetscInt           high;
} Prediction;

static PetscErrorCode ReadNatural(HamModel model, const char spec[], Vec *v)
{
  PetscInt  *natural, size;
  VecScatter scatter;
  Vec        read;
  IS         from;

  PetscFunctionBegin;
  *v = NULL;
  if (!spec) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamReadVector(model->comm, spec, &read));
  PetscCall(VecGetSize(read, &size));
  PetscCheck(size == model->layout.N, model->comm, PETSC_ERR_USER_INPUT,
             "%s has size %" PetscInt_FMT ", but the ROM's model has %" PetscInt_FMT " unknowns", spec, size, model->layout.N);
  PetscCall(PetscMalloc1(model->layout.n, &natural));
  for (PetscInt i = 0; i < model->layout.n; i++) natural[i] = HamLayoutNatural(&model->layout, i);
  PetscCall(ISCreateGeneral(model->comm, model->layout.n, natural, PETSC_OWN_POINTER, &from));
  PetscCall(HamModelCreateVec(model, v));
  PetscCall(VecScatterCreate(read, from, *v, NULL, &scatter));
  PetscCall(VecScatterBegin(scatter, read, *v, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, read, *v, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(ISDestroy(&from));
  PetscCall(VecDestroy(&read));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the model's own; a half that is not given is zero. */
static PetscErrorCode ReadInitialState(const char *const specs[3], HamModel model)
{
  PetscFunctionBegin;
  if (!specs[0] && !specs[1] && !specs[2]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!specs[1] || !specs[2], model->comm, PETSC_ERR_USER_INPUT, "give an initial momentum or an initial velocity, not both");
  PetscCheck(!specs[2] || (HamModelIsSeparable(model) && !HamModelHasBlock(model, HAM_HP)), model->comm, PETSC_ERR_USER_INPUT,
             "an initial velocity needs a mass matrix or Hp = I; give the momentum");
  for (int half = 0; half < 2; half++) {
    PetscCall(VecDestroy(&model->initial[half]));
    PetscCall(ReadNatural(model, half && specs[2] ? specs[2] : specs[half], &model->initial[half]));
  }
  model->initialFn         = NULL;
  model->initialIsVelocity = (PetscBool)(specs[2] != NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WarnOfRange(const Prediction *prediction, PetscReal h, PetscInt steps)
{
  const HamRecord *record  = &prediction->rom->record;
  PetscInt         outside = 0;
  char             text[256];

  for (PetscInt k = 0; k < prediction->mu.n; k++)
    for (PetscInt i = 0; i < prediction->mu.m; i++) {
      const PetscReal mu = HamEntry(prediction->mu, i, k), least = HamEntry(record->range, i, 0), most = HamEntry(record->range, i, 1);

      if (mu >= least - 1e-9 * fabs(least) && mu <= most + 1e-9 * fabs(most)) continue;
      if (outside++ < MOST_WARNINGS)
        HamWarn("mu = %s is outside the training range: parameter %" PetscInt_FMT " was trained from %g to %g",
                HamFormatVector(prediction->mu.m, HamColumn(prediction->mu, k), text, sizeof(text)), i + 1, least, most);
      break;
    }
  if (outside > MOST_WARNINGS) HamWarn("%" PetscInt_FMT " more parameters are outside the training range", outside - MOST_WARNINGS);
  if (h * steps > record->h * record->steps * (1 + 1e-9))
    HamWarn("t = %g is outside the training range, which ends at t = %g", h * steps, record->h * record->steps);
}

static PetscErrorCode RunAll(Prediction *prediction, PetscReal h, PetscInt steps)
{
  HamRom         rom   = prediction->rom;
  const PetscInt every = prediction->settings->every;
  PetscReal      outside;
  PetscMPIInt    ranks;
  HamDense       y, Y;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(rom->comm, &ranks));
  PetscCall(HamMemoryRequire(rom->comm, 8.0 * ranks * prediction->mu.n * (rom->spec.dim + 8) * ((PetscReal)steps / every + 1),
                             "keeping these reduced states, without a larger -output_every,"));
  PetscCall(PetscMalloc1(prediction->mu.n, &prediction->runs));
  PetscCall(HamDenseCreate(2 * rom->model->layout.n, 1, &y));
  PetscCall(HamDenseCreate(rom->ref.m, 1, &Y));
  for (PetscInt k = 0; k < prediction->mu.n; k++) {
    if (!k || rom->model->initialFn) PetscCall(HamModelInitial(rom->model, HamColumn(prediction->mu, k), y.a));
    if (!k || rom->model->initialFn) PetscCall(HamSpaceReduce(rom->space, y.a, Y.a, &outside));
    PetscCall(HamRunCreate(rom, HamColumn(prediction->mu, k), h, steps, every, Y.a, outside, &prediction->runs[k]));
  }
  PetscCall(HamDenseDestroyAll(&y, &Y));
  HamProgressBegin("reduced model", prediction->mu.n);
  PetscCall(HamRunAll(prediction->mu.n, prediction->runs));
  HamProgressEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteProbes(const Prediction *prediction, const HamRun *run, HamFile file)
{
  enum { BLOCK = 256 };
  const HamSettings *settings = prediction->settings;
  HamDense           Y, values[2];
  PetscMPIInt        rank;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(run->rom->ref.m, BLOCK, &Y));
  for (int half = 0; half < 2; half++) PetscCall(HamDenseCreate(settings->probeCount, run->Z.n, &values[half]));
  for (PetscInt first = 0; first < run->Z.n; first += BLOCK) {
    const HamDense y = HamColumns(Y, 0, PetscMin(BLOCK, run->Z.n - first));

    PetscCall(HamRomDecodeColumns(run->rom, HamColumns(run->Z, first, y.n), y));
    for (int half = 0; half < 2; half++)
      PetscCall(HamGemm("NN", 1, prediction->probeRows[half], y, 0, HamColumns(values[half], first, y.n)));
  }
  PetscCallMPI(MPI_Comm_rank(settings->comm, &rank));
  PetscCall(HamFileWriteSlice(file, "probes", PETSC_INT, settings->probeCount, 0, rank ? 0 : settings->probeCount, settings->probes));
  for (int half = 0; half < 2; half++) PetscCall(HamFileWriteDense(file, half ? "probe_p" : "probe_q", values[half]));
  PetscCall(HamDenseDestroyAll(&Y, &values[0], &values[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteIndicator(Prediction *prediction, const HamRun *run, HamFile file)
{
  PetscReal last;
  HamDense  curve;
  char      text[256];

  PetscFunctionBegin;
  PetscCall(HamRunIndicator(run, run->rom->record.indicatorScale, &curve, &last));
  for (int i = 0; i < 2; i++) PetscCall(HamFileWriteVector(file, i ? "indicator" : "indicator_t", curve.m, HamColumn(curve, i)));
  PetscCall(HamDenseDestroy(&curve));
  (void)HamFormatVector(prediction->mu.m, run->mu, text, sizeof(text));
  if (last > HAM_INDICATOR_HIGH && prediction->high++ < MOST_WARNINGS)
    HamWarn("the error indicator is high, %.2g%s%s: this prediction may be far off", last, *text ? ", for mu = " : "", text);
  else if (run - prediction->runs < MOST_WARNINGS && !run->end) HamSay("error indicator %.2g%s%s", last, *text ? " for mu = " : "", text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteRun(Prediction *prediction, PetscInt k, HamFile file)
{
  const HamSettings *settings = prediction->settings;
  const HamRun      *run      = &prediction->runs[k];
  HamRom             rom      = prediction->rom;
  HamDense           energy;

  PetscFunctionBegin;
  PetscCall(HamTrajectoryBegin(file, rom->model, k, run->mu, run->Z.n, run->h * run->every, settings->fields));
  PetscCall(HamFileWriteReal(file, "seconds", run->seconds));
  PetscCall(HamFileWriteDense(file, "reduced", run->Z));
  PetscCall(HamDenseCreate(run->Z.n, 1, &energy));
  HamDenseScale(energy, NAN);
  PetscCall(HamRomSetParameters(rom, run->mu));
  PetscCall(settings->fields ? HamRomFullEnergies(rom, HamRunStates(run), energy.a)
                             : HamRomOwnEnergies(rom, HamRunStates(run), PETSC_TRUE, energy.a));
  PetscCall(HamFileWriteVector(file, "energy", energy.m, energy.a));
  PetscCall(HamDenseDestroy(&energy));
  if (run->end) PetscCall(HamFileWriteReal(file, "diverged_at", (run->done + 1) * run->h));
  if (settings->fields) PetscCall(HamRomVisitStates(rom, run->Z, 2, HamTrajectoryWriteUser, &(HamWriter){file, rom->model}));
  if (settings->probeCount) PetscCall(WriteProbes(prediction, run, file));
  if (settings->wishes.base->method.calibrate) PetscCall(WriteIndicator(prediction, run, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(Prediction *prediction, const char path[])
{
  const HamSettings *settings = prediction->settings;
  const HamRun      *runs     = prediction->runs;
  HamRom             rom      = prediction->rom;
  HamFile            file;

  PetscFunctionBegin;
  PetscCall(HamStageBegin(HAM_STAGE_DECODE));
  if (settings->probeCount) PetscCall(HamSpaceProbeRows(rom->space, settings->probeCount, settings->probes, prediction->probeRows));
  PetscCall(HamFileCreate(rom->comm, path, "prediction", &file));
  PetscCall(HamFileWriteInt(file, "trajectories", prediction->mu.n));
  PetscCall(HamFileWriteReal(file, "time_step", runs->h));
  PetscCall(HamFileWriteText(file, "rom_type", rom->spec.type));
  PetscCall(HamFileWriteInt(file, "dim", rom->spec.dim));
  PetscCall(HamFileEnter(file, "/model"));
  PetscCall(HamFileWriteText(file, "type", rom->model->type));
  PetscCall(HamFileWriteInt(file, "unknowns", rom->model->layout.N));
  PetscCall(HamFileWriteInt(file, "parameters", rom->model->parameters));
  HamProgressBegin("writing", prediction->mu.n);
  for (PetscInt k = 0; k < prediction->mu.n; k++, HamProgressAdd(1)) PetscCall(WriteRun(prediction, k, file));
  HamProgressEnd();
  PetscCall(HamFileClose(&file));
  PetscCall(HamTrajectoryForgetDescriptions(rom->comm, path));
  for (PetscInt k = 0; k < prediction->mu.n && settings->fields; k++)
    PetscCall(HamTrajectoryDescribe(rom->model, path, k, runs->Z.n, runs->h * runs->every));
  if (prediction->high > MOST_WARNINGS)
    HamWarn("the error indicator is high for %" PetscInt_FMT " more parameters", prediction->high - MOST_WARNINGS);
  PetscCall(HamStageEnd(HAM_STAGE_DECODE));
  HamSay("wrote %s", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(const HamSettings *settings, HamRom *rom)
{
  const char *const solverOptions[] = {"ts_", "snes_", "ksp_", "pc_", NULL};
  PetscBool         prefixed;

  PetscFunctionBegin;
  PetscCheck(settings->rom, settings->comm, PETSC_ERR_USER_INPUT, "predict needs -rom FILE, which train writes");
  PetscCall(HamRomCopy(settings->wishes.base, rom));
  /* With no full model to step, the solver's plain options are the ROM's. */
  PetscCall(HamOptionsAnyWith((*rom)->spec.prefix, solverOptions, &prefixed));
  if (!prefixed) (*rom)->spec.prefix = NULL;
  PetscCall(HamRomLoad(*rom, settings->rom, NULL));
  PetscCall(HamWarnOfIgnoredOptions(settings, (*rom)->model, settings->rom));
  for (PetscInt i = 0; i < settings->probeCount; i++)
    PetscCheck(settings->probes[i] < (*rom)->model->layout.N, settings->comm, PETSC_ERR_USER_INPUT,
               "-probes: the unknowns run from 0 to %" PetscInt_FMT ", so there is no %" PetscInt_FMT, (*rom)->model->layout.N - 1,
               settings->probes[i]);
  PetscCall(ReadInitialState(settings->initial, (*rom)->model));
  if (settings->wishes.base->method.calibrate && isnan((*rom)->record.indicatorScale))
    HamWarn("the error indicator of %s was not scaled on left-out runs, so it overstates the error", settings->rom);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCommandPredict(MPI_Comm comm)
{
  HamSettings settings;
  Prediction  prediction = {.settings = &settings};
  HamMuOption given;
  PetscInt    steps;
  PetscReal   h;
  HamPath     path;
  char        text[256];

  PetscFunctionBegin;
  PetscCall(HamSettingsRead(comm, "lsl", &settings));
  PetscCall(Load(&settings, &prediction.rom));
  /* With a study's options file, the runs are those of its test set. */
  given = settings.mu[HAM_MU_RUN]     ? HAM_MU_RUN
          : settings.mu[HAM_MU_TEST]  ? HAM_MU_TEST
          : settings.mu[HAM_MU_TRAIN] ? HAM_MU_TRAIN
                                      : HAM_MU_RUN;
  h     = settings.h > 0 ? settings.h : prediction.rom->record.h;
  PetscCall(HamSettingsParameters(&settings, given, prediction.rom->model, &prediction.mu));
  PetscCall(HamSettingsSteps(
    &settings, h, (PetscInt)fmin(round(prediction.rom->record.steps * prediction.rom->record.h / h), 0.5 * (PetscReal)PETSC_MAX_INT),
    &steps));
  if (settings.testSteps >= 0 && (!settings.mu[HAM_MU_RUN] || (settings.steps < 0 && settings.endTime == 0))) steps = settings.testSteps;
  PetscCall(HamPathJoin(settings.output, "prediction.h5", path));
  PetscCall(HamSettingsFinish(&settings));
  if (settings.fields)
    PetscCall(HamReserveDisk(&settings, prediction.rom->model, prediction.mu.n * ((PetscReal)steps / settings.every + 1), path));
  WarnOfRange(&prediction, h, steps);
  PetscCall(RunAll(&prediction, h, steps));
  PetscCall(Write(&prediction, path));
  for (HamRun *run = prediction.runs; run < prediction.runs + prediction.mu.n; run++) {
    PetscCheck(!run->end, comm, PETSC_ERR_NOT_CONVERGED, "the ROM diverged at t = %g%s%s: %s; %s holds nan from there on",
               (run->done + 1) * h, prediction.mu.m ? " for mu = " : "", HamFormatVector(prediction.mu.m, run->mu, text, sizeof(text)),
               HamRunCause(run->end), path);
    PetscCall(HamRunDestroy(run));
  }
  PetscCall(PetscFree(prediction.runs));
  PetscCall(HamDenseDestroyAll(&prediction.mu, &prediction.probeRows[0], &prediction.probeRows[1]));
  PetscCall(HamRomDestroy(&prediction.rom));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
