#include "snapshots/snapshots.h"
#include "io/input.h"

PetscErrorCode HamSnapshotsCreate(HamModel model, PetscReal h, HamSnapshots *snapshots)
{
  PetscFunctionBegin;
  PetscCheck(h > 0 && isfinite(h), model->comm, PETSC_ERR_ARG_OUTOFRANGE, "the time step must be positive, not %g", h);
  PetscCall(HamModelSetUp(model));
  PetscCall(PetscNew(snapshots));
  PetscCall(HamModelReference(model, &(*snapshots)->model));
  (*snapshots)->h        = h;
  (*snapshots)->substeps = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsDestroy(HamSnapshots *handle)
{
  HamSnapshots snapshots = *handle;

  PetscFunctionBegin;
  if (!snapshots) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < snapshots->count; k++) {
    PetscCall(HamDenseDestroyAll(&snapshots->trajectories[k].mu, &snapshots->trajectories[k].signal));
    for (int half = 0; half < 2; half++) {
      PetscCall(MatDestroy(&snapshots->trajectories[k].given[half]));
      PetscCall(PetscFree(snapshots->trajectories[k].paths[half]));
    }
  }
  PetscCall(PetscFree(snapshots->trajectories));
  PetscCall(HamSnapshotsUnload(snapshots));
  PetscCall(HamModelDestroy(&snapshots->model));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsAdd(HamSnapshots snapshots, HamSource source, const PetscReal mu[], PetscInt count, HamTrajectory **trajectory)
{
  HamModel model = snapshots->model;

  PetscFunctionBegin;
  PetscCheck(count >= 1, model->comm, PETSC_ERR_ARG_OUTOFRANGE, "a trajectory needs a state, not %" PetscInt_FMT, count);
  PetscCheck(count < PETSC_MAX_INT / 2 - snapshots->states, model->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "-ts_max_steps: too many snapshots for this PETSc's integers");
  PetscCheck(mu || !model->parameters, model->comm, PETSC_ERR_ARG_NULL, "the model has parameters, but a trajectory gives none");
  PetscCall(PetscRealloc(sizeof(HamTrajectory) * (size_t)(snapshots->count + 1), &snapshots->trajectories));
  *trajectory  = &snapshots->trajectories[snapshots->count++];
  **trajectory = (HamTrajectory){.source = source, .count = count, .seconds = NAN, .velocityGiven = PETSC_TRUE};
  snapshots->states += count;
  PetscCall(HamDenseDuplicate(HamWrap(mu, model->parameters, 1), &(*trajectory)->mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsAddSimulation(HamSnapshots snapshots, const PetscReal mu[], PetscInt steps)
{
  HamTrajectory *trajectory;

  return HamSnapshotsAdd(snapshots, HAM_SOURCE_SIMULATION, mu, steps + 1, &trajectory);
}

PetscErrorCode HamSnapshotsAddTrajectory(HamSnapshots snapshots, const PetscReal mu[], Mat Q, Mat P)
{
  HamModel       model = snapshots->model;
  HamTrajectory *trajectory;
  HamDense       given[2];
  int            valid[2];

  PetscFunctionBegin;
  PetscCall(HamDenseOfMat(Q, &given[0]));
  PetscCall(HamDenseOfMat(P, &given[1]));
  valid[0] = given[0].m == model->layout.n && given[1].m == model->layout.n && given[0].n == given[1].n;
  valid[1] = isfinite(HamDenseMaxNorm(given[0]) + HamDenseMaxNorm(given[1])) != 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, valid, 2, MPI_INT, MPI_LAND, model->comm));
  PetscCheck(valid[0], model->comm, PETSC_ERR_ARG_SIZ, "Q and P must have the model's row layout and equally many columns");
  PetscCheck(valid[1], model->comm, PETSC_ERR_FP, "Q or P holds a NaN or an infinity");
  PetscCall(HamSnapshotsAdd(snapshots, HAM_SOURCE_MATRICES, mu, given[0].n, &trajectory));
  for (int half = 0; half < 2; half++) PetscCall(PetscObjectReference((PetscObject)(trajectory->given[half] = half ? P : Q)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Orient(HamModel model, const char spec[], PetscInt *axis, PetscInt *count)
{
  const PetscInt N = model->layout.N;
  PetscInt64     shape[2];
  HamArray       array;

  PetscFunctionBegin;
  PetscCall(HamArrayOpen(model->comm, spec, &array));
  PetscCall(HamArrayGetShape(array, shape));
  PetscCall(HamArrayClose(&array));
  PetscCheck(*axis < 0 ? shape[0] == N || shape[1] == N : shape[*axis] == N, model->comm, PETSC_ERR_USER_INPUT,
             "%s is %" PetscInt64_FMT " by %" PetscInt64_FMT ", but the model has %" PetscInt_FMT " unknowns", spec, shape[0], shape[1], N);
  PetscCheck(*axis >= 0 || shape[0] != shape[1] || N == 1, model->comm, PETSC_ERR_USER_INPUT,
             "%s is square, so its size does not say which way time runs; give -snapshots_layout time_by_space or space_by_time", spec);
  if (*axis < 0) *axis = shape[0] == N ? 0 : 1;
  *count = (PetscInt)PetscMin(shape[1 - *axis], PETSC_MAX_INT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsAddArrays(HamSnapshots snapshots, const PetscReal mu[], const char q[], const char p[], PetscInt spaceAxis)
{
  HamModel       model   = snapshots->model;
  PetscInt       axes[2] = {spaceAxis, spaceAxis}, counts[2];
  HamTrajectory *trajectory;

  PetscFunctionBegin;
  for (int half = 0; half < 2; half++) PetscCall(Orient(model, half ? p : q, &axes[half], &counts[half]));
  PetscCheck(counts[0] == counts[1], model->comm, PETSC_ERR_USER_INPUT, "%s has %" PetscInt_FMT " snapshots, but %s has %" PetscInt_FMT, q,
             counts[0], p, counts[1]);
  PetscCall(HamSnapshotsAdd(snapshots, HAM_SOURCE_ARRAYS, mu, counts[0], &trajectory));
  for (int half = 0; half < 2; half++) {
    trajectory->axes[half] = axes[half];
    PetscCall(PetscStrallocpy(half ? p : q, &trajectory->paths[half]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  HamDense all;
  PetscInt offset;
} Loader;

static PetscErrorCode Keep(void *ctx, PetscInt first, const HamDense states[2])
{
  const Loader *loader = ctx;

  for (int half = 0; half < 2; half++)
    HamDenseCopy(states[half], HamColumns(loader->all, half * (loader->all.n / 2) + loader->offset + first, states[half].n));
  return PETSC_SUCCESS;
}

PetscErrorCode HamSnapshotsLoad(HamSnapshots snapshots)
{
  HamModel model  = snapshots->model;
  Loader   loader = {0};

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  PetscCall(HamDenseCreate(model->layout.n, 2 * snapshots->states, &snapshots->storage));
  loader.all = snapshots->storage;
  for (PetscInt k = 0; k < snapshots->count; loader.offset += snapshots->trajectories[k++].count)
    PetscCall(HamSnapshotsVisit(snapshots, k, HAM_PHASE_FILES, Keep, &loader));
  PetscCall(HamDenseAsMat(model->comm, snapshots->storage, &snapshots->resident));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsUnload(HamSnapshots snapshots)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&snapshots->resident));
  PetscCall(HamDenseDestroy(&snapshots->storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}
