/* From options and setters to a model that is checked and ready. */
#include "model/interface/columns.h"
#include "model/interface/grid.h"
#include "model/interface/formulas.h"
#include "model/interface/modelimpl.h"
#include "model/interface/solver.h"
#include "sys/spelling.h"

/*@
  HamModelSetFromOptions - Takes the type from the options.

  Collective

  Parameters:
. model - the model

  Option: -model_type

  Notes: A stiffness file implies the type matrix. The type's own options, and those of damping, inputs and outputs, need the layout, so
  HamModelSetUp() reads them.

.seealso: HamModelSetType(), HamModelSetUp(), HamModelSetOptionsPrefix()
@*/
PetscErrorCode HamModelSetFromOptions(HamModel model)
{
  const char *name;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  PetscCall(HamModelTypeGiven(model->hdr.prefix, &name));
  if (name) PetscCall(HamModelSetType(model, name));
  model->definition.fromOptions = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Those that serve every type. With a NULL model this only declares them. */
static PetscErrorCode CommonOptions(HamModel model)
{
  PetscFunctionBegin;
  if (!model || !model->ops->define) PetscCall(HamModelParameterOption(model));
  PetscCall(HamModelDampingOptions(model));
  PetscCall(HamModelPortOptions(model));
  PetscCall(HamModelConstraintOptions(model));
  PetscCall(HamModelInterpolationOptions(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDeclareOptions(void)
{
  const char      *name;
  HamCartesianGrid grid  = {.dim = HAM_MAX_AXES, .size = {100}};
  PetscReal        width = 1;

  PetscFunctionBegin;
  PetscCall(HamModelTypeGiven(NULL, &name));
  PetscCall(HamSpellingDeclare("-model_view", &(PetscBool){PETSC_FALSE}));
  PetscCall(HamGridSizeOptions(NULL, &grid));
  PetscCall(HamWave1dOptions(NULL, &width));
  PetscCall(HamGridModelDeclareOptions());
  PetscCall(HamMatrixModelDeclareOptions());
  PetscCall(CommonOptions(NULL));
  PetscCall(HamModelUnitsOption(NULL));
  PetscCall(HamSolverOptions(&(HamSolverLimits){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCombination(HamModel model)
{
  const MPI_Comm  comm   = model->comm;
  const PetscBool damped = HamModelIsDamped(model);
  /* A file has the outputs in the canonical variables, where a Poisson matrix may have mixed the halves. */
  PetscBool velocityOutputs = (PetscBool)(!model->toUser.a && HamDenseMaxNorm(model->output[1]) != 0);

  PetscFunctionBegin;
  /* A type may have changed the layout since the program gave these. */
  for (PetscInt t = 0; t < model->allTermCount; t++) {
    PetscInt n, N;

    PetscCall(MatGetLocalSize(model->terms[t].A, &n, NULL));
    PetscCall(MatGetSize(model->terms[t].A, &N, NULL));
    PetscCall(HamModelCheckLayout(model, n, N, "a term's matrix"));
  }
  if (model->inputs) PetscCall(HamModelCheckLayout(model, model->input.m, model->layout.N, "B"));
  if (model->outputs) PetscCall(HamModelCheckLayout(model, model->output[0].m, model->layout.N, "C"));
  PetscCheck(model->modalDamping == 0 || HamModelIsLinear(model), comm, PETSC_ERR_USER_INPUT,
             "-modal_damping needs a linear model, since only that has modes; use -rayleigh");
  if (HamModelIsSecondOrder(model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!HamModelHasBlock(model, HAM_MASS), comm, PETSC_ERR_ARG_INCOMP,
             "a mass matrix stands for Hp, so it goes with no other Hp, no coupling of q and p, and no Poisson matrix");
  PetscCheck(!model->initialIsVelocity, comm, PETSC_ERR_ARG_INCOMP, "an initial velocity needs a mass matrix or Hp = I; give the momentum");
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &velocityOutputs, 1, MPIU_BOOL, MPI_LOR, comm));
  PetscCheck(!damped && !model->inputs && !velocityOutputs, comm, PETSC_ERR_USER_INPUT,
             "%s a model of second order: one with a mass matrix or Hp = I, no coupling of q and p, and no Poisson matrix",
             damped          ? "damping needs"
             : model->inputs ? "inputs need"
                             : "outputs of velocities need");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether -model_view is given without a value, which would name a viewer. */
static PetscErrorCode ViewsOnConsole(HamModel model, PetscBool *views)
{
  const char *value;

  PetscFunctionBegin;
  PetscCall(PetscOptionsFindPair(NULL, model->hdr.prefix, "-model_view", &value, views));
  if (*views && value && *value) *views = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewIfAsked(HamModel model)
{
  PetscViewer viewer;
  PetscBool   console;

  PetscFunctionBegin;
  PetscCall(ViewsOnConsole(model, &console));
  if (!console) PetscFunctionReturn(PetscObjectViewFromOptions((PetscObject)model, NULL, "-model_view"));
  PetscCall(PetscViewerASCIIGetStdout(model->comm, &viewer));
  PetscCall(PetscViewerPushFormat(viewer, PETSC_VIEWER_ASCII_INFO));
  PetscCall(HamModelView(model, viewer));
  PetscCall(PetscViewerPopFormat(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelAnnounce(HamModel model)
{
  PetscBool shown;

  PetscFunctionBegin;
  PetscCall(ViewsOnConsole(model, &shown));
  if (!shown) PetscCall(HamModelView(model, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetUp - Runs the type's function, if there is a type, and checks the definition.

  Collective

  Parameters:
. model - the model, whose setters then refuse any change

  Notes: It finds constrained unknowns and a singular mass, eliminates Lagrange multipliers, and refuses a matrix that is not symmetric, a
negative mass and a negative damping.

.seealso: HamModelSetFromOptions(), HamModelSetUpType(), HamModelView()
@*/
PetscErrorCode HamModelSetUp(HamModel model)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  if (model->setUp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelSetUpType(model));
  PetscCheck(model->layout.N, model->comm, PETSC_ERR_ARG_WRONGSTATE,
             "there is no model: give -matrix_stiffness, or -model_type grid, wave1d, wave2d or schroedinger");
  for (int i = 0; i < 4; i++)
    if (!model->views[i]) PetscCall(VecCreateMPIWithArray(model->comm, 1, model->layout.n, model->layout.N, NULL, &model->views[i]));
  if (!model->definition.loaded && (model->ops->define || model->definition.fromOptions)) PetscCall(CommonOptions(model));
  PetscCall(HamModelInterpolate(model));
  PetscCall(CheckCombination(model));
  /* A file's matrices have been through this, unless the type has just made them anew. */
  if (!model->definition.loaded || model->ops->define) {
    PetscCall(HamModelFindConstraints(model));
    PetscCall(HamModelCheckSymmetry(model));
    PetscCall(HamModelEliminateTies(model));
  }
  PetscCall(HamModelSetUpDamping(model));
  if (!model->definition.loaded) PetscCall(HamModelCheckSigns(model, NULL, &model->massless));
  PetscCall(HamModelSetUpWeight(model));
  PetscCall(HamModelSetUpNonlinear(model));
  if (model->poisson) PetscCall(HamModelMakeCanonical(model));
  else {
    PetscCall(PetscObjectReference((PetscObject)model->load));
    model->canonicalLoad[0] = model->load;
  }
  model->setUp = PETSC_TRUE;
  PetscCall(ViewIfAsked(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
