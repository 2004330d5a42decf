/* Which runs are left out. They are put in an order that does not depend on how they were listed, and both ends, which test
   extrapolation, and the middle are taken. */
#include "train/trainer.h"

/* Of a single trajectory, this fraction is kept for fitting. */
static const PetscReal keptFraction = 0.8;

/* Runs are ordered by their parameters, then by the size of their loads, and then by that of their motion. */
enum { BY_PARAMETERS, BY_LOAD, BY_MOTION, KEYS };

typedef struct {
  PetscReal keys[KEYS];
  PetscInt  run;
} Place;

static int Compare(const void *a, const void *b)
{
  const PetscReal *x = ((const Place *)a)->keys, *y = ((const Place *)b)->keys;
  int              i = 0;

  while (i < KEYS - 1 && x[i] == y[i]) i++;
  return (x[i] > y[i]) - (x[i] < y[i]);
}

/* The uneven weights tell apart vectors that differ by the order or the sign of their entries alone. */
static PetscReal ParameterKey(HamDense mu)
{
  PetscReal key = 0;

  for (PetscInt i = 0; i < mu.m; i++) key += mu.a[i] * (1 + 0.01 * HamHashUniform(i));
  return key;
}

static PetscReal LoadKey(HamDense signal)
{
  PetscReal key = 0;

  for (PetscInt j = 0; j < signal.n; j++)
    for (PetscInt i = 1; i < signal.m; i++)
      key += (fabs(HamEntry(signal, i, j)) + 0.01 * HamHashUniform((PetscInt64)j * signal.m + i) * HamEntry(signal, i, j)) / signal.n;
  return key;
}

static PetscInt FoldCount(PetscInt runs)
{
  return PetscMin(runs, HAM_MOST_FOLDS);
}

static PetscInt PlaceOfFold(PetscInt fold, PetscInt runs)
{
  return fold * (runs - 1) / PetscMax(FoldCount(runs) - 1, 1);
}

PetscErrorCode HamTrainerForeseeFolds(HamTrainer *trainer)
{
  const HamTrajectory *runs  = trainer->snapshots->trajectories;
  const PetscInt       count = trainer->snapshots->count;
  Place               *places;

  PetscFunctionBegin;
  if (!trainer->validates || count < 2) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(count, &places));
  for (PetscInt k = 0; k < count; k++) places[k] = (Place){{ParameterKey(runs[k].mu)}, k};
  qsort(places, (size_t)count, sizeof(Place), Compare);
  for (PetscInt f = 0; f < FoldCount(count); f++) {
    const HamDense mu    = runs[places[PlaceOfFold(f, count)].run].mu;
    PetscInt       alike = 0;

    for (PetscInt k = 0; k < count; k++) alike += HamValuesAgree(runs[k].mu, mu) != PETSC_FALSE;
    if (alike == 1) trainer->withheld[f] = mu.a;
  }
  PetscCall(PetscFree(places));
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
  PetscCall(HamTrainingCreate(trainer->space, &trainer->method, trainer->snapshots, count, kept, &fold->training));
  PetscCall(PetscArraycpy(fold->training.most, trainer->most, 2));
  PetscCall(PetscFree(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerRequireFolds(HamTrainer *trainer)
{
  const HamProjectedTrajectory *runs = trainer->trajectories;
  PetscInt                     *distinct, count;
  Place                        *places;

  PetscFunctionBegin;
  if (trainer->foldCount) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(trainer->snapshots->count, &distinct, trainer->snapshots->count, &places));
  count = HamProjectedDistinct(trainer->snapshots->count, runs, distinct);
  for (PetscInt i = 0; i < count; i++) {
    const HamProjectedTrajectory *run = &runs[distinct[i]];

    places[i] = (Place){{ParameterKey(run->mu), LoadKey(run->signal), HamDenseDot(HamHalf(run->Y, 0), HamHalf(run->Y, 0))}, distinct[i]};
  }
  qsort(places, (size_t)count, sizeof(Place), Compare);
  trainer->foldCount = FoldCount(count);
  for (PetscInt f = 0; f < trainer->foldCount; f++)
    PetscCall(CreateFold(trainer, &runs[places[PlaceOfFold(f, count)].run], &trainer->folds[f]));
  PetscCall(PetscFree2(distinct, places));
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

    for (int f = 0; f < HAM_MOST_FOLDS; f++)
      if (trainer->withheld[f] && HamValuesAgree(HamWrap(trainer->withheld[f], mu.m, 1), mu)) directions = used->foldDirections[f];
    PetscCall(HamTrainingUseBasisType(&fold->training, candidate, &used->type, directions));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamForgetQuadratures(HamTrainer *trainer)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < trainer->foldCount; f++) PetscCall(HamQuadratureDestroy(&trainer->folds[f].quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
}
