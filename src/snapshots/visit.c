/* Handing a trajectory's states to a visitor, a block at a time. */
#include "snapshots/visit.h"
#include "model/interface/derivatives.h"

PetscInt HamVisitWidth(HamModel model, PetscInt count)
{
  const PetscInt blocks = (count - 1) / HamBlockWidth(model->layout.N) + 1;

  return (count - 1) / blocks + 1;
}

PetscErrorCode HamVisitSource(HamSnapshots snapshots, PetscInt k, PetscInt count, HamPhase phase, HamBlockFn *see, void *ctx)
{
  HamVisit visit = {
    .snapshots = snapshots, .trajectory = &snapshots->trajectories[k], .count = count, .phase = phase, .see = see, .ctx = ctx};

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  for (int half = 0; half < 2; half++)
    PetscCall(HamDenseCreate(snapshots->model->layout.n, HamVisitWidth(snapshots->model, count), &visit.buffers[half]));
  PetscCall(visit.trajectory->source->visit(&visit));
  PetscCall(HamDenseDestroyAll(&visit.buffers[0], &visit.buffers[1]));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamVisitDeliver(const HamVisit *visit, PetscInt first, const HamDense states[2])
{
  PetscFunctionBegin;
  /* Once for each run, since a derivative may be right for one mu alone. */
  if (visit->trajectory && !first)
    PetscCall(HamModelCheckDerivatives(visit->snapshots->model, visit->trajectory->mu.a, HamColumn(states[0], states[0].n - 1),
                                       HamColumn(states[1], states[1].n - 1)));
  PetscCall(HamPhaseBegin(visit->phase));
  if (visit->see) PetscCall(visit->see(visit->ctx, first, states));
  PetscCall(HamPhaseEnd(visit->phase));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamVisitBlocks(const HamVisit *visit, HamBlockFn *fill, void *ctx)
{
  const PetscInt width = visit->buffers[0].n;

  PetscFunctionBegin;
  for (PetscInt first = 0; first < visit->count; first += width) {
    const PetscInt n         = PetscMin(width, visit->count - first);
    const HamDense states[2] = {HamColumns(visit->buffers[0], 0, n), HamColumns(visit->buffers[1], 0, n)};

    PetscCall(fill(ctx, first, states));
    PetscCall(HamVisitDeliver(visit, first, states));
    if (visit->count == visit->trajectory->count) HamProgressAdd(n);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
