/* Reading the options of a command, in an order that names a misspelt one before any work is done. */
#include "commands/settings.h"
#include "commands/ignored.h"
#include "export/export.h"
#include "modal/options.h"
#include "model/interface/fom.h"
#include "sys/console.h"
#include "sys/options.h"
#include "sys/root.h"
#include "sys/spelling.h"

static PetscErrorCode ReadStudyOptions(HamStudyOptions *options)
{
  PetscFunctionBegin;
  *options = (HamStudyOptions){.report = PETSC_TRUE, .energySamples = 500};
  PetscCall(HamOptionsGetBool(NULL, "-report", "a study draws report.html", &options->report));
  PetscCall(
    HamOptionsGetPath(NULL, "-reference", "published values to draw beside ours, with the columns of errors.csv", &options->reference));
  PetscCall(HamOptionsGetInt(NULL, "-plot_dim", "the dimension whose solutions are drawn; 0 for the largest", 0, &options->plotDim, NULL));
  PetscCall(HamOptionsGetReals(NULL, "-plot_times", "the times at which they are drawn", 0, &options->plotTimeCount, &options->plotTimes));
  PetscCall(HamOptionsGetInt(NULL, "-energy_samples", "the most rows of a run in energy.csv and balance.csv; 0 for every step", 0,
                             &options->energySamples, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadJobOptions(HamSettings *settings)
{
  PetscBool traceback = PETSC_FALSE;

  PetscFunctionBegin;
  settings->fields = (PetscBool)!settings->predict.probeCount;
  PetscCall(HamOptionsGetPath(NULL, "-rom", "the file of a ROM, from train", &settings->rom));
  PetscCall(HamOptionsGetString(NULL, "-output", "the folder for results", &settings->output));
  PetscCall(HamOptionsGetInt(NULL, "-output_every", "simulate and predict write every so many steps", 1, &settings->every, NULL));
  PetscCall(HamOptionsGetBool(NULL, "-output_fields", "they write the whole q and p; in predict, false with -probes", &settings->fields));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-output_fields", &settings->fieldsGiven));
  PetscCall(HamOptionsGetBool(NULL, "-restart", "keep finished simulations in OUT/restart until the job ends", &settings->restart));
  PetscCall(HamOptionsGetInt(NULL, "-groups", "so many groups of ranks simulate different parameters", 1, &settings->groups, NULL));
  PetscCall(HamOptionsGetBool(NULL, "-traceback", "show PETSc's traceback with an error", &traceback));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Files from simulate bring their model, and -matrix_hq without -model_type does not replace it. */
static PetscErrorCode ReadModelType(HamSettings *settings)
{
  const char *const replacing[] = {"model_type", "matrix_stiffness", NULL};
  PetscBool         replaces;

  PetscFunctionBegin;
  PetscCall(HamOptionsAnyWith(NULL, replacing, &replaces));
  if (replaces || !settings->stored[HAM_MU_TRAIN].own.count) PetscCall(HamModelTypeGiven(NULL, &settings->modelType));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checking before the model is made names a misspelling rather than what it leaves missing; a plug-in's options are not known yet. */
static PetscErrorCode CheckSpellingEarly(const HamSettings *settings)
{
  const char *const builtIn[] = {"wave1d", "wave2d", "schroedinger", "grid", "matrix", NULL}, *const loads[] = {"dll_", NULL};
  PetscBool plugIn;

  PetscFunctionBegin;
  PetscCall(HamOptionsAnyWith(NULL, loads, &plugIn));
  if (!plugIn && (!settings->modelType || HamStartsWithAny(settings->modelType, builtIn))) PetscCall(HamSpellingCheck());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsRead(MPI_Comm comm, const char command[], const char types[], HamSettings *settings)
{
  HamRom base;

  PetscFunctionBegin;
  *settings = (HamSettings){
    .comm = comm, .command = command, .output = "out", .steps = -1, .testSteps = -1, .groups = 1, .restart = PETSC_TRUE, .every = 1};
  HamConsoleOpen();
  HamOptionsOwn(PETSC_TRUE);
  /* Options that are read only where they are needed. Every command declares them, so that -help lists them and one file serves all. */
  PetscCall(HamModelDeclareOptions());
  PetscCall(HamExportDeclareOptions());
  PetscCall(HamModalDeclareOptions());
  PetscCall(HamSnapshotsDeclareOptions());
  PetscCall(HamSettingsReadRuns(settings));
  PetscCall(HamSettingsReadStoredRuns(settings));
  PetscCall(ReadModelType(settings));
  PetscCall(HamRomCreate(comm, &base));
  PetscCall(HamRomSettingsRead(base, types, &settings->roms));
  PetscCall(HamRomDestroy(&base));
  PetscCall(HamFomMethodOption(&settings->roms.otherMethod));
  PetscCall(HamOptionsGetReal(NULL, "-rom_ts_dt", "the ROMs' time step, if it is not -ts_dt", HAM_POSITIVE, &settings->roms.step, NULL));
  PetscCall(ReadStudyOptions(&settings->study));
  PetscCall(HamPredictOptionsRead(&settings->predict));
  PetscCall(ReadJobOptions(settings));
  if (settings->rom && HamPathIsFile(settings->rom)) PetscCall(HamAcceptTrainingOptions(comm, settings->rom));
  PetscCall(CheckSpellingEarly(settings));
  if (command) PetscCall(HamNameIgnoredOptions(command));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsFinish(const HamSettings *settings)
{
  PetscFunctionBegin;
  PetscCall(HamSpellingCheck());
  PetscCall(HamWarnOfOverriddenOptions(settings->command, &settings->roms));
  PetscCall(HamCheckSolverTypes(settings->comm));
  HamCallOnRoot(settings->comm, HamFolderCreate(settings->output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsDestroy(HamSettings *settings)
{
  PetscFunctionBegin;
  PetscCall(HamSpellingWarnOfUnread());
  PetscCall(HamRomSettingsDestroy(&settings->roms));
  for (int i = 0; i < 3; i++) PetscCall(PetscFree(settings->inputs[i].specs));
  PetscCall(HamNamedTableDestroy(&settings->firstLoad->table));
  PetscCall(PetscFree(settings->firstLoad));
  for (HamStoredRuns *stored = settings->stored; stored < settings->stored + 2; stored++) {
    HamFileOption *const options[] = {&stored->own, &stored->q, &stored->p, &stored->v, &stored->t};

    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(options); i++) PetscCall(PetscFree(options[i]->specs));
  }
  PetscCall(PetscFree(settings->study.plotTimes));
  PetscCall(HamPredictOptionsDestroy(&settings->predict));
  PetscCall(HamFolderRelease());
  HamOptionsOwn(PETSC_FALSE);
  HamConsoleClose();
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamCommandHelp - Declares the options of every command, which lists them if -help is set.

  Collective

  Parameters:
. comm - the ranks of the job

.seealso: HamCommandStudy()
@*/
PetscErrorCode HamCommandHelp(MPI_Comm comm)
{
  HamSettings settings;

  PetscFunctionBegin;
  PetscCall(HamSettingsRead(comm, NULL, "lsl,qmcl,bq", &settings));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
