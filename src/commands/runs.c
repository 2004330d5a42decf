/* The runs that the options describe: their parameters, their loads, their steps and their length. */
#include "commands/settings.h"
#include "model/interface/columns.h"
#include "sys/console.h"
#include "model/interface/range.h"
#include "sys/options.h"
#include "sys/paths.h"

static const char *const muNames[] = {"-train_mu", "-test_mu", "-mu"}, *const inputNames[] = {"-train_input", "-test_input", "-input"};

/* Counts of steps are doubled and added, so they stay well within the integers. */
static const PetscReal maxSteps = 0.25 * (PetscReal)PETSC_MAX_INT, maxSubsteps = 1e8;
/* Relative errors: of a quotient such as 1 / 0.1, which must stay at ten steps; of a spacing that was typed; and of a table's last time,
   against the step. */
static const PetscReal quotientRounding = 1e-9, typedRounding = 1e-4, tableRounding = 0.01;

PetscErrorCode HamSettingsReadRuns(HamSettings *settings)
{
  const char *const muHelp[]    = {"the training parameters: values, or a table file with a vector a row", "the test parameters, likewise",
                                   "the parameters of the other commands, likewise"};
  const char *const inputHelp[] = {"files: the training loads, a table of t and the inputs for each run", "files: the test loads",
                                   "files: the loads of simulate and predict"};

  PetscFunctionBegin;
  PetscCall(PetscNew(&settings->firstLoad));
  for (HamMuOption i = HAM_MU_TRAIN; i <= HAM_MU_RUN; i++) {
    PetscCall(HamOptionsGetPath(NULL, muNames[i], muHelp[i], &settings->mu[i]));
    PetscCall(PetscStrncpy(settings->inputs[i].name, inputNames[i], sizeof(settings->inputs[i].name)));
    PetscCall(HamOptionsGetPaths(NULL, inputNames[i], inputHelp[i], &settings->inputs[i].count, &settings->inputs[i].specs));
  }
  PetscCall(HamRangeDeclareOption());
  PetscCall(HamOptionsGetInt(NULL, "-train_max_runs", "the most full runs for -train_range; by default 40 with each load", 1,
                             &settings->maxRuns, NULL));
  PetscCall(HamOptionsGetReal(NULL, "-ts_dt", "the time step", HAM_POSITIVE, &settings->h, NULL));
  PetscCall(
    HamOptionsGetReal(NULL, "-snapshots_dt", "the time between snapshots, if it is not -ts_dt", HAM_POSITIVE, &settings->spacing, NULL));
  PetscCall(HamOptionsGetInt(NULL, "-ts_max_steps", "the number of steps", 0, &settings->steps, NULL));
  PetscCall(HamOptionsGetReal(NULL, "-ts_max_time", "the final time; with -ts_max_steps, whichever comes first", HAM_POSITIVE,
                              &settings->endTime, NULL));
  PetscCall(HamOptionsGetInt(NULL, "-test_steps", "another number of steps for the test set", 0, &settings->testSteps, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal StepsTo(PetscReal duration, PetscReal h)
{
  return ceil(duration / h * (1 - quotientRounding));
}

PetscErrorCode HamSettingsSteps(const HamSettings *settings, PetscReal h, PetscInt fallback, PetscInt *steps)
{
  PetscReal count = settings->endTime > 0 ? StepsTo(settings->endTime, h) : settings->steps >= 0 ? settings->steps : fallback;

  PetscFunctionBegin;
  PetscCheck(h > 0, settings->comm, PETSC_ERR_USER_INPUT, "give the time step with -ts_dt");
  PetscCheck(count >= 0, settings->comm, PETSC_ERR_USER_INPUT, "give the length of a run with -ts_max_steps or -ts_max_time");
  if (settings->steps >= 0) count = fmin(count, settings->steps);
  PetscCheck(count < maxSteps, settings->comm, PETSC_ERR_USER_INPUT,
             "-ts_max_steps, -ts_max_time or the end of the load asks for %g steps, too many for this PETSc's integers", count);
  *steps = (PetscInt)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt HamSignalSteps(HamDense signal, PetscReal start, PetscReal h, PetscInt fallback)
{
  const PetscReal duration = signal.n && h > 0 ? HamEntry(signal, 0, signal.n - 1) - start : 0;

  return duration > 0 ? (PetscInt)fmin(fmax(1, StepsTo(duration - tableRounding * h, h)), 2 * maxSteps) : fallback;
}

void HamSettingsTakeRomStep(HamSettings *settings)
{
  const PetscReal step     = settings->roms.step;
  PetscInt *const counts[] = {&settings->steps, &settings->testSteps};

  if (step == 0) return;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(counts); i++)
    if (settings->h > 0 && *counts[i] > 0) *counts[i] = (PetscInt)fmin(StepsTo(*counts[i] * settings->h, step), 2 * maxSteps);
  settings->h = step;
}

PetscErrorCode HamSettingsFitRomStep(const HamSettings *settings, HamSnapshots set)
{
  const PetscReal step = settings->roms.step;

  PetscFunctionBegin;
  if (step == 0) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal ratio = fmax(step / set->h, set->h / step), whole = round(ratio);

  PetscCheck(fabs(ratio - whole) <= typedRounding * ratio && whole * set->substeps < maxSubsteps, settings->comm, PETSC_ERR_USER_INPUT,
             "a ROM is compared with the snapshots, which are %g apart, so -rom_ts_dt %g must divide that or be a multiple of it", set->h,
             step);
  if (whole == 1 || step < set->h) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!set->count, settings->comm, PETSC_ERR_USER_INPUT,
             "-rom_ts_dt %g is longer than the %g between another code's snapshots; train without it, and give it to predict", step,
             set->h);
  HamSay("one snapshot in %g is used, since the ROM's step is that long", whole);
  set->h *= whole;
  set->substeps *= (PetscInt)whole;
  set->thinned = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsEmptySet(const HamSettings *settings, HamModel model, const char source[], HamTimes times, HamSnapshots *set)
{
  const PetscReal spacing  = settings->spacing > 0 ? settings->spacing : times.spacing > 0 ? times.spacing : settings->h;
  const PetscReal substeps = settings->h > 0 ? round(spacing / settings->h) : 1;

  PetscFunctionBegin;
  PetscCheck(spacing > 0, settings->comm, PETSC_ERR_USER_INPUT, "give the %s",
             source ? "snapshots' time step with -ts_dt, -snapshots_dt or -snapshots_t" : "time step with -ts_dt");
  PetscCheck(times.spacing == 0 || fabs(times.spacing - spacing) <= times.slack * spacing, settings->comm, PETSC_ERR_USER_INPUT,
             "%s has the time step %g, but -snapshots_dt is %g", source, times.spacing, spacing);
  if (settings->spacing > 0) {
    source      = "-snapshots_dt";
    times.slack = typedRounding;
  }
  PetscCheck(settings->h == 0 || (fabs(substeps * settings->h - spacing) <= times.slack * spacing && substeps < maxSubsteps),
             settings->comm, PETSC_ERR_USER_INPUT, "%s gives snapshots the time step %g, which is no whole multiple of -ts_dt %g%s", source,
             spacing, settings->h, settings->h > spacing ? "; a ROM takes a longer step from -rom_ts_dt" : "");
  PetscCall(HamModelUnitsOption(model));
  PetscCall(HamSnapshotsCreate(model, settings->h > 0 ? substeps * settings->h : spacing, set));
  PetscCall(HamSnapshotsSetSubsteps(*set, (PetscInt)substeps));
  PetscCall(HamSnapshotsSetFromOptions(*set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A name that starts with digits is a file if there is one. */
static PetscErrorCode NamesTable(MPI_Comm comm, const char text[], PetscBool *isTable)
{
  int   exists;
  char *end;

  PetscFunctionBegin;
  *isTable = PETSC_FALSE;
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  exists = HamSpecExists(text);
  PetscCallMPI(MPI_Bcast(&exists, 1, MPI_INT, 0, comm));
  (void)strtod(text, &end);
  *isTable = (PetscBool)(exists && *end);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The parameters are in the units of the first table that has any, unless the model was made with values that had none. */
static PetscErrorCode ReadParameterTable(const HamSettings *settings, HamMuOption option, HamModel model, HamDense *mu)
{
  const char     *spec    = settings->mu[option];
  const PetscBool defines = (PetscBool)(!model->definition.loaded && (option == HAM_MU_TRAIN || !settings->mu[HAM_MU_TRAIN]));
  HamWanted       wanted;
  HamNamedTable   table;

  PetscFunctionBegin;
  PetscCall(HamModelWantColumns(model, HAM_NAME_PARAMETER, &wanted));
  PetscCall(HamReadNamedTable(settings->comm, spec, &wanted, &table));
  PetscCall(HamWantedDestroy(&wanted));
  PetscCall(HamModelConvertColumns(model, HAM_NAME_PARAMETER, (HamHeadedFile){spec, &table.headings, defines}, table.values));
  PetscCall(HamDenseDuplicate(table.values, mu));
  PetscCall(HamNamedTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAnyParameterTable(const HamSettings *settings, HamNamedTable *table)
{
  return HamReadNamedTable(settings->comm, settings->mu[HAM_MU_TRAIN], &(HamWanted){.noun = "parameter", .stem = "mu"}, table);
}

/* The training table fixes the order of the columns even for a command that does not run it. */
static PetscErrorCode NameFromTrainingTable(const HamSettings *settings, HamModel model)
{
  const char   *spec = settings->mu[HAM_MU_TRAIN];
  PetscBool     isTable;
  HamNamedTable table;

  PetscFunctionBegin;
  PetscCall(NamesTable(settings->comm, spec, &isTable));
  if (model->names.of[HAM_NAME_PARAMETER].count || !isTable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadAnyParameterTable(settings, &table));
  if (table.values.m == model->parameters)
    PetscCall(HamModelConvertColumns(model, HAM_NAME_PARAMETER, (HamHeadedFile){spec, &table.headings, PETSC_TRUE}, table.values));
  PetscCall(HamNamedTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadParameterList(const HamSettings *settings, HamMuOption option, PetscInt *count, PetscReal *values[])
{
  const char *text = settings->mu[option];
  char       *end;

  PetscFunctionBegin;
  (void)strtod(text, &end);
  PetscCheck(!*end || strchr(text, ','), settings->comm, PETSC_ERR_USER_INPUT, "%s: '%s' is neither a finite number nor a file",
             muNames[option], text);
  PetscCall(HamOptionsGetReals(NULL, muNames[option], "", PETSC_MIN_REAL, count, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsParameters(const HamSettings *settings, HamMuOption option, HamModel model, HamDense *mu)
{
  const char    *name = muNames[option], *text = settings->mu[option];
  const PetscInt width = model->parameters;
  PetscReal     *values;
  PetscInt       count;
  PetscBool      isTable;

  PetscFunctionBegin;
  PetscCall(HamModelUnitsOption(model));
  PetscCheck(width || !text, settings->comm, PETSC_ERR_USER_INPUT, "%s: this model has no parameters", name);
  if (!width) PetscFunctionReturn(HamDenseCreate(0, 1, mu));
  PetscCheck(text, settings->comm, PETSC_ERR_USER_INPUT, "give the model's parameters with %s", name);
  if (option != HAM_MU_TRAIN) PetscCall(NameFromTrainingTable(settings, model));
  PetscCall(NamesTable(settings->comm, text, &isTable));
  if (isTable) PetscFunctionReturn(ReadParameterTable(settings, option, model, mu));
  PetscCall(ReadParameterList(settings, option, &count, &values));
  PetscCheck(count % width == 0, settings->comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " values, but the model takes %" PetscInt_FMT " for each run", name, count, width);
  PetscCall(HamDenseDuplicate(HamWrap(values, width, count / width), mu));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsFirstLoad(const HamSettings *settings, const HamNamedTable **load)
{
  const HamFileOption *files = &settings->inputs[HAM_MU_TRAIN];
  HamLazyTable        *first = settings->firstLoad;

  PetscFunctionBegin;
  if (files->count && !first->read) PetscCall(HamReadSignal(settings->comm, files->specs[0], &(HamWanted){0}, &first->table));
  first->read = PETSC_TRUE;
  *load       = &first->table;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsUnits(const HamSettings *settings, HamModel model)
{
  const HamNamedTable *load = NULL;

  PetscFunctionBegin;
  PetscCall(HamModelUnitsOption(model));
  if (!model->inputs || model->names.of[HAM_NAME_TIME].count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSettingsFirstLoad(settings, &load));
  PetscCall(HamModelPreferSeconds(model, HamHeadingsGet(&load->clock, 0)->unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsCountParameters(const HamSettings *settings, PetscInt runs, PetscInt *parameters)
{
  HamNamedTable table;
  PetscReal    *values = NULL;
  PetscInt      count  = 0;
  PetscBool     isTable;

  PetscFunctionBegin;
  PetscCall(NamesTable(settings->comm, settings->mu[HAM_MU_TRAIN], &isTable));
  if (isTable) {
    PetscCall(ReadAnyParameterTable(settings, &table));
    /* A single row with a value for each run stands for a column. */
    *parameters = table.values.n == 1 && table.values.m == runs ? 1 : table.values.m;
    PetscFunctionReturn(HamNamedTableDestroy(&table));
  }
  if (settings->mu[HAM_MU_TRAIN]) PetscCall(ReadParameterList(settings, HAM_MU_TRAIN, &count, &values));
  PetscCall(PetscFree(values));
  PetscCheck(count <= 1 || count % runs == 0, settings->comm, PETSC_ERR_USER_INPUT,
             "-train_mu has %" PetscInt_FMT " values, which %" PetscInt_FMT " runs cannot share equally", count, runs);
  *parameters = (count + runs - 1) / runs;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Parameters and loads before they are paired. */
typedef struct {
  const char *muName, *inputName;
  HamDense    mu;
  PetscInt    signalCount;
  HamDense   *signals;
} Choices;

/* In the order and the units of the model's inputs, but still on its own clock. */
static PetscErrorCode ReadLoad(HamModel model, const char spec[], PetscBool trains, HamNamedTable *load)
{
  HamWanted wanted;

  PetscFunctionBegin;
  PetscCall(HamModelWantColumns(model, HAM_NAME_INPUT, &wanted));
  PetscCall(HamReadSignal(HamModelComm(model), spec, &wanted, load));
  PetscCall(HamWantedDestroy(&wanted));
  PetscCall(
    HamModelConvertColumns(model, HAM_NAME_INPUT, (HamHeadedFile){spec, &load->headings, trains}, HamRows(load->values, 1, model->inputs)));
  PetscCall(HamModelPreferSeconds(model, HamHeadingsGet(&load->clock, 0)->unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As for the parameters, the first training load fixes the order of the columns even for a command that does not run it. */
static PetscErrorCode NameFromTrainingLoad(const HamSettings *settings, HamModel model)
{
  const HamFileOption *files = &settings->inputs[HAM_MU_TRAIN];
  const HamNamedTable *first = NULL;
  HamNamedTable        load;
  int                  wanted = files->count && !model->names.of[HAM_NAME_INPUT].count && HamSpecExists(files->specs[0]);

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&wanted, 1, MPI_INT, 0, settings->comm));
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSettingsFirstLoad(settings, &first));
  if (first->headings.count != model->inputs) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadLoad(model, files->specs[0], PETSC_TRUE, &load));
  PetscCall(HamNamedTableDestroy(&load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSignals(const HamSettings *settings, HamMuOption option, HamModel model, Choices *choices)
{
  const HamFileOption *files = &settings->inputs[option];
  HamNamedTable       *loads;

  PetscFunctionBegin;
  PetscCheck(model->inputs || !files->count, settings->comm, PETSC_ERR_USER_INPUT, "%s: this model has no inputs%s", files->name,
             model->traits.whyNoInputs ? model->traits.whyNoInputs : "; give it -matrix_input or -point_inputs");
  choices->inputName   = files->name;
  choices->signalCount = PetscMax(files->count, 1);
  PetscCall(PetscCalloc1(choices->signalCount, &choices->signals));
  if (option != HAM_MU_TRAIN && files->count) PetscCall(NameFromTrainingLoad(settings, model));
  PetscCall(PetscMalloc1(files->count, &loads));
  for (PetscInt k = 0; k < files->count; k++) PetscCall(ReadLoad(model, files->specs[k], (PetscBool)(option == HAM_MU_TRAIN), &loads[k]));
  /* The unit of time is known only when all the clocks have been seen. */
  for (PetscInt k = 0; k < files->count; k++) {
    PetscCall(HamModelConvertColumns(model, HAM_NAME_TIME, (HamHeadedFile){files->specs[k], &loads[k].clock, PETSC_FALSE},
                                     HamRows(loads[k].values, 0, 1)));
    choices->signals[k] = loads[k].values;
    loads[k].values     = (HamDense){0};
    PetscCall(HamNamedTableDestroy(&loads[k]));
  }
  PetscCall(PetscFree(loads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The k-th goes with the k-th, and a single one of either with all of the other. The list takes over the choices' memory. */
static PetscErrorCode Pair(MPI_Comm comm, Choices *choices, HamRunList *list)
{
  const PetscInt count = PetscMax(choices->mu.n, choices->signalCount);

  PetscFunctionBegin;
  PetscCheck(choices->mu.n == choices->signalCount || PetscMin(choices->mu.n, choices->signalCount) == 1, comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " parameter vectors and %s %" PetscInt_FMT " loads; give equally many, or one of either",
             choices->muName, choices->mu.n, choices->inputName, choices->signalCount);
  PetscCall(HamDenseCreate(choices->mu.m, count, &list->mu));
  PetscCall(PetscMalloc1(count, &list->signals));
  for (PetscInt k = 0; k < count; k++) {
    HamDenseCopy(HamColumns(choices->mu, k % choices->mu.n, 1), HamColumns(list->mu, k, 1));
    list->signals[k] = choices->signals[k % choices->signalCount];
    if (k >= choices->signalCount) list->signals[k].memory = NULL;
  }
  PetscCall(HamDenseDestroy(&choices->mu));
  PetscCall(PetscFree(choices->signals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsRuns(const HamSettings *settings, HamMuOption option, HamModel model, HamRunList *list)
{
  HamMuOption mu = option, input = option;
  Choices     choices;

  PetscFunctionBegin;
  while (mu > HAM_MU_TRAIN && !settings->mu[mu]) mu--;
  while (input > HAM_MU_TRAIN && !settings->inputs[input].count) input--;
  if (!settings->mu[mu]) mu = option;
  choices.muName = muNames[mu];
  PetscCall(HamSettingsParameters(settings, mu, model, &choices.mu));
  PetscCall(ReadSignals(settings, input, model, &choices));
  PetscCall(Pair(settings->comm, &choices, list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Repeats each parameter vector for every load, and the loads, as views, for every vector. */
static PetscErrorCode Cross(Choices *choices)
{
  const PetscInt loads = choices->signalCount;
  HamDense       given = choices->mu;

  PetscFunctionBegin;
  PetscCall(PetscIntMultError(given.n, loads, &choices->signalCount));
  PetscCall(HamDenseCreate(given.m, choices->signalCount, &choices->mu));
  PetscCall(PetscRealloc(sizeof(HamDense) * (size_t)choices->signalCount, &choices->signals));
  for (PetscInt k = 0; k < choices->signalCount; k++) {
    HamDenseCopy(HamColumns(given, k / loads, 1), HamColumns(choices->mu, k, 1));
    choices->signals[k] = choices->signals[k % loads];
    if (k >= loads) choices->signals[k].memory = NULL;
  }
  PetscCall(HamDenseDestroy(&given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsFirstRuns(const HamSettings *settings, HamModel model, HamDense range, HamRunList *list)
{
  Choices choices = {.muName = muNames[HAM_MU_TRAIN]};

  PetscFunctionBegin;
  PetscCall(HamModelUnitsOption(model));
  if (settings->mu[HAM_MU_TRAIN]) PetscCall(HamSettingsParameters(settings, HAM_MU_TRAIN, model, &choices.mu));
  else {
    /* At zero a parameter may switch the motion off. */
    PetscCall(HamDenseCreate(range.m, 1, &choices.mu));
    for (PetscInt i = 0; i < range.m; i++)
      choices.mu.a[i] = HamEntry(range, i, fabs(HamEntry(range, i, 0)) > HamEntry(range, i, 1) ? 0 : 1);
  }
  PetscCall(ReadSignals(settings, HAM_MU_TRAIN, model, &choices));
  PetscCall(Cross(&choices));
  PetscCall(Pair(settings->comm, &choices, list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Those of the training runs; or just one vector, if `merge` and they are all the same. */
static PetscErrorCode CopyTrainingParameters(HamSnapshots training, PetscBool merge, Choices *choices)
{
  const HamTrajectory *runs = training->trajectories;

  PetscFunctionBegin;
  for (PetscInt k = 1; k < training->count; k++)
    if (!HamValuesAgree(runs->mu, runs[k].mu)) merge = PETSC_FALSE;
  PetscCall(HamDenseCreate(runs->mu.m, merge ? 1 : training->count, &choices->mu));
  for (PetscInt k = 0; k < choices->mu.n; k++) HamDenseCopy(runs[k].mu, HamColumns(choices->mu, k, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise, and on the clocks that they came with. */
static PetscErrorCode CopyTrainingLoads(HamSnapshots training, Choices *choices)
{
  const HamTrajectory *runs = training->trajectories;

  PetscFunctionBegin;
  choices->signalCount = 1;
  for (PetscInt k = 1; k < training->count; k++)
    if (!HamValuesAgree(runs->signal, runs[k].signal)) choices->signalCount = training->count;
  PetscCall(PetscCalloc1(choices->signalCount, &choices->signals));
  for (PetscInt k = 0; k < choices->signalCount; k++) {
    PetscCall(HamDenseDuplicate(runs[k].signal, &choices->signals[k]));
    for (PetscInt j = 0; j < choices->signals[k].n; j++) HamEntry(choices->signals[k], 0, j) += runs[k].start;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsTestRuns(const HamSettings *settings, HamSnapshots training, HamRunList *list)
{
  const PetscBool newMu = (PetscBool)(settings->mu[HAM_MU_TEST] != NULL), newLoads = (PetscBool)(settings->inputs[HAM_MU_TEST].count > 0);
  Choices         choices = {.muName = newMu ? muNames[HAM_MU_TEST] : "the training set", .inputName = "the training set"};

  PetscFunctionBegin;
  if (newMu) PetscCall(HamSettingsParameters(settings, HAM_MU_TEST, training->model, &choices.mu));
  else PetscCall(CopyTrainingParameters(training, newLoads, &choices));
  if (newLoads) PetscCall(ReadSignals(settings, HAM_MU_TEST, training->model, &choices));
  else PetscCall(CopyTrainingLoads(training, &choices));
  PetscCall(Pair(settings->comm, &choices, list));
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
