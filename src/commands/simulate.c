/* The command simulate: runs of the full model, written to snapshots.h5. */
#include "commands/settings.h"

/* What is left of an options file that serves every command. The runs of -train_mu are for training, which wants every state. */
static void KeepOwnSettings(HamSettings *settings)
{
  const PetscBool training = (PetscBool)(!settings->mu[HAM_MU_RUN] && !settings->inputs[HAM_MU_RUN].count &&
                                         (settings->mu[HAM_MU_TRAIN] || settings->inputs[HAM_MU_TRAIN].count));

  settings->mu[HAM_MU_TEST]           = NULL;
  settings->inputs[HAM_MU_TEST].count = 0;
  if (!settings->fieldsGiven) settings->fields = PETSC_TRUE;
  if (training && (settings->every > 1 || !settings->fields)) {
    HamWarn("-output_every and -output_fields are left to predict, since these are the training runs; give -mu or -input to apply them");
    settings->every  = 1;
    settings->fields = PETSC_TRUE;
  }
  if (settings->every > 1) settings->spacing = settings->every * settings->h;
}

static PetscErrorCode CreateSet(const HamSettings *settings, HamSnapshots *set)
{
  HamModel   model;
  HamRunList list;

  PetscFunctionBegin;
  PetscCall(HamSettingsModel(settings, &model));
  PetscCall(HamModelRequireFullDamping(model));
  PetscCall(HamSettingsRuns(settings, HAM_MU_RUN, model, &list));
  PetscCheck(settings->h > 0, settings->comm, PETSC_ERR_USER_INPUT, "give the time step with -ts_dt");
  PetscCall(HamSettingsEmptySet(settings, model, NULL, (HamTimes){0}, set));
  PetscCall(HamSettingsAddSimulations(settings, &list, -1, *set));
  if (!list.signals->n && HamModelStaysAtZero(model) && HamModelIsLinear(model))
    HamWarn("the runs stay at zero: the model has no initial state%s", model->inputs ? ", and there is no -input" : " and no load");
  PetscCall(HamRunListDestroy(&list));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamCommandSimulate - Runs the command simulate, with the options in PETSc's database.

  Collective

  Parameters:
. comm - the ranks that share the work

.seealso: HamCommandTrain(), HamSnapshotsSave()
@*/
PetscErrorCode HamCommandSimulate(MPI_Comm comm)
{
  HamSettings  settings;
  HamSnapshots set;
  HamPath      path;

  PetscFunctionBegin;
  PetscCall(HamSettingsRead(comm, "simulate", "lsl", &settings));
  KeepOwnSettings(&settings);
  PetscCall(HamModelTypeGiven(NULL, &settings.modelType));
  PetscCall(CreateSet(&settings, &set));
  PetscCall(HamPathJoin(settings.output, "snapshots.h5", path));
  PetscCall(HamSettingsFinish(&settings));
  PetscCall(HamReserveDisk(&settings, set->model, settings.fields ? set->states : 0, path));
  /* A lone trajectory leaves nothing to go on from, and one without fields is not worth their room on the disk. */
  if (set->count == 1 || !settings.fields) settings.restart = PETSC_FALSE;
  if (set->count == 1) settings.groups = 1;
  PetscCall(HamSettingsBeginJob(&settings, 1, &set));
  HamProgressBegin("full model", set->states);
  PetscCall(HamSnapshotsWrite(set, path, settings.fields, settings.output));
  HamProgressEnd();
  PetscCall(HamSettingsEndJob(&settings, set));
  HamSay("wrote %s%s", path, set->model->outputs ? " and outputs.csv" : "");
  PetscCall(HamSnapshotsDestroy(&set));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
