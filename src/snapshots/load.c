/* Reading a set: from memory while it is loaded, and otherwise from its sources. */
#include "snapshots/sources/stepcheck.h"
#include "snapshots/visit.h"

static PetscErrorCode VisitResident(HamSnapshots snapshots, PetscInt k, const HamVisit *visit)
{
  const PetscInt count = snapshots->trajectories[k].count, width = HamVisitWidth(snapshots->model, count);
  const HamDense all    = snapshots->storage;
  PetscInt       offset = 0;

  PetscFunctionBegin;
  for (PetscInt earlier = 0; earlier < k; earlier++) offset += snapshots->trajectories[earlier].count;

  for (PetscInt first = 0; first < count; first += width) {
    const PetscInt n         = PetscMin(width, count - first);
    const HamDense states[2] = {HamColumns(all, offset + first, n), HamColumns(all, snapshots->states + offset + first, n)};

    PetscCall(HamVisitDeliver(visit, first, states));
    HamProgressAdd(n);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsVisit(HamSnapshots snapshots, PetscInt k, HamPhase phase, HamBlockFn *see, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(HamSnapshotsSetUp(snapshots));
  if (snapshots->resident) PetscCall(VisitResident(snapshots, k, &(HamVisit){.phase = phase, .see = see, .ctx = ctx}));
  else PetscCall(HamVisitSource(snapshots, k, snapshots->trajectories[k].count, phase, see, ctx));
  if (snapshots->trajectories[k].source->computed && !snapshots->trajectories[k].simulated) {
    snapshots->trajectories[k].simulated = PETSC_TRUE;
    /* A set with a range has more runs to come. */
    if (!snapshots->range.n) HamSimulationsReportStep(snapshots);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The context is a pair of matrices with room for the whole trajectory. */
static PetscErrorCode Keep(void *ctx, PetscInt first, const HamDense states[2])
{
  const HamDense *whole = ctx;

  for (int half = 0; half < 2; half++) HamDenseCopy(states[half], HamColumns(whole[half], first, states[half].n));
  return PETSC_SUCCESS;
}

PetscErrorCode HamSnapshotsLoad(HamSnapshots snapshots)
{
  HamModel model  = snapshots->model;
  PetscInt offset = 0;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  PetscCall(HamDenseCreate(model->layout.n, 2 * snapshots->states, &snapshots->storage));
  for (PetscInt k = 0; k < snapshots->count; k++) {
    const PetscInt count = snapshots->trajectories[k].count;
    HamDense whole[2] = {HamColumns(snapshots->storage, offset, count), HamColumns(snapshots->storage, snapshots->states + offset, count)};

    PetscCall(HamSnapshotsVisit(snapshots, k, HAM_PHASE_FILES, Keep, whole));
    offset += count;
  }
  PetscCall(HamDenseAsMat(HamModelComm(model), snapshots->storage, &snapshots->resident));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}
