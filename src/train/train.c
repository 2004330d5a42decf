/* Training through the C interface. */
#include "train/trainer.h"

/*@
  HamRomTrain - Learns a ROM from snapshots.

  Collective

  Parameters:
+ rom       - the ROM
- snapshots - the trajectories; those that are still to be simulated are simulated now

  Notes: It may be called again, and then makes every automatic choice afresh. Its warnings go where HamSetWarningHandler() says.

.seealso: HamRomSetFromOptions(), HamRomSetTargetError(), HamRomSave(), HamRomStep()
@*/
PetscErrorCode HamRomTrain(HamRom rom, HamSnapshots snapshots)
{
  static char    linear[] = "lsl", lifted[] = "qmcl", blockwise[] = "bq";
  char          *searched[] = {linear, lifted, blockwise}, *type;
  HamRomSettings settings   = {.typeCount = 1, .types = &type};
  HamBasisType   basis;
  HamTrainer     trainer;
  PetscBool      reached;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidHandle(snapshots, HamSnapshots);
  type            = rom->spec.type;
  settings.gammas = HamWrap(rom->given.spec.gamma, 2, 1);
  PetscCall(HamRomReset(rom));
  PetscCall(HamRomSpecCopy(&rom->spec, &rom->given.spec));
  rom->given.method = rom->method;
  rom->given.kept   = PETSC_TRUE;
  PetscCall(HamRomCopy(rom, &settings.base));
  PetscCall(PetscMalloc1(1, &settings.dims));
  settings.dims[0]  = rom->spec.dim;
  settings.dimCount = rom->spec.dim && rom->method.fraction == 0;
  PetscCall(HamBasisTypeFind(rom->method.basisType, &basis));
  if (!rom->spec.typeGiven && (basis.paired || !basis.halves)) settings.types = searched;
  else if (!rom->spec.typeGiven && rom->method.target > 0) settings.types = searched, settings.typeCount = 3;
  snapshots->skipEnergies = PETSC_TRUE;
  PetscCall(HamTrainerCreate(&settings, snapshots, 0, &trainer));
  PetscCall(HamTrainerRun(&trainer));
  if (rom->method.target > 0) PetscCall(HamSearchTarget(&trainer, &rom, &reached));
  else {
    if (!rom->spec.typeGiven) PetscCall(HamRomSetType(rom, settings.types[0]));
    PetscCall(HamRomSetDimension(rom, settings.dims[0]));
    PetscCall(HamRomDefine(rom, snapshots->model));
    PetscCall(HamTrainerBuild(&trainer, rom));
  }
  PetscCall(HamTrainerDestroy(&trainer));
  PetscCall(HamRomDestroy(&settings.base));
  PetscCall(PetscFree(settings.dims));
  if (rom->method.view) PetscCall(HamRomView(rom, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
