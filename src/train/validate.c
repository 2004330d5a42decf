/* Judging a ROM by running it on training data that it was not fitted to. */
#include "train/trainer.h"
#include "train/measure.h"
#include "sys/console.h"

/* Of a single trajectory, this fraction is kept for fitting. */
static const PetscReal keptFraction = 0.8;

/* The trajectories in the order of their parameters, so that the choice does not depend on the order in which they were given. */
static PetscErrorCode Order(const HamTrainer *trainer, PetscInt order[])
{
  const PetscInt count = trainer->snapshots->count;
  HamDense       keys;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(count, 1, &keys));
  for (PetscInt k = 0; k < count; k++) {
    const HamDense mu = trainer->trajectories[k].mu;

    order[k] = k;
    for (PetscInt i = 0; i < mu.m; i++) keys.a[k] += mu.a[i] * (1 + 0.01 * HamHashUniform(i));
  }
  PetscCall(PetscSortRealWithArrayInt(count, keys.a, order));
  PetscCall(HamDenseDestroy(&keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Both ends, which test extrapolation, and the middle. */
static PetscErrorCode CreateFolds(HamTrainer *trainer)
{
  const PetscInt          count = trainer->snapshots->count;
  HamProjectedTrajectory *kept;
  PetscInt               *order;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(count, &kept, count, &order));
  PetscCall(Order(trainer, order));
  trainer->foldCount = PetscMin(count, HAM_MOST_FOLDS);
  for (PetscInt f = 0; f < trainer->foldCount; f++) {
    HamFold *fold      = &trainer->folds[f];
    PetscInt keptCount = 0;

    fold->leftOut = &trainer->trajectories[order[f * (count - 1) / PetscMax(trainer->foldCount - 1, 1)]];
    for (PetscInt k = 0; k < count; k++)
      if (&trainer->trajectories[k] != fold->leftOut) kept[keptCount++] = trainer->trajectories[k];
    if (!keptCount) {
      fold->from        = (PetscInt)(keptFraction * fold->leftOut->Y.n);
      kept[keptCount++] = HamProjectedHead(fold->leftOut, PetscMax(fold->from, 1));
    }
    PetscCall(HamTrainingCreate(trainer->space, &trainer->method, trainer->snapshots, keptCount, kept, &fold->training));
    PetscCall(PetscArraycpy(fold->training.most, trainer->most, 2));
  }
  PetscCall(PetscFree2(kept, order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamForgetQuadratures(HamTrainer *trainer)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < trainer->foldCount; f++) PetscCall(HamQuadratureDestroy(&trainer->folds[f].quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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

/* The geometric mean of the true error over the unscaled indicator. */
static PetscErrorCode Calibrate(const HamTrainer *trainer, HamRun runs[], PetscReal *scale)
{
  PetscReal logs = 0, count = 0;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < trainer->foldCount; f++) {
    PetscReal error, indicator;
    HamDense  curve;

    runs[f].startError = 0;
    PetscCall(HamStateError(&runs[f], trainer->folds[f].leftOut, 0, &error));
    PetscCall(HamRunIndicator(&runs[f], 1, &curve, &indicator));
    PetscCall(HamDenseDestroy(&curve));
    if (error > 0 && indicator > 0) logs += log(error / indicator), count++;
  }
  *scale = count > 0 ? exp(logs / count) : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamValidate(HamTrainer *trainer, HamRom rom, PetscBool calibrate, HamScore *score)
{
  HamRun      runs[HAM_MOST_FOLDS];
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_SELECT));
  PetscCallMPI(MPI_Comm_rank(HamRomComm(rom), &rank));
  PetscCallMPI(MPI_Comm_size(HamRomComm(rom), &size));
  if (!trainer->foldCount) PetscCall(CreateFolds(trainer));
  for (PetscInt f = 0; f < trainer->foldCount; f++) {
    HamRom built;

    PetscCall(BuildOnFold(trainer, &trainer->folds[f], rom, &built));
    PetscCall(HamRunCreateLike(built, trainer->folds[f].leftOut, &runs[f]));
  }
  PetscCall(HamRunAll(trainer->foldCount, runs));
  *score = (HamScore){.indicatorScale = NAN};
  for (PetscInt f = 0; f < trainer->foldCount; f++) {
    PetscReal error = 0;

    if (f % size == rank) PetscCall(HamStateError(&runs[f], trainer->folds[f].leftOut, trainer->folds[f].from, &error));
    score->error += isnan(error) ? INFINITY : error / trainer->foldCount;
    score->flopsPerStep += runs[f].flops / PetscMax(runs[f].done, 1) / trainer->foldCount;
  }
  PetscCall(HamDenseSum(HamRomComm(rom), HamWrap(&score->error, 1, 1)));
  if (calibrate) PetscCall(Calibrate(trainer, runs, &score->indicatorScale));
  for (PetscInt f = 0; f < trainer->foldCount; f++) {
    PetscCall(HamRomDestroy(&runs[f].rom));
    PetscCall(HamRunDestroy(&runs[f]));
  }
  PetscCall(HamPhaseEnd(HAM_PHASE_SELECT));
  PetscFunctionReturn(PETSC_SUCCESS);
}
