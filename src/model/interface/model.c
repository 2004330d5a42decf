/* A model's life: registration, creation, set-up, viewing and destruction. */
#include "model/interface/model.h"
#include "model/interface/solver.h"
#include "sys/options.h"
#include "sys/registry.h"
#include "sys/spelling.h"
#include <string.h>

static HamRegistry types = {.option  = "-model_type",
                            .builtIn = {{"wave1d", (HamFunction)HamModelDefineWave1d},
                                        {"wave2d", (HamFunction)HamModelDefineWave2d},
                                        {"schroedinger", (HamFunction)HamModelDefineSchroedinger},
                                        {"matrix", (HamFunction)HamModelDefineMatrix}}};

PetscErrorCode HamModelRegister(const char name[], HamModelTypeFn *define)
{
  return HamRegistryAdd(&types, name, (HamFunction)define);
}

PetscErrorCode HamModelCreate(MPI_Comm comm, HamModel *model)
{
  PetscFunctionBegin;
  PetscCall(HamInitializePackage());
  PetscCall(PetscNew(model));
  (*model)->comm       = comm;
  (*model)->references = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReference(HamModel model, HamModel *reference)
{
  model->references++;
  *reference = model;
  return PETSC_SUCCESS;
}

PetscErrorCode HamModelSetType(HamModel model, const char name[])
{
  PetscFunctionBegin;
  PetscCall(HamRegistryFind(&types, name, (HamFunction *)&model->define));
  PetscCall(PetscStrncpy(model->type, name, sizeof(model->type)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TypeOption(const char *name[])
{
  return HamOptionsString("-model_type", "the full model: wave1d, wave2d, schroedinger, matrix, or a plug-in's", name);
}

PetscErrorCode HamModelSetFromOptions(HamModel model)
{
  const char *name = NULL;

  PetscFunctionBegin;
  PetscCall(TypeOption(&name));
  if (name) PetscCall(HamModelSetType(model, name));
  model->fromOptions = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDeclareOptions(void)
{
  const char *name  = NULL;
  HamGrid     grid  = {.dim = 2, .size = {100, 100}};
  PetscReal   width = 1;

  PetscFunctionBegin;
  PetscCall(TypeOption(&name));
  PetscCall(HamGridSizeOptions(&grid));
  PetscCall(HamWave1dOptions(&width));
  PetscCall(HamMatrixModelDeclareOptions());
  PetscCall(HamModelDampingOptions(NULL));
  PetscCall(HamModelPortOptions(NULL));
  PetscCall(HamSolverOptions(&(HamSolverLimits){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs the type's function, and keeps what it takes to run it again elsewhere: the options that it read or that bear its name. */
static PetscErrorCode Define(HamModel model)
{
  char              own[sizeof(model->type) + 2], *text = NULL;
  const char *const kept[] = {own, "-da_grid_", NULL}, *const dropped[] = {"-da_processors", "-dm_view", "-mat_view", NULL};
  HamOption *before, *after;
  PetscInt   countBefore, countAfter;
  size_t     length;
  FILE      *stream;

  PetscFunctionBegin;
  (void)snprintf(own, sizeof(own), "-%s_", model->type);
  PetscCall(HamOptionsList(&countBefore, &before));
  PetscCall(model->define(model));
  PetscCall(HamOptionsList(&countAfter, &after));
  stream = open_memstream(&text, &length);
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  for (PetscInt i = 0; i < countAfter; i++) {
    PetscBool read = after[i].used;

    for (PetscInt j = 0; j < countBefore; j++) read = (PetscBool)(read && (!before[j].used || strcmp(before[j].name, after[i].name) != 0));
    if ((read || HamStartsWithAny(after[i].name, kept)) && !HamStartsWithAny(after[i].name, dropped))
      (void)fprintf(stream, "%s %s\n", after[i].name, after[i].value ? after[i].value : "");
  }
  (void)fclose(stream);
  PetscCall(PetscStrallocpy(text, &model->recipe));
  free(text);
  PetscCall(HamOptionsListDestroy(countBefore, &before));
  PetscCall(HamOptionsListDestroy(countAfter, &after));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetUp(HamModel model)
{
  MPI_Comm comm = model->comm;

  PetscFunctionBegin;
  if (model->setUp) PetscFunctionReturn(PETSC_SUCCESS);
  if (model->define) PetscCall(Define(model));
  PetscCheck(model->layout.N, comm, PETSC_ERR_ARG_WRONGSTATE, "there is no model: give -model_type wave1d, wave2d, schroedinger or matrix");
  if (model->mass && !HamModelHasBlock(model, HAM_MASS)) PetscCall(HamModelSetUpMass(model, ""));
  for (int i = 0; i < 4; i++) PetscCall(VecCreateMPIWithArray(comm, 1, model->layout.n, model->layout.N, NULL, &model->views[i]));
  if (model->define || model->fromOptions) PetscCall(HamModelDampingOptions(model));
  if (model->define || model->fromOptions) PetscCall(HamModelPortOptions(model));
  PetscCheck(!model->local.evaluate || !model->gradient, comm, PETSC_ERR_ARG_INCOMP,
             "a model has local terms or a gradient callback, not both");
  PetscCheck(!HamModelHasBlock(model, HAM_MASS) || (!HamModelHasBlock(model, HAM_HP) && HamModelIsSeparable(model)), comm,
             PETSC_ERR_ARG_INCOMP,
             "a mass matrix stands for Hp, so it goes with no other Hp, no coupling of q and p, and no Poisson matrix");
  PetscCheck(!model->initialIsVelocity || (!HamModelHasBlock(model, HAM_HP) && HamModelIsSeparable(model)), comm, PETSC_ERR_ARG_INCOMP,
             "an initial velocity needs a mass matrix or Hp = I; give the momentum");
  PetscCall(HamDenseCreate(PetscMax(model->local.count * model->local.width, model->poisson ? 2 * model->layout.n : 0), 3, &model->slots));
  PetscCall(HamModelSetUpWeight(model));
  PetscCall(HamModelSetUpDamping(model));
  if (model->poisson) PetscCall(HamModelMakeCanonical(model));
  else if (model->load) PetscCall(PetscObjectReference((PetscObject)(model->canonicalLoad[0] = model->load)));
  model->setUp = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamModelHasBlock(HamModel model, HamBlock block)
{
  for (PetscInt t = 0; t < model->allTermCount; t++)
    if (model->terms[t].block == block) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool HamModelIsSeparable(HamModel model)
{
  return (PetscBool)(!HamModelHasBlock(model, HAM_HQP) && !model->local.usesP && !model->gradient && !model->poisson);
}

PetscBool HamModelIsSecondOrder(HamModel model)
{
  return (PetscBool)(HamModelIsSeparable(model) && !HamModelHasBlock(model, HAM_HP));
}

PetscBool HamModelIsStructure(HamModel model)
{
  return (PetscBool)(HamModelHasBlock(model, HAM_DAMPING) || model->modalDamping > 0 || model->inputs || model->outputs ||
                     !model->weightIsMass);
}

PetscBool HamModelBlockVaries(HamModel model, HamBlock block)
{
  for (PetscInt t = 0; t < model->allTermCount; t++)
    if (model->terms[t].block == block && model->terms[t].parameter != HAM_CONSTANT) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscErrorCode HamModelCreateBare(MPI_Comm comm, PetscInt N, PetscInt parameters, PetscInt inputs, Mat mass, HamModel *model)
{
  HamDense none;

  PetscFunctionBegin;
  PetscCall(HamModelCreate(comm, model));
  (*model)->bare = PETSC_TRUE;
  PetscCall(HamModelSetSizes(*model, PETSC_DECIDE, N));
  PetscCall(HamModelSetParameterCount(*model, parameters));
  if (mass) PetscCall(HamModelSetMass(*model, mass));
  PetscCall(HamDenseCreate((*model)->layout.n, inputs, &none));
  PetscCall(HamModelAppendPorts(*model, 0, none));
  PetscCall(HamDenseDestroy(&none));
  PetscCall(HamModelSetUp(*model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamModelCellSize(HamModel model)
{
  PetscReal size = 1;

  for (PetscInt d = 0; d < model->grid.dim; d++) size *= model->grid.spacing[d];
  return size;
}

PetscErrorCode HamModelView(HamModel model, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(model->comm, &viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "model %s: %" PetscInt_FMT " unknowns, %" PetscInt_FMT " parameter%s, %s%s%s\n",
                                   model->type[0] ? model->type : "without a type", model->layout.N, model->parameters,
                                   model->parameters == 1 ? "" : "s", HamModelIsLinear(model) ? "linear" : "nonlinear",
                                   model->mass ? ", with a mass matrix" : "",
                                   model->poisson               ? ", noncanonical"
                                   : HamModelIsSeparable(model) ? ""
                                                                : ", not separable"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDestroy(HamModel *handle)
{
  HamModel model = *handle;

  PetscFunctionBegin;
  *handle = NULL;
  if (!model || --model->references) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt t = 0; t < model->allTermCount; t++) PetscCall(MatDestroy(&model->terms[t].A));
  for (PetscInt t = 0; t < model->userTermCount; t++) PetscCall(MatDestroy(&model->userTerms[t].A));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(model->contexts); i++) PetscCall(PetscFree(model->contexts[i]));
  for (int i = 0; i < 4; i++) PetscCall(VecDestroy(&model->views[i]));
  for (int half = 0; half < 2; half++) {
    PetscCall(VecDestroy(&model->initial[half]));
    PetscCall(VecDestroy(&model->canonicalLoad[half]));
    PetscCall(PetscSFDestroy(&model->local.gather[half]));
  }
  PetscCall(PetscFree(model->terms));
  PetscCall(PetscFree(model->userTerms));
  PetscCall(PetscFree(model->local.ids));
  PetscCall(PetscFree(model->local.unknowns));
  PetscCall(PetscFree(model->recipe));
  PetscCall(HamDenseDestroy(&model->slots));
  PetscCall(HamDenseDestroy(&model->toUser));
  PetscCall(HamDenseDestroy(&model->fromUser));
  PetscCall(KSPDestroy(&model->massSolver));
  PetscCall(MatDestroy(&model->weight));
  for (int i = 0; i < 3; i++) PetscCall(MatDestroy(&model->ports[i]));
  PetscCall(HamDenseDestroyAll(&model->input, &model->output[0], &model->output[1]));
  PetscCall(PetscStrNArrayDestroy(model->nameCount, &model->names));
  PetscCall(PetscFree(model->nodes));
  PetscCall(PetscFree(model->directions));
  PetscCall(PetscFree(model->held));
  PetscCall(MatDestroy(&model->poisson));
  PetscCall(VecDestroy(&model->load));
  PetscCall(DMDestroy(&model->da));
  PetscCall(PetscFree(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
