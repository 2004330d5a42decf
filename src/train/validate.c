/* Judging a ROM by running it on training data that it was not fitted to. */
#include "train/trainer.h"
#include "train/measure.h"
#include "sys/console.h"

static PetscErrorCode BuildOnFold(HamTrainer *trainer, HamFold *fold, HamRom rom, HamRom *built)
{
  PetscInt largest;

  PetscFunctionBegin;
  PetscCall(HamLargestDimension(&fold->training, rom, &largest));
  if (largest < rom->spec.dim && !trainer->warnedOfFolds) {
    HamWarn("at dim %" PetscInt_FMT " there are too few snapshots to leave any out, so the ROM is judged on data that it has seen",
            rom->spec.dim);
    trainer->warnedOfFolds = PETSC_TRUE;
  }
  PetscCall(HamRomCopy(rom, built));
  PetscCall(HamRomBuild(*built, largest < rom->spec.dim ? &trainer->training : &fold->training, &fold->quadrature));
  if ((*built)->quadrature.ids && !fold->quadrature.ids) PetscCall(HamQuadratureCopy(&(*built)->quadrature, &fold->quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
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
    if (error > 0 && indicator.overall > 0) {
      logs += log(error / indicator.overall);
      count++;
    }
    PetscCall(HamProjectionError(runs[f].rom, fold->leftOut, fold->from, &projection));
    score->projectionError += projection / trainer->foldCount;
  }
  score->indicatorScale = count > 0 ? exp(logs / count) : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamValidate(HamTrainer *trainer, HamRom rom, PetscBool calibrate, HamValidation *score)
{
  HamRun      runs[HAM_MAX_FOLDS];
  HamDense    outputErrors = {0};
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_SELECT));
  PetscCallMPI(MPI_Comm_rank(HamRomComm(rom), &rank));
  PetscCallMPI(MPI_Comm_size(HamRomComm(rom), &size));
  PetscCall(HamTrainerRequireFolds(trainer));
  for (PetscInt f = 0; f < trainer->foldCount; f++) {
    HamRom built;

    PetscCall(BuildOnFold(trainer, &trainer->folds[f], rom, &built));
    HamMatchDamping(built, trainer->snapshots);
    PetscCall(HamRunCreateLike(built, trainer->folds[f].leftOut, calibrate, &runs[f]));
  }
  /* Each fold has a ROM of its own, so their runs cannot step in an ensemble. */
  PetscCall(HamRunAll(trainer->foldCount, runs, 1));
  if (calibrate) PetscCall(HamDenseCreate(runs->rom->system.outputs, 1, &outputErrors));
  *score = (HamValidation){.indicatorScale = NAN, .projectionError = NAN};
  for (PetscInt f = 0; f < trainer->foldCount; f++) {
    PetscReal errors[HAM_ERROR_OUTPUT + 1] = {0};

    if (f % size == rank)
      PetscCall(HamRunErrors(&runs[f], trainer->folds[f].leftOut, trainer->folds[f].from, errors, 1.0 / trainer->foldCount, outputErrors));
    for (int i = HAM_ERROR_STATE; i <= HAM_ERROR_OUTPUT; i++)
      score->errors[i] += isnan(errors[i]) ? INFINITY : errors[i] / trainer->foldCount;
    score->flopsPerStep += runs[f].status.flops / PetscMax(runs[f].status.steps, 1) / trainer->foldCount;
  }
  PetscCall(HamDenseSum(HamRomComm(rom), HamWrap(score->errors, HAM_ERROR_OUTPUT + 1, 1)));
  score->errors[HAM_ERROR_AUTO] = score->errors[trainer->metric];
  if (trainer->alsoByQ) score->errors[HAM_ERROR_AUTO] = PetscSqrtReal(score->errors[HAM_ERROR_AUTO] * score->errors[HAM_ERROR_STATE_Q]);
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
