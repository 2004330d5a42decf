#include "commands/prediction.h"
#include "sys/console.h"

static PetscErrorCode WriteProbes(const HamPrediction *prediction, const HamRun *run, HamFile file)
{
  enum { BLOCK = 256 };
  const HamSettings *settings = prediction->settings;
  HamDense           Y, values[2];
  PetscMPIInt        rank;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(run->rom->embedding.m, BLOCK, &Y));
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

static PetscErrorCode WriteIndicator(HamPrediction *prediction, const HamRun *run, HamFile file)
{
  PetscReal last;
  HamDense  curve;
  char      text[256];

  PetscFunctionBegin;
  PetscCall(HamRunIndicator(run, run->rom->record.indicatorScale, &curve, &last));
  for (int i = 0; i < 2; i++) PetscCall(HamFileWriteVector(file, i ? "indicator" : "indicator_t", curve.m, HamColumn(curve, i)));
  PetscCall(HamDenseDestroy(&curve));
  (void)HamFormatVector(prediction->mu.m, run->mu, text, sizeof(text));
  if (last > HAM_INDICATOR_HIGH && prediction->high++ < HAM_MOST_WARNINGS)
    HamWarn("the error indicator is high, %.2g%s%s: this prediction may be far off", last, *text ? ", for mu = " : "", text);
  else if (run - prediction->runs < HAM_MOST_WARNINGS && !run->end)
    HamSay("error indicator %.2g%s%s", last, *text ? " for mu = " : "", text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteRun(HamPrediction *prediction, PetscInt k, HamFile file)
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
  if (run->end) PetscCall(HamFileWriteReal(file, "diverged_at", HamRunFailureTime(run)));
  if (settings->fields) PetscCall(HamRomVisitStates(rom, run->Z, 2, HamTrajectoryWriteUser, &(HamWriter){file, rom->model}));
  if (settings->probeCount) PetscCall(WriteProbes(prediction, run, file));
  if (settings->roms.base->method.calibrate) PetscCall(WriteIndicator(prediction, run, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictionWrite(HamPrediction *prediction, const char path[])
{
  const HamSettings *settings = prediction->settings;
  const HamRun      *runs     = prediction->runs;
  HamRom             rom      = prediction->rom;
  HamFile            file;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_DECODE));
  if (settings->probeCount)
    PetscCall(HamSpaceProbeRows(rom->space, runs->mu, settings->probeCount, settings->probes, prediction->probeRows));
  PetscCall(HamFileCreate(HamRomComm(rom), path, "prediction", &file));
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
  PetscCall(HamTrajectoryForgetDescriptions(HamRomComm(rom), path));
  for (PetscInt k = 0; k < prediction->mu.n && settings->fields; k++)
    PetscCall(HamTrajectoryDescribe(rom->model, path, k, runs->Z.n, runs->h * runs->every));
  if (prediction->high > HAM_MOST_WARNINGS)
    HamWarn("the error indicator is high for %" PetscInt_FMT " more parameters", prediction->high - HAM_MOST_WARNINGS);
  PetscCall(HamPhaseEnd(HAM_PHASE_DECODE));
  HamSay("wrote %s", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}
