/* Groups of ranks simulate different trajectories, and hand them over as restart files. */
#include "snapshots/visit.h"
#include "sys/console.h"
#include "sys/root.h"

/* Takes the unfinished trajectories that are due to this group, on a model of its own. */
static PetscErrorCode SimulateDue(MPI_Comm group, PetscInt setCount, const HamSnapshots sets[], const PetscBool due[],
                                  const char modelFile[])
{
  HamModel model = NULL;

  PetscFunctionBegin;
  PetscCall(modelFile ? HamSnapshotsFileDescribe(group, modelFile, &model, &(PetscReal){0}, &(PetscInt){0})
                      : HamModelCreate(group, &model));
  if (!modelFile) PetscCall(HamModelSetType(model, sets[0]->model->type));
  PetscCall(HamModelCopyInterpolation(sets[0]->model, model));
  for (PetscInt s = 0; s < setCount; s++)
    for (PetscInt k = 0; k < sets[s]->count; k++) {
      const HamTrajectory *run = &sets[s]->trajectories[k];
      HamSnapshots         one;

      if (!*due++) continue;
      PetscCall(HamSnapshotsCreate(model, sets[s]->h, &one));
      one->substeps = sets[s]->substeps;
      PetscCall(HamSnapshotsAddSimulation(one, run->mu.a, (run->count - 1) * one->substeps));
      if (run->signal.n) PetscCall(HamDenseDuplicate(run->signal, &one->trajectories[0].signal));
      one->checkStep = sets[s]->checkStep;
      one->restart   = sets[s]->restart;
      PetscCall(HamVisitSource(one, 0, one->trajectories->count, HAM_PHASE_FILES, NULL, NULL));
      PetscCall(HamSnapshotsDestroy(&one));
    }
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRestartSimulateInGroups(PetscInt setCount, const HamSnapshots sets[], PetscInt groups, const char modelFile[])
{
  MPI_Comm    comm = sets[0]->model->comm, group;
  PetscMPIInt rank, size, mine;
  PetscInt    total = 0, dealt = 0;
  PetscReal   states = 0;
  PetscBool  *due;
  char      **paths;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  groups = PetscMin(groups, size);
  if (groups == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(sets[0]->restart.folder[0], comm, PETSC_ERR_USER_INPUT,
             "-groups hands trajectories over on the disk, so it needs -restart and room for them");
  mine = (PetscMPIInt)((PetscInt64)rank * groups / size);
  for (PetscInt s = 0; s < setCount; s++) total += sets[s]->count;
  PetscCall(PetscCalloc2(total, &due, total, &paths));
  for (PetscInt s = 0, i = 0; s < setCount; s++)
    for (PetscInt k = 0; k < sets[s]->count; k++, i++) {
      HamPath   path;
      PetscBool taken;

      PetscCall(HamRestartFind(sets[s], k, path, &taken));
      PetscCall(PetscStrallocpy(path, &paths[i]));
      /* A test run may repeat a training run, and two groups must not write one file. */
      for (PetscInt j = 0; j < i; j++) taken = (PetscBool)(taken || !strcmp(paths[j], path));
      if (!path[0] || taken) continue;
      due[i] = (PetscBool)(dealt % groups == mine);
      dealt++;
      if (due[i]) states += sets[s]->trajectories[k].count;
    }
  if (dealt) HamSay("simulating %" PetscInt_FMT " trajectories in %" PetscInt_FMT " groups of ranks", dealt, groups);
  PetscCallMPI(MPI_Comm_split(comm, mine, rank, &group));
  HamProgressBegin("full model", states);
  HamCallOnEach(comm, SimulateDue(group, setCount, sets, due, modelFile));
  HamProgressEnd();
  PetscCallMPI(MPI_Comm_free(&group));
  for (PetscInt i = 0; i < total; i++) PetscCall(PetscFree(paths[i]));
  PetscCall(PetscFree2(due, paths));
  PetscFunctionReturn(PETSC_SUCCESS);
}
