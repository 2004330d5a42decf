#include "commands/predict/prediction.h"
#include "export/export.h"

typedef char Description[64];

/* The names and the probes, for which a ROM's file need not give its model. */
static PetscErrorCode ReadOutline(HamPrediction *prediction, Description descriptions[], const char *probeNames[])
{
  const HamSettings       *settings = prediction->settings;
  const HamPredictOptions *options  = &settings->predict;

  PetscFunctionBegin;
  PetscCall(HamPredictionReadOutline(prediction));
  for (PetscInt i = 0; i < options->probeCount; i++) {
    if (options->probeNames) (void)snprintf(descriptions[i], sizeof(Description), "q at %.50s", options->probeNames[i]);
    else (void)snprintf(descriptions[i], sizeof(Description), "q at %" PetscInt_FMT, options->probes[i]);
    probeNames[i] = descriptions[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  Description     *descriptions;
  const char     **probeNames;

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
  /* A model that has been loaded may have been given another initial state. */
  if (prediction.rom->model) PetscCall(HamDenseDestroy(&prediction.rom->initial));
  PetscCall(PetscMalloc2(settings.predict.probeCount, &descriptions, settings.predict.probeCount, &probeNames));
  PetscCall(ReadOutline(&prediction, descriptions, probeNames));
  if (settings.mu[HAM_MU_RUN]) PetscCall(HamSettingsParameters(&settings, HAM_MU_RUN, prediction.model, &mu));
  PetscCheck(mu.n <= 1, comm, PETSC_ERR_USER_INPUT,
             "-mu gives an exported ROM its default parameters, so it takes one vector, not %" PetscInt_FMT, mu.n);
  PetscCheck(settings.h > 0 || prediction.rom->record.h > 0, comm, PETSC_ERR_USER_INPUT, "give the time step with -ts_dt");
  PetscCall(HamSettingsFinish(&settings));
  const HamExport export = {.rom        = prediction.rom,
                            .model      = prediction.model,
                            .name       = options.name,
                            .h          = settings.h,
                            .binary     = options.binary,
                            .mu         = mu.a,
                            .probeNames = probeNames};

  PetscCall(HamExportWrite(export, options.format, HamRows(prediction.probes.rows, 0, prediction.probes.count), settings.output));
  HamSay("wrote %s/%s", settings.output, strcmp(options.format, "fmu") ? "rom.c and rom.h" : "rom.fmu");
  PetscCall(PetscFree2(descriptions, probeNames));
  PetscCall(HamDenseDestroy(&mu));
  PetscCall(HamProbesDestroy(&prediction.probes));
  PetscCall(HamModelDestroy(&prediction.model));
  PetscCall(HamRomDestroy(&prediction.rom));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
