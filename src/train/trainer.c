#include "train/trainer.h"
#include "sys/console.h"

static PetscErrorCode AppendDecoders(const HamTrainer *trainer)
{
  const HamRomSettings *settings    = trainer->settings;
  HamCompression       *compression = &trainer->space->compression;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < settings->typeCount * PetscMax(settings->dimCount, 1); i++) {
    PetscReal scale = 0;
    HamDense  E;
    HamRom    rom;

    PetscCall(HamRomSettingsMakeRom(settings, trainer->space->model, i % settings->typeCount,
                                    settings->dimCount ? settings->dims[i / settings->typeCount] : 2, &rom));
    if (rom->spec.E) {
      int fits;

      PetscCall(HamDenseOfMat(rom->spec.E, &E));
      fits = E.m == compression->F.m && isfinite(HamDenseMaxNorm(E));
      PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_LAND, compression->comm));
      PetscCheck(fits, compression->comm, PETSC_ERR_ARG_SIZ, "a decoder's matrix must be finite and have the model's row layout");
      PetscCall(HamCompressionAppendRelative(compression, E, 1e-13, &scale));
    }
    PetscCall(HamRomDestroy(&rom));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerSpan(HamTrainer *trainer)
{
  HamSnapshots snapshots = trainer->snapshots;

  PetscFunctionBegin;
  if (!trainer->streaming) {
    HamProgressBegin(snapshots->trajectories->source == HAM_SOURCE_SIMULATION ? "full model" : "reading snapshots", snapshots->states);
    PetscCall(HamSnapshotsLoad(snapshots));
    HamProgressEnd();
  }
  PetscCall(HamSpanSnapshots(snapshots, trainer->span, &trainer->space->compression, &trainer->exact));
  PetscCheck(trainer->space->compression.F.n, HamModelComm(snapshots->model), PETSC_ERR_USER_INPUT,
             "the snapshots are all zero, so their numerical rank allows no -rom_dim; give the model an initial state or a load");
  PetscCall(AppendDecoders(trainer));
  PetscCall(HamSpaceProjectModel(trainer->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerProject(const HamTrainer *trainer, HamSnapshots set, HamBlockFn *also, void *ctx, PetscInt *current,
                                 HamProjectedTrajectory *trajectories[])
{
  const PetscBool training = (PetscBool)(set == trainer->snapshots);

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(set->count, trajectories));
  HamProgressBegin(training ? "projecting snapshots" : "full model, test set", set->states);
  for (PetscInt k = 0; k < set->count; k++) {
    if (current) *current = k;
    PetscCall(HamProjectedCreate(set, k, &trainer->space->compression, training ? HAM_PHASE_BASIS : HAM_PHASE_DECODE, also, ctx,
                                 &(*trajectories)[k]));
  }
  HamProgressEnd();
  PetscCall(HamSnapshotsUnload(set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectedDestroyAll(PetscInt count, HamProjectedTrajectory *trajectories[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; *trajectories && k < count; k++) PetscCall(HamProjectedDestroy(&(*trajectories)[k]));
  PetscCall(PetscFree(*trajectories));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLargestDimension(HamTraining *training, HamRom rom, PetscInt *dim)
{
  const PetscBool pod   = HamRomGetNeeds(rom).pod;
  const PetscInt  modes = HamRomGetNeeds(rom).modes;
  const HamBasis *basis;
  PetscInt        rank = 0;

  PetscFunctionBegin;
  if (modes) PetscCall(HamTrainingGetBasis(training, pod, modes, &basis, &rank));
  for (*dim = rom->spec.dim; *dim && HamRomNeedsAt(rom, *dim).modes > rank;) *dim -= 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DimensionForFraction(HamTrainer *trainer)
{
  HamRomSettings *settings = trainer->settings;
  const PetscBool pod      = (PetscBool)!trainer->most[0];
  const PetscReal energy   = trainer->method.fraction * HamTrainingEnergy(&trainer->training, pod ? 1 : trainer->method.scaleP);
  const HamBasis *basis;
  PetscInt        modes = 0, rank = 0;

  PetscFunctionBegin;
  for (PetscInt count = 32; modes == 0 || (modes > rank && 2 * rank == count); count *= 2) {
    PetscCall(HamTrainingGetBasis(&trainer->training, pod, count, &basis, &rank));
    modes = HamModesForEnergy(HamRows(basis->sigma, 0, rank), energy);
  }
  modes = PetscMax(1, PetscMin(modes, rank));
  PetscCall(PetscFree(settings->dims));
  PetscCall(PetscMalloc1(1, &settings->dims));
  settings->dimCount = 1;
  settings->dims[0]  = pod ? modes + modes % 2 : 2 * modes;
  HamSay("basis: dim %" PetscInt_FMT " keeps %.12g of the energy", settings->dims[0], trainer->method.fraction);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerFinish(HamTrainer *trainer)
{
  const HamRomSettings *settings = trainer->settings;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_BASIS));
  PetscCall(HamTrainingCreate(trainer->space, &trainer->method, trainer->snapshots, trainer->snapshots->count, trainer->trajectories,
                              &trainer->training));
  PetscCall(PetscArraycpy(trainer->training.most, trainer->most, 2));
  if (trainer->method.fraction > 0) PetscCall(DimensionForFraction(trainer));
  for (PetscInt t = 0; t < settings->typeCount && settings->base->method.target == 0; t++) {
    PetscInt largest;
    HamRom   rom;

    PetscCall(HamRomSettingsMakeRom(settings, trainer->space->model, t, settings->dims[settings->dimCount - 1], &rom));
    PetscCall(HamTrainerCheckRom(trainer, rom));
    PetscCall(HamLargestDimension(&trainer->training, rom, &largest));
    PetscCheck(largest == rom->spec.dim || rom->spec.decoder.decode, HamRomComm(rom), PETSC_ERR_USER_INPUT,
               "-rom_dim %" PetscInt_FMT
               " is above the numerical rank of the snapshots at -compress_tol %g; the largest possible for %s is %" PetscInt_FMT,
               rom->spec.dim, trainer->method.compressTolerance, rom->spec.type, largest);
    PetscCall(HamRomDestroy(&rom));
  }
  PetscCall(HamPhaseEnd(HAM_PHASE_BASIS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerRun(HamTrainer *trainer)
{
  PetscFunctionBegin;
  PetscCall(HamTrainerSpan(trainer));
  PetscCall(HamTrainerProject(trainer, trainer->snapshots, NULL, NULL, NULL, &trainer->trajectories));
  PetscCall(HamTrainerFinish(trainer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerBuild(HamTrainer *trainer, HamRom rom)
{
  const int       gammas   = HamRomGetNeeds(rom).gammas;
  const PetscBool searches = HamRomSearchesGamma(rom);
  HamScore        score    = {NAN, NAN, NAN};

  PetscFunctionBegin;
  if (searches) PetscCall(HamSearchGamma(trainer, rom, &score));
  if (trainer->method.calibrate) PetscCall(HamValidate(trainer, rom, PETSC_TRUE, &score));
  PetscCall(HamForgetQuadratures(trainer));
  if (isinf(score.error))
    HamWarn("%s of dim %" PetscInt_FMT " diverges on a left-out run%s", rom->spec.type, rom->spec.dim,
            searches ? " with every gamma that was tried" : "");
  for (int i = gammas; i < 2; i++)
    if (rom->spec.gamma[i] == HAM_GAMMA_AUTO) rom->spec.gamma[i] = i ? rom->spec.gamma[0] : 0;
  PetscCall(HamRomBuild(rom, &trainer->training, NULL));
  rom->record.leftOutError   = score.error;
  rom->record.indicatorScale = score.indicatorScale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerDestroy(HamTrainer *trainer)
{
  PetscFunctionBegin;
  PetscCall(HamForgetQuadratures(trainer));
  for (PetscInt f = 0; f < trainer->foldCount; f++) PetscCall(HamTrainingDestroy(&trainer->folds[f].training));
  PetscCall(HamTrainingDestroy(&trainer->training));
  PetscCall(HamProjectedDestroyAll(trainer->snapshots->count, &trainer->trajectories));
  PetscCall(HamSpaceDestroy(&trainer->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}
