/* The command export. It reads its start, parameters and probes as predict does. */
#include "commands/predict/prediction.h"
#include "export/export.h"

/*@
  HamCommandExport - Runs the command export, with the options in PETSc's database.

  Collective

  Parameters:
. comm - the ranks that read the ROM; the first writes

.seealso: HamRomExport()
@*/
PetscErrorCode HamCommandExport(MPI_Comm comm)
{
  HamSettings      settings;
  HamExportOptions options;
  HamPrediction    prediction = {.settings = &settings};
  HamDense         mu         = {0};
  PetscInt         sensors[HAM_MAX_SENSORS];

  PetscFunctionBegin;
  PetscCall(HamSettingsRead(comm, "export", "lsl", &settings));
  PetscCall(HamExportOptionsRead(&options));
  PetscCheck(settings.rom, comm, PETSC_ERR_USER_INPUT, "export needs -rom FILE, which train writes");
  PetscCheck(!settings.predict.initialRecord, comm, PETSC_ERR_USER_INPUT,
             "-initial_from is for predict; give export -initial_q and -initial_v");
  PetscCall(HamRomCopy(settings.roms.base, &prediction.rom));
  PetscCall(HamRomLoadSystem(prediction.rom, settings.rom));
  PetscCall(HamExportRequireAlone(prediction.rom));
  PetscCall(HamPredictionReadStart(&prediction));
  PetscCall(HamPredictionReadOutline(&prediction));
  if (!settings.predict.probeCount) PetscCall(HamProbesCreateDefault(prediction.rom, prediction.model, sensors, &prediction.probes));
  if (settings.mu[HAM_MU_RUN]) PetscCall(HamSettingsParameters(&settings, HAM_MU_RUN, prediction.model, &mu));
  PetscCheck(mu.n <= 1, comm, PETSC_ERR_USER_INPUT,
             "-mu gives an exported ROM its default parameters, so it takes one vector, not %" PetscInt_FMT, mu.n);
  HamPredictionWarnOfParameters(&prediction, mu);
  HamSettingsTakeRomStep(&settings);
  PetscCheck(settings.h > 0 || prediction.rom->trained.h > 0, comm, PETSC_ERR_USER_INPUT, "give the time step with -ts_dt");
  PetscCall(HamSettingsFinish(&settings));
  const HamExport export = {.rom        = prediction.rom,
                            .model      = prediction.model,
                            .name       = options.name,
                            .h          = settings.h,
                            .binary     = options.binary,
                            .mu         = mu.a,
                            .probes     = settings.predict.probeCount ? settings.predict.probes : sensors,
                            .probeNames = settings.predict.probeNames};

  PetscCall(HamExportWrite(export, options.format, HamRows(prediction.probes.rows, 0, prediction.probes.count), settings.output));
  HamSay("wrote %s/%s", settings.output, strcmp(options.format, "fmu") ? "rom.c and rom.h" : "rom.fmu");
  PetscCall(HamDenseDestroy(&mu));
  PetscCall(HamProbesDestroy(&prediction.probes));
  PetscCall(HamModelDestroy(&prediction.model));
  PetscCall(HamRomDestroy(&prediction.rom));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
