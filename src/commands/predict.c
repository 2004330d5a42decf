#include "commands/prediction.h"
#include "io/input.h"
#include "sys/console.h"
#include "sys/memory.h"
#include "sys/spelling.h"

static PetscErrorCode ReadNatural(HamModel model, const char spec[], Vec *v)
{
  PetscInt  *natural, size;
  VecScatter scatter;
  Vec        read;
  IS         from;

  PetscFunctionBegin;
  *v = NULL;
  if (!spec) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamReadVector(HamModelComm(model), spec, &read));
  PetscCall(VecGetSize(read, &size));
  PetscCheck(size == model->layout.N, HamModelComm(model), PETSC_ERR_USER_INPUT,
             "%s has size %" PetscInt_FMT ", but the ROM's model has %" PetscInt_FMT " unknowns", spec, size, model->layout.N);
  PetscCall(PetscMalloc1(model->layout.n, &natural));
  for (PetscInt i = 0; i < model->layout.n; i++) natural[i] = HamLayoutNatural(&model->layout, i);
  PetscCall(ISCreateGeneral(HamModelComm(model), model->layout.n, natural, PETSC_OWN_POINTER, &from));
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
  PetscCheck(!specs[1] || !specs[2], HamModelComm(model), PETSC_ERR_USER_INPUT,
             "give an initial momentum or an initial velocity, not both");
  PetscCheck(!specs[2] || (HamModelIsSeparable(model) && !HamModelHasBlock(model, HAM_HP)), HamModelComm(model), PETSC_ERR_USER_INPUT,
             "an initial velocity needs a mass matrix or Hp = I; give the momentum");
  for (int half = 0; half < 2; half++) {
    PetscCall(VecDestroy(&model->initial[half]));
    PetscCall(ReadNatural(model, half && specs[2] ? specs[2] : specs[half], &model->initial[half]));
  }
  model->initialFn         = NULL;
  model->initialIsVelocity = (PetscBool)(specs[2] != NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WarnOfRange(const HamPrediction *prediction, PetscReal h, PetscInt steps)
{
  const HamRecord *record  = &prediction->rom->record;
  PetscInt         outside = 0;
  char             text[256];

  for (PetscInt k = 0; k < prediction->mu.n; k++)
    for (PetscInt i = 0; i < prediction->mu.m; i++) {
      const PetscReal mu = HamEntry(prediction->mu, i, k), least = HamEntry(record->range, i, 0), most = HamEntry(record->range, i, 1);

      if (mu >= least - 1e-9 * fabs(least) && mu <= most + 1e-9 * fabs(most)) continue;
      if (outside++ < HAM_MOST_WARNINGS)
        HamWarn("mu = %s is outside the training range: parameter %" PetscInt_FMT " was trained from %g to %g",
                HamFormatVector(prediction->mu.m, HamColumn(prediction->mu, k), text, sizeof(text)), i + 1, least, most);
      break;
    }
  if (outside > HAM_MOST_WARNINGS) HamWarn("%" PetscInt_FMT " more parameters are outside the training range", outside - HAM_MOST_WARNINGS);
  if (h * steps > record->h * record->steps * (1 + 1e-9))
    HamWarn("t = %g is outside the training range, which ends at t = %g", h * steps, record->h * record->steps);
}

static PetscErrorCode RunAll(HamPrediction *prediction, PetscReal h, PetscInt steps)
{
  HamRom         rom     = prediction->rom;
  const PetscInt every   = prediction->settings->every;
  PetscReal      outside = 0;
  PetscMPIInt    ranks;
  HamDense       y, Y;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(HamRomComm(rom), &ranks));
  PetscCall(HamMemoryRequire(HamRomComm(rom), 8.0 * ranks * prediction->mu.n * (rom->spec.dim + 8) * ((PetscReal)steps / every + 1),
                             "keeping these reduced states, without a larger -output_every,"));
  PetscCall(PetscMalloc1(prediction->mu.n, &prediction->runs));
  PetscCall(HamDenseCreate(2 * rom->model->layout.n, 2, &y));
  PetscCall(HamDenseCreate(rom->embedding.m, 1, &Y));
  for (PetscInt k = 0; k < prediction->mu.n; k++) {
    PetscBool same = PETSC_TRUE;

    /* Projecting a state reads the whole compression basis, and most models start alike for every mu. */
    if (!k || rom->model->initialFn) {
      PetscCall(HamModelInitial(rom->model, HamColumn(prediction->mu, k), HamColumn(y, k % 2)));
      PetscCall(PetscArraycmp(HamColumn(y, 0), HamColumn(y, 1), y.m, &same));
      PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPIU_BOOL, MPI_LAND, HamRomComm(rom)));
    }
    if (!k || !same) PetscCall(HamSpaceReduce(rom->space, HamColumn(y, k % 2), Y.a, &outside));
    prediction->runs[k] = (HamRun){.rom = rom, .mu = HamColumn(prediction->mu, k), .h = h, .steps = steps, .every = every};
    PetscCall(HamRunSetUp(&prediction->runs[k], Y.a, outside));
  }
  PetscCall(HamDenseDestroyAll(&y, &Y));
  HamProgressBegin("reduced model", prediction->mu.n);
  PetscCall(HamRunAll(prediction->mu.n, prediction->runs));
  HamProgressEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(const HamSettings *settings, HamRom *rom)
{
  const char *const solverOptions[] = {"ts_", "snes_", "ksp_", "pc_", NULL};
  PetscBool         prefixed;

  PetscFunctionBegin;
  PetscCheck(settings->rom, settings->comm, PETSC_ERR_USER_INPUT, "predict needs -rom FILE, which train writes");
  PetscCall(HamRomCopy(settings->roms.base, rom));
  /* With no full model to step, the solver's plain options are the ROM's. */
  PetscCall(HamOptionsAnyWith("rom_", solverOptions, &prefixed));
  (*rom)->plainSolvers = (PetscBool)!prefixed;
  PetscCall(HamRomLoad(*rom, settings->rom, NULL));
  PetscCall(HamWarnOfIgnoredOptions(settings, (*rom)->model, settings->rom));
  for (PetscInt i = 0; i < settings->probeCount; i++)
    PetscCheck(settings->probes[i] < (*rom)->model->layout.N, settings->comm, PETSC_ERR_USER_INPUT,
               "-probes: the unknowns run from 0 to %" PetscInt_FMT ", so there is no %" PetscInt_FMT, (*rom)->model->layout.N - 1,
               settings->probes[i]);
  PetscCall(ReadInitialState(settings->initial, (*rom)->model));
  if (settings->roms.base->method.calibrate && isnan((*rom)->record.indicatorScale))
    HamWarn("the error indicator of %s was not scaled on left-out runs, so it overstates the error", settings->rom);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCommandPredict(MPI_Comm comm)
{
  HamSettings   settings;
  HamPrediction prediction = {.settings = &settings};
  HamMuOption   given;
  PetscInt      steps;
  PetscReal     h;
  HamPath       path;
  char          text[256];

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
  PetscCall(HamPredictionWrite(&prediction, path));
  for (HamRun *run = prediction.runs; run < prediction.runs + prediction.mu.n; run++) {
    PetscCheck(!run->end, comm, PETSC_ERR_NOT_CONVERGED, "the ROM diverged at t = %g%s%s: %s; %s holds nan from there on",
               HamRunFailureTime(run), prediction.mu.m ? " for mu = " : "", HamFormatVector(prediction.mu.m, run->mu, text, sizeof(text)),
               HamRunCause(run->end), path);
    PetscCall(HamRunDestroy(run));
  }
  PetscCall(PetscFree(prediction.runs));
  PetscCall(HamDenseDestroyAll(&prediction.mu, &prediction.probeRows[0], &prediction.probeRows[1]));
  PetscCall(HamRomDestroy(&prediction.rom));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
