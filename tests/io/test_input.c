/* Without arguments, reads back what PETSc itself writes. With -read KIND -spec SPEC, or -requests FILE of lines "KIND SPEC", prints
   a line for each: "ok ROWS COLUMNS STORED VALUES..." and " | NOTES", or "refused MESSAGE".
   KIND is matrix, symmetric, skew, lumped, vector, signalINPUTS, tableWIDTH or tableWIDTH=NAME,NAME..., corner, or array0 or array1 (the
   axis that is spread over the ranks), perhaps with =UNKNOWNS. KIND@FILE reads in the order of that matrix's labels. */
#include "io/input.h"
#include "linalg/dense.h"
#include <stdarg.h>
#include <string.h>

enum { MAX_PRINTED = 1 << 22, PADDING = 2 };

static char      refusal[2048], notes[4096];
static HamLabels order;

static void Note(const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(notes + strlen(notes), sizeof(notes) - strlen(notes), format, arguments);
  va_end(arguments);
}

static void NoteWarning(const char message[], void *ctx)
{
  (void)ctx;
  Note("warning: %s;", message);
}

/* Each rank fills in its part of values, row after row; they are summed before printing. */
typedef struct {
  PetscInt64 rows, columns, stored;
  PetscReal *values; /* NULL if there are too many to print */
} Result;

static PetscErrorCode KeepRefusal(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType type,
                                  const char *message, void *ctx)
{
  (void)comm, (void)line, (void)function, (void)file, (void)ctx;
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(refusal, sizeof(refusal), "%s", message);
  return code;
}

static PetscErrorCode StartResult(PetscInt64 rows, PetscInt64 columns, Result *result)
{
  PetscFunctionBeginUser;
  *result = (Result){rows, columns, 0, NULL};
  if ((double)rows * (double)columns <= MAX_PRINTED) PetscCall(PetscCalloc1(rows * columns, &result->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLumped(const char spec[], Mat *A)
{
  HamArray       array;
  PetscErrorCode status;

  PetscFunctionBeginUser;
  PetscCall(HamArrayOpenMatrix(PETSC_COMM_WORLD, spec, NULL, &array));
  status = HamArraySetLabels(array, &order);
  if (!status) status = HamArrayGetMatrix(array, A);
  PetscCall(HamArrayClose(&array));
  PetscFunctionReturn(status);
}

static PetscErrorCode ShowMatrix(const char spec[], PetscReal sign, PetscBool lumped, Result *result)
{
  Mat            A;
  PetscInt       rows, columns, start, end;
  PetscErrorCode status;

  PetscFunctionBeginUser;
  PetscCall(lumped ? ReadLumped(spec, &A) : HamReadMatrix(PETSC_COMM_WORLD, spec, &order, &A));
  status = sign != 0 ? HamRequireSymmetry(A, sign, spec) : PETSC_SUCCESS;
  PetscCall(MatGetSize(A, &rows, &columns));
  PetscCall(MatGetOwnershipRange(A, &start, &end));
  PetscCall(StartResult(rows, columns, result));
  for (PetscInt i = start; i < end; i++) {
    PetscInt           count;
    const PetscInt    *indices;
    const PetscScalar *values;

    PetscCall(MatGetRow(A, i, &count, &indices, &values));
    for (PetscInt k = 0; k < count && result->values; k++) result->values[i * columns + indices[k]] = values[k];
    result->stored += count;
    PetscCall(MatRestoreRow(A, i, &count, &indices, &values));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(status);
}

static PetscErrorCode ReadVector(MPI_Comm comm, const char spec[], const HamLabels *labels, Vec *v)
{
  HamHeadings headings = {0};

  PetscFunctionBeginUser;
  PetscCall(HamReadNamedVector(comm, spec, labels, &(HamWanted){0}, &headings, v));
  PetscCall(HamHeadingsDestroy(&headings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShowVector(const char spec[], Result *result)
{
  Vec                v;
  PetscInt           size, start, end;
  const PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(ReadVector(PETSC_COMM_WORLD, spec, &order, &v));
  PetscCall(VecGetSize(v, &size));
  PetscCall(VecGetOwnershipRange(v, &start, &end));
  PetscCall(StartResult(size, 1, result));
  PetscCall(VecGetArrayRead(v, &values));
  for (PetscInt i = start; i < end && result->values; i++) result->values[i] = values[i - start];
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscCall(VecDestroy(&v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shows the last rank's copy of a table, which has a column for each of its rows. */
static PetscErrorCode ShowCopy(HamDense table, Result *result)
{
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  PetscCall(StartResult(table.n, table.m, result));
  if (rank == size - 1 && result->values) HamDenseCopy(table, HamWrap(result->values, table.m, table.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShowTable(const char spec[], char request[], Result *result)
{
  HamWanted      wanted = {.count = (PetscInt)strtol(request, &request, 10), .noun = "parameter", .stem = "mu"};
  HamHeadings    names  = {0};
  HamNamedTable  table;
  PetscErrorCode status;

  PetscFunctionBeginUser;
  for (char *name = strtok(request, "=,"); name; name = strtok(NULL, ",")) PetscCall(HamHeadingsAdd(&names, name));
  if (names.count) wanted.names = &names;
  status = HamReadNamedTable(PETSC_COMM_WORLD, spec, &wanted, &table);
  PetscCall(HamHeadingsDestroy(&names));
  PetscCall(status);
  PetscCall(ShowCopy(table.values, result));
  for (PetscInt j = 0; j < table.headings.count; j++) Note("%s;", table.headings.items[j].text);
  PetscCall(HamNamedTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShowSignal(const char spec[], PetscInt inputs, Result *result)
{
  HamNamedTable table;

  PetscFunctionBeginUser;
  PetscCall(HamReadSignal(PETSC_COMM_WORLD, spec, &(HamWanted){.count = inputs, .noun = "input", .stem = "u"}, &table));
  PetscCall(ShowCopy(table.values, result));
  if (table.clock.count) Note("%s;", table.clock.items->text);
  for (PetscInt j = 0; j < table.headings.count; j++) Note("%s;", table.headings.items[j].text);
  PetscCall(HamNamedTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(HamArray array, PetscInt unknowns)
{
  char             velocities[PETSC_MAX_PATH_LEN];
  const PetscReal *times;
  PetscInt         count, axis;

  PetscFunctionBeginUser;
  PetscCall(HamArraySetLabels(array, &order));
  PetscCall(HamArraySetUnknowns(array, unknowns));
  axis = HamArraySpaceAxis(array);
  PetscCall(HamArrayGetTimes(array, &count, &times));
  PetscCall(HamArrayGetVelocities(array, velocities));
  Note("space %" PetscInt_FMT ";", axis);
  for (PetscInt k = 0; k < count; k++) Note("t=%g;", times[k]);
  Note("%s", velocities);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads the last rows and columns, at most limit of each, in blocks of three and into a padded buffer. */
static PetscErrorCode ShowArray(const char spec[], PetscInt axis, PetscInt unknowns, PetscInt64 limit, Result *result)
{
  HamArray       array;
  PetscInt       length, others, count = PETSC_DECIDE, start;
  PetscReal     *block;
  PetscErrorCode status;

  PetscFunctionBeginUser;
  PetscCall(HamArrayOpen(PETSC_COMM_WORLD, spec, &array));
  status                  = Prepare(array, unknowns);
  const PetscInt64 *shape = HamArrayShape(array);
  PetscCall(StartResult(PetscMin(shape[0], limit), PetscMin(shape[1], limit), result));
  length = (PetscInt)PetscMin(shape[axis], limit);
  others = (PetscInt)PetscMin(shape[1 - axis], limit);
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &count, &length));
  PetscCallMPI(MPI_Scan(&count, &start, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
  start -= count;
  PetscCall(PetscMalloc1(3 * (count + PADDING), &block));
  for (PetscInt first = 0; first < others && !status; first += 3) {
    const PetscInt columns = PetscMin(3, others - first);

    status = HamArrayRead(array, axis, (PetscInt)(shape[axis] - length + start), count, (PetscInt)(shape[1 - axis] - others + first),
                          columns, block, count + PADDING);
    for (PetscInt j = 0; j < columns && !status && result->values; j++)
      for (PetscInt i = 0; i < count; i++)
        result->values[axis ? (first + j) * length + start + i : (start + i) * others + first + j] = block[i + j * (count + PADDING)];
  }
  PetscCall(PetscFree(block));
  PetscCall(HamArrayClose(&array));
  PetscFunctionReturn(status);
}

static PetscErrorCode Show(char kind[], const char spec[], Result *result)
{
  char *ordering = strchr(kind, '@');

  PetscFunctionBeginUser;
  if (ordering) {
    HamArray array;

    *ordering = '\0';
    PetscCall(HamArrayOpenMatrix(PETSC_COMM_WORLD, ordering + 1, NULL, &array));
    PetscCall(HamLabelsMerge(&order, HamArrayLabels(array)));
    PetscCall(HamArrayClose(&array));
  }
  if (!strcmp(kind, "vector")) PetscCall(ShowVector(spec, result));
  else if (!strcmp(kind, "corner")) PetscCall(ShowArray(spec, 0, 0, 4, result));
  else if (!strncmp(kind, "table", 5)) PetscCall(ShowTable(spec, kind + 5, result));
  else if (!strncmp(kind, "signal", 6)) PetscCall(ShowSignal(spec, (PetscInt)strtol(kind + 6, NULL, 10), result));
  else if (!strncmp(kind, "array", 5))
    PetscCall(ShowArray(spec, kind[5] == '1', kind[6] ? (PetscInt)strtol(kind + 7, NULL, 10) : 0, 2048, result));
  else
    PetscCall(ShowMatrix(spec,
                         !strcmp(kind, "symmetric") ? 1
                         : !strcmp(kind, "skew")    ? -1
                                                    : 0,
                         (PetscBool)!strcmp(kind, "lumped"), result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Answer(char kind[], const char spec[], PetscBool *refused)
{
  const MPI_Comm comm   = PETSC_COMM_WORLD;
  Result         result = {0};
  PetscMPIInt    rank, size, refusals;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscPushErrorHandler(KeepRefusal, NULL));
  notes[0] = '\0';
  refusals = Show(kind, spec, &result) != PETSC_SUCCESS;
  PetscCall(HamLabelsDestroy(&order));
  PetscCall(PetscPopErrorHandler());
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &refusals, 1, MPI_INT, MPI_SUM, comm));
  PetscCheck(refusals == 0 || refusals == size, comm, PETSC_ERR_PLIB, "only %d ranks refused %s", refusals, spec);
  *refused = (PetscBool)(refusals != 0);
  if (*refused) PetscCall(PetscPrintf(comm, "refused %s\n", refusal));
  else {
    const PetscMPIInt count = result.values ? (PetscMPIInt)(result.rows * result.columns) : 0;

    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &result.stored, 1, MPIU_INT64, MPI_SUM, comm));
    if (count) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, result.values, count, MPIU_REAL, MPI_SUM, comm));
    PetscCall(PetscPrintf(comm, "ok %" PetscInt64_FMT " %" PetscInt64_FMT " %" PetscInt64_FMT, result.rows, result.columns, result.stored));
    for (PetscMPIInt k = 0; k < count && rank == 0; k++) (void)printf(" %.17g", result.values[k]);
    PetscCall(PetscPrintf(comm, " | %s\n", notes));
  }
  PetscCall(PetscFree(result.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AnswerAll(const char path[])
{
  FILE     *stream = fopen(path, "r");
  char      kind[128], spec[1024];
  PetscBool refused;

  PetscFunctionBeginUser;
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot open %s", path);
  while (fscanf(stream, "%127s %1023[^\n]", kind, spec) == 2) PetscCall(Answer(kind, spec, &refused));
  (void)fclose(stream);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sparse matrix, its dense copy and its diagonal, written to one file by PETSc's own viewer. */
static PetscErrorCode TestRoundTrip(PetscInt n)
{
  const MPI_Comm    comm    = PETSC_COMM_WORLD;
  const char *const specs[] = {"objects.petsc:Mat1", "objects.petsc:Mat2"};
  Mat               A, dense, B;
  Vec               diagonal, v;
  PetscViewer       viewer;
  PetscInt          start, end;
  PetscReal         gap;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 3, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &start, &end));
  for (PetscInt i = start; i < end; i++)
    for (PetscInt j = PetscMax(i - 1, 0); j < PetscMin(i + 2, n); j++) PetscCall(MatSetValue(A, i, j, 1.0 / (1 + i + j), INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatConvert(A, MATDENSE, MAT_INITIAL_MATRIX, &dense));
  PetscCall(MatCreateVecs(A, NULL, &diagonal));
  PetscCall(MatGetDiagonal(A, diagonal));
  PetscCall(PetscViewerBinaryOpen(comm, "objects.petsc", FILE_MODE_WRITE, &viewer));
  PetscCall(MatView(A, viewer));
  PetscCall(VecView(diagonal, viewer));
  PetscCall(PetscViewerPushFormat(viewer, PETSC_VIEWER_NATIVE));
  PetscCall(MatView(dense, viewer));
  PetscCall(PetscViewerPopFormat(viewer));
  PetscCall(PetscViewerDestroy(&viewer));

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(specs); k++) {
    PetscBool equal;

    PetscCall(HamReadMatrix(comm, specs[k], NULL, &B));
    PetscCall(HamRequireSymmetry(B, 1, specs[k]));
    PetscCall(MatEqual(A, B, &equal));
    PetscCheck(equal, comm, PETSC_ERR_PLIB, "%s is not the matrix that was written", specs[k]);
    PetscCall(MatDestroy(&B));
  }
  PetscCall(ReadVector(comm, "objects.petsc:Vec1", NULL, &v));
  PetscCall(VecAXPY(v, -1, diagonal));
  PetscCall(VecNorm(v, NORM_INFINITY, &gap));
  PetscCheck(gap == 0, comm, PETSC_ERR_PLIB, "the vector is off by %g", gap);
  PetscCall(VecDestroy(&v));
  PetscCall(VecDestroy(&diagonal));
  PetscCall(MatDestroy(&dense));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char      kind[128] = "matrix", spec[PETSC_MAX_PATH_LEN], requests[PETSC_MAX_PATH_LEN];
  PetscBool one, many, refused = PETSC_FALSE;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(HamSetWarningHandler(NoteWarning, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-read", kind, sizeof(kind), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-spec", spec, sizeof(spec), &one));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-requests", requests, sizeof(requests), &many));
  if (one) PetscCall(Answer(kind, spec, &refused));
  else if (many) PetscCall(AnswerAll(requests));
  else {
    PetscCall(TestRoundTrip(2));
    PetscCall(TestRoundTrip(101));
  }
  PetscCall(PetscFinalize());
  return refused ? 1 : 0;
}
