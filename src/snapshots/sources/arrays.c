#include "snapshots/sources/arrays.h"
#include "snapshots/sources/inner.h"

static PetscErrorCode ReadTimes(HamArrays *arrays, const char spec[])
{
  const PetscReal *own;
  PetscReal       *list = NULL;

  PetscFunctionBegin;
  PetscCall(PetscStrallocpy(spec ? spec : arrays->specs[0], &arrays->timesName));
  if (spec) PetscCall(HamReadTable(arrays->comm, spec, 1, &arrays->listed, &list));
  else PetscCall(HamArrayGetTimes(arrays->open[0], &arrays->listed, &own));
  PetscCall(HamTimesRecognize(arrays->comm, arrays->timesName, arrays->listed, spec ? list : own, &arrays->times));
  PetscCall(PetscFree(list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A table with no header has the times in its first column if that ascends steadily, and is one too many for the model; or, with no
   model, if the table is as narrow as a record of sensors. */
static PetscErrorCode FindTimeColumn(HamArrays *arrays, HamRunFiles files)
{
  PetscInt64 shape[2];
  PetscInt   axis, steady = 0, ascending = 0;
  HamDense   t;

  PetscFunctionBegin;
  PetscCall(HamArrayGetSpaceAxis(arrays->open[0], &axis));
  PetscCall(HamArrayGetShape(arrays->open[0], shape));
  if (arrays->listed || axis >= 0 || files.spaceAxis == 0 || shape[0] < 5 || shape[0] >= PETSC_MAX_INT / 2 ||
      (files.unknowns ? shape[1] != files.unknowns + 1 || shape[0] == files.unknowns : shape[1] < 2 || shape[1] > 16))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate((PetscInt)shape[0], 1, &t));
  PetscCall(HamArrayRead(arrays->open[0], 0, 0, t.m, 0, 1, t.a, t.ld));
  for (PetscInt j = 1; j < t.m; j++) {
    ascending += t.a[j] > t.a[j - 1];
    steady += fabs(t.a[j] - t.a[j - 1] - (t.a[1] - t.a[0])) <= 0.1 * (t.a[1] - t.a[0]);
  }
  if (ascending == t.m - 1 && steady >= 0.9 * ascending) {
    PetscCall(HamTimesRecognize(arrays->comm, files.q, t.m, t.a, &arrays->times));
    arrays->listed  = t.m;
    arrays->skipped = arrays->axes[0] = arrays->axes[1] = 1;
    HamSay("%s: the first column is taken for the times", files.q);
  }
  PetscCall(HamDenseDestroy(&t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArraysOpen(MPI_Comm comm, HamRunFiles files, HamArrays **result)
{
  HamArrays *arrays;
  HamPath    velocities;

  PetscFunctionBegin;
  PetscCall(PetscNew(&arrays));
  *result = arrays;
  *arrays = (HamArrays){.comm = comm, .axes = {files.spaceAxis, files.spaceAxis}};
  PetscCall(HamArrayOpen(comm, files.q, &arrays->open[0]));
  PetscCall(HamArrayGetVelocities(arrays->open[0], velocities));
  if (!files.p && !files.v && velocities[0]) files.v = velocities;
  arrays->given = files.p ? HAM_GIVEN_MOMENTA : files.v ? HAM_GIVEN_VELOCITIES : HAM_GIVEN_NOTHING;
  PetscCall(PetscStrallocpy(files.q, &arrays->specs[0]));
  PetscCall(PetscStrallocpy(files.p ? files.p : files.v, &arrays->specs[1]));
  PetscCall(ReadTimes(arrays, files.t));
  PetscCall(FindTimeColumn(arrays, files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Opens what is not open, in the model's size and order. */
static PetscErrorCode Open(HamArrays *arrays)
{
  HamModel  model  = arrays->model;
  HamLabels labels = {0};

  PetscFunctionBegin;
  if (model->nodes) PetscCall(HamLabelsGather(arrays->comm, model->layout.n, model->nodes, model->directions, &labels));
  for (int half = 0; half < 2 && arrays->specs[half]; half++) {
    if (!arrays->open[half]) PetscCall(HamArrayOpen(arrays->comm, arrays->specs[half], &arrays->open[half]));
    PetscCall(HamArraySetLabels(arrays->open[half], &labels));
    PetscCall(HamArraySetUnknowns(arrays->open[half], model->layout.N));
  }
  PetscCall(HamLabelsDestroy(&labels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(HamArrays *arrays)
{
  PetscFunctionBegin;
  for (int half = 0; half < 2; half++)
    if (arrays->open[half]) PetscCall(HamArrayClose(&arrays->open[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *data)
{
  HamArrays *arrays = data;

  PetscFunctionBegin;
  PetscCall(Close(arrays));
  for (int half = 0; half < 2; half++) PetscCall(PetscFree(arrays->specs[half]));
  PetscCall(PetscFree(arrays->timesName));
  PetscCall(PetscFree(arrays));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadStored(const HamArrays *arrays, int half, PetscInt first, HamDense columns)
{
  const HamLayout *layout = &arrays->model->layout;
  PetscInt         runs   = layout->rows * layout->planes;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &runs, 1, MPIU_INT, MPI_MAX, arrays->comm));
  for (PetscInt run = 0; run < runs && columns.n; run++) {
    const PetscInt local = run * layout->run, length = local < layout->n ? layout->run : 0;

    PetscCall(HamArrayRead(arrays->open[half], arrays->axes[half], length ? arrays->skipped + HamLayoutNatural(layout, local) : 0, length,
                           first, columns.n, columns.a + (length ? local : 0), columns.ld));
  }
  PetscCall(HamRestoreInnerNodes(arrays->model, arrays->mu, arrays->open[half], arrays->specs[half], columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(void *data, int half, PetscInt first, HamDense columns)
{
  const HamArrays *arrays  = data;
  const PetscInt   initial = first < arrays->added;
  HamDense         y;

  PetscFunctionBegin;
  if (initial) {
    PetscCall(HamDenseCreate(2 * columns.m, 1, &y));
    PetscCall(HamModelInitial(arrays->model, arrays->mu, y.a));
    HamDenseCopy(HamHalf(y, half), HamColumns(columns, 0, 1));
    PetscCall(HamDenseDestroy(&y));
  }
  PetscCall(ReadStored(arrays, half, first + initial - arrays->added, HamColumns(columns, initial, columns.n - initial)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Visit(const HamVisit *visit)
{
  HamArrays *arrays = visit->trajectory->data;

  PetscFunctionBegin;
  if (!arrays->open[0]) PetscCall(Open(arrays));
  PetscCall(HamVisitForeign(visit, arrays->given, Read, arrays));
  PetscCall(Close(arrays));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamSource source = {.visit = Visit, .destroy = Destroy};

static PetscErrorCode Orient(HamArrays *arrays, int half, PetscInt *count)
{
  const PetscInt N    = arrays->model->layout.N;
  const char    *spec = arrays->specs[half];
  PetscInt      *axis = &arrays->axes[half], own;
  PetscInt64     shape[2];

  PetscFunctionBegin;
  PetscCall(HamArrayGetShape(arrays->open[half], shape));
  PetscCall(HamArrayGetSpaceAxis(arrays->open[half], &own));
  if (own >= 0) *axis = own;
  shape[1] -= arrays->skipped;
  PetscCheck(*axis < 0 ? shape[0] == N || shape[1] == N : shape[*axis] == N, arrays->comm, PETSC_ERR_USER_INPUT,
             "%s is %" PetscInt64_FMT " by %" PetscInt64_FMT ", but %s %" PetscInt_FMT " unknowns", spec, shape[0], shape[1],
             arrays->model->bare ? "the first run has" : "the model has", N);
  PetscCheck(*axis >= 0 || shape[0] != shape[1] || N == 1, arrays->comm, PETSC_ERR_USER_INPUT,
             "%s is square, so its size does not say which way time runs; give -snapshots_layout time_by_space or space_by_time", spec);
  if (*axis < 0) *axis = shape[0] == N ? 0 : 1;
  *count = (PetscInt)PetscMin(shape[1 - *axis], PETSC_MAX_INT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A finite-element program writes its first result after one step. The initial state goes before that if the motion leads on from it. */
static PetscErrorCode AddMissingStart(HamArrays *arrays, PetscInt count)
{
  const HamLabels *labels;
  HamDense         q;
  PetscReal        squares[3];

  PetscFunctionBegin;
  PetscCall(HamArrayGetLabels(arrays->open[0], &labels));
  if (!labels->count || arrays->given == HAM_GIVEN_MOMENTA || count < 3 || !arrays->times.count ||
      fabs(arrays->times.start - arrays->times.spacing) > 0.01 * arrays->times.spacing)
    PetscFunctionReturn(PETSC_SUCCESS);
  arrays->added = 1;
  PetscCall(HamDenseCreate(arrays->model->layout.n, 4, &q));
  PetscCall(Read(arrays, 0, 0, q));
  for (int j = 0; j < 3; j++) {
    HamDenseAdd(HamColumns(q, j, 1), -1, HamColumns(q, j + 1, 1));
    squares[j] = HamDenseDot(HamColumns(q, j, 1), HamColumns(q, j, 1));
  }
  PetscCall(HamDenseSum(arrays->comm, HamWrap(squares, 3, 1)));
  PetscCall(HamDenseDestroy(&q));
  arrays->added = squares[0] <= 9 * fmax(squares[1], squares[2]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsAddArrays(HamSnapshots snapshots, const PetscReal mu[], HamArrays *arrays, PetscBool sharedTimes)
{
  HamTrajectory *trajectory;
  PetscInt       count, other;

  PetscFunctionBegin;
  arrays->model = snapshots->model;
  arrays->mu    = mu;
  PetscCall(Open(arrays));
  PetscCall(Orient(arrays, 0, &count));
  if (arrays->specs[1]) PetscCall(Orient(arrays, 1, &other));
  PetscCheck(!arrays->specs[1] || count == other, arrays->comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " snapshots, but %s has %" PetscInt_FMT, arrays->specs[0], count, arrays->specs[1], other);
  PetscCheck(!arrays->listed || count == arrays->listed || (sharedTimes && count < arrays->listed), arrays->comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " times, but %s has %" PetscInt_FMT " snapshots", arrays->timesName, arrays->listed, arrays->specs[0],
             count);
  if (arrays->listed && count > arrays->times.count) {
    HamSay("%s: the last snapshot is left out, since its step is shorter than the others", arrays->specs[0]);
    count--;
  }
  PetscCall(AddMissingStart(arrays, count));
  PetscCall(HamSnapshotsAddForeign(snapshots, &source, arrays->specs[0], mu, count + arrays->added, arrays->given, &trajectory));
  trajectory->data  = arrays;
  trajectory->start = arrays->added ? 0 : arrays->times.start;
  arrays->mu        = trajectory->mu.a;
  /* Now, since opening a text file again means parsing it again. */
  PetscCall(HamSnapshotsSketch(snapshots, snapshots->count - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
