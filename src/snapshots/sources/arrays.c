/* Reading another code's arrays. They are closed between visits, since a set may have more runs than a process may open files. */
#include "snapshots/sources/arrays.h"

PetscErrorCode HamArraysOpen(MPI_Comm comm, HamRunFiles files, HamArrays **result)
{
  HamArrays *arrays;
  HamPath    velocities;

  PetscFunctionBegin;
  PetscCall(PetscNew(&arrays));
  *result       = arrays;
  *arrays       = (HamArrays){.comm = comm, .axes = {files.spaceAxis, files.spaceAxis}};
  arrays->files = (HamRunFiles){.step = files.step, .trains = files.trains};
  PetscCall(HamArrayOpen(comm, files.q, &arrays->open[0]));
  PetscCall(HamArrayGetVelocities(arrays->open[0], velocities));
  if (!files.p && !files.v && velocities[0]) files.v = velocities;
  arrays->given = files.p ? HAM_GIVEN_MOMENTA : files.v ? HAM_GIVEN_VELOCITIES : HAM_GIVEN_NOTHING;
  PetscCall(PetscStrallocpy(files.q, &arrays->specs[0]));
  PetscCall(PetscStrallocpy(files.p ? files.p : files.v, &arrays->specs[1]));
  if (files.unknowns && HamArrayHeadings(arrays->open[0])->count) PetscCall(HamArraySetUnknowns(arrays->open[0], files.unknowns));
  HamArraySayRoles(arrays->open[0]);
  PetscCall(HamRunClockRead(comm, files, arrays->open[0], &arrays->clock));
  if (arrays->clock.others.count) arrays->axes[0] = arrays->axes[1] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The velocities may have the displacements' unnamed clocks too. */
static PetscErrorCode Reopen(HamArrays *arrays, int half)
{
  const HamColumnList *others = &arrays->clock.others;

  PetscFunctionBegin;
  PetscCall(HamArrayOpen(arrays->comm, arrays->specs[half], &arrays->open[half]));
  PetscCall(HamArraySetUnknowns(arrays->open[half], arrays->model->layout.N));
  const PetscInt64 *shape = HamArrayShape(arrays->open[half]);
  if (others->count && shape[1] > others->count && shape[1] > others->columns[others->count - 1])
    PetscCall(HamArraySelectColumns(arrays->open[half], others));
  PetscCall(HamArraySelectColumns(arrays->open[half], &arrays->sensors[half].order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Opens what is not open, in the model's size and order. */
static PetscErrorCode Open(HamArrays *arrays)
{
  HamModel  model  = arrays->model;
  HamLabels labels = {0};

  PetscFunctionBegin;
  if (model->nodes) PetscCall(HamLabelsGather(arrays->comm, model->layout.n, model->nodes, model->directions, &labels));
  for (int half = 0; half < 2; half++) {
    if (!arrays->specs[half]) continue;
    if (!arrays->open[half]) PetscCall(Reopen(arrays, half));
    PetscCall(HamArraySetLabels(arrays->open[half], &labels));
    PetscCall(HamArraySetUnknowns(arrays->open[half], model->layout.N));
  }
  PetscCall(HamLabelsDestroy(&labels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArraysSetModel(HamArrays *arrays, HamModel model)
{
  PetscFunctionBegin;
  if (arrays->model) PetscFunctionReturn(PETSC_SUCCESS);
  arrays->model = model;
  PetscCall(HamRunClockConvert(&arrays->clock, arrays->files, model));
  PetscCall(Open(arrays));
  const PetscInt64 *shape = HamArrayShape(arrays->open[0]);
  const PetscInt    own = HamArraySpaceAxis(arrays->open[0]), axis = own < 0 ? arrays->axes[0] : own;
  /* Unless the columns are the unknowns, their headers are those of the steps. */
  if (axis < 0 ? shape[0] != model->layout.N : axis == 1)
    PetscCall(HamSensorsMatch(model, arrays->specs[0], arrays->open[0], arrays->files.trains, &arrays->sensors[0]));
  if (arrays->specs[1])
    PetscCall(
      HamSensorsMatchRates(model, arrays->specs[1], arrays->open[1], &arrays->sensors[0], arrays->clock.factor, &arrays->sensors[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(HamArrays *arrays)
{
  PetscFunctionBegin;
  for (int half = 0; half < 2; half++)
    if (arrays->open[half]) PetscCall(HamArrayClose(&arrays->open[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(void *data)
{
  HamArrays *arrays = data;

  PetscFunctionBegin;
  PetscCall(Close(arrays));
  for (int half = 0; half < 2; half++) {
    PetscCall(PetscFree(arrays->specs[half]));
    PetscCall(HamSensorMapDestroy(&arrays->sensors[half]));
  }
  PetscCall(HamRunClockDestroy(&arrays->clock));

  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadStored(const HamArrays *arrays, int half, PetscInt first, HamDense columns)
{
  const HamLayout *layout = &arrays->model->layout;
  /* A rank of a grid has several pieces of the natural order, and reading is collective. */
  PetscInt pieces = layout->rows * layout->planes;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &pieces, 1, MPIU_INT, MPI_MAX, arrays->comm));
  if (!columns.n) pieces = 0;
  for (PetscInt piece = 0; piece < pieces; piece++) {
    const PetscInt local = piece * layout->run, length = local < layout->n ? layout->run : 0;

    PetscCall(HamArrayRead(arrays->open[half], arrays->axes[half], length ? HamLayoutNatural(layout, local) : 0, length, first, columns.n,
                           columns.a + (length ? local : 0), columns.ld));
  }
  HamSensorsConvert(&arrays->sensors[half], layout, columns);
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
    PetscCall(HamModelCreateInitial(arrays->model, arrays->mu, &y));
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
  PetscCall(HamVisitForeign(visit));
  PetscCall(Close(arrays));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamTrajectorySource source = {.visit = Visit, .read = Read, .reset = Reset};

static PetscErrorCode Orient(HamArrays *arrays, int half, PetscInt *count)
{
  const PetscInt    N    = arrays->model->layout.N;
  const char       *spec = arrays->specs[half];
  PetscInt         *axis = &arrays->axes[half], own = HamArraySpaceAxis(arrays->open[half]);
  const PetscInt64 *shape = HamArrayShape(arrays->open[half]);

  PetscFunctionBegin;
  if (own >= 0) *axis = own;
  PetscCheck(*axis < 0 ? shape[0] == N || shape[1] == N : shape[*axis] == N, arrays->comm, PETSC_ERR_USER_INPUT,
             "%s is %" PetscInt64_FMT " by %" PetscInt64_FMT ", but a snapshot must have %" PetscInt_FMT " unknowns", spec, shape[0],
             shape[1], N);
  PetscCheck(*axis >= 0 || shape[0] != shape[1] || N == 1, arrays->comm, PETSC_ERR_USER_INPUT,
             "%s is square, so its size does not say which way time runs; give -snapshots_layout time_by_space or space_by_time", spec);
  if (*axis < 0) *axis = shape[0] == N ? 0 : 1;
  *count = (PetscInt)PetscMin(shape[1 - *axis], PETSC_MAX_INT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A finite-element program writes its first result after one step. The initial state goes before that if the motion leads on from it. */
static PetscErrorCode AddMissingStart(HamArrays *arrays, PetscInt count)
{
  enum { STEPS = 3 }; /* the one from the initial state, and two to compare it with */
  const PetscReal  timeRounding = 0.01, maxStepRatio = 3;
  const HamLabels *labels = HamArrayLabels(arrays->open[0]);
  HamDense         q;
  PetscReal        squares[STEPS];

  PetscFunctionBegin;
  if (!labels->count || arrays->given == HAM_GIVEN_MOMENTA || count < STEPS || !arrays->clock.times.count ||
      fabs(arrays->clock.times.start - arrays->clock.times.spacing) > timeRounding * arrays->clock.times.spacing)
    PetscFunctionReturn(PETSC_SUCCESS);
  arrays->added = 1;
  PetscCall(HamDenseCreate(arrays->model->layout.n, STEPS + 1, &q));
  PetscCall(Read(arrays, 0, 0, q));
  for (int j = 0; j < STEPS; j++) {
    HamDenseAdd(HamColumns(q, j, 1), -1, HamColumns(q, j + 1, 1));
    squares[j] = HamDenseDot(HamColumns(q, j, 1), HamColumns(q, j, 1));
  }
  PetscCall(HamDenseSum(arrays->comm, HamWrap(squares, STEPS, 1)));
  PetscCall(HamDenseDestroy(&q));
  arrays->added = squares[0] <= PetscSqr(maxStepRatio) * fmax(squares[1], squares[2]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsAddArrays(HamSnapshots snapshots, const PetscReal mu[], HamArrays *arrays, PetscBool sharedTimes)
{
  HamTrajectory *trajectory;
  PetscInt       count, other;

  PetscFunctionBegin;
  arrays->mu = mu;
  PetscCall(HamArraysSetModel(arrays, snapshots->model));
  PetscCall(Orient(arrays, 0, &count));
  if (arrays->specs[1]) PetscCall(Orient(arrays, 1, &other));
  PetscCheck(!arrays->specs[1] || count == other, arrays->comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " snapshots, but %s has %" PetscInt_FMT, arrays->specs[0], count, arrays->specs[1], other);
  PetscCheck(!arrays->clock.listed || count == arrays->clock.listed || (sharedTimes && count < arrays->clock.listed), arrays->comm,
             PETSC_ERR_USER_INPUT, "%s has %" PetscInt_FMT " times, but %s has %" PetscInt_FMT " snapshots", arrays->clock.source,
             arrays->clock.listed, arrays->specs[0], count);
  if (arrays->clock.listed && count > arrays->clock.times.count) {
    HamSay("%s: the last snapshot is left out, since its step is shorter than the others", arrays->specs[0]);
    count--;
  }
  PetscCall(AddMissingStart(arrays, count));
  PetscCall(HamSnapshotsAddForeign(snapshots, &source, arrays->specs[0], mu, count + arrays->added, arrays->given, &trajectory));
  trajectory->data  = arrays;
  trajectory->start = arrays->added ? 0 : arrays->clock.times.start;
  arrays->mu        = trajectory->mu.a;
  /* Now, since opening a text file again means parsing it again. */
  PetscCall(HamSnapshotsSketch(snapshots, snapshots->count - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
