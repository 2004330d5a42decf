/* A set with a range grows while it is trained on. Each new run has the load and the length of a run that the set began with. */
#include "snapshots/snapshots.h"
#include "model/interface/range.h"

/* Several times what a model that is worth reducing takes with three or four parameters. */
enum { DEFAULT_RUNS_PER_LOAD = 40 };

/*@
  HamSnapshotsSetRange - Lets a training with a target error add simulations, anywhere in a box of the parameters.

  Collective

  Parameters:
+ snapshots - the set
. low       - the least value of each parameter; NULL for no box
- high      - the largest; a parameter is fixed if its two are equal

  Option: -train_range, of the commands train and study

  Notes: The set needs one run at least, which starts from the model's initial state. HamRomTrain() then adds simulations where the error
  indicator is worst, each with the load and the length of one of those runs, until the target holds throughout the box.
  HamRomGetLeftOutError() gives the estimate of the largest error there.

.seealso: HamSnapshotsGetRange(), HamSnapshotsSetMaxRuns(), HamRomSetTargetError(), HamSnapshotsGetTrajectory()
@*/
PetscErrorCode HamSnapshotsSetRange(HamSnapshots snapshots, const PetscReal low[], const PetscReal high[])
{
  HamDense range = {0};

  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidCollective(snapshots, low != NULL);
  if (low) {
    PetscErrorCode status;

    HamValidPointer(high);
    PetscCall(HamDenseCreate(snapshots->model->parameters, 2, &range));
    for (PetscInt i = 0; i < range.m; i++) {
      HamValidCollective(snapshots, low[i]);
      HamValidCollective(snapshots, high[i]);
      HamEntry(range, i, 0) = low[i];
      HamEntry(range, i, 1) = high[i];
    }
    status = HamRangeCheck(snapshots->model, range);
    if (status) PetscCall(HamDenseDestroy(&range));
    PetscCall(status);
  }
  PetscCall(HamDenseDestroy(&snapshots->range));
  snapshots->range = range;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsGetRange - Gives the box in which a training may add simulations.

  Not collective

  Parameters:
+ snapshots - the set
. low       - the least value of each parameter, which the set owns; NULL if there is no box
- high      - the largest, likewise

.seealso: HamSnapshotsSetRange()
@*/
PetscErrorCode HamSnapshotsGetRange(HamSnapshots snapshots, const PetscReal *low[], const PetscReal *high[])
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidPointer(low);
  HamValidPointer(high);
  *low  = snapshots->range.n ? HamColumn(snapshots->range, 0) : NULL;
  *high = snapshots->range.n ? HamColumn(snapshots->range, 1) : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsSetMaxRuns - Limits the trajectories that a set with a range grows to.

  Collective

  Parameters:
+ snapshots - the set
- count     - of all its trajectories; 0, the default, for 40 with each load

  Option: -train_max_runs, of the commands train and study

.seealso: HamSnapshotsGetMaxRuns(), HamSnapshotsSetRange()
@*/
PetscErrorCode HamSnapshotsSetMaxRuns(HamSnapshots snapshots, PetscInt count)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidCollective(snapshots, count);
  PetscCheck(count >= 0, HamModelComm(snapshots->model), PETSC_ERR_ARG_OUTOFRANGE, "the limit on the runs cannot be %" PetscInt_FMT, count);
  snapshots->maxRuns = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsGetMaxRuns - Gives the limit on the trajectories of a set with a range.

  Not collective

  Parameters:
+ snapshots - the set
- count     - the limit, with the default for its present loads in place of 0

.seealso: HamSnapshotsSetMaxRuns()
@*/
PetscErrorCode HamSnapshotsGetMaxRuns(HamSnapshots snapshots, PetscInt *count)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidPointer(count);
  *count = snapshots->maxRuns;
  if (*count) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < snapshots->count; k++)
    if (HamSnapshotsFindRun(snapshots, NULL, k) == k) *count += DEFAULT_RUNS_PER_LOAD;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt HamSnapshotsFindRun(HamSnapshots snapshots, const PetscReal mu[], PetscInt like)
{
  const HamTrajectory *runs = snapshots->trajectories;

  for (PetscInt k = 0; k < snapshots->count; k++) {
    PetscBool same = (PetscBool)(runs[k].count == runs[like].count);

    if (mu)
      for (PetscInt i = 0; i < runs[k].mu.m; i++) same = (PetscBool)(same && runs[k].mu.a[i] == mu[i]);
    if (same && HamValuesAgree(runs[k].signal, runs[like].signal)) return k;
  }
  return -1;
}

PetscErrorCode HamSnapshotsCreateAddition(HamSnapshots snapshots, HamSnapshots *addition)
{
  PetscFunctionBegin;
  PetscCall(HamSnapshotsCreate(snapshots->model, snapshots->h, addition));
  PetscCall(HamDenseDuplicate(snapshots->range, &(*addition)->range));
  (*addition)->substeps     = snapshots->substeps;
  (*addition)->checkStep    = snapshots->checkStep;
  (*addition)->adopted      = snapshots->adopted;
  (*addition)->skipEnergies = snapshots->skipEnergies;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsAddLike(HamSnapshots snapshots, const PetscReal mu[], const HamTrajectory *like)
{
  HamTrajectory *added;

  PetscFunctionBegin;
  PetscCall(HamSnapshotsAddSimulation(snapshots, mu, (like->count - 1) * snapshots->substeps));
  added        = &snapshots->trajectories[snapshots->count - 1];
  added->start = like->start;
  if (like->signal.n) PetscCall(HamDenseDuplicate(like->signal, &added->signal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsJoin(HamSnapshots snapshots, HamSnapshots *addition)
{
  PetscFunctionBegin;
  for (HamTrajectory *run = (*addition)->trajectories; run < (*addition)->trajectories + (*addition)->count; run++) {
    HamTrajectory *added;

    PetscCall(HamSnapshotsAddLike(snapshots, run->mu.a, run));
    added            = &snapshots->trajectories[snapshots->count - 1];
    added->simulated = run->simulated;
    added->seconds   = run->seconds;
    added->stepError = run->stepError;
  }
  /* Simulations start from the model's initial state, so there is nothing new to compare. */
  snapshots->setUp = PETSC_TRUE;
  PetscCall(HamSnapshotsDestroy(addition));
  PetscFunctionReturn(PETSC_SUCCESS);
}
