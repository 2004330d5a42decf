/* Spreads a source over the ranks. Each rank reads its own part where the format allows; otherwise rank 0 serves them in turn. */
#include "io/input.h"
#include "io/source.h"
#include "linalg/dense.h"
#include "sys/root.h"

/* What a rank needs for each of its rows and columns of a matrix, and for each entry, with PETSc's assembly. */
enum { MATRIX_BYTES_PER_ROW = 96, MATRIX_BYTES_PER_COLUMN = 16, MATRIX_BYTES_PER_ENTRY = 48 };

struct _n_HamArray {
  MPI_Comm    comm;
  PetscMPIInt rank, size, ranksOnMachine, tag;
  PetscBool   sliced; /* every rank has the file open */
  HamSource   source; /* otherwise only its spec and shape are set beyond rank 0 */

  /* Work space lives here so that closing frees it after a refusal too. */
  HamEntries entries;
  PetscReal *values;
  PetscInt  *rowStarts, *columns;
};

static PetscErrorCode Open(MPI_Comm comm, const char spec[], PetscInt wantedWidth, HamArray *array)
{
  HamArray   a;
  HamSource *source;
  MPI_Comm   machine;
  PetscInt64 facts[3];

  PetscFunctionBegin;
  PetscCall(PetscNew(array));
  a      = *array;
  source = &a->source;
  PetscCall(PetscCommDuplicate(comm, &a->comm, &a->tag));
  PetscCallMPI(MPI_Comm_rank(comm, &a->rank));
  PetscCallMPI(MPI_Comm_size(comm, &a->size));
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  PetscCallMPI(MPI_Comm_size(machine, &a->ranksOnMachine));
  PetscCallMPI(MPI_Comm_free(&machine));

  HamCallOnRoot(comm, HamSourceOpen(spec, wantedWidth, source));
  facts[0] = source->shape[0];
  facts[1] = source->shape[1];
  facts[2] = source->readValues || source->readEntries;
  PetscCallMPI(MPI_Bcast(facts, 3, MPIU_INT64, 0, comm));
  a->sliced = (PetscBool)(facts[2] != 0);
  if (a->sliced) HamCallOnEach(comm, a->rank ? HamSourceOpen(spec, wantedWidth, source) : PETSC_SUCCESS);
  else if (a->rank) {
    source->descriptor = -1;
    PetscCall(PetscStrncpy(source->spec, spec, sizeof(source->spec)));
    PetscCall(PetscArraycpy(source->shape, facts, 2));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayClose(HamArray *array)
{
  HamArray a = *array;

  PetscFunctionBegin;
  if (!a) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceClose(&a->source));
  PetscCall(PetscFree(a->entries.items));
  PetscCall(PetscFree(a->values));
  PetscCall(PetscFree(a->rowStarts));
  PetscCall(PetscFree(a->columns));
  PetscCall(PetscCommDestroy(&a->comm));
  PetscCall(PetscFree(*array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayOpen(MPI_Comm comm, const char spec[], HamArray *array)
{
  PetscErrorCode status;

  PetscFunctionBegin;
  *array = NULL;
  status = Open(comm, spec, 0, array);
  if (status) PetscCall(HamArrayClose(array));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayGetShape(HamArray array, PetscInt64 shape[2])
{
  PetscFunctionBegin;
  PetscCall(PetscArraycpy(shape, array->source.shape, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves bytes from rank 0 to another, in pieces that an int can count. Other ranks pass through. */
static PetscErrorCode Deliver(HamArray a, PetscMPIInt receiver, void *bytes, size_t length)
{
  const size_t piece = (size_t)1 << 30;

  PetscFunctionBegin;
  for (size_t done = 0; done < length; done += piece) {
    const PetscMPIInt count = (PetscMPIInt)PetscMin(piece, length - done);

    if (a->rank == 0) PetscCallMPI(MPI_Send((char *)bytes + done, count, MPI_BYTE, receiver, a->tag, a->comm));
    else if (a->rank == receiver) PetscCallMPI(MPI_Recv((char *)bytes + done, count, MPI_BYTE, 0, a->tag, a->comm, MPI_STATUS_IGNORE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareBlock(HamArray a, PetscMPIInt owner, const HamBlock *own, HamBlock *shared)
{
  PetscFunctionBegin;
  *shared = *own;
  PetscCallMPI(MPI_Bcast(shared, (PetscMPIInt)sizeof(*shared), MPI_BYTE, owner, a->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The given axis runs fastest in out. */
static PetscErrorCode GetValues(HamArray a, const HamBlock *block, PetscInt axis, PetscReal out[], PetscInt64 ld)
{
  const size_t stride[2] = {axis ? (size_t)ld : 1, axis ? 1 : (size_t)ld};

  return HamSourceGetValues(&a->source, block, out, stride);
}

static PetscErrorCode AllocateValues(HamArray a, const HamBlock *block, int processes)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(a->values));
  PetscCall(HamSourceRequireMemory(&a->source, (double)block->count[0] * (double)block->count[1] * sizeof(PetscReal), processes));
  PetscCall(PetscMalloc1((size_t)block->count[0] * (size_t)block->count[1], &a->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRequest(HamArray a, const HamBlock *block, PetscInt axis, PetscInt ld)
{
  PetscFunctionBegin;
  for (int d = 0; d < 2; d++)
    PetscCheck(!block->count[d] || (block->start[d] >= 0 && block->count[d] > 0 && block->count[d] <= a->source.shape[d] - block->start[d]),
               PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
               "%s: cannot read %" PetscInt64_FMT " %s from index %" PetscInt64_FMT " of %" PetscInt64_FMT, a->source.spec, block->count[d],
               d ? "columns" : "rows", block->start[d], a->source.shape[d]);
  PetscCheck(ld >= block->count[axis], PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "the leading dimension %" PetscInt_FMT " is too small",
             ld);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayRead(HamArray array, PetscInt axis, PetscInt start, PetscInt count, PetscInt first, PetscInt columns,
                            PetscReal out[], PetscInt ld)
{
  const HamBlock own = {{axis ? first : start, axis ? start : first}, {axis ? columns : count, axis ? count : columns}};

  PetscFunctionBegin;
  PetscCheck(axis == 0 || axis == 1, array->comm, PETSC_ERR_ARG_OUTOFRANGE, "the axis is %" PetscInt_FMT ", not 0 or 1", axis);
  HamCallOnEach(array->comm, CheckRequest(array, &own, axis, ld));
  HamCallOnEach(array->comm, array->sliced || array->rank == 0 ? GetValues(array, &own, axis, out, ld) : PETSC_SUCCESS);
  for (PetscMPIInt r = 1; r < array->size && !array->sliced; r++) {
    HamBlock block;

    PetscCall(ShareBlock(array, r, &own, &block));
    if (!block.count[axis]) continue;
    HamCallOnRoot(array->comm, AllocateValues(array, &block, 1));
    HamCallOnRoot(array->comm, GetValues(array, &block, axis, array->values, block.count[axis]));
    for (size_t j = 0; j < (size_t)columns && (array->rank == 0 || array->rank == r); j++)
      PetscCall(
        Deliver(array, r, array->rank ? out + j * ld : array->values + j * block.count[axis], block.count[axis] * sizeof(PetscReal)));
    PetscCall(PetscFree(array->values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's part of an axis in PETSc's default layout. */
static PetscErrorCode SplitAxis(HamArray a, PetscInt axis, HamBlock *own)
{
  PetscInt total = (PetscInt)a->source.shape[axis], count = PETSC_DECIDE, end;

  PetscFunctionBegin;
  PetscCall(PetscSplitOwnership(a->comm, &count, &total));
  PetscCallMPI(MPI_Scan(&count, &end, 1, MPIU_INT, MPI_SUM, a->comm));
  *own             = (HamBlock){{0, 0}, {a->source.shape[0], a->source.shape[1]}};
  own->start[axis] = end - count;
  own->count[axis] = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetOwnEntries(HamArray a, const HamBlock *own)
{
  HamSource *source = &a->source;

  PetscFunctionBegin;
  if (source->countEntries) {
    PetscInt64 count = 0, end;

    HamCallOnEach(a->comm, source->countEntries(source, own->start[0], own->count[0], &count));
    PetscCallMPI(MPI_Scan(&count, &end, 1, MPIU_INT64, MPI_SUM, a->comm));
    source->bookmark.row           = own->start[0];
    source->bookmark.entriesBefore = end - count;
    HamCallOnEach(a->comm, HamEntriesReserve(source, &a->entries, (size_t)count));
  }
  for (PetscMPIInt r = 1; r < a->size && !a->sliced; r++) {
    HamBlock   block;
    PetscInt64 count;

    PetscCall(ShareBlock(a, r, own, &block));
    HamCallOnRoot(a->comm, HamSourceGetEntries(source, &block, &a->entries));
    count = (PetscInt64)a->entries.count;
    PetscCallMPI(MPI_Bcast(&count, 1, MPIU_INT64, 0, a->comm));
    HamCallOnEach(a->comm, HamEntriesReserve(source, &a->entries, a->rank == r ? (size_t)count : 0));
    if (a->rank == r) a->entries.count = (size_t)count;
    if (a->rank == r || a->rank == 0) PetscCall(Deliver(a, r, a->entries.items, (size_t)count * sizeof(HamEntry)));
  }
  HamCallOnEach(a->comm, a->sliced || a->rank == 0 ? HamSourceGetEntries(source, own, &a->entries) : PETSC_SUCCESS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireMatrixMemory(HamArray a, const HamBlock *own)
{
  const double bytes = (double)own->count[0] * MATRIX_BYTES_PER_ROW + (double)own->count[1] / a->size * MATRIX_BYTES_PER_COLUMN +
                       (double)a->entries.count * MATRIX_BYTES_PER_ENTRY;

  return HamSourceRequireMemory(&a->source, bytes, a->ranksOnMachine);
}

/* Turns the entries into compressed rows, and gives a square matrix its whole diagonal. */
static PetscErrorCode CompressRows(HamArray a, const HamBlock *own)
{
  const PetscBool square   = (PetscBool)(a->source.shape[0] == a->source.shape[1]);
  const size_t    capacity = a->entries.count + (size_t)own->count[0];
  const HamEntry *items    = a->entries.items;
  size_t          next     = 0;
  PetscInt        stored   = 0;

  PetscFunctionBegin;
  HamSourceCheck(capacity < PETSC_MAX_INT, &a->source, "one rank would hold %zu entries; use more ranks or 64-bit indices", capacity);
  PetscCall(RequireMatrixMemory(a, own));
  PetscCall(PetscCalloc1(own->count[0] + 1, &a->rowStarts));
  PetscCall(PetscMalloc1(capacity + 1, &a->columns));
  PetscCall(PetscCalloc1(capacity + 1, &a->values));
  for (PetscInt i = 0; i < own->count[0]; i++) {
    const PetscInt row           = (PetscInt)own->start[0] + i;
    PetscBool      lacksDiagonal = square;

    for (; next < a->entries.count && items[next].row == row; next++) {
      if (lacksDiagonal && items[next].column > row) a->columns[stored++] = row;
      if (items[next].column >= row) lacksDiagonal = PETSC_FALSE;
      a->columns[stored]  = items[next].column;
      a->values[stored++] = items[next].value;
    }
    if (lacksDiagonal) a->columns[stored++] = row;
    a->rowStarts[i + 1] = stored;
  }
  PetscCall(PetscFree(a->entries.items));
  PetscCall(PetscFree(a->source.entries.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMatrix(HamArray a, Mat *A)
{
  HamBlock own;

  PetscFunctionBegin;
  PetscCall(SplitAxis(a, 0, &own));
  HamCallOnEach(a->comm, RequireMatrixMemory(a, &own));
  PetscCall(GetOwnEntries(a, &own));
  HamCallOnEach(a->comm, CompressRows(a, &own));
  PetscCall(MatCreate(a->comm, A));
  PetscCall(MatSetSizes(*A, (PetscInt)own.count[0], PETSC_DECIDE, (PetscInt)a->source.shape[0], (PetscInt)a->source.shape[1]));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*A, a->rowStarts, a->columns, a->values));
  PetscCall(MatMPIAIJSetPreallocationCSR(*A, a->rowStarts, a->columns, a->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadVector(HamArray a, Vec *v)
{
  const PetscInt64 *shape = a->source.shape;
  const PetscInt    axis  = shape[1] == 1 ? 0 : 1;
  HamBlock          own;
  PetscScalar      *entries;
  PetscErrorCode    status;

  PetscFunctionBegin;
  PetscCheck(shape[1 - axis] == 1, a->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s: is %" PetscInt64_FMT " x %" PetscInt64_FMT ", but a vector must be one row or one column", a->source.spec, shape[0],
             shape[1]);
  PetscCall(SplitAxis(a, axis, &own));
  HamCallOnEach(a->comm, HamSourceRequireMemory(&a->source, (double)own.count[axis] * sizeof(PetscScalar), a->ranksOnMachine));
  PetscCall(VecCreate(a->comm, v));
  PetscCall(VecSetSizes(*v, (PetscInt)own.count[axis], (PetscInt)shape[axis]));
  PetscCall(VecSetType(*v, VECSTANDARD));
  PetscCall(VecGetArray(*v, &entries));
  status = HamArrayRead(a, axis, (PetscInt)own.start[axis], (PetscInt)own.count[axis], 0, 1, entries, (PetscInt)own.count[axis]);
  PetscCall(VecRestoreArray(*v, &entries));
  if (status) PetscCall(VecDestroy(v));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTable(HamArray a, PetscInt width, PetscInt *rows, PetscReal *values[])
{
  const PetscInt64 *shape   = a->source.shape;
  const HamBlock    all     = {{0, 0}, {shape[0], shape[1]}};
  const PetscBool   upright = (PetscBool)(shape[1] == width);

  PetscFunctionBegin;
  PetscCheck(upright || (shape[0] == width && (width == 1 || shape[1] == 1)), a->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s: is %" PetscInt64_FMT " x %" PetscInt64_FMT ", but each row must have %" PetscInt_FMT " value%s", a->source.spec, shape[0],
             shape[1], width, width == 1 ? "" : "s");
  PetscCheck(shape[0] <= PETSC_MPI_INT_MAX / shape[1], a->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s: is %" PetscInt64_FMT " x %" PetscInt64_FMT ", too large for a table", a->source.spec, shape[0], shape[1]);
  HamCallOnEach(a->comm, AllocateValues(a, &all, a->ranksOnMachine));
  HamCallOnRoot(a->comm, GetValues(a, &all, 1, a->values, shape[1]));
  PetscCallMPI(MPI_Bcast(a->values, (PetscMPIInt)(shape[0] * shape[1]), MPIU_REAL, 0, a->comm));
  *rows     = (PetscInt)shape[upright ? 0 : 1];
  *values   = a->values;
  a->values = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Closes the array, then passes on the status of the work done with it. */
static PetscErrorCode Finish(HamArray *array, PetscErrorCode status)
{
  PetscFunctionBegin;
  PetscCall(HamArrayClose(array));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReadMatrix(MPI_Comm comm, const char spec[], Mat *A)
{
  HamArray             array  = NULL;
  const PetscErrorCode status = Open(comm, spec, 0, &array);

  return Finish(&array, status ? status : ReadMatrix(array, A));
}

PetscErrorCode HamReadVector(MPI_Comm comm, const char spec[], Vec *v)
{
  HamArray             array  = NULL;
  const PetscErrorCode status = Open(comm, spec, 1, &array);

  return Finish(&array, status ? status : ReadVector(array, v));
}

PetscErrorCode HamReadTable(MPI_Comm comm, const char spec[], PetscInt width, PetscInt *rows, PetscReal *values[])
{
  HamArray             array  = NULL;
  const PetscErrorCode status = Open(comm, spec, width, &array);

  return Finish(&array, status ? status : ReadTable(array, width, rows, values));
}

PetscErrorCode HamReadNamedTable(MPI_Comm comm, const char spec[], PetscInt width, const char *const wanted[], PetscInt *rows,
                                 PetscInt *columns, PetscReal *values[], char **names[])
{
  HamArray             array  = NULL;
  const PetscErrorCode status = Open(comm, spec, width, &array);

  (void)wanted;
  if (!status && !width) width = (PetscInt)array->source.shape[1];
  if (columns) *columns = width;
  if (names) *names = NULL;
  return Finish(&array, status ? status : ReadTable(array, width, rows, values));
}

PetscErrorCode HamReadSignal(MPI_Comm comm, const char spec[], PetscInt inputs, HamDense *signal)
{
  PetscInt   rows, columns;
  PetscReal *values;

  PetscFunctionBegin;
  PetscCall(HamReadNamedTable(comm, spec, inputs ? inputs + 1 : 0, NULL, &rows, &columns, &values, NULL));
  for (PetscInt i = 1; i < rows; i++)
    PetscCheck(values[i * columns] >= values[(i - 1) * columns], comm, PETSC_ERR_USER_INPUT,
               "%s: row %" PetscInt_FMT ": the times are out of order", spec, i + 1);
  PetscCall(HamDenseDuplicate(HamWrap(values, columns, rows), signal));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No format that is read so far has labels, times or more than two dimensions. */
PetscErrorCode HamReadMatrixInOrder(MPI_Comm comm, const char spec[], const HamLabels *order, Mat *A)
{
  (void)order;
  return HamReadMatrix(comm, spec, A);
}

PetscErrorCode HamReadVectorInOrder(MPI_Comm comm, const char spec[], const HamLabels *order, Vec *v)
{
  (void)order;
  return HamReadVector(comm, spec, v);
}

PetscErrorCode HamArraySetUnknowns(HamArray array, PetscInt unknowns)
{
  (void)array, (void)unknowns;
  return PETSC_SUCCESS;
}

PetscErrorCode HamArraySetLabels(HamArray array, const HamLabels *order)
{
  (void)array, (void)order;
  return PETSC_SUCCESS;
}

PetscErrorCode HamArrayGetSpaceAxis(HamArray array, PetscInt *axis)
{
  (void)array, *axis = -1;
  return PETSC_SUCCESS;
}

PetscErrorCode HamArrayGetTimes(HamArray array, PetscInt *count, const PetscReal *times[])
{
  (void)array, *count = 0, *times = NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode HamArrayGetLabels(HamArray array, const HamLabels **labels)
{
  static const HamLabels none = {0};

  (void)array, *labels = &none;
  return PETSC_SUCCESS;
}

PetscErrorCode HamArrayGetVelocities(HamArray array, char spec[PETSC_MAX_PATH_LEN])
{
  (void)array, spec[0] = '\0';
  return PETSC_SUCCESS;
}
