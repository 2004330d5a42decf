/* Further runs for a trainer whose snapshots are projected already. The compression basis holds all of the earlier ones, so they have no
   part in its new directions, and are not read again. */
#include "train/trainer.h"
#include "sys/console.h"

PetscErrorCode HamTrainerHoldAddition(const HamTrainer *trainer, HamSnapshots addition)
{
  PetscFunctionBegin;
  if (trainer->streaming) PetscFunctionReturn(PETSC_SUCCESS);
  HamProgressBegin("full model", addition->states);
  PetscCall(HamSnapshotsLoad(addition));
  HamProgressEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerProjectAddition(const HamTrainer *trainer, HamSnapshots addition, HamProjectedTrajectory trajectories[])
{
  PetscFunctionBegin;
  HamProgressBegin(addition->resident || addition->trajectories->simulated ? "projecting snapshots" : "full model", addition->states);
  for (PetscInt k = 0; k < addition->count; k++)
    PetscCall(HamProjectedCreate(addition, k, &trainer->subspace->compression, HAM_PHASE_BASIS, NULL, NULL, &trajectories[k]));
  HamProgressEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerFollowCompression(HamTrainer *trainer)
{
  const PetscInt directions = trainer->subspace->compression.F.n;

  PetscFunctionBegin;
  for (HamProjectedTrajectory *run = trainer->trajectories; run < trainer->trajectories + trainer->snapshots->count; run++) {
    HamDense before = run->Y;

    PetscCall(HamDenseCreate(2 * directions, before.n, &run->Y));
    for (int half = 0; half < 2; half++) HamDenseCopy(HamHalf(before, half), HamHalf(run->Y, half));
    PetscCall(HamDenseDestroy(&before));
  }
  trainer->exact = 2 * directions;
  PetscCall(HamSubspaceProjectModel(trainer->subspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerAbsorb(HamTrainer *trainer, HamSnapshots *addition)
{
  const PetscInt earlier = trainer->snapshots->count;

  PetscFunctionBegin;
  PetscCall(HamTrainerCompressAddition(trainer, *addition));
  PetscCall(HamTrainerFollowCompression(trainer));
  PetscCall(PetscRealloc(sizeof(HamProjectedTrajectory) * (size_t)(earlier + (*addition)->count), &trainer->trajectories));
  PetscCall(HamTrainerProjectAddition(trainer, *addition, trainer->trajectories + earlier));
  PetscCall(HamSnapshotsJoin(trainer->snapshots, addition));
  PetscFunctionReturn(PETSC_SUCCESS);
}
