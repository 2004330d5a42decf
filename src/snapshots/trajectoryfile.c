/* A trajectory's group in an HDF5 file: its states, load and energy balance; and the XDMF files that describe it. */
#include "snapshots/trajectoryfile.h"
#include "io/xdmf.h"
#include "linalg/signal.h"
#include "model/interface/variables.h"
#include "sys/files.h"
#include "sys/root.h"
#include <string.h>

static const char *const balanceNames[2] = {"work", "loss"};

PetscErrorCode HamTrajectoryCreate(const HamTrajectoryGroup *group, PetscInt k, HamTimes times, PetscBool fields)
{
  const char *const names[] = {"q", "p", "v"};
  HamDense          t;

  PetscFunctionBegin;
  PetscCall(HamFileEnter(group->file, "/trajectory_%" PetscInt_FMT, k));
  PetscCall(HamFileWriteVector(group->file, "mu", group->model->parameters, group->mu));
  PetscCall(HamTimesList(times, &t));
  PetscCall(HamFileWriteVector(group->file, "t", t.m, t.a));
  PetscCall(HamDenseDestroy(&t));
  if (!fields) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < (group->model->weightIsMass ? 2 : 3); i++)
    PetscCall(HamFileCreateColumns(group->file, names[i], group->model->layout.N, times.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryWriteStates(void *ctx, PetscInt first, const HamDense states[2])
{
  const HamTrajectoryGroup *group = ctx;
  HamModel                  model = group->model;
  HamDense                  user[2];

  PetscFunctionBegin;
  PetscCall(HamModelCreateUserStates(model, group->mu, states, user));
  for (int half = 0; half < 2; half++) PetscCall(HamFileWriteColumns(group->file, half ? "p" : "q", &model->layout, first, user[half]));
  if (!model->weightIsMass) PetscCall(HamFileWriteColumns(group->file, "v", &model->layout, first, states[1]));
  PetscCall(HamDenseDestroyAll(&user[0], &user[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryReadStates(void *ctx, PetscInt first, const HamDense states[2])
{
  const HamTrajectoryGroup *group    = ctx;
  const PetscBool           velocity = HamFileHas(group->file, "v");

  PetscFunctionBegin;
  PetscCall(HamFileReadColumns(group->file, "q", &group->model->layout, first, states[0]));
  PetscCall(HamFileReadColumns(group->file, velocity ? "v" : "p", &group->model->layout, first, states[1]));
  if (!velocity) PetscCall(HamModelFromUser(group->model, group->mu, states));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryWriteInput(const HamTrajectoryGroup *group, HamTimes times, HamDense signal)
{
  HamDense u, table;

  PetscFunctionBegin;
  if (!group->model->inputs) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(group->model->inputs, times.count, &u));
  for (PetscInt j = 0; j < u.n; j++) HamSignalAdd(signal, j * times.spacing, 1, HamColumn(u, j));
  PetscCall(HamFileWriteDense(group->file, "u", u));
  PetscCall(HamDenseDuplicate(signal, &table));
  for (PetscInt j = 0; j < table.n; j++) HamEntry(table, 0, j) += times.start;
  if (table.n) PetscCall(HamFileWriteDense(group->file, "input_table", table));
  PetscCall(HamDenseDestroyAll(&u, &table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryReadInput(const HamTrajectoryGroup *group, HamDense *signal)
{
  MPI_Comm comm = HamModelComm(group->model);

  PetscFunctionBegin;
  *signal = (HamDense){0};
  if (!HamFileHas(group->file, "input_table")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileReadDense(group->file, "input_table", -1, -1, signal));
  PetscCheck(signal->m == 1 + group->model->inputs, comm, PETSC_ERR_USER_INPUT,
             "%s was made with %" PetscInt_FMT " inputs, but the model has %" PetscInt_FMT, HamFilePath(group->file), signal->m - 1,
             group->model->inputs);
  for (PetscInt j = 1; j < signal->n; j++)
    PetscCheck(HamEntry(*signal, 0, j) >= HamEntry(*signal, 0, j - 1), comm, PETSC_ERR_FILE_UNEXPECTED,
               "%s: the times of input_table do not ascend", HamFilePath(group->file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryWriteBalance(HamFile file, HamDense balance)
{
  PetscFunctionBegin;
  for (int i = 0; i < PetscMin(balance.n, 2); i++) PetscCall(HamFileWriteVector(file, balanceNames[i], balance.m, HamColumn(balance, i)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryReadBalance(HamFile file, PetscInt count, HamDense *balance)
{
  PetscFunctionBegin;
  if (!HamFileHas(file, balanceNames[0]) || balance->n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(count, 2, balance));
  for (int i = 0; i < 2; i++) {
    HamDense column = {0};

    PetscCall(HamFileReadDense(file, balanceNames[i], count, 1, &column));
    HamDenseCopy(column, HamColumns(*balance, i, 1));
    PetscCall(HamDenseDestroy(&column));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrajectoryFingerprint(HamModel model, PetscReal print[HAM_FINGERPRINT])
{
  const PetscInt  outputs = model->outputs;
  const PetscReal ratio   = model->modalDamping;
  PetscErrorCode  status;

  model->outputs = model->output[0].n = model->output[1].n = 0;
  model->modalDamping                                      = 0;
  status                                                   = HamModelFingerprint(model, print);
  model->outputs = model->output[0].n = model->output[1].n = outputs;
  model->modalDamping                                      = ratio;
  return status;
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

PetscErrorCode HamTrajectoryDescribeAt(HamModel model, const char path[], PetscInt k, HamTimes times)
{
  HamPath stem;
  char   *slash;

  PetscFunctionBegin;
  if (!model->grid.dim || !Stem(path, stem)) PetscFunctionReturn(PETSC_SUCCESS);
  slash = strrchr(stem, '/');
  if (slash) *slash = '\0';
  HamCallOnRoot(HamModelComm(model),
                HamXdmfWrite(slash ? stem : ".", slash ? slash + 1 : stem, k, &model->grid, times.count, times.start, times.spacing));
  PetscFunctionReturn(PETSC_SUCCESS);
}
