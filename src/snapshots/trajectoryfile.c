/* Trajectories in our own files. */
#include "snapshots/snapshots.h"
#include "io/xdmf.h"
#include "sys/root.h"
#include <string.h>

static const char *const fieldNames[2] = {"q", "p"};

static PetscErrorCode Times(PetscInt count, PetscReal spacing, HamDense *t)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(count, 1, t));
  for (PetscInt j = 0; j < count; j++) t->a[j] = j * spacing;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryBegin(HamFile file, HamModel model, PetscInt k, const PetscReal mu[], PetscInt count, PetscReal spacing,
                                  PetscBool fields)
{
  HamDense t;

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/trajectory_%" PetscInt_FMT, k));
  PetscCall(HamFileWriteVector(file, "mu", model->parameters, mu));
  PetscCall(Times(count, spacing, &t));
  PetscCall(HamFileWriteVector(file, "t", count, t.a));
  PetscCall(HamDenseDestroy(&t));
  for (int half = 0; fields && half < 2; half++) PetscCall(HamFileCreateColumns(file, fieldNames[half], model->layout.N, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryWrite(HamFile file, HamModel model, PetscInt first, const HamDense states[2])
{
  PetscFunctionBegin;
  for (int half = 0; half < 2; half++) PetscCall(HamFileWriteColumns(file, fieldNames[half], &model->layout, first, states[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryRead(HamFile file, HamModel model, PetscInt first, const HamDense states[2])
{
  PetscFunctionBegin;
  for (int half = 0; half < 2; half++) PetscCall(HamFileReadColumns(file, fieldNames[half], &model->layout, first, states[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the path ends in .h5, and what comes before that. */
static PetscBool Stem(const char path[], HamPath stem)
{
  const int length = (int)strlen(path) - 3;

  if (length < 1 || strcmp(path + length, ".h5") != 0) return PETSC_FALSE;
  (void)snprintf(stem, sizeof(HamPath), "%.*s", length, path);
  return PETSC_TRUE;
}

PetscErrorCode HamTrajectoryForgetDescriptions(MPI_Comm comm, const char path[])
{
  HamPath stem;

  PetscFunctionBegin;
  if (Stem(path, stem)) HamCallOnRoot(comm, HamXdmfRemove(stem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryDescribe(HamModel model, const char path[], PetscInt k, PetscInt count, PetscReal spacing)
{
  HamPath  stem;
  HamDense t;
  char    *slash;

  PetscFunctionBegin;
  if (!model->grid.dim || !Stem(path, stem)) PetscFunctionReturn(PETSC_SUCCESS);
  if ((slash = strrchr(stem, '/'))) *slash = '\0';
  PetscCall(Times(count, spacing, &t));
  HamCallOnRoot(model->comm, HamXdmfWrite(slash ? stem : ".", slash ? slash + 1 : stem, k, &model->grid, count, t.a));
  PetscCall(HamDenseDestroy(&t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryWriteUser(void *ctx, PetscInt first, const HamDense states[2])
{
  const HamWriter *writer    = ctx;
  const PetscBool  converted = (PetscBool)(writer->model->mass || writer->model->poisson);
  HamDense         copies[2] = {{0}};

  PetscFunctionBegin;
  for (int half = 0; converted && half < 2; half++) PetscCall(HamDenseDuplicate(states[half], &copies[half]));
  if (converted) PetscCall(HamModelToUser(writer->model, copies));
  PetscCall(HamTrajectoryWrite(writer->file, writer->model, first, converted ? copies : states));
  for (int half = 0; half < 2; half++) PetscCall(HamDenseDestroy(&copies[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsSave(HamSnapshots snapshots, const char path[])
{
  HamWriter writer = {.model = snapshots->model};

  PetscFunctionBegin;
  PetscCall(HamFileCreate(writer.model->comm, path, "snapshots", &writer.file));
  PetscCall(HamFileWriteInt(writer.file, "trajectories", snapshots->count));
  PetscCall(HamFileWriteReal(writer.file, "time_step", snapshots->h));
  PetscCall(HamModelWrite(writer.model, writer.file));
  for (PetscInt k = 0; k < snapshots->count; k++) {
    const HamTrajectory *trajectory = &snapshots->trajectories[k];

    PetscCall(HamTrajectoryBegin(writer.file, writer.model, k, trajectory->mu.a, trajectory->count, snapshots->h, PETSC_TRUE));
    PetscCall(HamSnapshotsVisit(snapshots, k, HAM_PHASE_FILES, HamTrajectoryWriteUser, &writer));
    PetscCall(HamFileWriteReal(writer.file, "seconds", trajectory->seconds));
  }
  PetscCall(HamFileClose(&writer.file));
  PetscCall(HamTrajectoryForgetDescriptions(writer.model->comm, path));
  for (PetscInt k = 0; k < snapshots->count; k++)
    PetscCall(HamTrajectoryDescribe(writer.model, path, k, snapshots->trajectories[k].count, snapshots->h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsFileDescribe(MPI_Comm comm, const char path[], HamModel *model, PetscReal *h)
{
  HamFile file;

  PetscFunctionBegin;
  PetscCall(HamFileOpen(comm, path, "snapshots", &file));
  PetscCall(HamFileReadPositive(file, "time_step", h));
  if (!*model) PetscCall(HamModelRead(comm, file, model));
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The relative error in a difference of steps, if the times were printed with six digits or kept in single precision. */
static PetscReal Coarseness(PetscInt count, const PetscReal t[])
{
  int printed = 1, single = 1;

  for (PetscInt j = 0; j < count; j++) {
    char text[32];

    (void)snprintf(text, sizeof(text), "%.6g", t[j]);
    printed = printed && strtod(text, NULL) == t[j];
    single  = single && (float)t[j] == t[j];
  }
  return printed ? 2e-5 : single ? 2 * FLT_EPSILON : 0;
}

PetscErrorCode HamTimesSpacing(MPI_Comm comm, const char source[], PetscInt count, const PetscReal t[], PetscReal *h)
{
  const PetscReal coarseness = Coarseness(count, t);

  PetscFunctionBegin;
  if (count < 2) PetscFunctionReturn(PETSC_SUCCESS);
  *h = (t[count - 1] - t[0]) / (count - 1);
  PetscCheck(*h > 0, comm, PETSC_ERR_USER_INPUT, "%s: the times do not increase", source);
  for (PetscInt j = 2; j < count; j++)
    PetscCheck(PetscAbsReal(t[j] - t[j - 1] - (t[1] - t[0])) <= fmin(1e-3 * *h + coarseness * fmax(fabs(t[0]), fabs(t[j])), 0.25 * *h),
               comm, PETSC_ERR_USER_INPUT, "%s: the time steps are uneven: step %" PetscInt_FMT ", to t = %g, is %g, but the first is %g",
               source, j, t[j], t[j] - t[j - 1], t[1] - t[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddGroup(HamSnapshots snapshots, HamFile file, PetscInt k)
{
  HamModel       model = snapshots->model;
  const char    *path  = HamFilePath(file);
  PetscReal      h     = snapshots->h;
  HamTrajectory *trajectory;
  HamDense       mu, t;
  PetscBool      timed;

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/trajectory_%" PetscInt_FMT, k));
  PetscCall(HamFileReadDense(file, "mu", -1, 1, &mu));
  PetscCall(HamFileReadDense(file, "t", -1, 1, &t));
  PetscCheck(mu.m == model->parameters, model->comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " parameters, but the model has %" PetscInt_FMT, path, mu.m, model->parameters);
  PetscCall(HamTimesSpacing(model->comm, path, t.m, t.a, &h));
  PetscCheck(PetscAbsReal(h - snapshots->h) <= 1e-9 * h, model->comm, PETSC_ERR_USER_INPUT,
             "%s has the time step %g, but training needs one throughout, here %g", path, h, snapshots->h);
  for (int half = 0; half < 2; half++) {
    PetscInt N, count;

    PetscCall(HamFileGetShape(file, fieldNames[half], &N, &count));
    PetscCheck(N == model->layout.N && count == t.m, model->comm, PETSC_ERR_USER_INPUT,
               "%s: trajectory %" PetscInt_FMT " has %" PetscInt_FMT " snapshots of %" PetscInt_FMT
               " unknowns, but its times and the model call for %" PetscInt_FMT " of %" PetscInt_FMT,
               path, k, count, N, t.m, model->layout.N);
  }
  PetscCall(HamSnapshotsAdd(snapshots, HAM_SOURCE_FILE, mu.a, t.m, &trajectory));
  PetscCall(PetscStrallocpy(path, &trajectory->paths[0]));
  PetscCall(HamFileHas(file, "seconds", &timed));
  if (timed) PetscCall(HamFileReadReal(file, "seconds", &trajectory->seconds));
  trajectory->group = k;
  PetscCall(HamDenseDestroy(&mu));
  PetscCall(HamDenseDestroy(&t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As many unknowns may still be those of another equation or another grid. A model that is only data has no name to go by. */
static PetscErrorCode RequireSameGrid(HamModel model, HamFile file)
{
  const char *const names[] = {"stored_as", "type", "options"};
  char             *texts[3];
  HamModel          stored = NULL;

  PetscFunctionBegin;
  if (!model->grid.dim || !model->recipe) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/model"));
  for (int i = 0; i < 3; i++) PetscCall(HamFileReadText(file, names[i], &texts[i]));
  if (!strcmp(texts[0], "options")) {
    PetscCheck(!strcmp(texts[1], model->type), model->comm, PETSC_ERR_USER_INPUT, "%s holds snapshots of %s, but the model is %s",
               HamFilePath(file), texts[1], model->type);
    if (strcmp(texts[2], model->recipe) != 0) PetscCall(HamModelRead(model->comm, file, &stored));
  }
  PetscCheck(!stored || stored->grid.size[0] == model->grid.size[0], model->comm, PETSC_ERR_USER_INPUT,
             "%s is on a grid with %" PetscInt_FMT " points along x, but the model has %" PetscInt_FMT, HamFilePath(file),
             stored->grid.size[0], model->grid.size[0]);
  PetscCall(HamModelDestroy(&stored));
  for (int i = 0; i < 3; i++) PetscCall(PetscFree(texts[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsAddFile(HamSnapshots snapshots, const char path[])
{
  HamFile  file;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(HamFileOpen(snapshots->model->comm, path, "snapshots", &file));
  PetscCall(HamFileReadInt(file, "trajectories", 1, PETSC_MAX_INT, &count));
  for (PetscInt k = 0; k < count; k++) PetscCall(AddGroup(snapshots, file, k));
  PetscCall(RequireSameGrid(snapshots->model, file));
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
