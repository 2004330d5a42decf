/* A trajectory's states in blocks: from memory, from a file, or as the full model computes them. */
#include "snapshots/snapshots.h"
#include "io/input.h"
#include "model/interface/fom.h"
#include "sys/console.h"

typedef struct {
  HamSnapshots   snapshots;
  HamTrajectory *trajectory;
  HamPhase       phase;
  HamBlockFn    *visit;
  void          *ctx;
  PetscInt       width;
  HamDense       buffers[2];
  HamFile        file; /* being read, or being written for a restart */
  HamArray       arrays[2];
} Visit;

static PetscErrorCode Deliver(const Visit *visit, PetscInt first, const HamDense states[2])
{
  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(visit->phase));
  if (visit->visit) PetscCall(visit->visit(visit->ctx, first, states));
  PetscCall(HamPhaseEnd(visit->phase));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitResident(const Visit *visit)
{
  HamSnapshots   snapshots = visit->snapshots;
  const PetscInt count     = visit->trajectory->count;
  PetscInt       offset    = 0;
  HamDense       all;

  PetscFunctionBegin;
  for (const HamTrajectory *earlier = snapshots->trajectories; earlier < visit->trajectory; earlier++) offset += earlier->count;
  PetscCall(HamDenseOfMat(snapshots->resident, &all));
  for (PetscInt first = 0; first < count; first += visit->width) {
    const PetscInt n         = PetscMin(visit->width, count - first);
    const HamDense states[2] = {HamColumns(all, offset + first, n), HamColumns(all, snapshots->states + offset + first, n)};

    PetscCall(Deliver(visit, first, states));
    HamProgressAdd(n);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Collect(void *ctx, PetscInt step, const PetscReal y[])
{
  const Visit   *visit     = ctx;
  HamModel       model     = visit->snapshots->model;
  const PetscInt column    = step % visit->width;
  const HamDense states[2] = {HamColumns(visit->buffers[0], 0, column + 1), HamColumns(visit->buffers[1], 0, column + 1)};
  HamDense       halves[2];

  PetscFunctionBegin;
  HamStateHalves(model, y, halves);
  for (int half = 0; half < 2; half++) HamDenseCopy(halves[half], HamColumns(states[half], column, 1));
  HamProgressAdd(1);
  if (column + 1 < visit->width && step + 1 < visit->trajectory->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  if (visit->file) PetscCall(HamTrajectoryWrite(visit->file, model, step - column, states));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscCall(Deliver(visit, step - column, states));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Simulate(Visit *visit, const char restartPath[])
{
  HamModel        model      = visit->snapshots->model;
  HamTrajectory  *trajectory = visit->trajectory;
  const PetscReal before     = HamPhaseSeconds(HAM_PHASE_FOM);
  HamDense        y;
  HamFom          fom;

  PetscFunctionBegin;
  if (restartPath[0]) {
    PetscCall(HamFileCreate(model->comm, restartPath, "restart", &visit->file));
    PetscCall(HamTrajectoryBegin(visit->file, model, 0, trajectory->mu.a, trajectory->count, visit->snapshots->h, PETSC_TRUE));
  }
  PetscCall(HamPhaseBegin(HAM_PHASE_FOM));
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &y));
  PetscCall(HamModelInitial(model, trajectory->mu.a, y.a));
  PetscCall(HamFomCreate(model, trajectory->mu.a, visit->snapshots->h, &fom));
  PetscCall(HamFomRun(fom, trajectory->count - 1, y.a, Collect, visit));
  PetscCall(HamFomDestroy(&fom));
  PetscCall(HamDenseDestroy(&y));
  PetscCall(HamPhaseEnd(HAM_PHASE_FOM));
  trajectory->seconds = HamPhaseSeconds(HAM_PHASE_FOM) - before;
  PetscCallMPI(MPI_Bcast(&trajectory->seconds, 1, MPIU_REAL, 0, model->comm));
  if (visit->file) PetscCall(HamFileWriteReal(visit->file, "seconds", trajectory->seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBlock(const Visit *visit, PetscInt first, const HamDense states[2])
{
  const HamTrajectory *trajectory = visit->trajectory;
  HamModel             model      = visit->snapshots->model;

  PetscFunctionBegin;
  if (visit->file) PetscCall(HamTrajectoryRead(visit->file, model, first, states));
  for (int half = 0; half < 2 && !visit->file; half++) {
    const HamLayout *layout = &model->layout;
    HamDense         given;
    PetscInt         runs = layout->rows * layout->planes;

    if (trajectory->given[half]) {
      PetscCall(HamDenseOfMat(trajectory->given[half], &given));
      HamDenseCopy(HamColumns(given, first, states[half].n), states[half]);
      continue;
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &runs, 1, MPIU_INT, MPI_MAX, model->comm));
    for (PetscInt run = 0; run < runs; run++) {
      const PetscInt local = run * layout->run, length = local < layout->n ? layout->run : 0;

      PetscCall(HamArrayRead(visit->arrays[half], trajectory->axes[half], length ? HamLayoutNatural(layout, local) : 0, length, first,
                             states[half].n, states[half].a + (length ? local : 0), states[half].ld));
    }
  }
  /* Only restart files are in the canonical variables. */
  if (trajectory->source != HAM_SOURCE_SIMULATION) PetscCall(HamModelFromUser(model, states));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Visit *visit, const char restartPath[])
{
  HamTrajectory *trajectory = visit->trajectory;
  MPI_Comm       comm       = visit->snapshots->model->comm;

  PetscFunctionBegin;
  if (restartPath[0]) PetscCall(HamFileOpen(comm, restartPath, "restart", &visit->file));
  else if (trajectory->source == HAM_SOURCE_FILE) PetscCall(HamFileOpen(comm, trajectory->paths[0], "snapshots", &visit->file));
  if (visit->file) PetscCall(HamFileEnter(visit->file, "/trajectory_%" PetscInt_FMT, trajectory->group));
  if (restartPath[0]) PetscCall(HamFileReadReal(visit->file, "seconds", &trajectory->seconds));
  for (int half = 0; half < 2 && trajectory->source == HAM_SOURCE_ARRAYS; half++)
    PetscCall(HamArrayOpen(comm, trajectory->paths[half], &visit->arrays[half]));
  for (PetscInt first = 0; first < trajectory->count; first += visit->width) {
    const PetscInt n         = PetscMin(visit->width, trajectory->count - first);
    const HamDense states[2] = {HamColumns(visit->buffers[0], 0, n), HamColumns(visit->buffers[1], 0, n)};

    PetscCall(ReadBlock(visit, first, states));
    PetscCall(Deliver(visit, first, states));
    HamProgressAdd(n);
  }
  for (int half = 0; half < 2 && visit->arrays[half]; half++) PetscCall(HamArrayClose(&visit->arrays[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsVisit(HamSnapshots snapshots, PetscInt k, HamPhase phase, HamBlockFn *visitor, void *ctx)
{
  const HamLayout *layout = &snapshots->model->layout;
  const PetscInt   count = snapshots->trajectories[k].count, blocks = (count - 1) / HamBlockWidth(layout->N) + 1;
  Visit     visit = {.snapshots = snapshots, .trajectory = &snapshots->trajectories[k], .phase = phase, .visit = visitor, .ctx = ctx};
  HamPath   restartPath;
  PetscBool finished;

  PetscFunctionBegin;
  visit.width = (count - 1) / blocks + 1;
  if (snapshots->resident) PetscFunctionReturn(VisitResident(&visit));
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  for (int half = 0; half < 2; half++) PetscCall(HamDenseCreate(layout->n, visit.width, &visit.buffers[half]));
  PetscCall(HamRestartFind(snapshots, k, restartPath, &finished));
  PetscCall(visit.trajectory->source == HAM_SOURCE_SIMULATION && !finished ? Simulate(&visit, restartPath) : Read(&visit, restartPath));
  PetscCall(HamFileClose(&visit.file));
  for (int half = 0; half < 2; half++) PetscCall(HamDenseDestroy(&visit.buffers[half]));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}
