#include "train/trainer.h"
#include "linalg/share.h"
#include "model/interface/gauges.h"
#include "sys/root.h"

/* In a range every run must meet the same relative error, although their sizes may differ by decades. The largest keeps its own. */
static PetscErrorCode WeighRuns(HamTraining *training)
{
  const HamProjectedTrajectory *runs    = training->trajectories;
  PetscReal                     largest = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(training->X, &training->weighted));
  for (PetscInt k = 0; k < training->count; k++) largest = fmax(largest, HamDenseNorm(HamHalf(runs[k].Y, 0)));
  for (PetscInt k = 0, first = 0; k < training->count; k++) {
    const PetscReal size = HamDenseNorm(HamHalf(runs[k].Y, 0));

    if (size > 0) HamDenseScale(HamColumns(training->weighted, first, runs[k].Y.n), largest / size);
    first += runs[k].Y.n;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainingCreate(const HamTrainer *trainer, PetscInt count, const HamProjectedTrajectory trajectories[],
                                 HamTraining *training)
{
  HamSnapshots    snapshots = trainer->snapshots;
  const PetscReal step      = trainer->settings->step;
  PetscInt        states = 0, filled = 0, averaged;

  PetscFunctionBegin;
  *training = (HamTraining){.subspace = HamSubspaceReference(trainer->subspace),
                            .base     = trainer->settings->base,
                            .request  = &trainer->request,
                            .h        = snapshots->h,
                            .substeps = step > 0 ? (PetscInt)fmax(1, round(snapshots->h / step)) : snapshots->substeps,
                            .start    = snapshots->start,
                            .adopted  = snapshots->adopted,
                            .range    = HamColumns(snapshots->range, 0, snapshots->range.n),
                            .count    = count};
  PetscCall(PetscMalloc1(count, &training->trajectories));
  for (PetscInt k = 0; k < count; k++) {
    training->trajectories[k] = HamProjectedHead(&trajectories[k], trajectories[k].Y.n);
    states += trajectories[k].Y.n;
  }
  PetscCall(HamDenseCreate(trajectories[0].Y.m, states, &training->X));
  PetscCall(HamDenseCreate(trajectories[0].Y.m, 1, &training->ref));
  for (PetscInt k = 0; k < count; k++) {
    HamDenseCopy(trajectories[k].Y, HamColumns(training->X, filled, trajectories[k].Y.n));
    filled += trajectories[k].Y.n;
  }
  averaged = HamStatesInReference((HamCenter)trainer->spec->center, states);
  for (PetscInt j = 0; j < averaged; j++) HamDenseAdd(training->ref, 1.0 / averaged, HamColumns(training->X, j, 1));
  if (!HamModelIsPlainHamiltonian(trainer->subspace->model)) HamDenseZero(HamHalf(training->ref, 1));
  HamDenseAddToColumns(training->X, -1, training->ref.a);
  if (training->range.n) PetscCall(WeighRuns(training));
  PetscCall(HamModelOutputBounds(trainer->subspace->model, &training->outputBounds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForgetFits(HamTraining *training)
{
  PetscFunctionBegin;
  for (int part = 0; part < HAM_PART_COUNT; part++) PetscCall(HamFitDestroy(&training->fits[part]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainingDestroy(HamTraining *training)
{
  PetscFunctionBegin;
  for (int slot = 0; slot < HAM_MAX_BASES; slot++) PetscCall(HamBasisCacheDestroy(&training->bases[slot]));
  PetscCall(ForgetFits(training));
  PetscCall(HamDenseDestroyAll(&training->ref, &training->X, &training->weighted, &training->outputBounds));
  PetscCall(PetscFree(training->trajectories));
  PetscCall(HamSubspaceDestroy(&training->subspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainingUseBasisType(HamTraining *training, PetscInt slot, const HamBasisType *type, HamDense directions)
{
  PetscFunctionBegin;
  if (slot != training->slot) PetscCall(ForgetFits(training));
  training->slot       = slot;
  training->type       = *type;
  training->directions = HamColumns(directions, 0, directions.n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetBasis(HamTraining *training, MPI_Comm comm, HamBasisRequest request, const HamBasis **basis, PetscInt *rank)
{
  HamBasisCache *cache   = &training->bases[training->slot];
  const PetscInt version = cache->version;
  HamBasisData   data    = {.type       = &training->type,
                            .request    = request,
                            .largest    = training->request,
                            .comm       = comm,
                            .model      = training->subspace->model,
                            .terms      = training->subspace->terms,
                            .X          = training->range.n ? training->weighted : training->X,
                            .directions = training->directions,
                            .scaleP     = training->base->spec.scaleP,
                            .tolerance  = training->base->spec.compressTolerance,
                            .prefix     = training->base->hdr.prefix};
  HamDense       mean;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(data.model->parameters, 1, &mean));
  for (PetscInt k = 0; k < training->count; k++) {
    HamDenseAdd(mean, 1.0 / training->count, training->trajectories[k].mu);
    data.duration = fmax(data.duration, (training->trajectories[k].Y.n - 1) * training->h);
  }
  data.mu = mean.a;
  PetscCall(HamBasisGet(&data, cache, basis, rank));
  if (cache->version != version) PetscCall(ForgetFits(training));
  PetscCall(HamDenseDestroy(&mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainingGetBasis(HamTraining *training, HamBasisRequest request, const HamBasis **basis, PetscInt *rank)
{
  return GetBasis(training, HamModelComm(training->subspace->model), request, basis, rank);
}

PetscErrorCode HamTrainingGetFit(HamTraining *training, HamPart part, HamBasisRequest request, const HamFit **fit)
{
  const HamDense  X      = part == HAM_PART_STATE ? training->X : HamHalf(training->X, part);
  HamFit         *cached = &training->fits[part];
  const HamBasis *basis;
  PetscInt        rank;

  PetscFunctionBegin;
  *fit = cached;
  PetscCall(HamTrainingGetBasis(training, request, &basis, &rank));
  if (HamSameFeatures(cached->spec, request.features)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPhaseBegin(HAM_PHASE_FIT));
  PetscCall(HamFitDestroy(cached));
  PetscCall(HamFitCreate(X, HamColumns(basis->V, 0, request.features.r), request.features, cached));
  PetscCall(HamPhaseEnd(HAM_PHASE_FIT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not collective. Takes every `stride`-th training from the first. */
static PetscErrorCode DecomposeOwn(PetscInt first, PetscInt stride, PetscInt count, HamTraining *const trainings[], HamBasisRequest request,
                                   int fitCount)
{
  PetscFunctionBegin;
  for (PetscInt t = first; t < count; t += stride) {
    const HamBasis *basis;
    const HamFit   *fit;
    PetscInt        rank;

    PetscCall(GetBasis(trainings[t], PETSC_COMM_SELF, request, &basis, &rank));
    if (rank < request.count) continue;
    for (int half = 0; half < fitCount; half++) PetscCall(HamTrainingGetFit(trainings[t], HamPartOfGamma(request, half), request, &fit));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainingsDecompose(PetscInt count, HamTraining *const trainings[], HamRom rom, PetscBool fits)
{
  const HamBasisRequest request = HamRomBasis(rom, rom->spec.dim);
  MPI_Comm              comm    = HamRomComm(rom);
  PetscMPIInt           rank, size;

  PetscFunctionBegin;
  if (!request.count || HamBasisNeedsAllRanks(&trainings[0]->type)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  HamCallOnEach(comm, DecomposeOwn(rank, size, count, trainings, request, fits ? HamRomDescribe(rom).gammaCount : 0));
  for (PetscInt t = 0; t < count; t++) {
    const PetscMPIInt owner = (PetscMPIInt)(t % size);
    HamBasisCache    *cache = &trainings[t]->bases[trainings[t]->slot];

    PetscCall(HamShare(comm, owner, cache, &cache->modes.V, &cache->modes.sigma, &cache->stacked.V, &cache->stacked.sigma));
    for (HamFit *fit = trainings[t]->fits; fit < trainings[t]->fits + HAM_PART_COUNT; fit++)
      PetscCall(HamShare(comm, owner, fit, &fit->sigma, &fit->Vt, &fit->targets, &fit->featureNorms));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamTrainingSquares(const HamTraining *training, int half)
{
  PetscReal squares = HamDenseDot(HamHalf(training->X, half), HamHalf(training->X, half));

  for (PetscInt k = 0; k < training->count; k++)
    for (PetscInt j = 0; j < training->trajectories[k].Y.n; j++) squares += HamEntry(training->trajectories[k].outside, j, half);
  return squares;
}

PetscErrorCode HamLargestDimension(HamTraining *training, HamRom rom, PetscInt *dim)
{
  const HamBasis *basis;
  PetscInt        rank;

  PetscFunctionBegin;
  PetscCall(HamTrainingGetBasis(training, HamRomBasis(rom, rom->spec.dim), &basis, &rank));
  *dim = rom->spec.dim;
  while (*dim && HamRomBasis(rom, *dim).count > rank) *dim -= 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomLeadingModes(HamRom rom, HamTraining *training, HamDense *V)
{
  const HamBasisRequest request = HamRomBasis(rom, rom->spec.dim);
  const HamBasis       *basis;
  PetscInt              rank;

  PetscFunctionBegin;
  PetscCall(HamTrainingGetBasis(training, request, &basis, &rank));
  PetscCheck(rank == request.count, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "%s needs %" PetscInt_FMT " modes, but the snapshots' numerical rank is %" PetscInt_FMT, rom->spec.type, request.count, rank);
  PetscCall(HamBasisLeadingColumns(&training->type, basis, request, rom->model, rom->spec.type, V));
  PetscFunctionReturn(PETSC_SUCCESS);
}
