#include "train/trainer.h"
#include "train/measure.h"
#include "sys/console.h"

/* A structure's factorisation takes about as much memory as its snapshots. Where those go to restart files anyway, they are read back once
   it is freed. */
static PetscErrorCode Load(HamSnapshots snapshots)
{
  const PetscBool computed = snapshots->trajectories->source->computed;
  const PetscBool later    = (PetscBool)(computed && snapshots->restart.folder[0] && snapshots->model->weight);

  PetscFunctionBegin;
  HamProgressBegin(computed ? "full model" : "reading snapshots", snapshots->states);
  for (PetscInt k = 0; later && k < snapshots->count; k++) PetscCall(HamSnapshotsVisit(snapshots, k, HAM_PHASE_FILES, NULL, NULL));
  if (later) HamProgressEnd();
  PetscCall(HamSnapshotsLoad(snapshots));
  if (!later) HamProgressEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerSpan(HamTrainer *trainer)
{
  HamSnapshots snapshots = trainer->snapshots;

  PetscFunctionBegin;
  PetscCall(HamSnapshotsSetUp(snapshots));
  PetscCall(HamTrainerAppendDirections(trainer));
  if (!trainer->streaming && trainer->span.halves) PetscCall(Load(snapshots));
  PetscCall(HamSpanSnapshots(snapshots, trainer->span, &trainer->space->compression, &trainer->exact));
  PetscCheck(trainer->space->compression.F.n, HamModelComm(snapshots->model), PETSC_ERR_USER_INPUT,
             "the snapshots are all zero, so their numerical rank allows no -rom_dim; give the model an initial state or a load");
  PetscCall(HamTrainerAppendDecoders(trainer));
  PetscCall(HamSpaceProjectModel(trainer->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerProject(const HamTrainer *trainer, HamSnapshots set, HamBlockFn *also, void *ctx, PetscInt *current,
                                 HamProjectedTrajectory *trajectories[])
{
  const PetscBool training = (PetscBool)(set == trainer->snapshots);

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(set->count, trajectories));
  HamProgressBegin(training ? (trainer->span.halves ? "projecting snapshots" : "full model") : "full model, test set", set->states);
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

static PetscErrorCode DimensionForFraction(HamTrainer *trainer)
{
  HamRomSettings *settings = trainer->settings;
  const PetscBool pod      = (PetscBool)(!trainer->most[0] && trainer->training.type.halves == 2);
  const PetscReal total =
    HamTrainingSquares(&trainer->training, 0) + PetscSqr(pod ? 1 : trainer->method.scaleP) * HamTrainingSquares(&trainer->training, 1);
  const HamBasis *basis;
  PetscInt        modes = 0, rank = 0;

  PetscFunctionBegin;
  for (PetscInt count = 32; modes == 0 || (modes > rank && 2 * rank == count); count *= 2) {
    PetscCall(HamTrainingGetBasis(&trainer->training, pod, count, &basis, &rank));
    modes = HamModesForEnergy(HamRows(basis->sigma, 0, rank), trainer->method.fraction * (basis->total > 0 ? basis->total : total));
  }
  modes = PetscMax(1, PetscMin(modes, rank));
  PetscCall(PetscFree(settings->dims));
  PetscCall(PetscMalloc1(1, &settings->dims));
  settings->dimCount = 1;
  settings->dims[0]  = pod ? modes + modes % 2 : 2 * modes;
  HamSay("basis: dim %" PetscInt_FMT " keeps %.12g of the energy", settings->dims[0], trainer->method.fraction);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Engineers judge a structure by q, and so is a basis judged that was chosen for q. Otherwise the measure is the state's error, but no
   gamma is chosen by it alone where it is blind to q. */
static void ChooseMetrics(HamTrainer *trainer)
{
  HamModel        model = trainer->space->model;
  const PetscBool given = (PetscBool)(trainer->method.metric != HAM_ERROR_AUTO);
  const PetscBool byQ   = (PetscBool)(HamModelIsStructure(model) || model->bare || trainer->candidates->type.halves < 2 ||
                                    (trainer->choosesBasis && HamModelIsSecondOrder(model)));

  trainer->imbalance = PetscSqrtReal(HamTrainingSquares(&trainer->training, 1) / HamTrainingSquares(&trainer->training, 0));
  trainer->metric    = given ? (HamErrorMetric)trainer->method.metric : byQ ? HAM_ERROR_STATE_Q : HAM_ERROR_STATE;
  if (!given && !trainer->followsFields && model->outputs) trainer->metric = HAM_ERROR_OUTPUT;
  trainer->alsoByQ = (PetscBool)(!given && !byQ && trainer->method.target == 0 && trainer->imbalance > HAM_UNBALANCED);
}

static PetscErrorCode CheckRank(HamTrainer *trainer, HamRom rom)
{
  PetscInt largest = 0, dim;

  PetscFunctionBegin;
  for (PetscInt c = 0; c < trainer->candidateCount && largest < rom->spec.dim; c++) {
    PetscCall(HamTrainerUseCandidate(trainer, c));
    PetscCall(HamLargestDimension(&trainer->training, rom, &dim));
    largest = PetscMax(largest, dim);
  }
  if (largest == rom->spec.dim || rom->spec.decoder.decode) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(trainer->training.type.halves, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " is more than -basis_type %s finds in this model; the largest possible for %s is %" PetscInt_FMT,
             rom->spec.dim, trainer->training.type.name, rom->spec.type, largest);
  SETERRQ(HamRomComm(rom), PETSC_ERR_USER_INPUT,
          "-rom_dim %" PetscInt_FMT
          " is above the numerical rank of the snapshots at -compress_tol %g; the largest possible for %s is %" PetscInt_FMT,
          rom->spec.dim, trainer->method.compressTolerance, rom->spec.type, largest);
}

PetscErrorCode HamTrainerFinish(HamTrainer *trainer)
{
  const HamRomSettings *settings = trainer->settings;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_BASIS));
  PetscCall(HamTrainingCreate(trainer->space, &trainer->method, trainer->snapshots, trainer->snapshots->count, trainer->trajectories,
                              &trainer->training));
  PetscCall(PetscArraycpy(trainer->training.most, trainer->most, 2));
  PetscCall(HamTrainerUseCandidate(trainer, 0));
  ChooseMetrics(trainer);
  if (HamLacksModalDamping(trainer->snapshots) && HamTrainerHasMotion(trainer) && (trainer->measured || trainer->validates))
    HamWarn("the full model cannot have -modal_damping, so errors and runs compare it with the ROM without that damping%s",
            trainer->measured ? "; give -rayleigh to damp both" : "; the saved ROM has it");
  if (trainer->method.fraction > 0) PetscCall(DimensionForFraction(trainer));
  for (PetscInt t = 0; t < settings->typeCount && trainer->method.target == 0; t++) {
    HamRom rom;

    PetscCall(HamRomSettingsMakeRom(settings, trainer->space->model, t, settings->dims[settings->dimCount - 1], &rom));
    PetscCall(HamTrainerCheckRom(trainer, rom));
    PetscCall(CheckRank(trainer, rom));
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

PetscErrorCode HamTrainerDestroy(HamTrainer *trainer)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDestroy(&trainer->outputErrors));
  PetscCall(HamForgetQuadratures(trainer));
  for (PetscInt f = 0; f < trainer->foldCount; f++) PetscCall(HamTrainingDestroy(&trainer->folds[f].training));
  PetscCall(HamTrainingDestroy(&trainer->training));
  for (HamCandidate *candidate = trainer->candidates; candidate < trainer->candidates + trainer->candidateCount; candidate++) {
    PetscCall(HamDenseDestroy(&candidate->directions));
    PetscCall(HamReferencesDestroy(&candidate->references));
    for (int f = 0; f < HAM_MAX_FOLDS; f++) PetscCall(HamDenseDestroy(&candidate->foldDirections[f]));
  }
  PetscCall(HamProjectedDestroyAll(trainer->snapshots->count, &trainer->trajectories));
  PetscCall(HamSpaceDestroy(&trainer->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}
