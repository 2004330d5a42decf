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

PetscErrorCode HamTrajectoryDescribe(HamModel model, const char path[], PetscInt k, PetscInt count, PetscReal spacing)
{
  const size_t length = strlen(path);
  HamPath      stem;
  HamDense     t;
  char        *slash;

  PetscFunctionBegin;
  if (!model->grid.dim || length < 4 || strcmp(path + length - 3, ".h5") != 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrncpy(stem, path, PetscMin(length - 2, sizeof(stem))));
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
    PetscCall(HamSnapshotsVisit(snapshots, k, HAM_STAGE_FILES, HamTrajectoryWriteUser, &writer));
    PetscCall(HamFileWriteReal(writer.file, "seconds", trajectory->seconds));
  }
  PetscCall(HamFileClose(&writer.file));
  for (PetscInt k = 0; k < snapshots->count; k++)
    PetscCall(HamTrajectoryDescribe(writer.model, path, k, snapshots->trajectories[k].count, snapshots->h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsFileDescribe(MPI_Comm comm, const char path[], HamModel *model, PetscReal *h)
{
  HamFile file;

  PetscFunctionBegin;
  PetscCall(HamFileOpen(comm, path, "snapshots", &file));
  PetscCall(HamFileReadReal(file, "time_step", h));
  if (!*model) PetscCall(HamModelRead(comm, file, model));
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTimesSpacing(MPI_Comm comm, const char source[], PetscInt count, const PetscReal t[], PetscReal *h)
{
  PetscFunctionBegin;
  if (count < 2) PetscFunctionReturn(PETSC_SUCCESS);
  *h = (t[count - 1] - t[0]) / (count - 1);
  PetscCheck(*h > 0, comm, PETSC_ERR_USER_INPUT, "%s: the times do not increase", source);
  /* The slack lets times that were printed with few digits pass. */
  for (PetscInt j = 2; j < count; j++)
    PetscCheck(PetscAbsReal(t[j] - t[j - 1] - (t[1] - t[0])) <= 1e-3 * *h, comm, PETSC_ERR_USER_INPUT,
               "%s: the time steps are uneven: step %" PetscInt_FMT ", to t = %g, is %g, but the first is %g", source, j, t[j],
               t[j] - t[j - 1], t[1] - t[0]);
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

PetscErrorCode HamSnapshotsAddFile(HamSnapshots snapshots, const char path[])
{
  HamFile  file;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(HamFileOpen(snapshots->model->comm, path, "snapshots", &file));
  PetscCall(HamFileReadInt(file, "trajectories", 0, PETSC_MAX_INT, &count));
  for (PetscInt k = 0; k < count; k++) PetscCall(AddGroup(snapshots, file, k));
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
