#include "io/entries.h"
#include <math.h>

enum { SLAB_VALUES = 1 << 20 };

static PetscErrorCode RefuseNotFinite(HamSource *source, PetscInt64 row, PetscInt64 column, PetscReal value)
{
  HamSourceRefuse(source, "row %" PetscInt64_FMT ", column %" PetscInt64_FMT " is %s", row + 1, column + 1, isnan(value) ? "NaN" : "Inf");
}

PetscErrorCode HamSinkFlush(HamSink *sink)
{
  PetscFunctionBegin;
  for (const HamTriplet *item = sink->items; item < sink->items + sink->count; item++)
    if (!isfinite(item->value)) PetscCall(RefuseNotFinite(sink->source, item->row, item->column, item->value));
  if (sink->count) PetscCall(sink->take(sink));
  sink->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceAddEntry(HamSource *source, PetscInt64 row, PetscInt64 column, PetscReal value)
{
  PetscFunctionBegin;
  if (value == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (source->tripletCount == source->tripletCapacity)
    PetscCall(HamSourceGrow(source, source->tripletCount + 1, sizeof(HamTriplet), &source->tripletCapacity, &source->triplets));
  source->triplets[source->tripletCount++] = (HamTriplet){(PetscInt)row, (PetscInt)column, value};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamSourceHasBothSides(const HamSource *source)
{
  int above = 0, below = 0;

  for (size_t k = 0; k < source->tripletCount; k++) {
    above |= source->triplets[k].row < source->triplets[k].column;
    below |= source->triplets[k].row > source->triplets[k].column;
  }
  return (PetscBool)(above && below);
}

/* An entry and its mirror image compare equal. */
static int ComparePairs(const void *first, const void *second)
{
  const HamTriplet *a = first, *b = second;
  const PetscInt    low = PetscMin(a->row, a->column) - PetscMin(b->row, b->column),
                 high   = PetscMax(a->row, a->column) - PetscMax(b->row, b->column);

  return low ? PetscSign(low) : PetscSign(high);
}

PetscErrorCode HamSourceFindMirrorImage(HamSource *source, PetscBool *found)
{
  const HamTriplet *items = source->triplets;

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  if (source->mirror == 0 || !HamSourceHasBothSides(source)) PetscFunctionReturn(PETSC_SUCCESS);
  qsort(source->triplets, source->tripletCount, sizeof(*items), ComparePairs);
  for (size_t k = 1; k < source->tripletCount; k++)
    if (items[k].row != items[k - 1].row && !ComparePairs(items + k, items + k - 1)) *found = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamIsWhole(PetscReal value, PetscReal minimum, PetscReal maximum)
{
  return (PetscBool)(value >= minimum && value <= maximum && value == PetscFloorReal(value));
}

PetscErrorCode HamSourceAddCoordinates(HamSource *source, size_t count, const PetscReal rows[], const PetscReal columns[],
                                       const PetscReal values[], int base)
{
  PetscFunctionBegin;
  for (size_t k = 0; k < count; k++) {
    const PetscReal row = rows[k] - base, column = columns[k] - base;

    HamSourceCheck(HamIsWhole(row, 0, (PetscReal)source->shape[0] - 1) && HamIsWhole(column, 0, (PetscReal)source->shape[1] - 1), source,
                   "is damaged: entry %zu lies outside the matrix", k + 1);
    PetscCall(HamSourceAddEntry(source, (PetscInt64)row, (PetscInt64)column, values[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceAddCompressed(HamSource *source, PetscInt axis, int base, const PetscInt64 block[2])
{
  const HamNumbers starts = source->scratch[0], indices = source->scratch[1], values = source->scratch[2];
  const PetscInt64 size[2] = {block ? block[0] : 1, block ? block[1] : 1}, area = size[0] * size[1];
  const PetscInt64 lines = source->shape[axis] / size[axis], length = source->shape[1 - axis] / size[1 - axis];
  const size_t     stored = PetscMin(indices.count, values.count / (size_t)area);
  const char      *line   = axis ? "column" : "row";

  PetscFunctionBegin;
  HamSourceCheck(starts.count == (size_t)lines + 1 && starts.values[0] == base, source, "is damaged: its %s starts are wrong", line);
  PetscCall(HamSourceGrow(source, stored * (size_t)area, sizeof(HamTriplet), &source->tripletCapacity, &source->triplets));
  for (PetscInt64 j = 0; j < lines; j++) {
    HamSourceCheck(HamIsWhole(starts.values[j + 1], starts.values[j], (PetscReal)stored + base), source,
                   "is damaged: %s %" PetscInt64_FMT " ends at entry %.15g, but starts at %.15g of %zu", line, j + 1,
                   starts.values[j + 1] - base, starts.values[j] - base, stored);
    for (size_t k = (size_t)starts.values[j] - base; k < (size_t)starts.values[j + 1] - base; k++) {
      PetscInt64 at[2];

      HamSourceCheck(HamIsWhole(indices.values[k] - base, 0, (PetscReal)length - 1), source,
                     "is damaged: %s %" PetscInt64_FMT " has the index %.15g, outside the matrix", line, j + 1, indices.values[k]);
      at[axis]     = j * size[axis];
      at[1 - axis] = ((PetscInt64)indices.values[k] - base) * size[1 - axis];
      for (PetscInt64 i = 0; i < area; i++)
        PetscCall(HamSourceAddEntry(source, at[0] + i / size[1], at[1] + i % size[1], values.values[k * area + i]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the values of a region go: to a sink if there is one, else to a strided array. */
typedef struct {
  HamSource       *source;
  const HamRegion *region;
  HamSink         *sink;
  PetscReal       *out;
  const size_t    *stride;
} Target;

static PetscReal *Place(const Target *target, PetscInt64 row, PetscInt64 column)
{
  return target->out + (row - target->region->start[0]) * target->stride[0] + (column - target->region->start[1]) * target->stride[1];
}

static PetscErrorCode DeliverSlab(const Target *target, const HamRegion *slab, const PetscReal values[], size_t ld)
{
  const int slow = target->source->columnMajor ? 1 : 0, fast = 1 - slow;

  PetscFunctionBegin;
  for (PetscInt64 line = 0; line < slab->count[slow]; line++)
    for (PetscInt64 k = 0; k < slab->count[fast]; k++) {
      const PetscReal  value = values[line * ld + k];
      const PetscInt64 row = slab->start[0] + (slow ? k : line), column = slab->start[1] + (slow ? line : k);

      if (!isfinite(value)) PetscCall(RefuseNotFinite(target->source, row, column, value));
      if (target->sink) PetscCall(HamSinkPut(target->sink, row, column, value));
      else *Place(target, row, column) = value;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes through the region in slabs of bounded size, in the order of the file. */
static PetscErrorCode ReadDense(const Target *target)
{
  HamSource       *source = target->source;
  const HamRegion *region = target->region;
  const int        slow = source->columnMajor ? 1 : 0, fast = 1 - slow;
  const PetscInt64 width = PetscMin(region->count[fast], SLAB_VALUES), lines = PetscMin(region->count[slow], SLAB_VALUES / width);
  PetscReal       *buffer;
  PetscErrorCode   status = PETSC_SUCCESS;

  PetscFunctionBegin;
  if (source->values) {
    const size_t ld = (size_t)source->shape[fast];

    PetscCall(DeliverSlab(target, region, source->values + (region->start[slow] - source->loadedRows[0]) * ld + region->start[fast], ld));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(lines * width, &buffer));
  for (PetscInt64 line = 0; line < region->count[slow] && !status; line += lines)
    for (PetscInt64 k = 0; k < region->count[fast] && !status; k += width) {
      HamRegion slab = *region;

      slab.start[slow] += line;
      slab.start[fast] += k;
      slab.count[slow] = PetscMin(lines, region->count[slow] - line);
      slab.count[fast] = PetscMin(width, region->count[fast] - k);
      status           = source->readValues(source, &slab, buffer);
      if (!status) status = DeliverSlab(target, &slab, buffer, (size_t)slab.count[fast]);
    }
  PetscCall(PetscFree(buffer));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows stay loaded, since the ranks ask for their parts of the same ones in turn. */
static PetscErrorCode LoadRows(HamSource *source, const HamRegion *region)
{
  const PetscInt64 first = region->start[0], count = region->count[0];
  PetscInt64      *loaded = source->loadedRows;

  PetscFunctionBegin;
  if (!source->loadRow || (first >= loaded[0] && first + count <= loaded[0] + loaded[1])) PetscFunctionReturn(PETSC_SUCCESS);
  loaded[1] = 0;
  PetscCall(HamSourceAllocateValues(source, (double)count * (double)source->shape[1]));
  for (PetscInt64 i = 0; i < count; i++) PetscCall(source->loadRow(source, first + i, source->values + i * source->shape[1]));
  loaded[0] = first;
  loaded[1] = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceGetEntries(HamSource *source, const HamRegion *region, HamSink *sink)
{
  const Target target = {source, region, sink, NULL, NULL};

  PetscFunctionBegin;
  sink->source = source;
  sink->count  = 0;
  if (!region->count[0] || !region->count[1]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(LoadRows(source, region));
  if (source->values || source->readValues) PetscCall(ReadDense(&target));
  else if (source->readEntries) PetscCall(source->readEntries(source, region, sink));
  for (size_t k = 0; k < source->tripletCount; k++)
    PetscCall(HamSinkPut(sink, source->triplets[k].row, source->triplets[k].column, source->triplets[k].value));
  HamSourceCheck(!source->readError, source, "cannot be read");
  PetscCall(HamSinkFlush(sink));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddToRegion(const Target *target, PetscInt64 row, PetscInt64 column, PetscReal value)
{
  const PetscInt64 *start = target->region->start, *count = target->region->count;

  PetscFunctionBegin;
  if (row < start[0] || row >= start[0] + count[0] || column < start[1] || column >= start[1] + count[1])
    PetscFunctionReturn(PETSC_SUCCESS);
  value = *Place(target, row, column) += value;
  if (!isfinite(value)) PetscCall(RefuseNotFinite(target->source, row, column, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeIntoRegion(const HamSink *sink)
{
  const PetscReal mirror = sink->source->mirror;

  PetscFunctionBegin;
  for (const HamTriplet *item = sink->items; item < sink->items + sink->count; item++) {
    PetscCall(AddToRegion(sink->ctx, item->row, item->column, item->value));
    if (mirror != 0 && item->row != item->column) PetscCall(AddToRegion(sink->ctx, item->column, item->row, mirror * item->value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetStoredValues(HamSource *source, const HamRegion *region, PetscReal out[], const size_t stride[2])
{
  Target  target = {source, region, NULL, out, stride};
  HamSink sink;

  PetscFunctionBegin;
  if (source->values || source->readValues) {
    PetscCall(ReadDense(&target));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt64 j = 0; j < region->count[1]; j++)
    for (PetscInt64 i = 0; i < region->count[0]; i++) out[i * stride[0] + j * stride[1]] = 0;
  sink.take = TakeIntoRegion;
  sink.ctx  = &target;
  PetscCall(HamSourceGetEntries(source, region, &sink));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads the stretch of the file that covers the wanted entries, a few lines at a time, and picks them out. */
static PetscErrorCode GetOrderedValues(HamSource *source, const HamRegion *region, PetscReal out[], const size_t stride[2])
{
  const PetscInt  axis = source->order.axis, other = 1 - axis;
  const PetscInt *from = source->order.from + region->start[axis];
  PetscInt64      low = source->shape[axis] - 1, high = 0, lines;
  HamRegion       cover;
  size_t          packed[2];

  PetscFunctionBegin;
  for (PetscInt64 i = 0; i < region->count[axis]; i++) {
    if (from[i] >= 0) low = PetscMin(low, from[i]);
    high = PetscMax(high, from[i]);
  }
  cover.start[axis] = low;
  cover.count[axis] = PetscMax(high - low + 1, 1);
  packed[axis]      = 1;
  packed[other]     = (size_t)cover.count[axis];
  lines             = PetscMin(region->count[other], SLAB_VALUES / cover.count[axis] + 1);
  PetscCall(HamSourceAllocateNumbers(source, (double)(lines * cover.count[axis]), &source->scratch[3]));
  for (PetscInt64 line = 0; line < region->count[other]; line += lines) {
    cover.start[other] = region->start[other] + line;
    cover.count[other] = PetscMin(lines, region->count[other] - line);
    PetscCall(GetStoredValues(source, &cover, source->scratch[3].values, packed));
    for (PetscInt64 j = 0; j < cover.count[other]; j++)
      for (PetscInt64 i = 0; i < region->count[axis]; i++)
        out[i * stride[axis] + (line + j) * stride[other]] = from[i] < 0 ? 0 : source->scratch[3].values[from[i] - low + j * packed[other]];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceGetValues(HamSource *source, const HamRegion *region, PetscReal out[], const size_t stride[2])
{
  PetscFunctionBegin;
  if (!region->count[0] || !region->count[1]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(LoadRows(source, region));
  PetscCall(source->order.from ? GetOrderedValues(source, region, out, stride) : GetStoredValues(source, region, out, stride));
  PetscFunctionReturn(PETSC_SUCCESS);
}
