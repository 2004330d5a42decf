#include "train/trainer.h"
#include "train/measure.h"
#include "train/survey.h"
#include "sys/console.h"
#include "sys/memory.h"

static PetscErrorCode Load(const HamTrainer *trainer)
{
  HamSnapshots    snapshots = trainer->snapshots;
  const PetscBool computed  = snapshots->trajectories->source->computed;
  const PetscBool later     = HamTrainerLoadsLater(trainer);

  PetscFunctionBegin;
  HamProgressBegin(computed ? "full model" : "reading snapshots", snapshots->states);
  if (later) {
    for (PetscInt k = 0; k < snapshots->count; k++) PetscCall(HamSnapshotsVisit(snapshots, k, HAM_PHASE_FILES, NULL, NULL));
    HamProgressEnd();
  }
  PetscCall(HamSnapshotsLoad(snapshots));
  if (!later) HamProgressEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendAllUnknowns(HamModel model, HamCompression *compression)
{
  HamDense columns;

  PetscFunctionBegin;
  PetscCall(HamCompressionGrow(compression, compression->N, &columns));
  HamDenseZero(columns);
  HamDenseAddToDiagonal(HamColumns(columns, model->layout.start, model->layout.n), 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerCompress(HamTrainer *trainer)
{
  HamSnapshots    snapshots   = trainer->snapshots;
  HamCompression *compression = &trainer->subspace->compression;
  /* Errors are measured in the user's variables, which may take the whole state. */
  const PetscBool whole = HamModelMixesUnknowns(snapshots->model);

  PetscFunctionBegin;
  PetscCall(HamSnapshotsSetUp(snapshots));
  if (whole) PetscCall(AppendAllUnknowns(snapshots->model, compression));
  PetscCall(HamTrainerAppendDirections(trainer));
  if (!trainer->streaming && trainer->request.halves) PetscCall(Load(trainer));
  if (!whole) PetscCall(HamTrainerCompressSnapshots(trainer));
  if (!trainer->exact) trainer->exact = 2 * compression->F.n;
  PetscCheck(compression->F.n, HamModelComm(snapshots->model), PETSC_ERR_USER_INPUT,
             "the snapshots are all zero, so their numerical rank allows no -rom_dim; give the model an initial state or a load");
  PetscCall(HamSubspaceProjectModel(trainer->subspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerProject(const HamTrainer *trainer, HamSnapshots set, HamBlockFn *also, void *ctx, PetscInt *current,
                                 HamProjectedTrajectory *trajectories[])
{
  const PetscBool training = (PetscBool)(set == trainer->snapshots);

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(set->count, trajectories));
  HamProgressBegin(training ? (trainer->request.halves ? "projecting snapshots" : "full model") : "full model, test set", set->states);
  for (PetscInt k = 0; k < set->count; k++) {
    if (current) *current = k;
    PetscCall(HamProjectedCreate(set, k, &trainer->subspace->compression, training ? HAM_PHASE_BASIS : HAM_PHASE_DECODE, also, ctx,
                                 &(*trajectories)[k]));
  }
  HamProgressEnd();
  PetscCall(HamSnapshotsUnload(set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectedDestroyAll(PetscInt count, HamProjectedTrajectory *trajectories[])
{
  PetscFunctionBegin;
  if (!*trajectories) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < count; k++) PetscCall(HamProjectedDestroy(&(*trajectories)[k]));
  PetscCall(PetscFree(*trajectories));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The basis is that of q and s alike, unless all ROMs take the stacked state's. It doubles until it has the fraction or the snapshots'
   whole rank. */
static PetscErrorCode DimensionForFraction(HamTrainer *trainer)
{
  enum { FIRST_COUNT = 32 };
  HamRomSettings *settings = trainer->settings;
  HamTraining    *training = &trainer->training;
  const PetscBool stacked  = (PetscBool)!trainer->request.modes;
  const PetscReal total = HamTrainingSquares(training, 0) + PetscSqr(stacked ? 1 : trainer->spec->scaleP) * HamTrainingSquares(training, 1);
  HamBasisRequest request = {.form = stacked ? HAM_BASIS_STACKED : HAM_BASIS_SYMPLECTIC, .count = FIRST_COUNT / 2};
  const HamBasis *basis;
  PetscInt        modes, rank;

  PetscFunctionBegin;
  do {
    request.count *= 2;
    PetscCall(HamTrainingGetBasis(training, request, &basis, &rank));
    modes = HamModesForEnergy(HamRows(basis->sigma, 0, rank), trainer->spec->fraction * (basis->total > 0 ? basis->total : total));
  } while (modes > rank && rank == request.count);
  modes = PetscMax(1, PetscMin(modes, rank));
  PetscCall(PetscFree(settings->dims));
  PetscCall(PetscMalloc1(1, &settings->dims));
  settings->dimCount = 1;
  settings->dims[0]  = stacked ? modes + modes % 2 : 2 * modes;
  HamSay("basis: dim %" PetscInt_FMT " keeps %.12g of the energy", settings->dims[0], trainer->spec->fraction);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRank(HamTrainer *trainer, HamRom rom)
{
  PetscInt largest = 0, dim;
  char     limit[128];

  PetscFunctionBegin;
  if (rom->spec.dim < HamRomSettingsLastDimension(trainer->settings)) PetscFunctionReturn(PETSC_SUCCESS);
  /* A fraction of the energy has only now given the dimension. */
  PetscCall(HamTrainerCheckRom(trainer, rom));
  for (PetscInt c = 0; c < trainer->candidateCount; c++) {
    PetscCall(HamTrainerUseCandidate(trainer, c));
    /* The folds' bases keep the other ranks busy meanwhile. */
    if (trainer->request.subsets && HamRomBasis(rom, rom->spec.dim).count) PetscCall(HamTrainerDecompose(trainer, rom, PETSC_FALSE));
    PetscCall(HamLargestDimension(&trainer->training, rom, &dim));
    if (dim == rom->spec.dim) PetscFunctionReturn(PETSC_SUCCESS);
    largest = PetscMax(largest, dim);
  }
  /* Another dimension is no remedy for a ROM that takes as many modes at each, as a decoder does. Its build says what it lacks. */
  if (HamRomBasis(rom, rom->spec.dim).count == HamRomBasis(rom, rom->spec.dim + 2).count) PetscFunctionReturn(PETSC_SUCCESS);
  SETERRQ(HamRomComm(rom), PETSC_ERR_USER_INPUT, "-rom_dim %" PetscInt_FMT " is %s; the largest possible for %s is %" PetscInt_FMT,
          rom->spec.dim, HamBasisRankLimit(&trainer->training.type, trainer->spec->compressTolerance, limit), rom->spec.type, largest);
}

PetscErrorCode HamTrainerFinish(HamTrainer *trainer)
{
  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_BASIS));
  HamTrainerReviseMemory(trainer);
  HamMemoryRelease();
  PetscCall(HamTrainingCreate(trainer, trainer->snapshots->count, trainer->trajectories, &trainer->training));
  PetscCall(HamTrainerUseCandidate(trainer, 0));
  trainer->imbalance = PetscSqrtReal(HamTrainingSquares(&trainer->training, 1) / HamTrainingSquares(&trainer->training, 0));
  /* No gamma is chosen by the state's error alone where that is blind to q. */
  trainer->alsoByQ = (PetscBool)(trainer->spec->metric == HAM_ERROR_AUTO && trainer->metric == HAM_ERROR_STATE &&
                                 trainer->spec->target == 0 && trainer->imbalance > HAM_UNBALANCED);
  if (HamLacksModalDamping(trainer->snapshots) && HamTrainerHasMotion(trainer) && (trainer->measured || trainer->request.subsets))
    HamWarn("the full model cannot have -modal_damping, so errors and runs compare it with the ROM without that damping%s",
            trainer->measured ? "; give -rayleigh to damp both" : "; the saved ROM has it");
  if (trainer->spec->fraction > 0) PetscCall(DimensionForFraction(trainer));
  if (trainer->spec->target == 0) PetscCall(HamTrainerForEachRom(trainer, CheckRank));
  PetscCall(HamPhaseEnd(HAM_PHASE_BASIS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

HamDense HamTrainerSingularValues(const HamTrainer *trainer)
{
  const HamDense sigma = HamBasisSpectrum(&trainer->training.type, &trainer->training.bases[trainer->training.slot]);

  return HamRows(sigma, 0, PetscMin(sigma.m, trainer->exact));
}

PetscErrorCode HamTrainerRun(HamTrainer *trainer)
{
  PetscFunctionBegin;
  PetscCall(HamTrainerCompress(trainer));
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
  PetscCall(HamSurveyDestroy(trainer));
  for (HamCandidate *candidate = trainer->candidates; candidate < trainer->candidates + trainer->candidateCount; candidate++) {
    PetscCall(HamDenseDestroy(&candidate->directions));
    PetscCall(HamReferencesDestroy(&candidate->references));
    for (int f = 0; f < HAM_MAX_FOLDS; f++) PetscCall(HamDenseDestroy(&candidate->foldDirections[f]));
  }
  PetscCall(HamProjectedDestroyAll(trainer->snapshots->count, &trainer->trajectories));
  PetscCall(HamSubspaceDestroy(&trainer->subspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}
