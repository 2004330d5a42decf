/* rho q_tt + d q_t = div(k grad q) - dF/dq + b u(t) on a box, with formulas for the stiffness k, the density rho, the damping d, the
   potential F, the inputs b and the start. k is taken halfway between neighbours, and all else at the points. */
#include "model/impls/grid/field.h"
#include "model/impls/grid/geometry.h"
#include "model/interface/grid.h"
#include "model/interface/modelimpl.h"
#include "sys/console.h"
#include "sys/memory.h"
#include "sys/options.h"

/* An input's field follows for each, from INPUTS on. */
enum { POTENTIAL, Q0, V0, STIFFNESS, DENSITY, DAMPING, INPUTS };

static const struct {
  const char  *option, *help;
  HamFieldSign sign;
  HamBlock     block;
} kinds[] = {
  [POTENTIAL] = {.option = "-grid_potential", .help = "formula: F, whose derivative by q is a restoring force"},
  [Q0]        = {.option = "-grid_q0", .help = "formula: the initial q"},
  [V0]        = {.option = "-grid_v0", .help = "formula: the initial q_t"},
  [STIFFNESS] = {"-grid_stiffness", "formula: k in rho q_tt + d q_t = div(k grad q) - dF/dq + b u(t)", HAM_ABOVE_ZERO, HAM_HQ},
  [DENSITY]   = {"-grid_density", "formula: rho; 1 by default", HAM_ABOVE_ZERO, HAM_MASS},
  [DAMPING]   = {"-grid_damping", "formula: d; 0 by default", HAM_NOT_NEGATIVE, HAM_DAMPING},
  [INPUTS]    = {.option = "-grid_input", .help = "formulas, with ; between them: b for each input"},
};

/* A ROM's start is interpolated so closely that it equals the model's own in any comparison. */
static const PetscReal startTolerance = 1e-10;
/* The terms may be off by this many tolerances before a run draws a warning, since their error was only sampled. */
static const PetscReal slack = 10;
/* Terms that are exact lose no more than this to rounding, unless they cancel. */
static const PetscReal rounding = 1e-9;
/* The fastest waves in a box are then a hundred times as large in their velocity as in q. */
static const PetscReal manyCrossings = 10;

typedef struct {
  HamDense      positions, outputPoints;
  HamGridLinks  links; /* only if k varies in space */
  PetscInt      fieldCount;
  HamGridField *fields;
  HamFormula    force;   /* dF/dq */
  HamDense      checked; /* the parameters that passed last */
  PetscBool     warned;
} Grid;

static Grid *GridOf(HamModel model)
{
  return model->typeData;
}

static PetscBool Varies(const HamGridField *field)
{
  return HamFormulaUses(field->formula, HAM_OP_PARAMETER);
}

static PetscBool IsNumber(HamFormula formula, PetscReal value)
{
  return (PetscBool)(formula.count && !HamFormulaUses(formula, HAM_OP_PARAMETER) && !HamFormulaUses(formula, HAM_OP_DATA) &&
                     !HamFormulaUses(formula, HAM_OP_UNKNOWN) && HamFormulaAt(formula, NULL) == value);
}

static PetscErrorCode ReadTexts(const char prefix[], const char *texts[INPUTS + 1])
{
  PetscFunctionBegin;
  for (int kind = 0; kind <= INPUTS; kind++) {
    texts[kind] = kind == STIFFNESS ? "1" : NULL;
    PetscCall(HamOptionsGetString(prefix, kinds[kind].option, kinds[kind].help, &texts[kind]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGridModelDeclareOptions(void)
{
  const char    *texts[INPUTS + 1];
  HamGridOptions options;

  PetscFunctionBegin;
  PetscCall(HamGridOptionsRead(NULL, &options));
  PetscCall(HamGridOptionsDestroy(&options));
  PetscCall(ReadTexts(NULL, texts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Parse(HamModel model, PetscInt dim, Grid *grid)
{
  const char *texts[INPUTS + 1];
  HamFormula *inputs = NULL;
  PetscInt    count  = 0;

  PetscFunctionBegin;
  PetscCall(ReadTexts(model->hdr.prefix, texts));
  if (texts[INPUTS]) PetscCall(HamModelParseFormulas(model, kinds[INPUTS].option, texts[INPUTS], dim, &count, &inputs));
  PetscCall(PetscCalloc1(INPUTS + count, &grid->fields));
  grid->fieldCount = INPUTS + count;
  for (PetscInt f = 0; f < grid->fieldCount; f++) {
    HamGridField *field = &grid->fields[f];

    *field = (HamGridField){.model = model, .sign = kinds[PetscMin(f, INPUTS)].sign};
    if (f >= INPUTS) field->formula = inputs[f - INPUTS];
    else if (texts[f]) PetscCall(HamModelParseFormula(model, kinds[f].option, texts[f], dim, (PetscBool)(f == POTENTIAL), &field->formula));
    /* A formula that only repeats the default would cost a matrix, or make a linear model nonlinear. */
    if (f < INPUTS && f != STIFFNESS && IsNumber(field->formula, f == DENSITY)) field->formula = (HamFormula){0};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsUniform(const HamGridField *field)
{
  return (PetscBool)!HamFormulaUses(field->formula, HAM_OP_DATA);
}

/* One place stands for all in a matrix whose formula has no coordinates. */
static PetscErrorCode FindPlaces(HamModel model, Grid *grid)
{
  PetscFunctionBegin;
  PetscCall(HamModelCreatePositions(model, &grid->positions));
  if (!IsUniform(&grid->fields[STIFFNESS])) PetscCall(HamGridLinksCreate(model, &grid->links));
  for (PetscInt f = 0; f < grid->fieldCount; f++) {
    HamGridField *field = &grid->fields[f];

    field->places = f == STIFFNESS ? grid->links.middles : grid->positions;
    if (f >= STIFFNESS && f <= DAMPING && IsUniform(field)) field->places = HamWrap(model->grid.origin, model->grid.dim, 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Those of a stiffness, a density or a damping, from its term `first` on. */
static PetscErrorCode AddMatrices(HamModel model, int kind, PetscInt first)
{
  const Grid         *grid    = GridOf(model);
  const HamGridField *field   = &grid->fields[kind];
  const PetscBool     uniform = IsUniform(field);

  PetscFunctionBegin;
  for (PetscInt t = first; t < field->terms.count; t++) {
    const PetscReal *values = field->terms.list[t].shape.a;
    Mat              A;

    if (kind == STIFFNESS) PetscCall(HamModelCreateGridStiffness(model, uniform ? NULL : &grid->links, values, &A));
    else PetscCall(HamModelCreateDiagonal(model, uniform ? NULL : values, &A));
    if (uniform) PetscCall(MatScale(A, values[0]));
    PetscCall(HamModelAddTermTimes(model, kinds[kind].block, A, field->terms.list[t].coefficient));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Hands the model a field's terms from `first` on, if it has not had the field whole. */
static PetscErrorCode AddTerms(HamModel model, PetscInt f, PetscInt first)
{
  const HamVectorTerms *terms = &GridOf(model)->fields[f].terms;

  PetscFunctionBegin;
  if (f < INPUTS) PetscFunctionReturn(AddMatrices(model, (int)f, first));
  for (PetscInt t = first; t < terms->count; t++) {
    const HamVectorTerm term = {terms->list[t].coefficient, HamColumns(terms->list[t].shape, 0, 1), f - INPUTS};

    PetscCall(HamVectorTermsAppend(&model->inputTerms, term));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The stiffness, the density, the damping and the inputs, but for the remainders that do not separate. */
static PetscErrorCode SetLinearPart(HamModel model, Grid *grid)
{
  HamDense B;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->layout.n, grid->fieldCount - INPUTS, &B));
  for (PetscInt f = STIFFNESS; f < grid->fieldCount; f++) {
    HamGridField *field = &grid->fields[f];

    if (!field->formula.count) continue;
    if (f >= INPUTS && !Varies(field)) {
      PetscCall(HamGridFieldEvaluate(field, NULL, HamColumn(B, f - INPUTS)));
      continue;
    }
    if (f >= INPUTS) model->traits.inputsVary = PETSC_TRUE;
    PetscCall(HamGridFieldSeparate(field));
    if (!Varies(field)) PetscCall(HamGridFieldMeasure(field, NULL, &(PetscReal){0}));
    PetscCall(AddTerms(model, f, 0));
  }
  PetscCall(HamModelAppendPorts(model, HAM_PORT_INPUT, B));
  PetscCall(HamDenseDestroy(&B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where waves cross the box many times in a unit of time, as they do in SI units, the velocity dwarfs q. */
static void ChooseDefaults(HamModel model, const PetscReal mu[])
{
  const HamCartesianGrid *box    = &model->grid;
  PetscReal               length = 0, middle[HAM_MAX_AXES], values[DENSITY + 1] = {[DENSITY] = 1};

  for (PetscInt axis = 0; axis < box->dim; axis++) {
    middle[axis] = box->origin[axis] + (box->size[axis] - 1) * box->spacing[axis] / 2;
    length       = fmax(length, box->size[axis] * box->spacing[axis]);
  }
  for (int kind = STIFFNESS; kind <= DENSITY; kind++) {
    const HamFormula formula = GridOf(model)->fields[kind].formula;

    if (formula.count) HamFormulaEvaluate(formula, HamWrap(mu, model->parameters, 1), HamWrap(middle, box->dim, 1), NULL, &values[kind]);
  }
  model->traits.fastUnits = (PetscBool)(sqrt(values[STIFFNESS] / values[DENSITY]) > manyCrossings * length);
}

static PetscErrorCode Interpolate(HamModel model, HamFormula *failed)
{
  HamInterpolation *interpolation = &model->interpolation;
  Grid             *grid          = GridOf(model);
  const PetscReal   entryBytes    = sizeof(PetscReal) + sizeof(PetscInt);
  HamDense          middle;

  PetscFunctionBegin;
  for (PetscInt f = STIFFNESS; f < grid->fieldCount; f++) {
    PetscBool succeeded;

    PetscCall(HamGridFieldInterpolate(&grid->fields[f], interpolation->tolerance, &succeeded));
    *failed = succeeded ? (HamFormula){0} : grid->fields[f].formula;
    if (!succeeded) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(HamMemoryRequire(model->comm, entryBytes * (2 * model->grid.dim + 1) * model->layout.N * grid->fields[STIFFNESS].terms.count,
                             "-grid_stiffness: the sum of its terms"));
  for (PetscInt f = STIFFNESS; f < grid->fieldCount; f++) {
    PetscCall(AddTerms(model, f, grid->fields[f].parts.count));
    PetscCall(HamModelLimitParameters(model, grid->fields[f].parts.remainder, &interpolation->limits));
  }
  if (!interpolation->range.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(model->parameters, 1, &middle));
  for (int end = 0; end < 2; end++) HamDenseAdd(middle, 0.5, HamColumns(interpolation->range, end, 1));
  ChooseDefaults(model, middle.a);
  /* Interpolation's shapes change sign, so only their sum at some parameters can stand for the mass in an inner product. */
  if (grid->fields[DENSITY].parts.remainder.count) {
    PetscCall(HamDenseDestroy(&model->typical));
    PetscCall(HamDenseDuplicate(middle, &model->typical));
  }
  PetscCall(HamDenseDestroy(&middle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateStart(HamModel model, const PetscReal mu[], Vec q, Vec v, void *ctx)
{
  const Grid *grid = ctx;

  PetscFunctionBegin;
  (void)model;
  for (int half = 0; half < 2; half++) {
    PetscScalar   *values;
    PetscErrorCode status;

    if (!grid->fields[Q0 + half].formula.count) continue;
    PetscCall(VecGetArray(half ? v : q, &values));
    status = HamGridFieldEvaluate(&grid->fields[Q0 + half], mu, values);
    PetscCall(VecRestoreArray(half ? v : q, &values));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SeparateStart(HamModel model, HamVectorTerms *terms, HamDense *limits)
{
  PetscBool succeeded = PETSC_TRUE;

  PetscFunctionBegin;
  for (int half = 0; half < 2; half++) {
    HamGridField field = GridOf(model)->fields[Q0 + half];

    PetscCall(HamGridFieldSeparate(&field));
    if (succeeded) PetscCall(HamGridFieldInterpolate(&field, startTolerance, &succeeded));
    if (succeeded) PetscCall(HamModelLimitParameters(model, field.parts.remainder, limits));
    for (PetscInt t = 0; t < field.terms.count; t++) {
      field.terms.list[t].column = half;
      PetscCall(HamVectorTermsAppend(terms, field.terms.list[t]));
    }
    PetscCall(PetscFree(field.terms.list));
  }
  if (!succeeded) PetscCall(HamVectorTermsTruncate(terms, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetStart(HamModel model, Grid *grid)
{
  Vec halves[2] = {NULL, NULL};

  PetscFunctionBegin;
  if (Varies(&grid->fields[Q0]) || Varies(&grid->fields[V0])) {
    PetscCall(HamModelSetInitialFunction(model, EvaluateStart, grid));
    model->initialIsVelocity  = PETSC_TRUE;
    model->ops->separateStart = SeparateStart;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int half = 0; half < 2; half++)
    if (grid->fields[Q0 + half].formula.count) PetscCall(HamModelCreateVec(model, &halves[half]));
  PetscCall(EvaluateStart(model, NULL, halves[0], halves[1], grid));
  PetscCall(HamModelSetInitialVelocity(model, halves[0], halves[1]));
  for (int half = 0; half < 2; half++) PetscCall(VecDestroy(&halves[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetPotential(HamModel model, Grid *grid)
{
  const HamFormula potential = grid->fields[POTENTIAL].formula;
  char             text[HAM_FORMULA_TEXT];

  PetscFunctionBegin;
  if (!potential.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(HamFormulaUses(potential, HAM_OP_UNKNOWN), model->comm, PETSC_ERR_USER_INPUT,
             "%s has no q, so it exerts no force; a constant force f has the potential -f*q", HamFormulaDescribe(potential, text));
  PetscCall(HamFormulaDifferentiate(&model->formulas, potential, &grid->force));
  PetscCall(HamModelSetFormulaPotential(model, potential, grid->positions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The potential and its force, where a run starts. */
static PetscErrorCode CheckPotential(HamModel model, const Grid *grid, const PetscReal mu[])
{
  HamGridField field = grid->fields[POTENTIAL];
  HamDense     y;

  PetscFunctionBegin;
  PetscCall(HamModelCreateInitial(model, mu, &y));
  PetscReal *const values = HamHalf(y, 1).a;

  PetscCall(HamGridFieldEvaluateWith(&field, mu, y.a, values));
  field.formula = grid->force;
  PetscCall(HamGridFieldEvaluateWith(&field, mu, y.a, values));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckParameters(HamModel model, const PetscReal mu[])
{
  Grid          *grid   = GridOf(model);
  const HamDense column = HamWrap(mu, model->parameters, 1);
  char           text[HAM_FORMULA_TEXT], parameters[HAM_PARAMETERS_TEXT];

  PetscFunctionBegin;
  if (grid->checked.n && (!column.m || !memcmp(mu, grid->checked.a, sizeof(PetscReal) * (size_t)column.m)))
    PetscFunctionReturn(PETSC_SUCCESS);
  for (const HamGridField *field = grid->fields + STIFFNESS; field < grid->fields + grid->fieldCount; field++) {
    const PetscBool interpolated = (PetscBool)(field->parts.remainder.count > 0);
    PetscReal       error        = 0;

    if (Varies(field)) PetscCall(HamGridFieldMeasure(field, mu, &error));
    if (grid->warned || error <= (interpolated ? slack * model->interpolation.tolerance : rounding)) continue;
    HamWarn("%s has a relative error of %.1g as a sum of terms, for %s; %s", HamFormulaDescribe(field->formula, text), error,
            HamFormatParameters(model, mu, parameters),
            interpolated ? "lower -interpolation_tol, or smooth the formula" : "they cancel, so put the origin nearer to the box");
    grid->warned = PETSC_TRUE;
  }
  if (grid->force.count) PetscCall(CheckPotential(model, grid, mu));
  PetscCall(HamDenseDestroy(&grid->checked));
  PetscCall(HamDenseDuplicate(column, &grid->checked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(HamModel model, PetscViewer viewer)
{
  return HamGridOutputsView(GridOf(model)->outputPoints, viewer);
}

static PetscErrorCode Destroy(HamModel model)
{
  Grid *grid = GridOf(model);

  PetscFunctionBegin;
  for (PetscInt f = 0; f < grid->fieldCount; f++) PetscCall(HamVectorTermsTruncate(&grid->fields[f].terms, 0));
  PetscCall(PetscFree(grid->fields));
  PetscCall(HamGridLinksDestroy(&grid->links));
  PetscCall(HamDenseDestroyAll(&grid->positions, &grid->outputPoints, &grid->checked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDefineGrid(HamModel model)
{
  HamGridOptions   options;
  HamCartesianGrid box;
  Grid            *grid;

  PetscFunctionBegin;
  PetscCall(HamModelAllocateContext(model, sizeof(*grid), &grid));
  model->typeData                 = grid;
  model->ops->view                = View;
  model->ops->destroy             = Destroy;
  model->ops->checkParameters     = CheckParameters;
  model->traits.positiveStiffness = PETSC_TRUE;
  model->traits.whyNoInputs       = "; give it -grid_input";
  PetscCall(HamGridOptionsRead(model->hdr.prefix, &options));
  PetscCall(HamGridOfOptions(model, &options, &box));
  PetscCall(Parse(model, box.dim, grid));
  PetscCall(HamModelCreateGrid(model, &box));
  PetscCall(HamModelAddGridOutputs(model, &options, &grid->outputPoints));
  PetscCall(HamGridOptionsDestroy(&options));
  PetscCall(FindPlaces(model, grid));
  PetscCall(SetLinearPart(model, grid));
  PetscCall(SetPotential(model, grid));
  PetscCall(SetStart(model, grid));
  if (model->parameters) model->ops->interpolate = Interpolate;
  else ChooseDefaults(model, NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}
