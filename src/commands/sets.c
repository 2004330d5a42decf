/* The model and the sets of trajectories that the options describe. */
#include "commands/settings.h"
#include "io/input.h"
#include "sys/console.h"

PetscErrorCode HamSettingsModel(const HamSettings *settings, HamModel *model)
{
  PetscFunctionBegin;
  PetscCall(HamModelCreate(settings->comm, model));
  PetscCall(HamModelSetFromOptions(*model));
  PetscCall(HamModelSetUp(*model));
  PetscCall(HamWarnOfIgnoredOptions(settings, *model, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An initial state that the model refuses should not wait for the runs before it. */
static PetscErrorCode CheckInitialStates(HamModel model, HamDense mu)
{
  HamDense y;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &y));
  for (PetscInt k = 0; k < mu.n && model->initialFn; k++) PetscCall(HamModelInitial(model, HamColumn(mu, k), y.a));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsSimulations(const HamSettings *settings, HamMuOption option, HamModel model, PetscReal h, PetscInt steps,
                                      HamSnapshots *set)
{
  HamDense mu;

  PetscFunctionBegin;
  PetscCall(HamSettingsParameters(settings, option, model, &mu));
  if (steps < 0) PetscCall(HamSettingsSteps(settings, h, -1, &steps));
  PetscCall(HamSnapshotsCreate(model, h, set));
  for (PetscInt k = 0; k < mu.n; k++) PetscCall(HamSnapshotsAddSimulation(*set, HamColumn(mu, k), steps));
  PetscCall(CheckInitialStates(model, mu));
  PetscCall(HamDenseDestroy(&mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTimes(const HamSettings *settings, PetscReal *h, PetscInt counts[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < settings->arrayCounts[2]; k++) {
    const char *spec = settings->arrays[2][k];
    PetscReal  *t, spacing = *h;

    PetscCall(HamReadTable(settings->comm, spec, 1, &counts[k], &t));
    PetscCall(HamTimesSpacing(settings->comm, spec, counts[k], t, &spacing));
    PetscCall(PetscFree(t));
    PetscCheck(*h == 0 || PetscAbsReal(spacing - *h) <= 1e-4 * *h, settings->comm, PETSC_ERR_USER_INPUT,
               "%s has the time step %g, but training needs one throughout, here %g", spec, spacing, *h);
    if (*h == 0) *h = spacing;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ArraySet(const HamSettings *settings, HamModel model, HamSnapshots *set)
{
  const PetscInt *given = settings->arrayCounts;
  PetscReal       h     = settings->h;
  PetscInt       *times;
  HamDense        mu;

  PetscFunctionBegin;
  PetscCall(HamSettingsParameters(settings, HAM_MU_TRAIN, model, &mu));
  PetscCheck(given[0] == given[1] && (given[2] <= 1 || given[2] == given[0]), settings->comm, PETSC_ERR_USER_INPUT,
             "-snapshots_q names %" PetscInt_FMT " files, -snapshots_p %" PetscInt_FMT " and -snapshots_t %" PetscInt_FMT, given[0],
             given[1], given[2]);
  PetscCheck(!mu.m || mu.n == given[0], settings->comm, PETSC_ERR_USER_INPUT,
             "-snapshots_q names %" PetscInt_FMT " trajectories, but -train_mu has %" PetscInt_FMT, given[0], mu.n);
  PetscCall(PetscMalloc1(given[2] + 1, &times));
  PetscCall(ReadTimes(settings, &h, times));
  PetscCheck(h > 0, settings->comm, PETSC_ERR_USER_INPUT, "give the snapshots' time step with -ts_dt or -snapshots_t");
  PetscCall(HamSnapshotsCreate(model, h, set));
  for (PetscInt k = 0; k < given[0]; k++) {
    PetscCall(HamSnapshotsAddArrays(*set, HamColumn(mu, k % mu.n), settings->arrays[0][k], settings->arrays[1][k], settings->layout - 1));
    PetscCheck(!given[2] || times[k % given[2]] == (*set)->trajectories[k].count, settings->comm, PETSC_ERR_USER_INPUT,
               "%s has %" PetscInt_FMT " times, but %s has %" PetscInt_FMT " snapshots", settings->arrays[2][k % given[2]],
               times[k % given[2]], settings->arrays[0][k], (*set)->trajectories[k].count);
  }
  PetscCall(PetscFree(times));
  PetscCall(HamDenseDestroy(&mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsTrainingSet(const HamSettings *settings, HamSnapshots *set)
{
  const PetscBool arrays = (PetscBool)(settings->arrayCounts[0] || settings->arrayCounts[1]);
  HamModel        model  = NULL;
  PetscReal       h;

  PetscFunctionBegin;
  PetscCheck(!arrays || !settings->fileCount, settings->comm, PETSC_ERR_USER_INPUT, "give -snapshots or -snapshots_q, not both");
  if (settings->modelType || !settings->fileCount) PetscCall(HamSettingsModel(settings, &model));
  if (settings->fileCount) {
    PetscCall(HamSnapshotsFileDescribe(settings->comm, settings->files[0], &model, &h));
    if (!settings->modelType) PetscCall(HamWarnOfIgnoredOptions(settings, model, settings->files[0]));
    PetscCall(HamSnapshotsCreate(model, settings->h > 0 ? settings->h : h, set));
    for (PetscInt i = 0; i < settings->fileCount; i++) PetscCall(HamSnapshotsAddFile(*set, settings->files[i]));
  } else PetscCall(arrays ? ArraySet(settings, model, set) : HamSettingsSimulations(settings, HAM_MU_TRAIN, model, settings->h, -1, set));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsBeginJob(const HamSettings *settings, PetscInt setCount, const HamSnapshots sets[])
{
  PetscFunctionBegin;
  PetscCall(HamModelView(sets[0]->model, NULL));
  if (sets[setCount - 1]->trajectories->source != HAM_SOURCE_SIMULATION) PetscFunctionReturn(PETSC_SUCCESS);
  if (settings->restart || settings->groups > 1) PetscCall(HamRestartOpen(setCount, sets, settings->output, settings->reserved));
  PetscCall(HamRestartSimulateInGroups(setCount, sets, settings->groups, settings->modelType ? NULL : settings->files[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsEndJob(const HamSettings *settings, HamSnapshots set)
{
  return set->restart.fingerprint ? HamRestartClear(settings->comm, settings->output) : PETSC_SUCCESS;
}
