/* A trajectory in one of our own snapshots files. */
#include "model/interface/columns.h"
#include "snapshots/visit.h"
#include <string.h>

/* The relative error of a spacing that is found from stored times; and of those times, whose digits a late start takes from it. */
static const PetscReal spacingTolerance = 1e-9, timeRounding = 1e-15;

typedef struct {
  PetscInt   number, stride; /* of the group, and from one snapshot that is read to the next */
  PetscInt64 identity;       /* of the file */
  char       path[];
} Group;

typedef struct {
  HamTrajectoryGroup group;
  PetscInt           stride;
} Reader;

static PetscErrorCode ReadStates(void *ctx, PetscInt first, const HamDense states[2])
{
  Reader *reader = ctx;

  PetscFunctionBegin;
  if (reader->stride == 1) PetscFunctionReturn(HamTrajectoryReadStates(&reader->group, first, states));
  for (PetscInt j = 0; j < states[0].n; j++) {
    const HamDense state[2] = {HamColumns(states[0], j, 1), HamColumns(states[1], j, 1)};

    PetscCall(HamTrajectoryReadStates(&reader->group, (first + j) * reader->stride, state));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Visit(const HamVisit *visit)
{
  const Group       *stored = visit->trajectory->data;
  HamTrajectoryGroup group  = {.model = visit->snapshots->model, .mu = visit->trajectory->mu.a};

  PetscFunctionBegin;
  PetscCall(HamFileReopen(HamModelComm(group.model), stored->path, stored->identity, &group.file));
  PetscCall(HamFileEnter(group.file, "/trajectory_%" PetscInt_FMT, stored->number));
  PetscCall(HamVisitBlocks(visit, ReadStates, &(Reader){group, stored->stride}));
  PetscCall(HamFileClose(&group.file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamTrajectorySource source = {.visit = Visit};

PetscErrorCode HamSnapshotsFileDescribe(MPI_Comm comm, const char path[], HamModel *model, PetscReal *h, PetscInt *substeps)
{
  HamFile file;

  PetscFunctionBegin;
  PetscCall(HamFileOpen(comm, path, "snapshots", &file));
  PetscCall(HamFileReadPositive(file, "time_step", h));
  *substeps = 1;
  if (HamFileVersion(file) > 1) PetscCall(HamFileReadInt(file, "substeps", 1, PETSC_MAX_INT / 4, substeps));
  if (!*model) PetscCall(HamModelReadDefinition(comm, file, model));
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTimes(HamSnapshots snapshots, HamFile file, PetscInt k, HamTimes *times, PetscInt *stride)
{
  HamModel    model = snapshots->model;
  MPI_Comm    comm  = HamModelComm(model);
  const char *path  = HamFilePath(file);
  HamDense    t;

  PetscFunctionBegin;
  PetscCall(HamFileReadDense(file, "t", -1, 1, &t));
  PetscCall(HamTimesRecognize(comm, path, t.m, t.a, times));
  PetscCall(HamDenseDestroy(&t));
  *stride = snapshots->thinned && times->count > 1 ? (PetscInt)PetscClipInterval(round(snapshots->h / times->spacing), 1, times->count) : 1;
  const PetscReal spacing = snapshots->h / *stride;

  PetscCheck(times->count < 2 || fabs(times->spacing - spacing) <= spacingTolerance * spacing + timeRounding * fabs(times->start), comm,
             PETSC_ERR_USER_INPUT, "%s has the time step %g, but training needs one throughout, here %g", path, times->spacing,
             snapshots->h);
  PetscCheck(HamFileHas(file, "q") || !HamFileHas(file, "energy"), comm, PETSC_ERR_USER_INPUT,
             "%s holds no states to train on: it was written with -output_fields false", path);
  for (int half = 0; half < 2; half++) {
    PetscInt N, count;

    PetscCall(HamFileGetShape(file, half ? "p" : "q", &N, &count));
    PetscCheck(N == model->layout.N && count == times->count, comm, PETSC_ERR_USER_INPUT,
               "%s: trajectory %" PetscInt_FMT " has %" PetscInt_FMT " snapshots of %" PetscInt_FMT
               " unknowns, but its times and the model call for %" PetscInt_FMT " of %" PetscInt_FMT,
               path, k, count, N, times->count, model->layout.N);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBalance(HamFile file, PetscInt stored, PetscInt stride, HamTrajectory *trajectory)
{
  HamDense all = {0};

  PetscFunctionBegin;
  PetscCall(HamTrajectoryReadBalance(file, stored, &all));
  if (all.n) PetscCall(HamDenseCreate(trajectory->count, all.n, &trajectory->balance));
  for (PetscInt j = 0; j < trajectory->balance.m; j++) HamDenseCopy(HamRows(all, j * stride, 1), HamRows(trajectory->balance, j, 1));
  PetscCall(HamDenseDestroy(&all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddGroup(HamSnapshots snapshots, HamFile file, PetscInt k)
{
  HamModel       model = snapshots->model;
  const char    *path  = HamFilePath(file);
  HamTrajectory *trajectory;
  Group         *group;
  HamDense       mu, signal;
  HamTimes       times;
  PetscInt       stride = 1;
  char           name[sizeof(HamPath) + 64];

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/trajectory_%" PetscInt_FMT, k));
  PetscCall(HamFileReadDense(file, "mu", -1, 1, &mu));
  PetscCheck(mu.m == model->parameters, HamModelComm(model), PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " parameters, but the model has %" PetscInt_FMT, path, mu.m, model->parameters);
  PetscCall(ReadTimes(snapshots, file, k, &times, &stride));
  PetscCall(HamTrajectoryReadInput(&(HamTrajectoryGroup){file, model, mu.a}, &signal));
  PetscCall(PetscSNPrintf(name, sizeof(name), "trajectory %" PetscInt_FMT " of %s", k, path));
  PetscCall(HamSnapshotsAdd(snapshots, &source, name, mu.a, (times.count + stride - 1) / stride, &trajectory));
  PetscCall(PetscMalloc(sizeof(Group) + strlen(path) + 1, &group));
  PetscCall(PetscArraycpy(group->path, path, strlen(path) + 1));
  group->number     = k;
  group->stride     = stride;
  group->identity   = HamFileIdentity(file);
  trajectory->data  = group;
  trajectory->start = times.start;
  PetscCall(HamSnapshotsSetSignal(snapshots, snapshots->count - 1, signal));
  PetscCall(ReadBalance(file, times.count, stride, trajectory));
  if (HamFileHas(file, "seconds")) PetscCall(HamFileReadReal(file, "seconds", &trajectory->seconds));
  PetscCall(HamDenseDestroyAll(&mu, &signal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As many unknowns may still be those of another equation or another grid. A model that is only data has no name to go by. */
static PetscErrorCode RequireSameGrid(HamModel model, HamFile file)
{
  enum { FORM, TYPE, OPTIONS, TEXTS };
  const char *const names[TEXTS] = {"stored_as", "type", "options"};
  char             *texts[TEXTS];
  HamModel          stored = NULL;

  PetscFunctionBegin;
  if (!model->grid.dim || !model->definition.options) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/model"));
  for (int i = 0; i < TEXTS; i++) PetscCall(HamFileReadText(file, names[i], &texts[i]));
  if (!strcmp(texts[FORM], "options")) {
    PetscCheck(!strcmp(texts[TYPE], model->type), HamModelComm(model), PETSC_ERR_USER_INPUT,
               "%s holds snapshots of %s, but the model is %s", HamFilePath(file), texts[TYPE], model->type);
    if (strcmp(texts[OPTIONS], model->definition.options) != 0) PetscCall(HamModelReadDefinition(HamModelComm(model), file, &stored));
  }
  for (int axis = 0; axis < HAM_MAX_AXES; axis++)
    PetscCheck(!stored || stored->grid.size[axis] == model->grid.size[axis], HamModelComm(model), PETSC_ERR_USER_INPUT,
               "%s is on a grid with %" PetscInt_FMT " points along %c, but the model has %" PetscInt_FMT, HamFilePath(file),
               stored->grid.size[axis], 'x' + axis, model->grid.size[axis]);
  PetscCall(HamModelDestroy(&stored));
  for (int i = 0; i < TEXTS; i++) PetscCall(PetscFree(texts[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Format 1 has no fingerprint, so that of its model is taken, unless a program's own code defined it. */
static PetscErrorCode ReadFingerprint(MPI_Comm comm, HamFile file, HamDense *print)
{
  HamModel stored;
  char    *form;

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/"));
  if (HamFileVersion(file) > 1) PetscFunctionReturn(HamFileReadDense(file, "fingerprint", HAM_FINGERPRINT, 1, print));
  PetscCall(HamFileEnter(file, "/model"));
  PetscCall(HamFileReadText(file, "stored_as", &form));
  if (strcmp(form, "nothing") != 0) {
    PetscCall(HamModelRead(comm, file, &stored));
    PetscCall(HamDenseCreate(HAM_FINGERPRINT, 1, print));
    PetscCall(HamTrajectoryFingerprint(stored, print->a));
    PetscCall(HamModelDestroy(&stored));
  }
  PetscCall(PetscFree(form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What this very model simulated needs no check of its equations; nor does what another did, once that has been said. */
static PetscErrorCode CompareModels(HamSnapshots snapshots, HamFile file, PetscInt first)
{
  PetscReal own[HAM_FINGERPRINT];
  HamDense  stored = {0};
  PetscBool differs;

  PetscFunctionBegin;
  if (!HamSnapshotsAreChecked(snapshots)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadFingerprint(HamModelComm(snapshots->model), file, &stored));
  PetscCall(HamTrajectoryFingerprint(snapshots->model, own));
  differs = (PetscBool)(stored.n && !HamFingerprintsAgree(own, stored.a));
  if (differs)
    HamWarn("%s comes from another model than the one that is being reduced: their matrices, loads or nonlinear terms differ",
            HamFilePath(file));
  for (PetscInt k = first; k < snapshots->count; k++)
    snapshots->trajectories[k].trusted = (PetscBool)(differs || (stored.n && !isnan(snapshots->trajectories[k].seconds)));
  PetscCall(HamDenseDestroy(&stored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsAddFile - Adds all the trajectories of a snapshots file, with their loads.

  Collective

  Parameters:
+ snapshots - the set
- path      - a file from HamSnapshotsSave() or from the command simulate

  Notes: The states are read when they are needed. Another spacing, size or grid is refused, and other operators draw a warning.

.seealso: HamSnapshotsSave(), HamSnapshotsSetCheck()
@*/
PetscErrorCode HamSnapshotsAddFile(HamSnapshots snapshots, const char path[])
{
  HamFile  file;
  PetscInt first, count;

  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidPointer(path);
  first = snapshots->count;
  PetscCall(HamFileOpen(HamModelComm(snapshots->model), path, "snapshots", &file));
  PetscCall(HamFileReadInt(file, "trajectories", 1, PETSC_MAX_INT, &count));
  for (PetscInt k = 0; k < count; k++) PetscCall(AddGroup(snapshots, file, k));
  PetscCall(RequireSameGrid(snapshots->model, file));
  PetscCall(CompareModels(snapshots, file, first));
  PetscCall(HamModelMergeNames(snapshots->model, file));
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
