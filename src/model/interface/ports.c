/* The inputs B u(t) and the outputs y = Cp q + Cv q'. */
#include "model/interface/modelimpl.h"
#include "sys/options.h"

static PetscErrorCode Widen(HamModel model, PetscInt more, HamDense *A)
{
  HamDense narrow = *A;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->layout.n, narrow.n + more, A));
  if (narrow.n) HamDenseCopy(narrow, HamColumns(*A, 0, narrow.n));
  PetscCall(HamDenseDestroy(&narrow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rank's rows of B, or of the transpose of Cp or Cv. */
static HamDense *Columns(HamModel model, HamPortKind kind)
{
  return kind == HAM_PORT_INPUT ? &model->input : &model->output[kind - HAM_PORT_DISPLACEMENT];
}

PetscErrorCode HamModelAppendPorts(HamModel model, HamPortKind kind, HamDense columns)
{
  HamDense *target = Columns(model, kind);

  PetscFunctionBegin;
  if (!columns.n) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < HAM_PORT_KINDS; i++) PetscCall(MatDestroy(&model->ports[i]));
  if (kind == HAM_PORT_INPUT) PetscCall(Widen(model, columns.n, target));
  else
    for (int half = 0; half < 2; half++) PetscCall(Widen(model, columns.n, &model->output[half]));
  HamDenseCopy(columns, HamColumns(*target, target->n - columns.n, columns.n));
  model->inputs  = model->input.n;
  model->outputs = model->output[0].n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamModelUpdateInputs(HamModel model, const PetscReal mu[])
{
  HamVectorTermsZero(&model->inputTerms, model->input);
  HamVectorTermsAdd(&model->inputTerms, mu, 1, model->input);
}

/* The rank's rows of B, or of the transpose of a C, which may be of any type. */
static PetscErrorCode Extract(HamModel model, Mat A, PetscBool transpose, const char what[], HamDense *columns)
{
  PetscInt n, N, count;
  Vec      unit, column;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, transpose ? &column : &unit, transpose ? &unit : &column));
  PetscCall(VecGetLocalSize(column, &n));
  PetscCall(VecGetSize(column, &N));
  PetscCall(VecGetSize(unit, &count));
  if (!model->layout.N) PetscCall(HamModelSetSizes(model, n, N));
  PetscCall(HamModelCheckLayout(model, n, N, what));
  PetscCall(HamDenseCreate(n, count, columns));
  for (PetscInt j = 0; j < count; j++) {
    PetscCall(VecZeroEntries(unit));
    PetscCall(VecSetValue(unit, j, 1, INSERT_VALUES));
    PetscCall(VecAssemblyBegin(unit));
    PetscCall(VecAssemblyEnd(unit));
    PetscCall(VecPlaceArray(column, HamColumn(*columns, j)));
    PetscCall((transpose ? MatMultTranspose : MatMult)(A, unit, column));
    PetscCall(VecResetArray(column));
  }
  PetscCall(VecDestroy(&unit));
  PetscCall(VecDestroy(&column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends the outputs y = Cp q + Cv q', and frees the pair. */
static PetscErrorCode AppendPair(HamModel model, HamDense pair[2], const char *const names[2])
{
  PetscFunctionBegin;
  PetscCheck(!pair[0].n || !pair[1].n || pair[0].n == pair[1].n, model->comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " rows and %s has %" PetscInt_FMT ", but each output is a row of both", names[0], pair[0].n, names[1],
             pair[1].n);
  PetscCall(HamModelAppendPorts(model, pair[0].n ? HAM_PORT_DISPLACEMENT : HAM_PORT_VELOCITY, pair[0].n ? pair[0] : pair[1]));
  if (pair[1].n) HamDenseCopy(pair[1], HamColumns(model->output[1], model->outputs - pair[1].n, pair[1].n));
  PetscCall(HamDenseDestroyAll(&pair[0], &pair[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetInput - Sets the forces B u(t) that the inputs u exert.

  Collective

  Parameters:
+ model - a model of second order: separable, with a mass or with Hp = I
- B     - a row for each unknown, split as in the model, and a column for each input; or NULL for none. It is copied.

  Options: -matrix_input, -point_inputs

.seealso: HamModelGetInput(), HamModelSetOutput(), HamSnapshotsSetInput()
@*/
PetscErrorCode HamModelSetInput(HamModel model, Mat B)
{
  HamDense columns = {0};

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidOptionalHandle(B, Mat);
  HamModelCheckOpen(model);
  PetscCheck(!model->traits.inputsVary, model->comm, PETSC_ERR_SUP, "inputs that depend on the parameters cannot be replaced");
  if (B) PetscCall(Extract(model, B, PETSC_FALSE, "a column of B", &columns));
  PetscCall(MatDestroy(&model->ports[HAM_PORT_INPUT]));
  PetscCall(HamHeadingsDestroy(&model->names.of[HAM_NAME_POINT]));
  PetscCall(HamDenseDestroy(&model->input));
  model->input  = columns;
  model->inputs = columns.n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetOutput - Sets the outputs y = Cp q + Cv q'.

  Collective

  Parameters:
+ model - the model
. Cp    - a row for each output and a column for each unknown, split as in the model; or NULL for zero. It is copied.
- Cv    - the same for the velocities, which needs a model of second order

  Options: -matrix_output, -matrix_output_v, -point_outputs, -point_outputs_v

.seealso: HamModelGetOutput(), HamModelSetInput()
@*/
PetscErrorCode HamModelSetOutput(HamModel model, Mat Cp, Mat Cv)
{
  HamDense pair[2] = {{0}};

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidOptionalHandle(Cp, Mat);
  HamValidOptionalHandle(Cv, Mat);
  HamModelCheckOpen(model);
  if (Cp) PetscCall(Extract(model, Cp, PETSC_TRUE, "a row of Cp", &pair[0]));
  if (Cv) PetscCall(Extract(model, Cv, PETSC_TRUE, "a row of Cv", &pair[1]));
  PetscCall(HamDenseDestroyAll(&model->output[0], &model->output[1]));
  model->output[0] = model->output[1] = (HamDense){0};
  model->outputs                      = 0;
  PetscCall(HamHeadingsDestroy(&model->names.of[HAM_NAME_OUTPUT]));
  PetscCall(AppendPair(model, pair, (const char *const[]){"Cp", "Cv"}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A may be NULL. */
static PetscErrorCode GetPortMatrix(HamModel model, HamPortKind kind, Mat *A)
{
  const HamDense columns = *Columns(model, kind);
  Mat            dense;

  PetscFunctionBegin;
  if (!A) PetscFunctionReturn(PETSC_SUCCESS);
  if (columns.n && !model->ports[kind]) {
    PetscCall(HamDenseAsMat(model->comm, columns, kind == HAM_PORT_INPUT ? &model->ports[kind] : &dense));
    if (kind != HAM_PORT_INPUT) {
      PetscCall(MatTranspose(dense, MAT_INITIAL_MATRIX, &model->ports[kind]));
      PetscCall(MatDestroy(&dense));
    }
  }
  *A = columns.n ? model->ports[kind] : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetInput - Gets B.

  Collective

  Parameters:
+ model - the model
- B     - a dense matrix that the model owns, or NULL if there are no inputs

.seealso: HamModelSetInput()
@*/
PetscErrorCode HamModelGetInput(HamModel model, Mat *B)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  PetscCheck(!model->traits.inputsVary, model->comm, PETSC_ERR_SUP, "this model's B depends on its parameters, so it is no one matrix");
  PetscCall(GetPortMatrix(model, HAM_PORT_INPUT, B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetOutput - Gets Cp and Cv.

  Collective

  Parameters:
+ model - the model
. Cp    - a dense matrix that the model owns, or NULL if there are no outputs; pass NULL if it is not wanted
- Cv    - the same for the velocities

.seealso: HamModelSetOutput()
@*/
PetscErrorCode HamModelGetOutput(HamModel model, Mat *Cp, Mat *Cv)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  PetscCall(GetPortMatrix(model, HAM_PORT_DISPLACEMENT, Cp));
  PetscCall(GetPortMatrix(model, HAM_PORT_VELOCITY, Cv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A single input or output may have been saved as a row or as a column. */
static PetscErrorCode ReadPorts(HamModel model, HamPortKind kind, const char option[], const char spec[], HamDense *columns)
{
  const PetscBool transpose = (PetscBool)(kind != HAM_PORT_INPUT);
  const PetscInt  N         = model->layout.N;
  PetscInt        rows, width;
  Mat             A;

  PetscFunctionBegin;
  PetscCall(HamModelReadMatrix(model, spec, &A));
  PetscCall(MatGetSize(A, &rows, &width));
  const PetscInt  unknowns = transpose ? width : rows, ports = transpose ? rows : width;
  const PetscBool turned = (PetscBool)(unknowns == 1 && ports == N);

  if (unknowns == N || turned) PetscCall(HamModelTakeRows(model, A, (PetscBool)(transpose != turned), columns));
  PetscCall(MatDestroy(&A));
  PetscCheck(unknowns == N || turned, model->comm, PETSC_ERR_USER_INPUT,
             "%s: %s is %" PetscInt_FMT " x %" PetscInt_FMT ", but needs a %s for each of the model's %" PetscInt_FMT " unknowns%s", option,
             spec, rows, width, transpose ? "column" : "row", N, ports == N ? "; give its transpose" : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The port of this index is known by the label of its unknown; or by its header, if the unknown is a record's sensor. */
static PetscErrorCode NamePoint(HamModel model, HamPortKind kind, PetscInt index, const char label[], PetscInt natural)
{
  HamHeadings      *list   = &model->names.of[kind == HAM_PORT_INPUT ? HAM_NAME_POINT : HAM_NAME_OUTPUT];
  const HamHeading *sensor = HamHeadingsGet(&model->names.of[HAM_NAME_SENSOR], natural);
  char              name[HAM_UNKNOWN_TEXT];

  PetscFunctionBegin;
  while (list->count < index) PetscCall(HamHeadingsAdd(list, ""));
  (void)snprintf(name, sizeof(name), "%s%s", kind == HAM_PORT_INPUT ? "" : kind == HAM_PORT_DISPLACEMENT ? "q at " : "v at ", label);
  PetscCall(HamHeadingsAdd(list, kind == HAM_PORT_DISPLACEMENT && *sensor->text ? sensor->text : name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendPoints(HamModel model, HamPortKind kind, const char option[], const char help[])
{
  PetscInt count;
  HamDense columns;
  char   **words;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetWords(HamOptionsPrefixOf(model), option, help, NULL, &count, &words));
  if (!model || !count) PetscFunctionReturn(PetscFree(words));
  PetscCall(HamDenseCreate(model->layout.n, count, &columns));
  for (PetscInt j = 0, natural; j < count; j++) {
    PetscCall(HamModelFindUnknown(model, option, words[j], &natural));
    const PetscInt local = model->layout.n ? HamLayoutLocal(&model->layout, natural) : -1;

    if (local >= 0) HamEntry(columns, local, j) = 1;
    PetscCall(NamePoint(model, kind, Columns(model, kind)->n + j, words[j], natural));
  }
  PetscCall(HamModelAppendPorts(model, kind, columns));
  PetscCall(HamDenseDestroy(&columns));
  PetscCall(PetscFree(words));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelPortOptions(HamModel model)
{
  const char *const options[HAM_PORT_KINDS] = {"-matrix_input", "-matrix_output", "-matrix_output_v"};
  const char *const helps[HAM_PORT_KINDS]   = {"file: B, with a row an unknown and a column an input",
                                               "file: Cp, with a row an output of the displacements",
                                               "file: Cv, with a row an output of the velocities"};
  HamDense          columns[HAM_PORT_KINDS] = {{0}};

  PetscFunctionBegin;
  for (HamPortKind kind = 0; kind < HAM_PORT_KINDS; kind++) {
    const char *spec = NULL;

    PetscCall(HamOptionsGetPath(HamOptionsPrefixOf(model), options[kind], helps[kind], &spec));
    if (model && spec) PetscCall(ReadPorts(model, kind, options[kind], spec, &columns[kind]));
  }
  if (model) PetscCall(HamModelAppendPorts(model, HAM_PORT_INPUT, columns[HAM_PORT_INPUT]));
  if (model) PetscCall(AppendPair(model, columns + HAM_PORT_DISPLACEMENT, options + HAM_PORT_DISPLACEMENT));
  PetscCall(HamDenseDestroy(&columns[HAM_PORT_INPUT]));
  PetscCall(
    AppendPoints(model, HAM_PORT_INPUT, "-point_inputs", "unknowns, each an index from 0 or NODE.DIRECTION: an input is a force on each"));
  PetscCall(AppendPoints(model, HAM_PORT_DISPLACEMENT, "-point_outputs", "unknowns whose displacements are outputs"));
  PetscCall(AppendPoints(model, HAM_PORT_VELOCITY, "-point_outputs_v", "unknowns whose velocities are outputs"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelOutputs(HamModel model, const HamDense states[2], HamDense y)
{
  HamDense sum;

  PetscFunctionBegin;
  if (!model->outputs) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(model->outputs, states[0].n, &sum));
  for (int half = 0; half < 2; half++) PetscCall(HamGemm("TN", 1, model->output[half], states[half], 1, sum));
  PetscCall(HamDenseSum(model->comm, sum));
  HamDenseCopy(sum, y);
  PetscCall(HamDenseDestroy(&sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSignalCreate(MPI_Comm comm, PetscInt inputs, PetscInt count, const PetscReal t[], const PetscReal u[], HamDense *signal)
{
  const HamDense times = HamWrap(t, 1, count), values = HamWrap(u, inputs, count);

  PetscFunctionBegin;
  PetscCheck(count >= 0, comm, PETSC_ERR_ARG_OUTOFRANGE, "a load cannot have %" PetscInt_FMT " times", count);
  PetscCheck(isfinite(HamDenseMaxNorm(times) + HamDenseMaxNorm(values)), comm, PETSC_ERR_FP,
             "the load holds a NaN or an infinity, but its times and inputs must be finite");
  for (PetscInt j = 1; j < count; j++)
    PetscCheck(t[j] >= t[j - 1], comm, PETSC_ERR_ARG_WRONG, "the load's times must ascend, but %g follows %g", t[j], t[j - 1]);
  PetscCall(HamDenseCreate(1 + inputs, count, signal));
  HamDenseCopy(times, HamRows(*signal, 0, 1));
  HamDenseCopy(values, HamRows(*signal, 1, inputs));
  PetscFunctionReturn(PETSC_SUCCESS);
}
