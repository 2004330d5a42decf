#include "commands/settings.h"
#include "io/input.h"
#include "sys/console.h"
#include "sys/options.h"
#include "sys/root.h"
#include "sys/spelling.h"

static const char *const muNames[] = {"-train_mu", "-test_mu", "-mu"};

static PetscErrorCode ReadRunOptions(HamSettings *settings)
{
  const char *const help[] = {"the training parameters: values, or a table file with a vector a row", "the test parameters, likewise",
                              "the parameters of simulate and predict, likewise"};

  PetscFunctionBegin;
  PetscCall(HamOptionsString("-output", "the folder for results", &settings->output));
  for (int i = 0; i < 3; i++) PetscCall(HamOptionsString(muNames[i], help[i], &settings->mu[i]));
  PetscCall(HamOptionsReal("-ts_dt", "the time step", HAM_POSITIVE, &settings->h, NULL));
  PetscCall(HamOptionsInt("-ts_max_steps", "the number of steps", 0, &settings->steps, NULL));
  PetscCall(
    HamOptionsReal("-ts_max_time", "the final time; with -ts_max_steps, whichever comes first", HAM_POSITIVE, &settings->endTime, NULL));
  PetscCall(HamOptionsInt("-test_steps", "another number of steps for the test set", 0, &settings->testSteps, NULL));
  PetscCall(HamOptionsBool("-restart", "keep finished simulations in OUT/restart until the job ends", &settings->restart));
  PetscCall(HamOptionsInt("-groups", "so many groups of ranks simulate different parameters", 1, &settings->groups, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSnapshotOptions(HamSettings *settings)
{
  const char *const layouts[] = {"auto", "space_by_time", "time_by_space", NULL};

  PetscFunctionBegin;
  PetscCall(HamOptionsWords("-snapshots", "files from simulate to train on", NULL, &settings->fileCount, &settings->files));
  PetscCall(HamOptionsWords("-snapshots_q", "another code's arrays of q, one for each of -train_mu", NULL, &settings->arrayCounts[0],
                            &settings->arrays[0]));
  PetscCall(HamOptionsWords("-snapshots_p", "its arrays of p", NULL, &settings->arrayCounts[1], &settings->arrays[1]));
  PetscCall(HamOptionsWords("-snapshots_t", "their times, in place of -ts_dt: one file, or one for each", NULL, &settings->arrayCounts[2],
                            &settings->arrays[2]));
  PetscCall(HamOptionsChoice("-snapshots_layout", "space_by_time or time_by_space, for square arrays", layouts, &settings->layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadReportOptions(HamSettings *settings)
{
  PetscFunctionBegin;
  PetscCall(HamOptionsBool("-report", "a study draws report.html", &settings->report));
  PetscCall(HamOptionsString("-reference", "published values to draw beside ours, with the columns of errors.csv", &settings->reference));
  PetscCall(HamOptionsInt("-plot_dim", "the dimension whose solutions are drawn; 0 for the largest", 0, &settings->plotDim, NULL));
  PetscCall(HamOptionsReals("-plot_times", "the times at which they are drawn", 0, &settings->plotTimeCount, &settings->plotTimes));
  PetscCall(HamOptionsInt("-energy_samples", "the most rows of a run in energy.csv; 0 for every step", 0, &settings->energySamples, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPredictOptions(HamSettings *settings)
{
  const char *const names[] = {"-initial_q", "-initial_p", "-initial_v"}, *const ofMatrix[] = {"-matrix_q0", "-matrix_p0", "-matrix_v0"};
  const char *const help[] = {"file: a new initial q for predict", "file: a new initial p", "file: a new initial velocity"};

  PetscFunctionBegin;
  PetscCall(HamOptionsString("-rom", "the file of the ROM that predict runs", &settings->rom));
  for (int i = 0; i < 3; i++) PetscCall(HamOptionsString(names[i], help[i], &settings->initial[i]));
  for (int i = 0, given = settings->initial[0] || settings->initial[1] || settings->initial[2]; i < 3 && !given; i++)
    PetscCall(HamOptionsString(ofMatrix[i], "", &settings->initial[i]));
  PetscCall(HamOptionsInt("-output_every", "predict writes every so many steps", 1, &settings->every, NULL));
  PetscCall(
    HamOptionsInts("-probes", "predict writes q and p at these unknowns, counted from 0", 0, &settings->probeCount, &settings->probes));
  settings->fields = (PetscBool)!settings->probeCount;
  PetscCall(HamOptionsBool("-output_fields", "predict writes the whole q and p; false with -probes", &settings->fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checking before the model is made names a misspelling rather than what it leaves missing; a plug-in's options are not known yet. */
static PetscErrorCode CheckSpellingEarly(HamSettings *settings)
{
  const char *const builtIn[] = {"wave1d", "wave2d", "schroedinger", "matrix", NULL}, *const loads[] = {"dll_", NULL};
  PetscBool plugIn;

  PetscFunctionBegin;
  PetscCall(HamOptionsString("-model_type", "", &settings->modelType));
  PetscCall(HamOptionsAnyWith(NULL, loads, &plugIn));
  if (!plugIn && (!settings->modelType || HamStartsWithAny(settings->modelType, builtIn))) PetscCall(HamSpellingCheck());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsRead(MPI_Comm comm, const char types[], HamSettings *settings)
{
  PetscBool traceback = PETSC_FALSE, searches, paired;
  char      basis[64] = "";
  HamRom    base;

  PetscFunctionBegin;
  *settings = (HamSettings){.comm          = comm,
                            .output        = "out",
                            .steps         = -1,
                            .testSteps     = -1,
                            .groups        = 1,
                            .restart       = PETSC_TRUE,
                            .report        = PETSC_TRUE,
                            .energySamples = 500,
                            .every         = 1};
  HamConsoleOpen();
  HamOptionsOwn(PETSC_TRUE);
  PetscCall(PetscOptionsHasName(NULL, NULL, "-target_error", &searches));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-basis_type", basis, sizeof(basis), NULL));
  paired = HamBasisIsKnownPaired(basis);
  PetscCall(HamModelDeclareOptions());
  PetscCall(ReadRunOptions(settings));
  PetscCall(ReadSnapshotOptions(settings));
  PetscCall(HamRomCreate(comm, &base));
  PetscCall(HamRomSettingsRead(base, paired ? "lsl" : searches ? "lsl,qmcl,bq" : types, &settings->roms));
  PetscCall(HamRomDestroy(&base));
  PetscCall(ReadReportOptions(settings));
  PetscCall(ReadPredictOptions(settings));
  PetscCall(HamOptionsBool("-traceback", "show PETSc's traceback with an error", &traceback));
  PetscCall(CheckSpellingEarly(settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsFinish(const HamSettings *settings)
{
  PetscFunctionBegin;
  PetscCall(HamSpellingCheck());
  PetscCall(HamCheckSolverTypes(settings->comm));
  HamCallOnRoot(settings->comm, HamFolderCreate(settings->output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsDestroy(HamSettings *settings)
{
  PetscFunctionBegin;
  PetscCall(HamSpellingWarnOfUnread());
  PetscCall(HamRomSettingsDestroy(&settings->roms));
  PetscCall(PetscFree(settings->files));
  for (int i = 0; i < 3; i++) PetscCall(PetscFree(settings->arrays[i]));
  PetscCall(PetscFree(settings->plotTimes));
  PetscCall(PetscFree(settings->probes));
  HamOptionsOwn(PETSC_FALSE);
  HamConsoleClose();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCommandHelp(MPI_Comm comm)
{
  HamSettings settings;

  PetscFunctionBegin;
  PetscCall(HamSettingsRead(comm, "lsl,qmcl,bq", &settings));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsSteps(const HamSettings *settings, PetscReal h, PetscInt fallback, PetscInt *steps)
{
  /* The slack keeps 1 / 0.1 at ten steps. */
  PetscReal count = settings->endTime > 0 ? ceil(settings->endTime / h * (1 - 1e-9)) : settings->steps >= 0 ? settings->steps : fallback;

  PetscFunctionBegin;
  PetscCheck(h > 0, settings->comm, PETSC_ERR_USER_INPUT, "give the time step with -ts_dt");
  PetscCheck(count >= 0, settings->comm, PETSC_ERR_USER_INPUT, "give the length of a run with -ts_max_steps or -ts_max_time");
  if (settings->steps >= 0) count = fmin(count, settings->steps);
  PetscCheck(count < 0.25 * (PetscReal)PETSC_MAX_INT, settings->comm, PETSC_ERR_USER_INPUT,
             "-ts_max_steps or -ts_max_time asks for %g steps, too many for this PETSc's integers", count);
  *steps = (PetscInt)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NamesFile(MPI_Comm comm, const char text[], int *isFile)
{
  HamPath path;

  PetscFunctionBegin;
  PetscCall(PetscStrncpy(path, text, sizeof(path)));
  for (char *colon; !(*isFile = HamPathIsFile(path)) && (colon = strrchr(path, ':'));) *colon = '\0';
  PetscCallMPI(MPI_Bcast(isFile, 1, MPI_INT, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsParameters(const HamSettings *settings, HamMuOption option, HamModel model, HamDense *mu)
{
  const char    *name = muNames[option], *text = settings->mu[option];
  const PetscInt width = model->parameters;
  PetscReal     *values;
  PetscInt       count;
  char          *end;
  int            isFile;

  PetscFunctionBegin;
  PetscCheck(width || !text, settings->comm, PETSC_ERR_USER_INPUT, "%s: this model has no parameters", name);
  if (!width) PetscFunctionReturn(HamDenseCreate(0, 1, mu));
  PetscCheck(text, settings->comm, PETSC_ERR_USER_INPUT, "give the model's parameters with %s", name);
  PetscCall(NamesFile(settings->comm, text, &isFile));
  (void)strtod(text, &end);
  /* A name that starts with digits is a file if there is one. */
  isFile = isFile && *end;
  PetscCheck(isFile || !*end || strchr(text, ','), settings->comm, PETSC_ERR_USER_INPUT, "%s: '%s' is neither a finite number nor a file",
             name, text);
  if (isFile) PetscCall(HamReadTable(settings->comm, text, width, &count, &values));
  else PetscCall(HamOptionsReals(name, "", PETSC_MIN_REAL, &count, &values));
  PetscCheck(isFile || count % width == 0, settings->comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " values, but the model takes %" PetscInt_FMT " for each run", name, count, width);
  PetscCall(HamDenseDuplicate(HamWrap(values, width, isFile ? count : count / width), mu));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsRuns(const HamSettings *settings, HamMuOption option, HamModel model, HamRunList *list)
{
  PetscFunctionBegin;
  PetscCall(HamSettingsParameters(settings, option, model, &list->mu));
  PetscCall(PetscCalloc1(list->mu.n, &list->signals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunListDestroy(HamRunList *list)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < list->mu.n; k++) PetscCall(HamDenseDestroy(&list->signals[k]));
  PetscCall(PetscFree(list->signals));
  PetscCall(HamDenseDestroy(&list->mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}
