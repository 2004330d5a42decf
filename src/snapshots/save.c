/* Writing snapshots.h5: the model, and a group for each trajectory. */
#include "snapshots/outputs.h"
#include "model/interface/ports.h"
#include "snapshots/snapshots.h"

typedef struct {
  HamTrajectoryGroup group;
  PetscBool          fields;
  HamDense           y, energy; /* without entries if they are not wanted */
} Saver;

static PetscErrorCode SaveBlock(void *ctx, PetscInt first, const HamDense states[2])
{
  Saver *saver = ctx;

  PetscFunctionBegin;
  if (saver->fields) PetscCall(HamTrajectoryWriteStates(&saver->group, first, states));
  if (saver->y.m) PetscCall(HamModelOutputs(saver->group.model, states, HamColumns(saver->y, first, states[0].n)));
  if (saver->energy.m) PetscCall(HamModelAddEnergies(saver->group.model, saver->group.mu, states, PETSC_FALSE, saver->energy.a + first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SaveTrajectory(HamSnapshots snapshots, PetscInt k, HamFile file, PetscBool fields, const HamOutputTable *table)
{
  HamModel             model      = snapshots->model;
  const HamTrajectory *trajectory = &snapshots->trajectories[k];
  const HamTimes       times      = HamSnapshotsTimes(snapshots, k);
  Saver                saver      = {.group = {file, model, trajectory->mu.a}, .fields = fields};

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->outputs, times.count, &saver.y));
  PetscCall(HamDenseCreate(HamModelIsStructure(model) || !fields ? times.count : 0, 1, &saver.energy));
  PetscCall(HamTrajectoryCreate(&saver.group, k, times, fields));
  PetscCall(HamSnapshotsVisit(snapshots, k, HAM_PHASE_FILES, SaveBlock, &saver));
  PetscCall(HamFileWriteReal(file, "seconds", trajectory->seconds));
  PetscCall(HamFileWriteReal(file, "step_error", trajectory->stepError.error));
  PetscCall(HamTrajectoryWriteInput(&saver.group, times, trajectory->signal));
  if (saver.y.m) PetscCall(HamFileWriteDense(file, "y", saver.y));
  if (saver.energy.m && !isnan(saver.energy.a[0])) PetscCall(HamFileWriteVector(file, "energy", times.count, saver.energy.a));
  PetscCall(HamTrajectoryWriteBalance(file, trajectory->balance));
  HamOutputTableAdd(table, k, times, saver.y);
  PetscCall(HamDenseDestroyAll(&saver.y, &saver.energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsWrite(HamSnapshots snapshots, const char path[], PetscBool fields, const char folder[])
{
  HamModel       model = snapshots->model;
  MPI_Comm       comm  = HamModelComm(model);
  PetscReal      print[HAM_FINGERPRINT];
  HamOutputTable table;
  HamFile        file;

  PetscFunctionBegin;
  PetscCall(HamSnapshotsSetUp(snapshots));
  snapshots->outputsOnly = (PetscBool)(!fields && model->outputs);
  PetscCall(HamOutputTableOpen(comm, folder, folder ? model->outputs : 0, &table));
  PetscCall(HamFileCreate(comm, path, "snapshots", &file));
  PetscCall(HamFileWriteInt(file, "trajectories", snapshots->count));
  PetscCall(HamFileWriteReal(file, "time_step", snapshots->h));
  PetscCall(HamFileWriteInt(file, "substeps", snapshots->substeps));
  PetscCall(HamTrajectoryFingerprint(model, print));
  PetscCall(HamFileWriteVector(file, "fingerprint", HAM_FINGERPRINT, print));
  PetscCall(HamModelWrite(model, file));
  for (PetscInt k = 0; k < snapshots->count; k++) PetscCall(SaveTrajectory(snapshots, k, file, fields, &table));
  PetscCall(HamFileClose(&file));
  PetscCall(HamOutputTableClose(&table));
  if (folder) PetscCall(HamModelSaveNames(model, folder));
  PetscCall(HamTrajectoryForgetDescriptions(comm, path));
  if (!fields) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < snapshots->count; k++) PetscCall(HamTrajectoryDescribeAt(model, path, k, HamSnapshotsTimes(snapshots, k)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsSave - Writes the trajectories, with their model, loads and outputs, to an HDF5 file.

  Collective

  Parameters:
+ snapshots - the set
- path      - the file

  Notes: Simulations are run as they are written, a block of states at a time.

.seealso: HamSnapshotsAddFile()
@*/
PetscErrorCode HamSnapshotsSave(HamSnapshots snapshots, const char path[])
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidPointer(path);
  PetscCall(HamSnapshotsWrite(snapshots, path, PETSC_TRUE, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
