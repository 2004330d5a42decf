/* The model and the sets of trajectories that the options describe. */
#include "commands/settings.h"
#include "model/interface/fom.h"
#include "model/interface/range.h"
#include "sys/console.h"
#include "sys/reads.h"
#include "sys/spelling.h"
#include "train/greedy.h"

/* A plug-in's ROM type reads its options when it is defined, and an options file has them for every command. Whether the type suits the
   model is for training to say. */
static PetscErrorCode DeclarePlugInOptions(const HamSettings *settings, HamModel model)
{
  PetscBool plugIn, needed;

  PetscFunctionBegin;
  PetscCall(HamOptionsAnyWith(NULL, (const char *const[]){"dll_", NULL}, &plugIn));
  if (!plugIn) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  (void)HamRomSettingsNeedSnapshots(&settings->roms, model, &needed);
  PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsModel(const HamSettings *settings, HamModel *model)
{
  PetscFunctionBegin;
  PetscCall(HamModelCreate(settings->comm, model));
  /* A restart depends on these files. */
  PetscCall(HamReadsBegin());
  PetscCall(HamModelSetFromOptions(*model));
  PetscCall(HamSettingsSetUpModel(settings, *model));
  HamReadsEnd();
  PetscCall(HamWarnOfIgnoredOptions(settings, *model, NULL));
  PetscCall(DeclarePlugInOptions(settings, *model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsAddSimulations(const HamSettings *settings, const HamRunList *list, PetscInt fallback, HamSnapshots set)
{
  const PetscReal h = set->h / set->substeps;
  HamDense        y = {0};

  PetscFunctionBegin;
  for (PetscInt k = 0, steps; k < list->mu.n; k++) {
    PetscCall(HamSettingsSteps(settings, h, HamSignalSteps(list->signals[k], set->start, h, fallback), &steps));
    PetscCall(HamSnapshotsAddSimulation(set, HamColumn(list->mu, k), steps));
    set->trajectories[set->count - 1].start = set->start;
    PetscCall(HamSnapshotsSetSignal(set, set->count - 1, list->signals[k]));
    /* An initial state that the model refuses should not wait for the runs before it. */
    if (set->model->initialFn) PetscCall(HamModelCreateInitial(set->model, HamColumn(list->mu, k), &y));
    PetscCall(HamDenseDestroy(&y));
  }
  /* Nor should an unstable step. A lone run checks its own as it begins. */
  if (set->states > set->count && (list->mu.n > 1 || set->heldOut)) PetscCall(HamFomCheckStep(set->model, list->mu, h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A ROM that is made from the operators alone needs no steps, nor a size for them. */
static PetscErrorCode SimulatedSet(const HamSettings *settings, HamModel model, HamSnapshots *set)
{
  HamRunList list;
  HamDense   range;
  PetscBool  needed;

  PetscFunctionBegin;
  PetscCall(HamRomSettingsNeedSnapshots(&settings->roms, model, &needed));
  PetscCall(HamRangeRead(model, &range));
  PetscCall(range.n ? HamSettingsFirstRuns(settings, model, range, &list) : HamSettingsRuns(settings, HAM_MU_TRAIN, model, &list));
  PetscCall(HamDenseDestroy(&range));
  if (!needed && settings->h == 0 && settings->steps < 0 && settings->endTime == 0) {
    PetscCall(HamSnapshotsCreate(model, 1, set));
    for (PetscInt k = 0; k < list.mu.n; k++) PetscCall(HamSnapshotsAddSimulation(*set, HamColumn(list.mu, k), 0));
    (*set)->h = 0;
  } else {
    PetscCheck(settings->h > 0, settings->comm, PETSC_ERR_USER_INPUT, "give the time step with -ts_dt");
    PetscCall(HamSettingsEmptySet(settings, model, NULL, (HamTimes){0}, set));
    PetscCall(HamSettingsFitRomStep(settings, *set));
    PetscCall(HamSettingsAddSimulations(settings, &list, needed ? -1 : 0, *set));
  }
  PetscCall(HamRunListDestroy(&list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FileSet(const HamSettings *settings, HamModel *model, HamSnapshots *set)
{
  const HamFileOption *files = &settings->stored[HAM_MU_TRAIN].own;
  const PetscBool      given = (PetscBool)(*model != NULL);
  HamTimes             times = {.slack = 1e-9}; /* the file's spacing is exact but for rounding */
  PetscInt             substeps;

  PetscFunctionBegin;
  PetscCall(HamSnapshotsFileDescribe(settings->comm, files->specs[0], model, &times.spacing, &substeps));
  if (!given) PetscCall(HamSettingsSetUpModel(settings, *model));
  if (!given) PetscCall(HamWarnOfIgnoredOptions(settings, *model, files->specs[0]));
  PetscCall(HamSettingsEmptySet(settings, *model, files->specs[0], times, set));
  if (settings->h == 0) (*set)->substeps = substeps;
  PetscCall(HamSettingsFitRomStep(settings, *set));
  for (PetscInt i = 0; i < files->count; i++) PetscCall(HamSnapshotsAddFile(*set, files->specs[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasArrays(const HamStoredRuns *stored)
{
  return (PetscBool)(stored->q.count || stored->p.count || stored->v.count);
}

PetscErrorCode HamSettingsTrainingSet(const HamSettings *settings, HamSnapshots *set)
{
  const HamStoredRuns *stored = &settings->stored[HAM_MU_TRAIN];
  HamModel             model  = NULL;

  PetscFunctionBegin;
  if (settings->modelType || !(stored->own.count || HasArrays(stored))) PetscCall(HamSettingsModel(settings, &model));
  if (HasArrays(stored)) {
    PetscCall(HamSettingsArraySet(settings, HAM_MU_TRAIN, model, set));
    PetscCall(HamSettingsFitRomStep(settings, *set));
  } else PetscCall(stored->own.count ? FileSet(settings, &model, set) : SimulatedSet(settings, model, set));
  if (!model) PetscCall(HamWarnOfIgnoredOptions(settings, (*set)->model, NULL));
  (*set)->restartable = (PetscBool)(settings->restart || settings->groups > 1);
  PetscCall(HamModelDestroy(&model));
  PetscCall(HamRangeRead((*set)->model, &(*set)->range));
  PetscCall(HamSnapshotsSetMaxRuns(*set, settings->maxRuns));
  PetscCall(HamSnapshotsSetUp(*set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -test_steps alone runs the training runs again, for longer. */
static PetscErrorCode AddTestSimulations(const HamSettings *settings, HamSnapshots training, HamSnapshots test)
{
  const PetscInt trained = (training->trajectories->count - 1) * training->substeps;
  HamSettings    lengths = *settings;
  HamRunList     list;

  PetscFunctionBegin;
  PetscCall(HamModelRequireEquations(training->model, "a simulation of the test runs", "give them with -test_snapshots_q"));
  PetscCall(HamSettingsTestRuns(settings, training, &list));
  PetscCheck(list.signals->n || !HamModelStaysAtZero(training->model), settings->comm, PETSC_ERR_USER_INPUT,
             "the test runs would stay at zero: the model has no initial state, such as -matrix_q0, and they have no load");
  if (settings->testSteps >= 0) {
    lengths.steps   = settings->testSteps;
    lengths.endTime = 0;
  } else if (!settings->inputs[HAM_MU_TEST].count) PetscCall(HamSettingsSteps(settings, test->h / test->substeps, trained, &lengths.steps));
  test->start = training->start;
  PetscCall(HamSettingsAddSimulations(&lengths, &list, trained ? trained : -1, test));
  PetscCall(HamRunListDestroy(&list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsTestSet(const HamSettings *settings, HamSnapshots training, HamSnapshots *test)
{
  const HamStoredRuns *stored = &settings->stored[HAM_MU_TEST];
  const PetscBool      read   = (PetscBool)(HasArrays(stored) || stored->own.count);

  PetscFunctionBegin;
  *test = NULL;
  if (!read && !settings->mu[HAM_MU_TEST] && !settings->inputs[HAM_MU_TEST].count && settings->testSteps < 0)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(training->h > 0, settings->comm, PETSC_ERR_USER_INPUT, "give the test runs' time step with -ts_dt");
  PetscCall(HamSnapshotsCreate(training->model, training->h, test));
  PetscCall(HamSnapshotsSetSubsteps(*test, training->substeps));
  PetscCall(HamSnapshotsSetFromOptions(*test));
  (*test)->heldOut = PETSC_TRUE;
  (*test)->thinned = training->thinned;
  if (HasArrays(stored)) PetscCall(HamSettingsArraySet(settings, HAM_MU_TEST, training->model, test));
  for (PetscInt i = 0; i < stored->own.count; i++) PetscCall(HamSnapshotsAddFile(*test, stored->own.specs[i]));
  if (!read) PetscCall(AddTestSimulations(settings, training, *test));
  /* A set with a range has more runs to come. */
  if (!training->range.n) PetscCall(HamSnapshotsWarnOfRepeats(training, *test));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each group makes the model again, and would not give it a state that was taken from snapshots. */
static PetscInt Groups(const HamSettings *settings, HamSnapshots training)
{
  return training->adopted ? 1 : settings->groups;
}

static PetscErrorCode PrepareSimulations(const HamSettings *settings, PetscInt setCount, const HamSnapshots sets[])
{
  const HamFileOption *own    = &settings->stored[HAM_MU_TRAIN].own;
  const PetscBool      stored = (PetscBool)(own->count && !settings->modelType);
  PetscInt             groups = Groups(settings, sets[0]);

  PetscFunctionBegin;
  if (settings->restart || groups > 1) PetscCall(HamRestartOpen(setCount, sets, settings->output, settings->reserved));
  /* The runs in a range come a few at a time. */
  if (sets[0]->range.n && setCount == 1) groups = PetscMin(groups, sets[0]->count);
  PetscCall(HamRestartSimulateInGroups(setCount, sets, groups, stored ? own->specs[0] : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsBeginJob(const HamSettings *settings, PetscInt setCount, const HamSnapshots sets[])
{
  PetscBool simulates = (PetscBool)(sets[0]->range.n > 0);

  PetscFunctionBegin;
  PetscCall(HamModelAnnounce(sets[0]->model));
  for (PetscInt s = 0; s < setCount; s++)
    if (sets[s]->trajectories->source->computed && sets[s]->states > sets[s]->count) simulates = PETSC_TRUE;
  if (simulates) PetscCall(PrepareSimulations(settings, setCount, sets));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrepareAddition(const void *settings, HamSnapshots addition)
{
  return PrepareSimulations(settings, 1, &addition);
}

PetscErrorCode HamSettingsSample(const HamSettings *settings, HamTrainer *trainer, FILE *log)
{
  return HamTrainerSample(
    trainer, (HamGreedyJob){.groups = Groups(settings, trainer->snapshots), .prepare = PrepareAddition, .ctx = settings, .log = log});
}

PetscErrorCode HamSettingsEndJob(const HamSettings *settings, HamSnapshots set)
{
  return set->restart.fingerprint ? HamRestartClear(settings->comm, settings->output) : PETSC_SUCCESS;
}

PetscErrorCode HamSettingsEndTraining(const HamSettings *settings, HamSnapshots set, PetscBool reached)
{
  if (reached || !set->range.n || !set->restart.folder[0]) return HamSettingsEndJob(settings, set);
  HamSay("the full runs stay in %s, for a job with other limits to go on from", set->restart.folder);
  return PETSC_SUCCESS;
}
