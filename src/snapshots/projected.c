#include "snapshots/projected.h"

typedef struct {
  HamModel                model;
  const HamCompression   *compression;
  HamProjectedTrajectory *projected;
  HamBlockFn             *also;
  void                   *ctx;
} Projector;

static PetscErrorCode ProjectBlock(void *ctx, PetscInt first, const HamDense states[2])
{
  const Projector              *projector = ctx;
  const HamProjectedTrajectory *projected = projector->projected;

  PetscFunctionBegin;
  for (int half = 0; half < 2; half++)
    PetscCall(HamCompressionProject(projector->compression, states[half], HamColumns(HamHalf(projected->Y, half), first, states[half].n),
                                    &HamEntry(projected->outside, first, half)));
  PetscCall(HamModelAddEnergies(projector->model, projected->mu.a, states, PETSC_FALSE, projected->energy.a + first));
  if (projector->also) PetscCall(projector->also(projector->ctx, first, states));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectedCreate(HamSnapshots snapshots, PetscInt k, const HamCompression *compression, HamPhase phase, HamBlockFn *also,
                                  void *ctx, HamProjectedTrajectory *projected)
{
  const HamTrajectory *trajectory = &snapshots->trajectories[k];

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(trajectory->mu, &projected->mu));
  PetscCall(HamDenseCreate(2 * compression->F.n, trajectory->count, &projected->Y));
  PetscCall(HamDenseCreate(trajectory->count, 2, &projected->outside));
  PetscCall(HamDenseCreate(trajectory->count, 1, &projected->energy));
  PetscCall(HamDenseDuplicate(trajectory->signal, &projected->signal));
  PetscCall(HamDenseCreate(0, trajectory->count, &projected->y));
  PetscCall(HamDenseCreate(trajectory->count, 2, &projected->balance));
  projected->start         = trajectory->start;
  projected->velocityGiven = trajectory->velocityGiven;
  PetscCall(HamSnapshotsVisit(snapshots, k, phase, ProjectBlock, &(Projector){snapshots->model, compression, projected, also, ctx}));
  projected->seconds = trajectory->seconds;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectedDestroy(HamProjectedTrajectory *projected)
{
  return HamDenseDestroyAll(&projected->mu, &projected->Y, &projected->outside, &projected->energy, &projected->signal, &projected->y,
                            &projected->balance);
}

HamProjectedTrajectory HamProjectedHead(const HamProjectedTrajectory *projected, PetscInt count)
{
  HamProjectedTrajectory head = *projected;

  head.mu      = HamColumns(projected->mu, 0, 1);
  head.Y       = HamColumns(projected->Y, 0, count);
  head.outside = HamRows(projected->outside, 0, count);
  head.energy  = HamRows(projected->energy, 0, count);
  head.signal  = HamColumns(projected->signal, 0, projected->signal.n);
  head.y       = HamColumns(projected->y, 0, count);
  head.balance = HamRows(projected->balance, 0, count);
  return head;
}
