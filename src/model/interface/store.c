/* A model in the group /model of one of our files. The attribute stored_as says in which of three ways:

     data      all its matrices, vectors and its force, if it needs no code of its own
     options   its type and the options that the type read, and as data what the program added to that
     nothing   only its sizes and names, so that the program has to bring the model again

   Vectors and matrices are in natural order. */
#include "model/interface/modelimpl.h"
#include "io/h5sparse.h"
#include "sys/root.h"
#include <string.h>

static const char *const initialNames[2] = {"q0", "p0"}, *const outputNames[2] = {"output", "output_v"};

/* A parameter's power beyond this comes from a damaged file. */
enum { MAX_POWER = 1000 };
/* A term with a formula says so by this power, which makes a reader that knows no formulas refuse it. */
enum { POWER_OF_FORMULA = MAX_POWER + 1 };

static PetscErrorCode WriteColumns(HamModel model, HamFile file, const char name[], HamDense A)
{
  PetscFunctionBegin;
  if (!A.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileCreateColumns(file, name, model->layout.N, A.n));
  PetscCall(HamFileWriteColumns(file, name, &model->layout, 0, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `count` columns, or with PETSC_DECIDE as many as there are. A has none if the dataset is absent. */
static PetscErrorCode ReadColumns(HamModel model, HamFile file, const char name[], PetscInt count, HamDense *A)
{
  PetscInt rows;

  PetscFunctionBegin;
  *A = (HamDense){0};
  if (!HamFileHas(file, name)) PetscFunctionReturn(PETSC_SUCCESS);
  if (count == PETSC_DECIDE) PetscCall(HamFileGetShape(file, name, &rows, &count));
  PetscCall(HamDenseCreate(model->layout.n, count, A));
  PetscCall(HamFileReadColumns(file, name, &model->layout, 0, *A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteVec(HamModel model, HamFile file, const char name[], Vec v)
{
  const HamLayout   *layout = &model->layout;
  const PetscScalar *values;

  PetscFunctionBegin;
  if (!v) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(v, &values));
  if (layout->strided) PetscCall(WriteColumns(model, file, name, HamWrap(values, layout->n, 1)));
  else PetscCall(HamFileWriteSlice(file, name, PETSC_REAL, layout->N, layout->start, layout->n, values));
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadVec(HamModel model, HamFile file, const char name[], Vec *v)
{
  HamDense column;

  PetscFunctionBegin;
  *v = NULL;
  PetscCall(ReadColumns(model, file, name, 1, &column));
  if (column.n) PetscCall(HamModelCreateVec(model, v));
  PetscCall(HamColumnToVec(column, *v));
  PetscCall(HamDenseDestroy(&column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteCoefficient(HamFile file, HamCoefficient coefficient)
{
  HamDense packed;

  PetscFunctionBegin;
  PetscCall(HamFileWriteInt(file, "parameter", coefficient.parameter));
  PetscCall(HamFileWriteInt(file, "power", coefficient.formula.count ? POWER_OF_FORMULA : (PetscInt)coefficient.power));
  if (!coefficient.formula.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(HamFormulaPackedSize(coefficient.formula), 1, &packed));
  HamFormulaPack(coefficient.formula, packed.a);
  PetscCall(HamFileWriteDense(file, "formula", packed));
  PetscCall(HamDenseDestroy(&packed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCoefficient(HamModel model, HamFile file, HamCoefficient *coefficient)
{
  const PetscBool hasFormula = HamFileHas(file, "formula");
  PetscInt        parameter, power;
  HamDense        packed, kept;

  PetscFunctionBegin;
  PetscCall(HamFileReadInt(file, "parameter", HAM_CONSTANT, hasFormula ? HAM_CONSTANT : model->parameters - 1, &parameter));
  PetscCall(HamFileReadInt(file, "power", -MAX_POWER, hasFormula ? POWER_OF_FORMULA : MAX_POWER, &power));
  *coefficient = HamCoefficientOfPower(parameter, power);
  if (!hasFormula) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileReadDense(file, "formula", PETSC_DECIDE, 1, &packed));
  PetscCall(HamArenaDense(&model->formulas, packed.m, 1, &kept));
  HamDenseCopy(packed, kept);
  PetscCall(HamDenseDestroy(&packed));
  PetscCheck(HamFormulaIsSound(kept, (HamVariableCounts){.parameters = model->parameters}) && HamFormulaUnpack(kept.a).count, model->comm,
             PETSC_ERR_FILE_UNEXPECTED, "%s is damaged: a term's coefficient is no formula", HamFilePath(file));
  coefficient->formula = HamFormulaUnpack(kept.a);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Those that a type does not make again: all of them for a model that is stored as data. */
static PetscErrorCode WriteTerms(HamModel model, HamFile file, PetscBool all)
{
  const HamTerm *terms = model->poisson ? model->userTerms : model->terms;
  const PetscInt total = model->poisson ? model->userTermCount : model->allTermCount;
  PetscInt       count = 0;

  PetscFunctionBegin;
  for (const HamTerm *term = terms; term < terms + total; term++) {
    Mat natural;

    if (term->origin == HAM_FROM_RAYLEIGH || (term->origin != HAM_FROM_USER && !all)) continue;
    PetscCall(HamFileEnter(file, "/model/term_%" PetscInt_FMT, count++));
    PetscCall(HamFileWriteInt(file, "block", term->block));
    PetscCall(WriteCoefficient(file, term->coefficient));
    PetscCall(HamModelReorderMat(model, term->A, PETSC_TRUE, &natural));
    PetscCall(HamFileWriteSparse(file, natural));
    PetscCall(MatDestroy(&natural));
  }
  PetscCall(HamFileEnter(file, "/model"));
  PetscCall(HamFileWriteInt(file, "terms", count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTerm(HamModel model, HamFile file, HamBlock block, HamCoefficient coefficient)
{
  HamLayout layout;
  Mat       natural, A;

  PetscFunctionBegin;
  PetscCall(HamLayoutCreate(model->comm, PETSC_DECIDE, model->layout.N, &layout));
  PetscCall(HamFileReadSparse(model->comm, file, &layout, &natural));
  PetscCall(HamModelReorderMat(model, natural, PETSC_FALSE, &A));
  PetscCall(HamModelAddTermTimes(model, block, A, coefficient));
  PetscCall(MatDestroy(&natural));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTerms(HamModel model, HamFile file)
{
  PetscInt        count;
  const PetscBool hasMass = HamFileHas(file, "mass");

  PetscFunctionBegin;
  PetscCall(HamFileReadInt(file, "terms", 0, PETSC_MAX_INT, &count));
  for (PetscInt t = 0; t < count; t++) {
    PetscInt       block;
    HamCoefficient coefficient;

    PetscCall(HamFileEnter(file, "/model/term_%" PetscInt_FMT, t));
    PetscCall(HamFileReadInt(file, "block", HAM_HQ, HAM_DAMPING, &block));
    PetscCall(ReadCoefficient(model, file, &coefficient));
    PetscCall(ReadTerm(model, file, (HamBlock)block, coefficient));
  }
  /* Format 1 keeps the mass apart. */
  if (hasMass) {
    PetscCall(HamFileEnter(file, "/model/mass"));
    PetscCall(ReadTerm(model, file, HAM_MASS, HamCoefficientOne()));
  }
  PetscCall(HamFileEnter(file, "/model"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteVectors(HamModel model, HamFile file, PetscBool all)
{
  const PetscBool withInitial = (PetscBool)(all || model->definition.added.initial);

  PetscFunctionBegin;
  if (all || model->definition.added.load) PetscCall(WriteVec(model, file, "load", model->load));
  PetscCall(HamFileWriteInt(file, "initial_given", withInitial));
  PetscCall(HamFileWriteInt(file, "p0_is_velocity", model->initialIsVelocity));
  if (withInitial)
    for (int half = 0; half < 2; half++) PetscCall(WriteVec(model, file, initialNames[half], model->initial[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadVectors(HamModel model, HamFile file)
{
  PetscInt given = 1, isVelocity;
  Vec      initial[2], load;

  PetscFunctionBegin;
  if (HamFileVersion(file) > 1) PetscCall(HamFileReadInt(file, "initial_given", 0, 1, &given));
  PetscCall(HamFileReadInt(file, "p0_is_velocity", 0, 1, &isVelocity));
  for (int half = 0; half < 2; half++) PetscCall(ReadVec(model, file, initialNames[half], &initial[half]));
  if (given) PetscCall((isVelocity ? HamModelSetInitialVelocity : HamModelSetInitialState)(model, initial[0], initial[1]));
  for (int half = 0; half < 2; half++) PetscCall(VecDestroy(&initial[half]));
  PetscCall(ReadVec(model, file, "load", &load));
  if (load) PetscCall(HamModelSetLoad(model, load));
  PetscCall(VecDestroy(&load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelWriteLabels(HamModel model, HamFile file)
{
  HamDense labels;

  PetscFunctionBegin;
  if (!model->nodes) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(model->layout.n, 2, &labels));
  for (PetscInt i = 0; i < labels.m; i++) {
    HamEntry(labels, i, 0) = (PetscReal)model->nodes[i];
    HamEntry(labels, i, 1) = model->directions[i];
  }
  PetscCall(WriteColumns(model, file, "labels", labels));
  PetscCall(HamDenseDestroy(&labels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLabels(HamModel model, HamFile file)
{
  PetscInt64 *nodes;
  PetscInt   *directions;
  HamDense    labels;

  PetscFunctionBegin;
  PetscCall(ReadColumns(model, file, "labels", 2, &labels));
  PetscCall(PetscMalloc2(labels.m, &nodes, labels.m, &directions));
  for (PetscInt i = 0; i < labels.m; i++) {
    nodes[i]      = llround(HamEntry(labels, i, 0));
    directions[i] = (PetscInt)lround(HamEntry(labels, i, 1));
  }
  if (labels.n) PetscCall(HamModelSetLabels(model, nodes, directions));
  PetscCall(PetscFree2(nodes, directions));
  PetscCall(HamDenseDestroy(&labels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Damping, inputs and outputs, and the dimension of the mass's null space, which took a factorisation to find. */
static PetscErrorCode WriteStructure(HamModel model, HamFile file)
{
  PetscFunctionBegin;
  PetscCall(HamFileWriteReal(file, "rayleigh_mass", model->rayleigh[0]));
  PetscCall(HamFileWriteReal(file, "rayleigh_stiffness", model->rayleigh[1]));
  PetscCall(HamFileWriteReal(file, "modal_damping", model->modalDamping));
  PetscCall(HamFileWriteInt(file, "massless", model->massless));
  PetscCall(HamFileWriteInt(file, "trust_mass", 0)); /* unused, but earlier releases require it */
  PetscCall(HamFileWriteInt(file, "rounded_weight", model->roundedWeight));
  PetscCall(HamFileWriteInt(file, "find_held", model->constraints.find));
  PetscCall(HamFileWriteInt(file, "uncoupled", model->constraints.uncoupled));
  PetscCall(WriteColumns(model, file, "input", model->input));
  for (int half = 0; half < 2; half++) PetscCall(WriteColumns(model, file, outputNames[half], model->output[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadStructure(HamModel model, HamFile file)
{
  PetscReal a, b, ratio;
  PetscInt  find, uncoupled = HAM_UNCOUPLED_AUTO, rounded = 1;

  PetscFunctionBegin;
  PetscCall(HamFileReadReal(file, "rayleigh_mass", &a));
  PetscCall(HamFileReadReal(file, "rayleigh_stiffness", &b));
  PetscCall(HamFileReadReal(file, "modal_damping", &ratio));
  PetscCall(HamModelSetRayleigh(model, a, b));
  PetscCall(HamModelSetModalDamping(model, ratio));
  PetscCall(HamFileReadInt(file, "massless", 0, model->layout.N, &model->massless));
  PetscCall(HamFileReadInt(file, "find_held", 0, 1, &find));
  /* Older files lack these two. */
  if (HamFileHas(file, "uncoupled")) PetscCall(HamFileReadInt(file, "uncoupled", HAM_UNCOUPLED_AUTO, HAM_UNCOUPLED_KEEP, &uncoupled));
  if (HamFileHas(file, "rounded_weight")) PetscCall(HamFileReadInt(file, "rounded_weight", 0, 1, &rounded));
  if (HamFileHas(file, "typical_parameters")) {
    PetscCall(HamDenseDestroy(&model->typical));
    PetscCall(HamFileReadDense(file, "typical_parameters", model->parameters, 1, &model->typical));
  }
  model->constraints.find      = (PetscBool)find;
  model->constraints.uncoupled = (int)uncoupled;
  model->roundedWeight         = (PetscBool)rounded;
  PetscCall(HamDenseDestroyAll(&model->input, &model->output[0], &model->output[1]));
  PetscCall(ReadColumns(model, file, "input", PETSC_DECIDE, &model->input));
  PetscCall(ReadColumns(model, file, outputNames[0], PETSC_DECIDE, &model->output[0]));
  PetscCall(ReadColumns(model, file, outputNames[1], model->output[0].n, &model->output[1]));
  PetscCheck(model->output[0].n == model->output[1].n, model->comm, PETSC_ERR_FILE_UNEXPECTED, "%s is damaged: output_v is missing",
             HamFilePath(file));
  model->inputs  = model->input.n;
  model->outputs = model->output[0].n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The dimension, and then the sizes, the origin and the spacings, each for two axes unless there are three. */
static PetscErrorCode WriteGrid(const HamCartesianGrid *grid, HamFile file)
{
  const PetscInt axes                          = PetscMax(grid->dim, 2);
  PetscReal      numbers[1 + 3 * HAM_MAX_AXES] = {grid->dim};

  for (PetscInt axis = 0; axis < axes; axis++) {
    numbers[1 + axis]            = grid->size[axis];
    numbers[1 + axes + axis]     = grid->origin[axis];
    numbers[1 + 2 * axes + axis] = grid->spacing[axis];
  }
  return HamFileWriteVector(file, "grid", 1 + 3 * axes, numbers);
}

/* For info and for scripts, however the model is stored. */
static PetscErrorCode WriteGridSize(const HamCartesianGrid *grid, HamFile file)
{
  const PetscReal size[HAM_MAX_AXES] = {grid->size[0], grid->size[1], grid->size[2]};

  return grid->dim ? HamFileWriteVector(file, "grid_size", grid->dim, size) : PETSC_SUCCESS;
}

static PetscErrorCode ReadGrid(HamModel model, HamFile file)
{
  PetscInt size[HAM_MAX_AXES];
  HamDense numbers;

  PetscFunctionBegin;
  PetscCall(HamFileReadDense(file, "grid", -1, 1, &numbers));
  const PetscInt axes = (numbers.m - 1) / 3;

  PetscCheck(axes >= 2 && axes <= HAM_MAX_AXES && numbers.a[0] >= 0 && numbers.a[0] <= axes, model->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s is damaged: /model/grid describes no grid", HamFilePath(file));
  for (PetscInt axis = 0; axis < axes; axis++) size[axis] = (PetscInt)PetscClipInterval(numbers.a[1 + axis], 0, model->layout.N + 1);
  PetscCall(HamModelSetGridAxes(model, (PetscInt)numbers.a[0], size, numbers.a + 1 + axes, numbers.a + 1 + 2 * axes));
  PetscCall(HamDenseDestroy(&numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a type would otherwise define, besides terms and vectors. */
static PetscErrorCode WriteData(HamModel model, HamFile file)
{
  PetscFunctionBegin;
  PetscCall(HamModelWriteForce(model, file));
  PetscCall(WriteGrid(&model->grid, file));
  PetscCall(HamModelWriteConstraints(model, file));
  if (!model->poisson) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/model/poisson"));
  PetscCall(HamFileWriteSparse(file, model->poisson));
  PetscCall(HamFileWriteDense(file, "to_user", model->toUser));
  PetscCall(HamFileWriteDense(file, "from_user", model->fromUser));
  PetscCall(HamFileEnter(file, "/model"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadData(HamModel model, HamFile file, PetscInt N)
{
  HamLayout whole;

  PetscFunctionBegin;
  model->definition.storable = PETSC_TRUE;
  PetscCall(HamModelSetSizes(model, PETSC_DECIDE, N));
  PetscCall(HamModelReadForce(model, file));
  PetscCall(ReadGrid(model, file));
  if (HamFileVersion(file) > 1) PetscCall(HamModelReadConstraints(model, file));
  if (!HamFileHas(file, "poisson")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/model/poisson"));
  PetscCall(HamLayoutCreate(model->comm, PETSC_DECIDE, 2 * N, &whole));
  PetscCall(HamFileReadSparse(model->comm, file, &whole, &model->poisson));
  PetscCall(HamFileReadDense(file, "to_user", 2 * N, 2 * N, &model->toUser));
  PetscCall(HamFileReadDense(file, "from_user", 2 * N, 2 * N, &model->fromUser));
  PetscCall(HamFileEnter(file, "/model"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelWrite(HamModel model, HamFile file)
{
  const PetscBool hasCode = (PetscBool)(model->initialFn || !HamModelForceIsStored(model));
  const PetscBool asData  = (PetscBool)(!hasCode && (model->definition.storable || (!model->ops->define && !model->layout.strided)));
  /* Running the type again would not bring back the program's callbacks, nor the outputs as they were before a Poisson matrix. */
  const PetscBool lost     = (PetscBool)(model->definition.added.code || (model->definition.added.initial && model->initialFn) ||
                                     (model->poisson && model->outputs));
  const PetscBool asType   = (PetscBool)(!asData && model->ops->define && !model->definition.storable && !lost);
  const char     *storedAs = asData ? "data" : asType ? "options" : "nothing";

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/model"));
  PetscCall(HamFileWriteText(file, "type", model->type));
  PetscCall(HamFileWriteText(file, "stored_as", model->traits.storedAs ? model->traits.storedAs : storedAs));
  PetscCall(HamFileWriteText(file, "options", model->definition.options ? model->definition.options : ""));
  PetscCall(HamFileWriteInt(file, "unknowns", model->layout.N));
  PetscCall(HamFileWriteInt(file, "parameters", model->parameters));
  if (model->typical.m) PetscCall(HamFileWriteDense(file, "typical_parameters", model->typical));
  PetscCall(WriteGridSize(&model->grid, file));
  PetscCall(HamModelWriteNames(model, file));
  PetscCall(HamModelWriteLabels(model, file));
  if (!asData && !asType) PetscFunctionReturn(PETSC_SUCCESS);
  if (asData) PetscCall(WriteData(model, file));
  PetscCall(HamModelWriteInterpolation(model, file));
  PetscCall(WriteTerms(model, file, asData));
  PetscCall(WriteVectors(model, file, asData));
  PetscCall(WriteStructure(model, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The type sees the recorded options and no others. */
static PetscErrorCode Rebuild(HamModel model, HamFile file)
{
  PetscOptions   options;
  PetscErrorCode status;
  char          *lines, *rest, type[sizeof(model->type)];

  PetscFunctionBegin;
  PetscCall(PetscStrncpy(type, model->type, sizeof(type)));
  HamCallQuietly(HamModelSetType(model, type), &status);
  PetscCheck(!status, model->comm, PETSC_ERR_ARG_UNKNOWN_TYPE, "%s needs the model type %s: load its plug-in with -dll_append",
             HamFilePath(file), type);
  PetscCall(HamFileReadText(file, "options", &lines));
  PetscCall(PetscOptionsCreate(&options));
  for (char *line = strtok_r(lines, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
    char *value = line + strcspn(line, " ");

    if (*value) *value++ = '\0';
    PetscCall(PetscOptionsSetValue(options, line, *value ? value : NULL));
  }
  PetscCall(PetscOptionsPush(options));
  status = HamModelSetUpType(model);
  PetscCall(PetscOptionsPop());
  PetscCall(status);
  PetscCall(PetscOptionsDestroy(&options));
  PetscCall(PetscFree(lines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReadDefinition(MPI_Comm comm, HamFile file, HamModel *model)
{
  PetscInt  N;
  PetscBool asData;

  PetscFunctionBegin;
  PetscCall(HamModelCreate(comm, model));
  PetscCall(HamModelReadType(*model, file, &N, &asData));
  PetscCall(asData ? ReadData(*model, file, N) : Rebuild(*model, file));
  PetscCheck((*model)->layout.N == N, comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s has %" PetscInt_FMT " unknowns, but the model type %s now makes %" PetscInt_FMT, HamFilePath(file), N, (*model)->type,
             (*model)->layout.N);
  if (asData || HamFileVersion(file) > 1) {
    PetscCall(ReadTerms(*model, file));
    PetscCall(ReadVectors(*model, file));
  }
  if (HamFileVersion(file) > 1) {
    PetscCall(ReadLabels(*model, file));
    PetscCall(ReadStructure(*model, file));
    PetscCall(HamNamesRead(file, &(*model)->names));
  }
  PetscCall(HamModelReadInterpolation(*model, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelRead(MPI_Comm comm, HamFile file, HamModel *model)
{
  PetscFunctionBegin;
  PetscCall(HamModelReadDefinition(comm, file, model));
  PetscCall(HamModelSetUp(*model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
