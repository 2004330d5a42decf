/* The command train: one ROM from the options, saved with the tables of its searches. */
#include "commands/settings.h"
#include "train/trainer.h"
#include "rom/interface/stability.h"
#include "commands/study/tables.h"
#include "sys/console.h"
#include "sys/root.h"

/*@
  HamCommandTrain - Runs the command train, with the options in PETSc's database.

  Collective

  Parameters:
+ comm    - the ranks that share the work
- reached - false if no ROM reached -target_error; the best is saved even so

.seealso: HamCommandStudy(), HamRomTrain()
@*/
PetscErrorCode HamCommandTrain(MPI_Comm comm, PetscBool *reached)
{
  HamSettings     settings;
  HamRomSettings *roms = &settings.roms;
  HamSnapshots    set;
  HamTrainer      trainer;
  HamRom          rom = NULL;
  HamTables       tables;
  HamPath         path;

  PetscFunctionBegin;
  HamValidPointer(reached);
  PetscCall(HamSettingsRead(comm, "train", "qmcl", &settings));
  if (roms->base->spec.target == 0) PetscCall(HamRomSettingsRequireOne(roms));
  PetscCall(HamSettingsTrainingSet(&settings, &set));
  set->skipEnergies = PETSC_TRUE;
  PetscCall(HamTrainerCreate(roms, set, 0, &trainer));
  PetscCall(HamPathJoin(settings.output, "rom.h5", path));
  PetscCall(HamSettingsFinish(&settings));
  HamCallOnRoot(comm, HamFolderClaim(settings.output, "rom.h5"));
  if (set->range.n) HamCallOnRoot(comm, HamFolderClaim(settings.output, HamSamplingCsv.file));
  PetscCall(HamSettingsBeginJob(&settings, 1, &set));
  PetscCall(
    HamTablesOpen(comm, (const HamCsvLayout *[]){&HamBackboneCsv, &HamBasisSearchCsv, &HamGammaSearchCsv, &HamSamplingCsv, NULL}, &tables));
  PetscCall(set->range.n ? HamSettingsSample(&settings, &trainer, HamTablesStream(&tables, &HamSamplingCsv)) : HamTrainerRun(&trainer));
  trainer.basisLog  = HamTablesStream(&tables, &HamBasisSearchCsv);
  trainer.searchLog = HamTablesStream(&tables, &HamGammaSearchCsv);
  PetscCall(HamTrainerTrain(&trainer, &rom, reached));
  PetscCall(HamRomView(rom, NULL));
  if (!set->model->warnedOfSign) PetscCall(HamRomWarnIfUnstable(rom, set->model, rom->trained.range, 0));
  PetscCall(HamRomSave(rom, path));
  if (rom->ops->writeBackbone) rom->ops->writeBackbone(rom, HamTablesStream(&tables, &HamBackboneCsv));
  HamCallOnRoot(comm, HamTablesSave(&tables, settings.output));
  PetscCall(HamSettingsEndTraining(&settings, set, *reached));
  HamSay("wrote %s", path);
  PetscCall(HamRomDestroy(&rom));
  PetscCall(HamTrainerDestroy(&trainer));
  PetscCall(HamSnapshotsDestroy(&set));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
