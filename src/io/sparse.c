/* From a source's entries to a Mat, with no memory beyond the Mat's own: one pass counts each row's entries, unless the source knows them,
   and the next puts them in place. Every rank sees the entries go by, and keeps those of its rows. */
#include "io/arrayimpl.h"
#include "io/entries.h"
#include "io/roles.h"
#include "sys/console.h"
#include "sys/memory.h"
#include "sys/root.h"

/* What a rank needs for each of its rows and columns of a matrix, with PETSc's own arrays. */
enum { BYTES_PER_ROW = 96, BYTES_PER_COLUMN = 16 };

typedef struct {
  PetscInt  *starts, *columns;
  PetscReal *values;
} Rows;

typedef struct {
  HamArray        array;
  PetscInt        first, count; /* this rank's rows */
  const PetscInt *places[2];
  PetscInt       *next;                 /* for each row, the count of its entries; then the place of the next */
  Rows            rows, outer;          /* outer: those in other ranks' columns */
  PetscBool       overflowed, diagonal; /* diagonal: the source is that of the matrix, as a row or a column */
} Builder;

static inline void Place(Builder *b, PetscInt row, PetscInt column, PetscReal value)
{
  const PetscInt i = row - b->first;

  if (i < 0 || i >= b->count) return;
  if (!b->rows.values) b->next[i] += b->next[i] < PETSC_MAX_INT;
  else if (b->next[i] == b->rows.starts[i + 1]) b->overflowed = PETSC_TRUE;
  else {
    b->rows.columns[b->next[i]]  = column;
    b->rows.values[b->next[i]++] = value;
  }
}

static PetscErrorCode Take(const HamSink *sink)
{
  Builder        *b      = sink->ctx;
  const PetscReal mirror = b->array->source.mirror;

  for (const HamTriplet *item = sink->items; item < sink->items + sink->count; item++) {
    const PetscInt row    = b->places[0] ? b->places[0][item->row] : item->row,
                   column = b->places[1] ? b->places[1][item->column] : item->column;

    if (row < 0 || column < 0) continue;
    if (b->diagonal) Place(b, row + column, row + column, item->value);
    else Place(b, row, column, item->value);
    if (mirror != 0 && row != column) Place(b, column, row, mirror * item->value);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Broadcast(HamArray a, int *count, HamTriplet items[])
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(count, 1, MPI_INT, 0, a->comm));
  PetscCallMPI(MPI_Bcast(items, *count * (int)sizeof(*items), MPI_BYTE, 0, a->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SendAndTake(const HamSink *sink)
{
  int count = sink->count;

  PetscFunctionBegin;
  PetscCall(Broadcast(((Builder *)sink->ctx)->array, &count, (HamTriplet *)sink->items));
  PetscCall(Take(sink));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool EachReads(const Builder *b)
{
  return (PetscBool)(b->array->sliced && !b->places[0] && !b->diagonal);
}

/* Rank 0 ends the broadcasts with an empty one, after a refusal too. */
static PetscErrorCode Pass(Builder *b)
{
  HamArray       a      = b->array;
  HamRegion      region = {{0, 0}, {a->source.shape[0], a->source.shape[1]}};
  HamSink        sink   = {.take = EachReads(b) ? Take : SendAndTake, .ctx = b};
  PetscErrorCode status = PETSC_SUCCESS;

  PetscFunctionBegin;
  if (EachReads(b)) {
    region.start[0] = b->first;
    region.count[0] = b->count;
    PetscFunctionReturn(HamSourceGetEntries(&a->source, &region, &sink));
  }
  if (a->rank == 0) status = HamSourceGetEntries(&a->source, &region, &sink);
  do {
    sink.count = 0;
    PetscCall(Broadcast(a, &sink.count, sink.items));
    PetscCall(Take(&sink));
  } while (sink.count);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountRows(Builder *b)
{
  HamArray   a      = b->array;
  HamSource *source = &a->source;
  int        known  = source->rowLengths != NULL;

  PetscFunctionBegin;
  HamCallOnEach(a->comm, HamSourceRequireMemory(source, (double)b->count * BYTES_PER_ROW + (double)a->shape[1] / a->size * BYTES_PER_COLUMN,
                                                a->ranksOnMachine));
  PetscCall(PetscCalloc1(b->count + 1, &b->next));
  if (EachReads(b) && source->countEntries) {
    PetscInt64 count = 0, end;

    HamCallOnEach(a->comm, source->countEntries(source, b->first, b->count, &count));
    PetscCallMPI(MPI_Scan(&count, &end, 1, MPIU_INT64, MPI_SUM, a->comm));
    source->bookmark.row           = b->first;
    source->bookmark.entriesBefore = end - count;
  }
  HamArrayBroadcast(a, known);
  if (!known) {
    HamCallOnEach(a->comm, Pass(b));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!source->rowLengths) PetscCall(PetscMalloc1(source->shape[0], &source->rowLengths));
  PetscCallMPI(MPI_Bcast(source->rowLengths, (PetscMPIInt)source->shape[0], MPIU_INT, 0, a->comm));
  for (PetscInt k = 0; k < source->shape[0]; k++) {
    const PetscInt i = (b->places[0] ? b->places[0][k] : k) - b->first;

    if (i >= 0 && i < b->count) b->next[i] = source->rowLengths[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Allocate(Builder *b, size_t entries, Rows *rows)
{
  PetscFunctionBegin;
  HamSourceCheck(entries < PETSC_MAX_INT, &b->array->source, "one rank would hold %zu entries; use more ranks or 64-bit indices", entries);
  PetscCall(HamSourceRequireMemory(&b->array->source, (double)entries * (sizeof(PetscInt) + sizeof(PetscReal)), b->array->ranksOnMachine));
  PetscCall(PetscCalloc1(b->count + 1, &rows->starts));
  PetscCall(PetscMalloc1(entries + 1, &rows->columns));
  PetscCall(PetscMalloc1(entries + 1, &rows->values));
  HamAdviseHugePages(rows->columns, entries * sizeof(PetscInt));
  HamAdviseHugePages(rows->values, entries * sizeof(PetscReal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each row starts with a spare place, which lets Tidy() add a missing diagonal entry. */
static PetscErrorCode LayOut(Builder *b)
{
  size_t entries = (size_t)b->count;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < b->count; i++) entries += (size_t)b->next[i];
  PetscCall(Allocate(b, entries, &b->rows));
  for (PetscInt i = 0; i < b->count; i++) {
    b->rows.starts[i + 1] = b->rows.starts[i] + 1 + b->next[i];
    b->next[i]            = b->rows.starts[i] + 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sorts each row, sums repeated entries, gives a square matrix its whole diagonal, and closes the gaps. */
static PetscErrorCode Tidy(Builder *b)
{
  PetscInt  *columns = b->rows.columns, kept = 0;
  PetscReal *values = b->rows.values;

  PetscFunctionBegin;
  HamSourceCheck(!b->overflowed, &b->array->source, "changed while it was read");
  for (PetscInt i = 0; i < b->count; i++) {
    const PetscInt row = b->first + i, start = b->rows.starts[i] + 1, end = b->next[i];
    PetscBool      lacksDiagonal = (PetscBool)(b->array->shape[0] == b->array->shape[1]);
    PetscInt       ordered       = start + 1;

    while (ordered < end && columns[ordered - 1] <= columns[ordered]) ordered++;
    if (ordered < end) PetscCall(PetscSortIntWithScalarArray(end - start, columns + start, values + start));
    b->rows.starts[i] = kept;
    for (PetscInt k = start; k < end || lacksDiagonal;) {
      const PetscInt column = lacksDiagonal && (k == end || columns[k] > row) ? row : columns[k];
      PetscReal      sum    = 0;

      while (k < end && columns[k] == column) sum += values[k++];
      HamSourceCheck(isfinite(sum), &b->array->source, "row %" PetscInt_FMT ", column %" PetscInt_FMT " is Inf", row + 1, column + 1);
      if (column == row) lacksDiagonal = PETSC_FALSE;
      columns[kept]  = column;
      values[kept++] = sum;
    }
  }
  b->rows.starts[b->count] = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc keeps the entries in a rank's own columns apart from the others, and counts those columns from 0. */
static PetscErrorCode SeparateOuter(Builder *b, PetscInt first, PetscInt end)
{
  Rows    *rows = &b->rows, *outer = &b->outer;
  PetscInt kept = 0, moved = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < rows->starts[b->count]; k++) moved += rows->columns[k] < first || rows->columns[k] >= end;
  PetscCall(Allocate(b, (size_t)moved, outer));
  moved = 0;
  for (PetscInt i = 0, k = 0; i < b->count; i++) {
    for (; k < rows->starts[i + 1]; k++) {
      const PetscInt column = rows->columns[k];

      if (column < first || column >= end) {
        outer->columns[moved]  = column;
        outer->values[moved++] = rows->values[k];
      } else {
        rows->columns[kept]  = column - first;
        rows->values[kept++] = rows->values[k];
      }
    }
    rows->starts[i + 1]  = kept;
    outer->starts[i + 1] = moved;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Mat does not free arrays that it is given, so they go to objects that end with it. */
static PetscErrorCode HandOver(Mat A, const char name[], Rows *rows)
{
  PetscObject owners[3];

  PetscFunctionBegin;
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, 1, rows->starts, PETSC_OWN_POINTER, (IS *)owners));
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, 0, rows->columns, PETSC_OWN_POINTER, (IS *)owners + 1));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, 1, NULL, (Vec *)owners + 2));
  PetscCall(VecReplaceArray((Vec)owners[2], rows->values));
  *rows = (Rows){NULL, NULL, NULL};
  for (int k = 0; k < 3; k++) {
    char key[32];

    (void)snprintf(key, sizeof(key), "HamRows_%s_%d", name, k);
    PetscCall(PetscObjectCompose((PetscObject)A, key, owners[k]));
    PetscCall(PetscObjectDestroy(owners + k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(Builder *b, Mat *A)
{
  HamArray  a = b->array;
  HamRegion own[2];
  Rows     *rows = &b->rows, *outer = &b->outer;

  PetscFunctionBegin;
  for (int axis = 0; axis < 2; axis++) {
    PetscCall(HamArraySplit(a, axis, own + axis));
    if (a->source.labelled[axis]) b->places[axis] = a->places;
  }
  b->first = (PetscInt)own[0].start[0];
  b->count = (PetscInt)own[0].count[0];
  PetscCall(CountRows(b));
  HamCallOnEach(a->comm, LayOut(b));
  HamCallOnEach(a->comm, Pass(b));
  HamCallOnEach(a->comm, Tidy(b));
  if (a->size == 1)
    PetscCall(MatCreateSeqAIJWithArrays(a->comm, b->count, (PetscInt)a->shape[1], rows->starts, rows->columns, rows->values, A));
  else {
    HamCallOnEach(a->comm, SeparateOuter(b, (PetscInt)own[1].start[1], (PetscInt)(own[1].start[1] + own[1].count[1])));
    PetscCall(MatCreateMPIAIJWithSplitArrays(a->comm, b->count, (PetscInt)own[1].count[1], (PetscInt)a->shape[0], (PetscInt)a->shape[1],
                                             rows->starts, rows->columns, rows->values, outer->starts, outer->columns, outer->values, A));
    PetscCall(HandOver(*A, "outer", outer));
  }
  PetscCall(HandOver(*A, "inner", rows));
  if (a->source.mirror > 0 || b->diagonal) PetscCall(MatSetOption(*A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RowsDestroy(Rows *rows)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rows->starts));
  PetscCall(PetscFree(rows->columns));
  PetscCall(PetscFree(rows->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetMatrix(HamArray array, PetscBool lumped, Mat *A)
{
  PetscInt64    *shape = array->shape;
  Builder        b     = {.array = array, .diagonal = (PetscBool)(lumped && PetscMin(shape[0], shape[1]) == 1)};
  PetscErrorCode status;

  PetscFunctionBegin;
  if (b.diagonal) shape[0] = shape[1] = shape[0] * shape[1];
  status = Build(&b, A);
  PetscCall(PetscFree(b.next));
  PetscCall(RowsDestroy(&b.rows));
  PetscCall(RowsDestroy(&b.outer));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayGetMatrix(HamArray array, Mat *A)
{
  return GetMatrix(array, PETSC_TRUE, A);
}

static PetscErrorCode WarnOfStructuralDamping(HamArray array)
{
  HamRole role;

  PetscFunctionBegin;
  PetscCall(HamArrayGetRole(array, &role));
  if (role.kind == HAM_ROLE_STRUCTURAL_DAMPING)
    HamWarn("%s is a structural damping, which multiplies the displacement, not the velocity. Divided by an angular frequency it is a "
            "viscous damping that is right at that frequency",
            array->source.spec);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReadMatrix(MPI_Comm comm, const char spec[], const HamLabels *order, Mat *A)
{
  HamArray       array  = NULL;
  PetscErrorCode status = HamArrayOpenFor(comm, spec, HAM_FOR_MATRIX, 0, NULL, &array);

  if (!status) status = WarnOfStructuralDamping(array);
  if (!status) status = HamArraySetLabels(array, order);
  return HamArrayFinish(&array, status ? status : GetMatrix(array, PETSC_FALSE, A));
}
