/* Judging a ROM by running it on training data that it was not fitted to. */
#include "train/trainer.h"
#include "train/measure.h"
#include "sys/console.h"
#include "sys/root.h"

/* What a run on one fold gave. It has only reals, so that the ranks can add up theirs. */
typedef struct {
  PetscReal errors[HAM_ERROR_OUTPUT + 1], flopsPerStep, seen;
} Finding;

enum { FINDING_REALS = sizeof(Finding) / sizeof(PetscReal) };

static PetscErrorCode BuildOnFold(HamTrainer *trainer, HamFold *fold, HamRom rom)
{
  PetscInt largest;

  PetscFunctionBegin;
  PetscCall(HamLargestDimension(&fold->training, rom, &largest));
  const PetscBool seen = (PetscBool)(largest < rom->spec.dim);

  if (seen && !trainer->warnedOfFolds) {
    HamWarn("without the data to be left out, the snapshots' numerical rank allows only dim %" PetscInt_FMT ", so at dim %" PetscInt_FMT
            " the ROM is judged on data that it has seen, and may be far worse elsewhere; add runs that differ, or lower -rom_dim",
            largest, rom->spec.dim);
    trainer->warnedOfFolds = PETSC_TRUE;
  }
  PetscCall(HamRomBuild(rom, seen ? &trainer->training : &fold->training, &fold->quadrature));
  rom->trained.seen = seen;
  if (rom->quadrature.ids && !fold->quadrature.ids) PetscCall(HamQuadratureCopy(&rom->quadrature, &fold->quadrature));
  HamMatchDamping(rom, trainer->snapshots);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not collective. outputErrors may have no rows. */
static PetscErrorCode Measure(const HamTrainer *trainer, const HamFold *fold, const HamRun *run, HamDense outputErrors, Finding *finding)
{
  PetscFunctionBegin;
  PetscCall(HamRunErrors(run, fold->leftOut, fold->from, finding->errors, 1.0 / trainer->foldCount, outputErrors));
  finding->flopsPerStep = run->status.flops / PetscMax(run->status.steps, 1);
  finding->seen         = run->rom->trained.seen;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamValidation Average(const HamTrainer *trainer, const Finding findings[])
{
  HamValidation score = {.indicatorScale = NAN, .projectionError = NAN};

  for (PetscInt f = 0; f < trainer->foldCount; f++) {
    for (int i = HAM_ERROR_STATE; i <= HAM_ERROR_OUTPUT; i++)
      score.errors[i] += isnan(findings[f].errors[i]) ? INFINITY : findings[f].errors[i] / trainer->foldCount;
    score.flopsPerStep += findings[f].flopsPerStep / trainer->foldCount;
    if (findings[f].seen > 0) score.seen = PETSC_TRUE;
  }
  score.errors[HAM_ERROR_AUTO] = score.errors[trainer->metric];
  if (trainer->alsoByQ) score.errors[HAM_ERROR_AUTO] = PetscSqrtReal(score.errors[HAM_ERROR_AUTO] * score.errors[HAM_ERROR_STATE_Q]);
  return score;
}

/* The geometric mean of the true error over the unscaled indicator, and the mean projection error. */
static PetscErrorCode Calibrate(HamTrainer *trainer, HamRun runs[], HamValidation *score)
{
  PetscReal logs = 0, count = 0;

  PetscFunctionBegin;
  score->projectionError = 0;
  for (PetscInt f = 0; f < trainer->foldCount; f++) {
    const HamFold *fold = &trainer->folds[f];
    PetscReal      errors[HAM_ERROR_OUTPUT + 1], error, projection;
    HamIndicator   indicator;

    /* The scale is that of the residual's part alone. */
    runs[f].startError = (HamStartError){0};
    PetscCall(HamRunErrors(&runs[f], fold->leftOut, 0, errors, 0, (HamDense){0}));
    PetscCall(HamRunIndicator(&runs[f], 1, &indicator));
    error = errors[HamIndicatorFollowsQ(runs[f].rom) ? HAM_ERROR_STATE_Q : HAM_ERROR_STATE];
    error = hypot(error, fold->uncertainty);
    if (error > 0 && indicator.overall > 0) {
      logs += log(error / indicator.overall);
      count++;
    }
    PetscCall(HamProjectionError(runs[f].rom, fold->leftOut, fold->from, &projection));
    score->projectionError += hypot(projection, fold->uncertainty) / trainer->foldCount;
  }
  score->indicatorScale = count > 0 ? exp(logs / count) : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamValidate(HamTrainer *trainer, HamRom rom, PetscBool calibrate, HamValidation *score)
{
  HamRun      runs[HAM_MAX_FOLDS];
  Finding     findings[HAM_MAX_FOLDS] = {0};
  HamDense    outputErrors            = {0};
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_SELECT));
  PetscCallMPI(MPI_Comm_rank(HamRomComm(rom), &rank));
  PetscCallMPI(MPI_Comm_size(HamRomComm(rom), &size));
  PetscCall(HamTrainerDecompose(trainer, rom, PETSC_TRUE));
  for (PetscInt f = 0; f < trainer->foldCount; f++) {
    HamRom built;

    PetscCall(HamRomCopy(rom, &built));
    PetscCall(BuildOnFold(trainer, &trainer->folds[f], built));
    PetscCall(HamRunCreateLike(built, trainer->folds[f].leftOut, calibrate, &runs[f]));
  }
  /* Each fold has a ROM of its own, so their runs cannot step in an ensemble. */
  PetscCall(HamRunAll(trainer->foldCount, runs, 1));
  if (calibrate) PetscCall(HamDenseCreate(runs->rom->system.outputs, 1, &outputErrors));
  for (PetscInt f = rank; f < trainer->foldCount; f += size)
    PetscCall(Measure(trainer, &trainer->folds[f], &runs[f], outputErrors, &findings[f]));
  PetscCall(HamDenseSum(HamRomComm(rom), HamWrap((PetscReal *)findings, FINDING_REALS, trainer->foldCount)));
  *score = Average(trainer, findings);
  if (calibrate) {
    PetscCall(HamDenseSum(HamRomComm(rom), outputErrors));
    PetscCall(HamDenseDestroy(&trainer->outputErrors));
    trainer->outputErrors = outputErrors;
    PetscCall(Calibrate(trainer, runs, score));
  }
  for (PetscInt f = 0; f < trainer->foldCount; f++) {
    PetscCall(HamRomDestroy(&runs[f].rom));
    PetscCall(HamRunDestroy(&runs[f]));
  }
  PetscCall(HamPhaseEnd(HAM_PHASE_SELECT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With its basis, fits and quadrature in place, a fold's ROM needs no other rank to be built or run. */
static PetscBool FoldsStandAlone(const HamTrainer *trainer)
{
  const HamFold *fold = trainer->folds;

  if (fold->training.bases[fold->training.slot].modes.madeFor.count) return PETSC_FALSE;
  return (PetscBool)(HamModelIsLinear(trainer->subspace->model) || fold->quadrature.ids);
}

/* Not collective. Trial k is ROM k / foldCount on fold k % foldCount; this takes every `stride`-th from the first. */
static PetscErrorCode TryOwn(HamTrainer *trainer, const HamRom roms[], PetscInt first, PetscInt stride, PetscInt trials, Finding findings[])
{
  PetscFunctionBegin;
  for (PetscInt k = first; k < trials; k += stride) {
    HamFold *fold = &trainer->folds[k % trainer->foldCount];
    HamRom   built;
    HamRun   run;

    PetscCall(HamRomCopyOnto(PETSC_COMM_SELF, roms[k / trainer->foldCount], &built));
    PetscCall(BuildOnFold(trainer, fold, built));
    PetscCall(HamRunCreateLike(built, fold->leftOut, PETSC_FALSE, &run));
    PetscCall(HamRunAll(1, &run, 1));
    PetscCall(Measure(trainer, fold, &run, (HamDense){0}, &findings[k]));
    PetscCall(HamRunDestroy(&run));
    PetscCall(HamRomDestroy(&built));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamValidateGammas(HamTrainer *trainer, PetscInt count, const HamRom roms[], HamValidation scores[])
{
  MPI_Comm       comm   = HamModelComm(trainer->subspace->model);
  const PetscInt trials = count * trainer->foldCount;
  PetscMPIInt    rank, size;
  Finding       *findings;

  PetscFunctionBegin;
  if (!FoldsStandAlone(trainer)) {
    for (PetscInt i = 0; i < count; i++) PetscCall(HamValidate(trainer, roms[i], PETSC_FALSE, &scores[i]));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(HamPhaseBegin(HAM_PHASE_SELECT));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscCalloc1(trials, &findings));
  HamCallOnEach(comm, TryOwn(trainer, roms, rank, size, trials, findings));
  PetscCall(HamDenseSum(comm, HamWrap((PetscReal *)findings, FINDING_REALS, trials)));
  for (PetscInt i = 0; i < count; i++) scores[i] = Average(trainer, findings + i * trainer->foldCount);
  PetscCall(PetscFree(findings));
  PetscCall(HamPhaseEnd(HAM_PHASE_SELECT));
  PetscFunctionReturn(PETSC_SUCCESS);
}
