#include "commands/settings.h"
#include "study/learner.h"
#include "sys/console.h"

PetscErrorCode HamCommandTrain(MPI_Comm comm, PetscBool *reached)
{
  HamSettings  settings;
  HamWishes   *wishes = &settings.wishes;
  HamSnapshots set;
  HamLearner   learner;
  HamRom       rom;
  HamPath      path;

  PetscFunctionBegin;
  *reached = PETSC_TRUE;
  PetscCall(HamSettingsRead(comm, "qmcl", &settings));
  if (wishes->target == 0) PetscCall(HamWishesRequireOne(wishes));
  PetscCall(HamSettingsTrainingSet(&settings, &set));
  PetscCall(HamLearnerCreate(wishes, set, 0, &learner));
  PetscCall(HamPathJoin(settings.output, "rom.h5", path));
  PetscCall(HamSettingsFinish(&settings));
  PetscCall(HamSettingsBeginJob(&settings, 1, &set));
  PetscCall(HamLearnerRun(&learner));
  if (wishes->target > 0) PetscCall(HamSearchTarget(&learner, &rom, reached));
  else {
    PetscCall(HamWishesMakeRom(wishes, set->model, 0, wishes->dims[0], &rom));
    PetscCall(HamLearnerBuild(&learner, rom));
  }
  PetscCall(HamRomView(rom, NULL));
  PetscCall(HamRomSave(rom, path));
  PetscCall(HamSettingsEndJob(&settings, set));
  HamSay("wrote %s", path);
  PetscCall(HamRomDestroy(&rom));
  PetscCall(HamLearnerDestroy(&learner));
  PetscCall(HamSnapshotsDestroy(&set));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
