/* A black box: a model that has no equations, for runs that were measured or that come from a code whose matrices are not at hand.
   It has unknowns, parameters, inputs and perhaps a mass, and a ROM can only be learned from its runs. */
#include "model/interface/blackbox.h"
#include "model/interface/ports.h"
#include "sys/console.h"

static PetscErrorCode AddEnergies(PETSC_UNUSED HamModel model, const HamDense states[2], PetscReal energy[])
{
  for (PetscInt j = 0; j < states[0].n; j++) energy[j] = NAN;
  return PETSC_SUCCESS;
}

static PetscErrorCode Refuse(HamModel model, const char task[], const char advice[])
{
  SETERRQ(model->comm, PETSC_ERR_USER_INPUT, "%s needs a full model, and snapshots alone give no equations%s%s", task, advice ? ": " : "",
          advice ? advice : "");
}

static PetscErrorCode CheckRun(HamModel model, const char name[], PetscInt states, PetscBool moves)
{
  PetscFunctionBegin;
  PetscCheck(states >= HAM_BLACK_BOX_MIN_STATES, model->comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " snapshots, too few to learn from; a run needs at least %d", name, states, HAM_BLACK_BOX_MIN_STATES);
  PetscCheck(moves, model->comm, PETSC_ERR_USER_INPUT, "%s is constant in time, so there is no motion to learn from", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const struct _HamModelOps operations = {.addEnergies = AddEnergies, .refuse = Refuse, .checkRun = CheckRun};

static const HamModelTraits traits = {
  .description       = "without equations",
  .storedAs          = "bare",
  .romType           = "opinf",
  .whyNoInputs       = ", since its training runs had no -train_input",
  .ignoredOptions    = (const char *const[]){"-da_grid_", "-matrix_damping", "-matrix_mass_", "-rayleigh", "-modal_damping", NULL},
  .borrowedOptions   = (const char *const[]){"-matrix_mass", "-matrix_dofs", NULL},
  .clockError        = 1e-3,
  .maxDefaultOutputs = HAM_MAX_SENSORS,
  .unknown           = {.damping = PETSC_TRUE, .initialState = PETSC_TRUE, .origin = PETSC_TRUE, .units = PETSC_TRUE}};

void HamBlackBoxRecognize(HamModel model, const char storedAs[])
{
  if (strcmp(storedAs, traits.storedAs) != 0) return;
  *model->ops   = operations;
  model->traits = traits;
}

/*@
  HamModelCreateBare - Creates a model without equations, for snapshots that come with none.

  Collective

  Parameters:
+ comm       - the communicator
. N          - the number of unknowns, which are shared out as by PETSC_DECIDE
. parameters - how many the runs have
. inputs     - how many signals load them
. mass       - the mass matrix, or NULL
- model      - the new model, which is set up

  Notes: HamRomTrain() learns the ROM type opinf from such snapshots. HamModelEnergy() gives NaN, since the potential is not known.

.seealso: HamSnapshotsAddDisplacements(), HamSnapshotsSetInput(), HamRomSetPotentialDegree()
@*/
PetscErrorCode HamModelCreateBare(MPI_Comm comm, PetscInt N, PetscInt parameters, PetscInt inputs, Mat mass, HamModel *model)
{
  PetscFunctionBegin;
  HamValidOptionalHandle(mass, Mat);
  HamValidPointer(model);
  PetscCall(HamModelCreate(comm, model));
  HamBlackBoxRecognize(*model, traits.storedAs);
  PetscCall(HamModelSetSizes(*model, PETSC_DECIDE, N));
  PetscCall(HamModelSetParameterCount(*model, parameters));
  if (mass) PetscCall(HamModelSetMass(*model, mass));
  /* Where the loads act is not known, so B is zero. */
  if (inputs) PetscCall(HamDenseCreate((*model)->layout.n, inputs, &(*model)->input));
  (*model)->inputs = inputs;
  PetscCall(HamModelSetUp(*model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBlackBoxAddOutputs(HamModel model)
{
  const PetscInt     inputs  = model->inputs;
  const HamHeadings *sensors = &model->names.of[HAM_NAME_SENSOR];
  HamDense           identity;

  PetscFunctionBegin;
  PetscCall(HamModelPortOptions(model));
  if (model->inputs > inputs) HamWarn("-matrix_input and -point_inputs are ignored: with no model, how the loads act is learned too");
  model->inputs = model->input.n = inputs;
  PetscCall(HamHeadingsDestroy(&model->names.of[HAM_NAME_POINT]));
  if (model->outputs || !HamModelDefaultOutputs(model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(model->layout.n, model->layout.N, &identity));
  HamDenseAddToDiagonal(HamColumns(identity, model->layout.start, model->layout.n), 1);
  PetscCall(HamModelAppendPorts(model, HAM_PORT_DISPLACEMENT, identity));
  PetscCall(HamDenseDestroy(&identity));
  for (PetscInt i = 0; i < sensors->count; i++) PetscCall(HamHeadingsAdd(&model->names.of[HAM_NAME_OUTPUT], sensors->items[i].text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
