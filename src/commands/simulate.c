#include "commands/settings.h"
#include "sys/console.h"

PetscErrorCode HamCommandSimulate(MPI_Comm comm)
{
  HamSettings  settings;
  HamSnapshots set;
  HamModel     model;
  HamPath      path;

  PetscFunctionBegin;
  PetscCall(HamSettingsRead(comm, "lsl", &settings));
  PetscCall(HamSettingsModel(&settings, &model));
  PetscCall(HamSettingsSimulations(&settings, settings.mu[HAM_MU_TRAIN] && !settings.mu[HAM_MU_RUN] ? HAM_MU_TRAIN : HAM_MU_RUN, model,
                                   settings.h, -1, &set));
  PetscCall(HamPathJoin(settings.output, "snapshots.h5", path));
  PetscCall(HamSettingsFinish(&settings));
  PetscCall(HamReserveDisk(&settings, model, set->states, path));
  /* A lone trajectory leaves nothing to go on from. */
  if (set->count == 1) settings.restart = PETSC_FALSE, settings.groups = 1;
  PetscCall(HamSettingsBeginJob(&settings, 1, &set));
  HamProgressBegin("full model", set->states);
  PetscCall(HamSnapshotsSave(set, path));
  HamProgressEnd();
  PetscCall(HamSettingsEndJob(&settings, set));
  HamSay("wrote %s", path);
  PetscCall(HamSnapshotsDestroy(&set));
  PetscCall(HamModelDestroy(&model));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
