/* One pass over a trajectory gives its coordinates in the compression basis, its energies and outputs, and the check of its equations. */
#include "snapshots/projected.h"
#include "model/interface/gauges.h"
#include "model/interface/ports.h"
#include "snapshots/defect.h"

/* Of what an output would be if every unknown in it moved as far as the one that moves most. */
static const PetscReal outputRounding = 1e-7;

typedef struct {
  HamModel                model;
  const HamCompression   *compression;
  HamProjectedTrajectory *projected;
  HamBlockFn             *also;
  void                   *ctx;
  HamDefect              *defect; /* or NULL */
  PetscBool               energies;
  PetscReal               peaks[2]; /* of the rank's q and s */
} Projector;

static PetscErrorCode ProjectBlock(void *ctx, PetscInt first, const HamDense states[2])
{
  Projector                    *projector = ctx;
  const HamProjectedTrajectory *projected = projector->projected;

  PetscFunctionBegin;
  for (int half = 0; half < 2; half++)
    PetscCall(HamCompressionProject(projector->compression, states[half], HamColumns(HamHalf(projected->Y, half), first, states[half].n),
                                    &HamEntry(projected->outside, first, half)));
  if (projector->energies)
    PetscCall(HamModelAddEnergies(projector->model, projected->mu.a, states, PETSC_FALSE, projected->energy.a + first));
  if (projected->y.m) {
    PetscCall(HamModelOutputs(projector->model, states, HamColumns(projected->y, first, states[0].n)));
    for (int half = 0; half < 2; half++) projector->peaks[half] = fmax(projector->peaks[half], HamDenseMaxNorm(states[half]));
  }
  if (projector->defect) PetscCall(HamDefectAddBlock(projector->defect, first, states));
  if (projector->also) PetscCall(projector->also(projector->ctx, first, states));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindFloors(HamModel model, PetscReal peaks[2], HamDense *floors)
{
  HamDense bounds;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, peaks, 2, MPIU_REAL, MPI_MAX, HamModelComm(model)));
  PetscCall(HamModelOutputBounds(model, &bounds));
  PetscCall(HamDenseCreate(model->outputs, 1, floors));
  for (int half = 0; half < 2; half++) HamDenseAdd(*floors, outputRounding * peaks[half], HamColumns(bounds, half, 1));
  PetscCall(HamDenseDestroy(&bounds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the source did not tell the work or the loss, it is 0 if there can be none, and else NaN. */
static PetscErrorCode CopyBalance(HamModel model, const HamTrajectory *trajectory, HamDense *balance)
{
  PetscFunctionBegin;
  if (trajectory->balance.n) PetscFunctionReturn(HamDenseDuplicate(trajectory->balance, balance));
  PetscCall(HamDenseCreate(trajectory->count, 2, balance));
  for (PetscInt j = 0; j < balance->m; j++) {
    if (trajectory->signal.n) HamEntry(*balance, j, 0) = NAN;
    if (HamModelMayDissipate(model)) HamEntry(*balance, j, 1) = NAN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectedCreate(HamSnapshots snapshots, PetscInt k, const HamCompression *compression, HamPhase phase, HamBlockFn *also,
                                  void *ctx, HamProjectedTrajectory *projected)
{
  HamTrajectory *trajectory = &snapshots->trajectories[k];
  HamDefect      defect     = {.snapshots = snapshots, .trajectory = trajectory};
  Projector      projector  = {.model = snapshots->model, .compression = compression, .projected = projected, .also = also, .ctx = ctx};

  PetscFunctionBegin;
  if (HamSnapshotsAreChecked(snapshots) && !trajectory->trusted) projector.defect = &defect;
  projector.energies = (PetscBool)(projector.defect || !snapshots->skipEnergies);
  *projected = (HamProjectedTrajectory){.start = trajectory->start, .velocityGiven = (PetscBool)(trajectory->given != HAM_GIVEN_NOTHING)};
  PetscCall(HamDenseDuplicate(trajectory->mu, &projected->mu));
  PetscCall(HamDenseDuplicate(trajectory->signal, &projected->signal));
  PetscCall(HamDenseCreate(2 * compression->F.n, trajectory->count, &projected->Y));
  PetscCall(HamDenseCreate(trajectory->count, 2, &projected->outside));
  PetscCall(HamDenseCreate(trajectory->count, 1, &projected->energy));
  PetscCall(HamDenseCreate(snapshots->model->outputs, trajectory->count, &projected->y));
  PetscCall(HamSnapshotsVisit(snapshots, k, phase, ProjectBlock, &projector));
  PetscCall(FindFloors(snapshots->model, projector.peaks, &projected->floors));
  PetscCall(CopyBalance(snapshots->model, trajectory, &projected->balance));
  if (projector.defect) PetscCall(HamDefectJudge(&defect, projected));
  projected->seconds = trajectory->seconds;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectedDestroy(HamProjectedTrajectory *projected)
{
  return HamDenseDestroyAll(&projected->mu, &projected->Y, &projected->outside, &projected->energy, &projected->signal, &projected->y,
                            &projected->floors, &projected->balance);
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
  head.floors  = HamColumns(projected->floors, 0, 1);
  head.balance = HamRows(projected->balance, 0, count);
  return head;
}

/* The largest squared norm of q among a few states. */
static PetscReal Size(const HamProjectedTrajectory *projected)
{
  enum { PARTS = 4 };
  PetscReal size = 0;

  for (PetscInt i = 0; i <= PARTS; i++) {
    const HamDense q = HamColumns(HamHalf(projected->Y, 0), i * ((projected->Y.n - 1) / PARTS), 1);

    size = fmax(size, HamDenseDot(q, q));
  }
  return size;
}

static PetscBool Within(HamDense A, HamDense B, PetscReal square)
{
  for (PetscInt j = 0; j < A.n; j++) {
    PetscReal sum = 0;

    for (PetscInt i = 0; i < A.m; i++)
      if ((sum += PetscSqr(HamEntry(A, i, j) - HamEntry(B, i, j))) > square) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscBool HamProjectedOverlap(const HamProjectedTrajectory *a, const HamProjectedTrajectory *b)
{
  const HamDense A = HamHalf(a->Y, 0), B = HamHalf(b->Y, 0);
  const PetscInt shortest = PetscMax(PetscMin(A.n, B.n) / 2, 2);
  /* A copy may have been printed with six digits. */
  const PetscReal square = 1e-10 * fmin(Size(a), Size(b));

  for (PetscInt shift = shortest - B.n; shift <= A.n - shortest; shift++) {
    const PetscInt inA = PetscMax(shift, 0), inB = PetscMax(-shift, 0), n = PetscMin(A.n - inA, B.n - inB);

    /* Runs that have come to rest, or have not begun to move, are alike without being the same. */
    if (n >= shortest && Within(HamColumns(A, inA, n), HamColumns(B, inB, n), square) &&
        !Within(HamColumns(A, inA, n - 1), HamColumns(A, inA + 1, n - 1), 4 * square))
      return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

PetscInt HamProjectedDistinct(PetscInt count, const HamProjectedTrajectory trajectories[], PetscInt distinct[])
{
  PetscInt found = 0;

  for (PetscInt k = 0; k < count; k++) {
    PetscInt i = 0;

    while (i < found && !HamProjectedOverlap(&trajectories[distinct[i]], &trajectories[k])) i++;
    if (i == found) distinct[found++] = k;
    else if (trajectories[k].Y.n > trajectories[distinct[i]].Y.n) distinct[i] = k;
  }
  if (found < count)
    HamWarn("%" PetscInt_FMT " of the %" PetscInt_FMT " training runs repeat others; each is left out together with its repeats",
            count - found, count);
  return found;
}
