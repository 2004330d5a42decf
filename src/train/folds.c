/* The trainings that each leave one run out; leftout.h says which. */
#include "train/trainer.h"

/* Of a single trajectory, this fraction is kept for fitting. */
static const PetscReal keptFraction = 0.8;

PetscErrorCode HamTrainerForeseeFolds(HamTrainer *trainer)
{
  const HamTrajectory *runs  = trainer->snapshots->trajectories;
  const PetscInt       count = trainer->snapshots->count, folds = PetscMin(count, HAM_MAX_FOLDS);
  PetscInt            *order;

  PetscFunctionBegin;
  if (!trainer->request.subsets || count < 2 || trainer->survey) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(count, &order));
  PetscCall(HamOrderByParameters(trainer->snapshots, order));
  for (PetscInt f = 0; f < folds; f++) {
    const HamDense mu    = runs[order[HamPlaceLeftOut(f, folds, count)]].mu;
    PetscInt       alike = 0;

    for (PetscInt k = 0; k < count; k++) alike += HamValuesAgree(runs[k].mu, mu) != PETSC_FALSE;
    if (alike == 1) trainer->withheld[f] = mu.a;
  }
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateFold(const HamTrainer *trainer, const HamProjectedTrajectory *leftOut, HamFold *fold)
{
  const HamProjectedTrajectory *runs = trainer->trajectories;
  HamProjectedTrajectory       *kept;
  PetscInt                      count = 0;

  PetscFunctionBegin;
  fold->leftOut = leftOut;
  PetscCall(PetscMalloc1(trainer->snapshots->count, &kept));
  for (PetscInt k = 0; k < trainer->snapshots->count; k++)
    if (&runs[k] != leftOut && !HamProjectedOverlap(&runs[k], leftOut)) kept[count++] = runs[k];
  if (!count) {
    fold->from    = (PetscInt)(keptFraction * leftOut->Y.n);
    kept[count++] = HamProjectedHead(leftOut, PetscMax(fold->from, 1));
  }
  PetscCall(HamTrainingCreate(trainer, count, kept, &fold->training));
  PetscCall(PetscFree(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerRequireFolds(HamTrainer *trainer)
{
  const HamProjectedTrajectory *runs = trainer->trajectories;
  PetscInt                     *order, count;

  PetscFunctionBegin;
  if (trainer->foldCount) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(trainer->snapshots->count, &order));
  PetscCall(HamOrderDistinct(trainer->snapshots->count, runs, &count, order));
  trainer->foldCount = PetscMin(count, HAM_MAX_FOLDS);
  for (PetscInt f = 0; f < trainer->foldCount; f++)
    PetscCall(CreateFold(trainer, &runs[order[HamPlaceLeftOut(f, trainer->foldCount, count)]], &trainer->folds[f]));
  PetscCall(PetscFree(order));
  PetscCall(HamTrainerUseCandidate(trainer, trainer->training.slot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerUseCandidate(HamTrainer *trainer, PetscInt candidate)
{
  const HamCandidate *used = &trainer->candidates[candidate];

  PetscFunctionBegin;
  PetscCall(HamTrainingUseBasisType(&trainer->training, candidate, &used->type, used->directions));
  for (HamFold *fold = trainer->folds; fold < trainer->folds + trainer->foldCount; fold++) {
    const HamDense mu         = fold->leftOut->mu;
    HamDense       directions = used->directions;

    for (int f = 0; f < HAM_MAX_FOLDS; f++)
      if (trainer->withheld[f] && HamValuesAgree(HamWrap(trainer->withheld[f], mu.m, 1), mu)) directions = used->foldDirections[f];
    PetscCall(HamTrainingUseBasisType(&fold->training, candidate, &used->type, directions));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerDecompose(HamTrainer *trainer, HamRom rom, PetscBool fits)
{
  HamTraining *trainings[1 + HAM_MAX_FOLDS] = {&trainer->training};

  PetscFunctionBegin;
  PetscCall(HamTrainerRequireFolds(trainer));
  for (PetscInt f = 0; f < trainer->foldCount; f++) trainings[1 + f] = &trainer->folds[f].training;
  PetscCall(HamTrainingsDecompose(1 + trainer->foldCount, trainings, rom, fits));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamForgetQuadratures(HamTrainer *trainer)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < trainer->foldCount; f++) PetscCall(HamQuadratureDestroy(&trainer->folds[f].quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
}
