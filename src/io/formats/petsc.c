/* PETSc's binary files. MatLoad() will not do: it takes only the index width it was built with, and trusts the header. */
#include "io/formats/binary.h"
#include "io/formats/format.h"
#include <petscmat.h>

enum { BATCH = 2048, DENSE_MARK = -1 };

static const HamNumberType scalarType = {'f', 8, PETSC_TRUE};

/* A sparse matrix stores the length of every row, then all columns, then all values. */
typedef struct {
  int        indexSize;
  PetscInt64 classId, rows, columns, entries; /* entries is DENSE_MARK for whatever is not a sparse matrix */
  PetscInt64 body;                            /* the offset that follows the header */
  double     indices, scalars;                /* how many the body has */
} Object;

/* 4 or 8 if the bytes start an object, else 0. */
static int IndexSize(const unsigned char bytes[8])
{
  for (int size = 4; size <= 8; size += 4) {
    const PetscInt64 id = HamDecodeSigned(bytes, size, PETSC_TRUE);

    if (id == MAT_FILE_CLASSID || id == VEC_FILE_CLASSID || id == IS_FILE_CLASSID) return size;
  }
  return 0;
}

static PetscBool Recognise(HamSource *source)
{
  return (PetscBool)(IndexSize(source->head) != 0);
}

/* At most BATCH of them. */
static PetscErrorCode ReadIndices(HamSource *source, int size, PetscInt64 offset, PetscInt64 count, PetscInt64 indices[])
{
  unsigned char bytes[8 * BATCH];

  PetscFunctionBegin;
  PetscCall(HamReadBytes(source, offset, (size_t)(count * size), bytes));
  for (PetscInt64 k = 0; k < count; k++) indices[k] = HamDecodeSigned(bytes + k * size, size, PETSC_TRUE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadHeader(HamSource *source, PetscInt64 offset, Object *object)
{
  unsigned char start[8];
  PetscInt64    header[4] = {0, 0, 1, DENSE_MARK};
  int           size, fields;

  PetscFunctionBegin;
  PetscCall(HamReadBytes(source, offset, sizeof(start), start));
  size   = IndexSize(start);
  fields = HamDecodeSigned(start, size, PETSC_TRUE) == MAT_FILE_CLASSID ? 4 : 2;
  PetscCall(ReadIndices(source, size, offset, fields, header));
  HamSourceCheck(header[1] >= 0 && header[2] >= 0 && header[3] >= DENSE_MARK, source, "the header is damaged: it gives a negative size");
  *object = (Object){size, header[0], header[1], header[2], header[3], offset + fields * size, 0, 0};
  if (object->classId == IS_FILE_CLASSID) object->indices = (double)object->rows;
  else if (object->entries == DENSE_MARK) object->scalars = (double)object->rows * (double)object->columns;
  else {
    object->indices = (double)object->rows + (double)object->entries;
    object->scalars = (double)object->entries;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double End(const Object *object, int scalarSize)
{
  return (double)object->body + object->indices * object->indexSize + object->scalars * scalarSize;
}

static PetscBool IsBoundary(HamSource *source, double offset)
{
  unsigned char start[8];

  if (offset + sizeof(start) > (double)source->fileSize) return (PetscBool)(offset == (double)source->fileSize);
  return (PetscBool)(!HamReadBytes(source, (PetscInt64)offset, sizeof(start), start) && IndexSize(start));
}

/* The file does not say what its scalars are; only the place where the object ends shows it. */
static PetscErrorCode RequireDoubles(HamSource *source, const Object *object)
{
  PetscFunctionBegin;
  if (IsBoundary(source, End(object, 8))) PetscFunctionReturn(PETSC_SUCCESS);
  HamSourceCheck(!IsBoundary(source, End(object, 16)), source,
                 "holds complex (or quadruple-precision) numbers; only real doubles can be used");
  HamSourceCheck(!IsBoundary(source, End(object, 4)), source, "is truncated, or was written by a single-precision PETSc");
  PetscCall(HamRequireFileSize(source, End(object, 8)));
  HamSourceRefuse(source, "is damaged: what follows byte %.15g is no PETSc Mat, Vec or IS", End(object, 8));
}

static PetscErrorCode ReadRowLengths(HamSource *source, PetscInt64 row, PetscInt64 rows, PetscInt64 lengths[], PetscInt64 *total)
{
  const Object *matrix = source->state;

  PetscFunctionBegin;
  PetscCall(ReadIndices(source, matrix->indexSize, matrix->body + row * matrix->indexSize, rows, lengths));
  for (PetscInt64 i = 0; i < rows; i++) {
    HamSourceCheck(lengths[i] >= 0 && lengths[i] <= matrix->entries - *total, source,
                   "is damaged: row %" PetscInt64_FMT " has the length %" PetscInt64_FMT ", which the header's %" PetscInt64_FMT
                   " entries do not allow",
                   row + i + 1, lengths[i], matrix->entries);
    *total += lengths[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountEntries(HamSource *source, PetscInt64 row, PetscInt64 rows, PetscInt64 *count)
{
  PetscInt64 lengths[BATCH];

  PetscFunctionBegin;
  *count = 0;
  for (PetscInt64 done = 0; done < rows; done += BATCH)
    PetscCall(ReadRowLengths(source, row + done, PetscMin(BATCH, rows - done), lengths, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the entries from first to last; they start a row, and lengths gives the rows from there. */
static PetscErrorCode ReadRows(HamSource *source, PetscInt64 row, const PetscInt64 lengths[], PetscInt64 first, PetscInt64 last,
                               HamSink *sink)
{
  const Object    *matrix = source->state;
  const PetscInt64 size = matrix->indexSize, columnsAt = matrix->body + matrix->rows * size, valuesAt = columnsAt + matrix->entries * size;
  PetscInt64       rowEnd = first + *lengths, columns[BATCH];
  PetscReal        values[BATCH];
  unsigned char    bytes[8 * BATCH];

  PetscFunctionBegin;
  for (PetscInt64 at = first; at < last; at += BATCH) {
    const PetscInt64 count = PetscMin(BATCH, last - at);

    PetscCall(ReadIndices(source, matrix->indexSize, columnsAt + at * size, count, columns));
    PetscCall(HamReadBytes(source, valuesAt + at * 8, (size_t)count * 8, bytes));
    HamDecodeReals(bytes, scalarType, (size_t)count, values);
    for (PetscInt64 k = 0; k < count; k++) {
      for (; at + k >= rowEnd; row++) rowEnd += *++lengths;
      HamSourceCheck(columns[k] >= 0 && columns[k] < matrix->columns, source,
                     "is damaged: row %" PetscInt64_FMT " has the column index %" PetscInt64_FMT ", outside its %" PetscInt64_FMT
                     " columns",
                     row + 1, columns[k], matrix->columns);
      PetscCall(HamSinkPut(sink, row, columns[k], values[k]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEntries(HamSource *source, const HamRegion *region, HamSink *sink)
{
  const Object    *matrix         = source->state;
  const PetscInt64 end            = region->start[0] + region->count[0];
  PetscInt64       lengths[BATCH] = {0}, position;

  PetscFunctionBegin;
  if (source->bookmark.row > region->start[0]) source->bookmark.row = source->bookmark.entriesBefore = 0;
  PetscCall(CountEntries(source, source->bookmark.row, region->start[0] - source->bookmark.row, &position));
  position += source->bookmark.entriesBefore;
  source->bookmark.row           = region->start[0];
  source->bookmark.entriesBefore = position;
  for (PetscInt64 row = region->start[0]; row < end; row += BATCH) {
    const PetscInt64 first = position;

    PetscCall(ReadRowLengths(source, row, PetscMin(BATCH, end - row), lengths, &position));
    PetscCall(ReadRows(source, row, lengths, first, position, sink));
  }
  HamSourceCheck(end < matrix->rows || position == matrix->entries, source,
                 "is damaged: its rows hold %" PetscInt64_FMT " entries, but its header says %" PetscInt64_FMT, position, matrix->entries);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Objects have no names in the file, so they go by their kind and count: Mat1, Vec1, Vec2. */
static PetscErrorCode Open(HamSource *source)
{
  size_t    counts[2] = {0, 0};
  PetscBool wanted    = PETSC_FALSE;
  Object    object    = {0};

  PetscFunctionBegin;
  for (PetscInt64 offset = 0; offset < source->fileSize && !wanted; offset = (PetscInt64)End(&object, 8)) {
    char name[32];
    int  isVector;

    PetscCall(ReadHeader(source, offset, &object));
    PetscCall(RequireDoubles(source, &object));
    if (object.classId == IS_FILE_CLASSID) continue;
    isVector = object.classId == VEC_FILE_CLASSID;
    (void)snprintf(name, sizeof(name), "%s%zu", isVector ? "Vec" : "Mat", ++counts[isVector]);
    PetscCall(HamSourceOffer(source, name, HAM_OFFER_MAIN, &wanted));
  }
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceSetShape(source, object.rows, object.columns));
  if (object.entries == DENSE_MARK) {
    PetscCall(HamSourceUseRawArray(source, (HamRawArray){object.body, scalarType}));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc(sizeof(object), &source->state));
  *(Object *)source->state = object;
  source->readEntries      = ReadEntries;
  source->countEntries     = CountEntries;
  source->sliced           = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatPetsc = {"PETSc binary", Recognise, Open, "PETSc object", NULL};
