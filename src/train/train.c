/* Training through the C interface. */
#include "train/greedy.h"

/*@
  HamRomTrain - Learns a ROM from snapshots.

  Collective

  Parameters:
+ rom       - the ROM
- snapshots - the trajectories; those that are still to be simulated are simulated now, and a set with a range gets more

  Notes: It may be called again, and then makes every automatic choice afresh. Its warnings go where HamSetWarningHandler() says.

.seealso: HamRomSetFromOptions(), HamRomSetTargetError(), HamSnapshotsSetRange(), HamRomSave(), HamRomStep()
@*/
PetscErrorCode HamRomTrain(HamRom rom, HamSnapshots snapshots)
{
  HamRomSettings settings;
  HamTrainer     trainer;
  PetscBool      reached;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidHandle(snapshots, HamSnapshots);
  PetscCall(HamRomReset(rom));
  PetscCall(HamRomSettingsOfOne(rom, &settings));
  snapshots->skipEnergies = PETSC_TRUE;
  PetscCall(HamTrainerCreate(&settings, snapshots, 0, &trainer));
  PetscCall(snapshots->range.n ? HamTrainerSample(&trainer, (HamGreedyJob){0}) : HamTrainerRun(&trainer));
  PetscCall(HamRomCopy(rom, &rom->given));
  PetscCall(HamTrainerTrain(&trainer, &rom, &reached));
  PetscCall(HamTrainerDestroy(&trainer));
  PetscCall(HamRomSettingsDestroy(&settings));
  if (rom->spec.view) PetscCall(HamRomView(rom, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
