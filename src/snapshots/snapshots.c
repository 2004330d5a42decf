/* The set as an object, and its list of trajectories. */
#include "snapshots/snapshots.h"
#include "linalg/signal.h"
#include "model/interface/ports.h"
#include "snapshots/coverage.h"
#include "snapshots/parameters.h"
#include "sys/options.h"
#include "sys/text.h"

static PetscClassId classid;

/*@
  HamSnapshotsCreate - Makes an empty set of trajectories of a model.

  Collective

  Parameters:
+ model     - the model, which is set up and referenced
. h         - the time between snapshots
- snapshots - the new set

.seealso: HamSnapshotsAddSimulation(), HamSnapshotsAddTrajectory(), HamSnapshotsAddFile(), HamSnapshotsDestroy(), HamRomTrain()
@*/
PetscErrorCode HamSnapshotsCreate(HamModel model, PetscReal h, HamSnapshots *snapshots)
{
  HamSnapshots set;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(snapshots);
  HamValidCollective(model, h);
  PetscCheck(h > 0 && isfinite(h), HamModelComm(model), PETSC_ERR_ARG_OUTOFRANGE, "the time step must be positive, not %g", h);
  PetscCall(HamModelSetUp(model));
  PetscCall(HamClassRegister("Ham Snapshots", &classid));
  HamHeaderCreate(set, classid, "HamSnapshots", "Trajectories of a model", HamModelComm(model), HamSnapshotsDestroy, HamSnapshotsView);
  PetscCall(HamModelReference(model, &set->model));
  set->h         = h;
  set->substeps  = 1;
  set->check     = PETSC_TRUE;
  set->checkStep = PETSC_TRUE;
  *snapshots     = set;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsUnload(HamSnapshots snapshots)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&snapshots->resident));
  PetscCall(HamDenseDestroy(&snapshots->storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsDestroy - Drops a reference to a set, and frees it with the last one.

  Collective

  Parameters:
. snapshots - the set, which becomes NULL

.seealso: HamSnapshotsCreate()
@*/
PetscErrorCode HamSnapshotsDestroy(HamSnapshots *snapshots)
{
  HamSnapshots set;

  PetscFunctionBegin;
  HamValidPointer(snapshots);
  HamValidOptionalHandle(*snapshots, HamSnapshots);
  set        = *snapshots;
  *snapshots = NULL;
  if (!set || --((PetscObject)set)->refct > 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < set->count; k++) {
    HamTrajectory *trajectory = &set->trajectories[k];

    if (trajectory->source->reset) PetscCall(trajectory->source->reset(trajectory->data));
    PetscCall(PetscFree(trajectory->data));
    PetscCall(HamDenseDestroyAll(&trajectory->mu, &trajectory->signal, &trajectory->balance));
    PetscCall(PetscFree(trajectory->name));
  }
  PetscCall(PetscFree(set->trajectories));
  PetscCall(HamDenseDestroy(&set->range));
  PetscCall(HamSnapshotsUnload(set));
  PetscCall(HamModelDestroy(&set->model));
  PetscCall(PetscHeaderDestroy(&set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsSetOptionsPrefix - Sets what comes before the names of the set's options.

  Collective

  Parameters:
+ snapshots - the set
- prefix    - such as "train_", without a dash

.seealso: HamSnapshotsGetOptionsPrefix(), HamSnapshotsSetFromOptions()
@*/
PetscErrorCode HamSnapshotsSetOptionsPrefix(HamSnapshots snapshots, const char prefix[])
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  PetscCall(PetscObjectSetOptionsPrefix((PetscObject)snapshots, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsGetOptionsPrefix - Gives what comes before the names of the set's options.

  Not collective

  Parameters:
+ snapshots - the set
- prefix    - the prefix, or NULL

.seealso: HamSnapshotsSetOptionsPrefix()
@*/
PetscErrorCode HamSnapshotsGetOptionsPrefix(HamSnapshots snapshots, const char *prefix[])
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidPointer(prefix);
  PetscCall(PetscObjectGetOptionsPrefix((PetscObject)snapshots, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsSetCheck - Says whether trajectories from elsewhere are checked against the model's equations and initial state.

  Collective

  Parameters:
+ snapshots - the set
- check     - true, the default, to be warned of those that do not fit

  Option: -snapshots_check

.seealso: HamSnapshotsGetCheck(), HamSnapshotsSetUp(), HamSetWarningHandler()
@*/
PetscErrorCode HamSnapshotsSetCheck(HamSnapshots snapshots, PetscBool check)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidCollective(snapshots, check);
  snapshots->check = check;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOption(const char prefix[], PetscBool *check)
{
  return HamOptionsGetBool(prefix, "-snapshots_check", "warn of snapshots that do not fit the model's equations or initial state", check);
}

/*@
  HamSnapshotsGetCheck - Tells whether trajectories from elsewhere are checked against the model.

  Not collective

  Parameters:
+ snapshots - the set
- check     - whether they are

.seealso: HamSnapshotsSetCheck()
@*/
PetscErrorCode HamSnapshotsGetCheck(HamSnapshots snapshots, PetscBool *check)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidPointer(check);
  *check = snapshots->check;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsDeclareOptions(void)
{
  return CheckOption(NULL, &(PetscBool){PETSC_TRUE});
}

/*@
  HamSnapshotsSetFromOptions - Reads the set's options.

  Collective

  Parameters:
. snapshots - the set

  Option: -snapshots_check, -step_check

.seealso: HamSnapshotsSetOptionsPrefix(), HamSnapshotsSetCheck()
@*/
PetscErrorCode HamSnapshotsSetFromOptions(HamSnapshots snapshots)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  PetscCall(CheckOption(snapshots->hdr.prefix, &snapshots->check));
  PetscCall(HamStepCheckOption(snapshots->hdr.prefix, &snapshots->checkStep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsSetSubsteps - Sets how many time steps lie between two snapshots.

  Collective

  Parameters:
+ snapshots - the set, still empty
- substeps  - the number; 1 by default

  Notes: The set's simulations, and the ROMs that are trained on it, take steps of the spacing over this number.

.seealso: HamSnapshotsGetSubsteps(), HamSnapshotsGetSpacing()
@*/
PetscErrorCode HamSnapshotsSetSubsteps(HamSnapshots snapshots, PetscInt substeps)
{
  MPI_Comm comm;

  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidCollective(snapshots, substeps);
  comm = HamModelComm(snapshots->model);
  PetscCheck(substeps >= 1, comm, PETSC_ERR_ARG_OUTOFRANGE, "snapshots lie at least one step apart, not %" PetscInt_FMT, substeps);
  PetscCheck(!snapshots->count, comm, PETSC_ERR_ARG_WRONGSTATE, "set the substeps before adding trajectories");
  snapshots->substeps = substeps;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsGetSubsteps - Gives how many time steps lie between two snapshots.

  Not collective

  Parameters:
+ snapshots - the set
- substeps  - the number

.seealso: HamSnapshotsSetSubsteps()
@*/
PetscErrorCode HamSnapshotsGetSubsteps(HamSnapshots snapshots, PetscInt *substeps)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidPointer(substeps);
  *substeps = snapshots->substeps;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsGetSpacing - Gives the time between snapshots.

  Not collective

  Parameters:
+ snapshots - the set
- h         - the time

.seealso: HamSnapshotsCreate(), HamSnapshotsGetSubsteps()
@*/
PetscErrorCode HamSnapshotsGetSpacing(HamSnapshots snapshots, PetscReal *h)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidPointer(h);
  *h = snapshots->h;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsGetModel - Gives the set's model.

  Not collective

  Parameters:
+ snapshots - the set
- model     - a borrowed reference

.seealso: HamSnapshotsCreate()
@*/
PetscErrorCode HamSnapshotsGetModel(HamSnapshots snapshots, HamModel *model)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidPointer(model);
  *model = snapshots->model;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsAdd(HamSnapshots snapshots, const HamTrajectorySource *source, const char name[], const PetscReal mu[],
                               PetscInt count, HamTrajectory **trajectory)
{
  HamModel       model = snapshots->model;
  MPI_Comm       comm  = HamModelComm(model);
  HamTrajectory *added;
  char           numbered[64];

  PetscFunctionBegin;
  PetscCheck(count >= 1, comm, PETSC_ERR_ARG_OUTOFRANGE, "a trajectory needs a state, not %" PetscInt_FMT, count);
  PetscCheck(count < PETSC_MAX_INT / 2 / snapshots->substeps - snapshots->states, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "-ts_max_steps: too many snapshots for this PETSc's integers");
  PetscCheck(mu || !model->parameters, comm, PETSC_ERR_ARG_NULL, "the model has parameters, but a trajectory gives none");
  PetscCall(HamModelCheckParameters(model, mu));
  PetscCall(PetscSNPrintf(numbered, sizeof(numbered), "trajectory %" PetscInt_FMT, snapshots->count));
  PetscCall(PetscRealloc(sizeof(HamTrajectory) * (size_t)(snapshots->count + 1), &snapshots->trajectories));
  added       = &snapshots->trajectories[snapshots->count++];
  *trajectory = added;
  *added      = (HamTrajectory){.source = source, .count = count, .seconds = NAN, .stepError = {NAN, 0}};
  snapshots->states += count;
  snapshots->setUp = PETSC_FALSE;
  PetscCall(PetscStrallocpy(name ? name : numbered, &added->name));
  PetscCall(HamDenseDuplicate(HamWrap(mu, model->parameters, 1), &added->mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsGetCount - Gives the number of trajectories.

  Not collective

  Parameters:
+ snapshots - the set
- count     - the number

.seealso: HamSnapshotsGetTrajectory()
@*/
PetscErrorCode HamSnapshotsGetCount(HamSnapshots snapshots, PetscInt *count)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidPointer(count);
  *count = snapshots->count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireTrajectory(HamSnapshots snapshots, PetscInt k)
{
  PetscFunctionBegin;
  PetscCheck(k >= 0 && k < snapshots->count, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "the set has %" PetscInt_FMT " trajectories, so none is numbered %" PetscInt_FMT, snapshots->count, k);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsGetTrajectory - Describes a trajectory.

  Not collective

  Parameters:
+ snapshots - the set
. k         - the trajectory, counted from 0 in the order of adding
. mu        - its parameters, which the set owns; or NULL
. states    - its number of snapshots; or NULL
- start     - the time of the first; or NULL

.seealso: HamSnapshotsGetCount(), HamSnapshotsGetInput()
@*/
PetscErrorCode HamSnapshotsGetTrajectory(HamSnapshots snapshots, PetscInt k, const PetscReal *mu[], PetscInt *states, PetscReal *start)
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  PetscCall(RequireTrajectory(snapshots, k));
  if (mu) *mu = snapshots->trajectories[k].mu.a;
  if (states) *states = snapshots->trajectories[k].count;
  if (start) *start = snapshots->trajectories[k].start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSnapshotsSetSignal(HamSnapshots snapshots, PetscInt k, HamDense signal)
{
  HamTrajectory *trajectory = &snapshots->trajectories[k];
  HamRunName     name;

  PetscFunctionBegin;
  PetscCall(HamDenseDestroy(&trajectory->signal));
  if (signal.n) PetscCall(HamDenseDuplicate(signal, &trajectory->signal));
  for (PetscInt j = 0; j < signal.n; j++) HamEntry(trajectory->signal, 0, j) -= trajectory->start;
  /* A load that many runs share is mentioned once. */
  if (k && HamValuesAgree(trajectory->signal, trajectory[-1].signal)) PetscFunctionReturn(PETSC_SUCCESS);
  if (trajectory->source->computed) (void)HamNameRun(snapshots->model, trajectory->mu.a, k ? k : -1, name);
  else (void)HamFormatText(name, sizeof(name), " of %s", trajectory->name);
  HamMentionUncoveredEnds(trajectory->signal, HamSnapshotsTimes(snapshots, k), name, &snapshots->uncovered);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsSetInput - Gives a trajectory its loads u(t), as a table.

  Collective

  Parameters:
+ snapshots - the set
. k         - the trajectory, counted from 0 in the order of adding
. count     - the number of times; 0 for no load
. t         - the times, ascending; one that comes twice makes a jump
- u         - the model's inputs at t[0], then at t[1], and so on

  Notes: The table is copied. The loads are linear between its times, and the first and the last row hold on. A simulation is driven by
  them; for any other trajectory they are the loads that it was made with.

.seealso: HamSnapshotsGetInput(), HamModelSetInput()
@*/
PetscErrorCode HamSnapshotsSetInput(HamSnapshots snapshots, PetscInt k, PetscInt count, const PetscReal t[], const PetscReal u[])
{
  PetscInt inputs;
  MPI_Comm comm;
  HamDense signal;

  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidCollective(snapshots, k);
  HamValidCollective(snapshots, count);
  comm   = HamModelComm(snapshots->model);
  inputs = snapshots->model->inputs;
  HamValidArray(t, count);
  HamValidArray(u, PetscMin(count, inputs));
  PetscCall(RequireTrajectory(snapshots, k));
  PetscCheck(inputs || !count, comm, PETSC_ERR_ARG_WRONGSTATE, "the model has no inputs; give it some with HamModelSetInput()");
  PetscCall(HamSignalCreate(comm, inputs, count, t, u, &signal));
  PetscCall(HamSnapshotsSetSignal(snapshots, k, signal));
  PetscCall(HamDenseDestroy(&signal));
  snapshots->trajectories[k].trusted = snapshots->trajectories[k].source->computed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsGetInput - Gives a trajectory's loads at a time.

  Not collective

  Parameters:
+ snapshots - the set
. k         - the trajectory
. t         - the time
- u         - room for the model's inputs; zeros if the trajectory has no load

.seealso: HamSnapshotsSetInput()
@*/
PetscErrorCode HamSnapshotsGetInput(HamSnapshots snapshots, PetscInt k, PetscReal t, PetscReal u[])
{
  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidArray(u, snapshots->model->inputs);
  PetscCall(RequireTrajectory(snapshots, k));
  HamSignalMean(snapshots->trajectories[k].signal, t - snapshots->trajectories[k].start, 0, snapshots->model->inputs, u);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamSnapshotsView - Lists the trajectories.

  Collective

  Parameters:
+ snapshots - the set
- viewer    - an ASCII viewer, or NULL for the standard output

.seealso: HamSnapshotsSave()
@*/
PetscErrorCode HamSnapshotsView(HamSnapshots snapshots, PetscViewer viewer)
{
  PetscBool ascii;
  char      text[HAM_PARAMETERS_TEXT];

  PetscFunctionBegin;
  HamValidHandle(snapshots, HamSnapshots);
  HamValidOptionalHandle(viewer, PetscViewer);
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(HamModelComm(snapshots->model), &viewer));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "snapshots: %" PetscInt_FMT " trajectories, %g apart in time, with steps of %g\n",
                                   snapshots->count, snapshots->h, snapshots->h / snapshots->substeps));
  for (PetscInt k = 0; k < snapshots->count; k++) {
    const HamTrajectory *trajectory = &snapshots->trajectories[k];

    PetscCall(PetscViewerASCIIPrintf(viewer, "  %s: %" PetscInt_FMT " states from t = %g, %s%s%s%s%s\n", trajectory->name,
                                     trajectory->count, trajectory->start, trajectory->source->computed ? "simulated" : "given",
                                     trajectory->given == HAM_GIVEN_NOTHING ? " as displacements" : "",
                                     trajectory->signal.n ? ", under a load" : "", trajectory->mu.m ? ", " : "",
                                     HamFormatParameters(snapshots->model, trajectory->mu.a, text)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
