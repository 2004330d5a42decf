/* A model inside one of our files: as data if it has no code of its own, and else as its type and options. */
#include "model/interface/model.h"
#include "io/h5sparse.h"
#include <string.h>

static const char *const initialNames[2] = {"q0", "p0"};

static PetscErrorCode WriteVec(HamModel model, HamFile file, const char name[], Vec v)
{
  const PetscScalar *values;

  PetscFunctionBegin;
  if (!v) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(v, &values));
  PetscCall(HamFileWriteSlice(file, name, PETSC_REAL, model->layout.N, model->layout.start, model->layout.n, values));
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadVec(HamModel model, HamFile file, const char name[], Vec *v)
{
  PetscScalar *values;
  PetscBool    has;

  PetscFunctionBegin;
  PetscCall(HamFileHas(file, name, &has));
  if (!has) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelCreateVec(model, v));
  PetscCall(VecGetArray(*v, &values));
  PetscCall(HamFileReadColumns(file, name, &model->layout, 0, HamWrap(values, model->layout.n, 1)));
  PetscCall(VecRestoreArray(*v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteData(HamModel model, HamFile file)
{
  const HamTerm  *terms   = model->poisson ? model->userTerms : model->terms;
  const PetscInt  count   = model->poisson ? model->userTermCount : model->termCount;
  const HamGrid  *g       = &model->grid;
  const PetscReal grid[7] = {g->dim, g->size[0], g->size[1], g->origin[0], g->origin[1], g->spacing[0], g->spacing[1]};

  PetscFunctionBegin;
  PetscCall(HamFileWriteInt(file, "terms", count));
  PetscCall(HamFileWriteInt(file, "potential", model->potential.kind));
  PetscCall(HamFileWriteReal(file, "potential_strength", model->potential.strength));
  PetscCall(HamFileWriteInt(file, "potential_parameter", model->potential.parameter));
  PetscCall(HamFileWriteInt(file, "p0_is_velocity", model->initialIsVelocity));
  PetscCall(HamFileWriteVector(file, "grid", 7, grid));
  PetscCall(WriteVec(model, file, "load", model->load));
  for (int half = 0; half < 2; half++) PetscCall(WriteVec(model, file, initialNames[half], model->initial[half]));
  for (PetscInt t = 0; t < count; t++) {
    PetscCall(HamFileEnter(file, "/model/term_%" PetscInt_FMT, t));
    PetscCall(HamFileWriteInt(file, "block", terms[t].block));
    PetscCall(HamFileWriteInt(file, "parameter", terms[t].parameter));
    PetscCall(HamFileWriteInt(file, "power", terms[t].power));
    PetscCall(HamFileWriteSparse(file, terms[t].A));
  }
  if (model->mass || model->poisson) {
    PetscCall(HamFileEnter(file, model->mass ? "/model/mass" : "/model/poisson"));
    PetscCall(HamFileWriteSparse(file, model->mass ? model->mass : model->poisson));
  }
  if (model->poisson) {
    PetscCall(HamFileWriteDense(file, "to_user", model->toUser));
    PetscCall(HamFileWriteDense(file, "from_user", model->fromUser));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPoisson(HamModel model, HamFile file)
{
  PetscInt  size = 2 * model->layout.N, n = PETSC_DECIDE, end;
  HamLayout layout;

  PetscFunctionBegin;
  PetscCall(PetscSplitOwnership(model->comm, &n, &size));
  PetscCallMPI(MPI_Scan(&n, &end, 1, MPIU_INT, MPI_SUM, model->comm));
  layout = HamLayoutContiguous(end - n, n, size);
  PetscCall(HamFileEnter(file, "/model/poisson"));
  PetscCall(HamFileReadSparse(model->comm, file, &layout, &model->poisson));
  PetscCall(HamFileReadDense(file, "to_user", size, size, &model->toUser));
  PetscCall(HamFileReadDense(file, "from_user", size, size, &model->fromUser));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadData(HamModel model, HamFile file, PetscInt N)
{
  HamPotential potential;
  HamDense     g;
  PetscInt     count, kind, isVelocity;
  PetscBool    hasMass, hasPoisson;

  PetscFunctionBegin;
  PetscCall(HamModelSetSizes(model, PETSC_DECIDE, N));
  PetscCall(HamFileReadInt(file, "terms", 0, PETSC_MAX_INT, &count));
  PetscCall(HamFileReadInt(file, "potential", 0, HAM_POTENTIAL_SINE_GORDON, &kind));
  PetscCall(HamFileReadReal(file, "potential_strength", &potential.strength));
  PetscCall(HamFileReadInt(file, "potential_parameter", HAM_CONSTANT, model->parameters - (kind > 0), &potential.parameter));
  PetscCall(HamFileReadInt(file, "p0_is_velocity", 0, 1, &isVelocity));
  PetscCall(HamFileReadDense(file, "grid", 7, 1, &g));
  PetscCall(HamModelSetGrid(model, &(HamGrid){(PetscInt)g.a[0], {(PetscInt)g.a[1], (PetscInt)g.a[2]}, {g.a[3], g.a[4]}, {g.a[5], g.a[6]}}));
  PetscCall(HamDenseDestroy(&g));
  PetscCall(ReadVec(model, file, "load", &model->load));
  for (int half = 0; half < 2; half++) PetscCall(ReadVec(model, file, initialNames[half], &model->initial[half]));
  PetscCall(HamFileHas(file, "mass", &hasMass));
  PetscCall(HamFileHas(file, "poisson", &hasPoisson));
  potential.kind           = (HamPotentialKind)kind;
  model->initialIsVelocity = (PetscBool)isVelocity;
  for (PetscInt t = 0, block, parameter, power; t < count; t++) {
    Mat A;

    PetscCall(HamFileEnter(file, "/model/term_%" PetscInt_FMT, t));
    PetscCall(HamFileReadInt(file, "block", HAM_HQ, HAM_HQP, &block));
    PetscCall(HamFileReadInt(file, "parameter", HAM_CONSTANT, model->parameters - 1, &parameter));
    PetscCall(HamFileReadInt(file, "power", -1000, 1000, &power));
    PetscCall(HamFileReadSparse(model->comm, file, &model->layout, &A));
    PetscCall(HamModelAddTerm(model, (HamBlock)block, A, parameter, power));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(HamModelSetNamedPotential(model, potential));
  if (hasMass) PetscCall(HamFileEnter(file, "/model/mass"));
  if (hasMass) PetscCall(HamFileReadSparse(model->comm, file, &model->layout, &model->mass));
  if (hasPoisson) PetscCall(ReadPoisson(model, file));
  model->storable = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelWrite(HamModel model, HamFile file)
{
  const PetscBool hasCode = (PetscBool)(model->gradient || model->initialFn || (model->local.evaluate && !model->potential.kind));
  const PetscBool asData  = (PetscBool)(model->storable || (!model->define && !hasCode && !model->layout.strided));

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/model"));
  PetscCall(HamFileWriteText(file, "type", model->type));
  PetscCall(HamFileWriteText(file, "stored_as", asData ? "data" : model->define ? "options" : "nothing"));
  PetscCall(HamFileWriteText(file, "options", model->recipe ? model->recipe : ""));
  PetscCall(HamFileWriteInt(file, "unknowns", model->layout.N));
  PetscCall(HamFileWriteInt(file, "parameters", model->parameters));
  if (asData) PetscCall(WriteData(model, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The type sees the recorded options and no others. */
static PetscErrorCode Rebuild(HamModel model, HamFile file)
{
  PetscOptions   options;
  PetscErrorCode status;
  char          *recipe, *rest, type[sizeof(model->type)];

  PetscFunctionBegin;
  PetscCall(PetscStrncpy(type, model->type, sizeof(type)));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  status = HamModelSetType(model, type);
  PetscCall(PetscPopErrorHandler());
  PetscCheck(!status, model->comm, PETSC_ERR_ARG_UNKNOWN_TYPE, "%s needs the model type %s: load its plug-in with -dll_append",
             HamFilePath(file), type);
  PetscCall(HamFileReadText(file, "options", &recipe));
  PetscCall(PetscOptionsCreate(&options));
  for (char *line = strtok_r(recipe, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
    char *value = line + strcspn(line, " ");

    if (*value) *value++ = '\0';
    PetscCall(PetscOptionsSetValue(options, line, *value ? value : NULL));
  }
  PetscCall(PetscOptionsPush(options));
  status = HamModelSetUp(model);
  PetscCall(PetscOptionsPop());
  PetscCall(status);
  PetscCall(PetscOptionsDestroy(&options));
  PetscCall(PetscFree(recipe));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelRead(MPI_Comm comm, HamFile file, HamModel *model)
{
  char     *type, *form;
  PetscInt  N;
  PetscBool asData, asNothing;

  PetscFunctionBegin;
  PetscCall(HamModelCreate(comm, model));
  PetscCall(HamFileEnter(file, "/model"));
  PetscCall(HamFileReadText(file, "type", &type));
  PetscCall(HamFileReadText(file, "stored_as", &form));
  PetscCall(HamFileReadInt(file, "unknowns", 1, PETSC_MAX_INT / 2, &N));
  PetscCall(HamFileReadInt(file, "parameters", 0, 1000000, &(*model)->parameters));
  PetscCall(PetscStrncpy((*model)->type, type, sizeof((*model)->type)));
  asData    = (PetscBool)(strcmp(form, "data") == 0);
  asNothing = (PetscBool)(strcmp(form, "nothing") == 0);
  PetscCall(PetscFree(type));
  PetscCall(PetscFree(form));
  PetscCheck(!asNothing, comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s comes from a model that a program defined with its own code; only that program can load it", HamFilePath(file));
  PetscCall(asData ? ReadData(*model, file, N) : Rebuild(*model, file));
  PetscCall(HamModelSetUp(*model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
