/* Blocks of a source as dense values or as sparse entries, whichever way its format stores them. */
#include "io/source.h"
#include <math.h>
#include <stdarg.h>
#include <sys/resource.h>
#include <unistd.h>

enum { SLAB_VALUES = 1 << 20 };

const char *HamSourceMessage(HamSource *source, const char format[], ...)
{
  const int used = snprintf(source->message, sizeof(source->message), "%.500s: ", source->spec);
  va_list   arguments;

  va_start(arguments, format);
  (void)vsnprintf(source->message + used, sizeof(source->message) - (size_t)used, format, arguments);
  va_end(arguments);
  /* Quotations from the file must not break the line. */
  for (char *c = source->message; *c; c++)
    if ((unsigned char)*c < ' ') *c = ' ';
  return source->message;
}

PetscErrorCode HamSourceSetShape(HamSource *source, PetscInt64 rows, PetscInt64 columns)
{
  PetscFunctionBegin;
  HamSourceCheck(rows >= 0 && columns >= 0, source, "the header is damaged: it gives a negative size");
  HamSourceCheck(rows && columns, source, "is empty (%" PetscInt64_FMT " x %" PetscInt64_FMT ")", rows, columns);
  HamSourceCheck(rows < PETSC_MAX_INT && columns < PETSC_MAX_INT, source,
                 "the header claims %" PetscInt64_FMT " x %" PetscInt64_FMT ", more than this PETSc's %d-bit indices can count", rows,
                 columns, (int)(8 * sizeof(PetscInt)));
  source->shape[0] = rows;
  source->shape[1] = columns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceSetExtents(HamSource *source, int dimensions, const PetscInt64 extents[])
{
  PetscInt64 shape[2] = {1, 1};

  PetscFunctionBegin;
  for (int d = 0, axes = 0; d < dimensions; d++) {
    if (dimensions > 2 && extents[d] == 1) continue;
    HamSourceCheck(axes < 2, source, "has %d dimensions; reshape it to one or two", dimensions);
    shape[axes++] = extents[d];
  }
  PetscCall(HamSourceSetShape(source, shape[0], shape[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The machine's memory, or the limit of the container that we run in. */
static double SharedMemoryLimit(void)
{
  static const char *const groups[] = {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"};
  double                   limit    = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(groups); k++) {
    FILE *stream = fopen(groups[k], "r");
    char  line[32];

    if (!stream) continue;
    if (fgets(line, sizeof(line), stream) && strtod(line, NULL) > 0) limit = fmin(limit, strtod(line, NULL));
    (void)fclose(stream);
  }
  return limit > 0 ? limit : HUGE_VAL;
}

PetscErrorCode HamSourceRequireMemory(HamSource *source, double bytes, int processes)
{
  static const int resources[] = {RLIMIT_AS, RLIMIT_DATA, RLIMIT_RSS};
  double           limit;

  PetscFunctionBegin;
  if (bytes < SLAB_VALUES) PetscFunctionReturn(PETSC_SUCCESS);
  limit = SharedMemoryLimit() / processes;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(resources); k++) {
    struct rlimit own;

    if (!getrlimit(resources[k], &own) && own.rlim_cur != RLIM_INFINITY) limit = fmin(limit, (double)own.rlim_cur);
  }
  HamSourceCheck(bytes <= limit, source, "its size calls for %.3g GB of memory in one process, which has %.3g GB", bytes / 1e9,
                 limit / 1e9);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamEntriesReserve(HamSource *source, HamEntries *entries, size_t capacity)
{
  HamEntry *items;

  PetscFunctionBegin;
  if (capacity <= entries->capacity) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceRequireMemory(source, ((double)capacity + (double)entries->capacity) * sizeof(HamEntry), 1));
  PetscCall(PetscMalloc1(capacity, &items));
  if (entries->count) PetscCall(PetscArraycpy(items, entries->items, entries->count));
  PetscCall(PetscFree(entries->items));
  entries->items    = items;
  entries->capacity = capacity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamEntriesAppend(HamSource *source, HamEntries *entries, PetscInt64 row, PetscInt64 column, PetscReal value)
{
  PetscFunctionBegin;
  if (entries->count == entries->capacity) PetscCall(HamEntriesReserve(source, entries, entries->count + entries->count / 2 + 256));
  entries->items[entries->count++] = (HamEntry){(PetscInt)row, (PetscInt)column, value};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int ComparePlaces(const void *first, const void *second)
{
  const HamEntry *a = first, *b = second;

  return a->row != b->row ? (a->row > b->row) - (a->row < b->row) : (a->column > b->column) - (a->column < b->column);
}

void HamEntriesSort(HamEntries *entries)
{
  HamEntry *items   = entries->items;
  size_t    ordered = 1, last = 0;

  while (ordered < entries->count && ComparePlaces(items + ordered - 1, items + ordered) < 0) ordered++;
  if (ordered >= entries->count) return;
  qsort(items, entries->count, sizeof(*items), ComparePlaces);
  for (size_t k = 1; k < entries->count; k++) {
    if (ComparePlaces(items + last, items + k)) items[++last] = items[k];
    else items[last].value += items[k].value;
  }
  entries->count = last + 1;
}

static PetscErrorCode RefuseNotFinite(HamSource *source, PetscInt64 row, PetscInt64 column, PetscReal value)
{
  HamSourceRefuse(source, "row %" PetscInt64_FMT ", column %" PetscInt64_FMT " is %s", row + 1, column + 1, isnan(value) ? "NaN" : "Inf");
}

/* Where the values of a block go: to a list of entries if there is one, else to a strided array. */
typedef struct {
  HamEntries   *entries;
  PetscReal    *out;
  const size_t *stride;
} Target;

static PetscErrorCode DeliverSlab(HamSource *source, const HamBlock *block, const HamBlock *slab, const PetscReal values[], size_t ld,
                                  const Target *target)
{
  const int slow = source->columnMajor ? 1 : 0, fast = 1 - slow;

  PetscFunctionBegin;
  for (PetscInt64 line = 0; line < slab->count[slow]; line++)
    for (PetscInt64 k = 0; k < slab->count[fast]; k++) {
      const PetscReal  value = values[line * ld + k];
      const PetscInt64 row = slab->start[0] + (slow ? k : line), column = slab->start[1] + (slow ? line : k);

      if (!isfinite(value)) PetscCall(RefuseNotFinite(source, row, column, value));
      if (!target->entries)
        target->out[(row - block->start[0]) * target->stride[0] + (column - block->start[1]) * target->stride[1]] = value;
      else if (value != 0) PetscCall(HamEntriesAppend(source, target->entries, row, column, value));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes through the block in slabs of bounded size, in the order of the file. */
static PetscErrorCode ReadDense(HamSource *source, const HamBlock *block, const Target *target)
{
  const int        slow = source->columnMajor ? 1 : 0, fast = 1 - slow;
  const PetscInt64 width = PetscMin(block->count[fast], SLAB_VALUES), lines = PetscMin(block->count[slow], SLAB_VALUES / width);
  PetscReal       *buffer;
  PetscErrorCode   status = PETSC_SUCCESS;

  PetscFunctionBegin;
  if (source->values) {
    const size_t ld = (size_t)source->shape[fast];

    PetscCall(DeliverSlab(source, block, block, source->values + block->start[slow] * ld + block->start[fast], ld, target));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(lines * width, &buffer));
  for (PetscInt64 line = 0; line < block->count[slow] && !status; line += lines)
    for (PetscInt64 k = 0; k < block->count[fast] && !status; k += width) {
      HamBlock slab = *block;

      slab.start[slow] += line;
      slab.start[fast] += k;
      slab.count[slow] = PetscMin(lines, block->count[slow] - line);
      slab.count[fast] = PetscMin(width, block->count[fast] - k);
      status           = source->readValues(source, &slab, buffer);
      if (!status) status = DeliverSlab(source, block, &slab, buffer, (size_t)slab.count[fast], target);
    }
  PetscCall(PetscFree(buffer));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SelectLoadedEntries(HamSource *source, const HamBlock *block, HamEntries *entries)
{
  const HamEntry *all = source->entries.items;
  size_t          low = 0, high = source->entries.count;

  PetscFunctionBegin;
  while (low < high) {
    const size_t middle = low + (high - low) / 2;

    if (all[middle].row < block->start[0]) low = middle + 1;
    else high = middle;
  }
  for (size_t k = low; k < source->entries.count && all[k].row < block->start[0] + block->count[0]; k++)
    if (all[k].column >= block->start[1] && all[k].column < block->start[1] + block->count[1])
      PetscCall(HamEntriesAppend(source, entries, all[k].row, all[k].column, all[k].value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsDense(const HamSource *source)
{
  return (PetscBool)(source->values || source->readValues);
}

PetscErrorCode HamSourceGetEntries(HamSource *source, const HamBlock *block, HamEntries *entries)
{
  const Target target = {entries, NULL, NULL};

  PetscFunctionBegin;
  entries->count = 0;
  if (!block->count[0] || !block->count[1]) PetscFunctionReturn(PETSC_SUCCESS);
  if (IsDense(source)) PetscCall(ReadDense(source, block, &target));
  else if (source->readEntries) PetscCall(source->readEntries(source, block, entries));
  else PetscCall(SelectLoadedEntries(source, block, entries));
  HamEntriesSort(entries);
  for (size_t k = 0; k < entries->count; k++) {
    const HamEntry *entry = entries->items + k;

    if (!isfinite(entry->value)) PetscCall(RefuseNotFinite(source, entry->row, entry->column, entry->value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceGetValues(HamSource *source, const HamBlock *block, PetscReal out[], const size_t stride[2])
{
  const Target   target  = {NULL, out, stride};
  HamEntries     entries = {0};
  PetscErrorCode status;

  PetscFunctionBegin;
  if (!block->count[0] || !block->count[1]) PetscFunctionReturn(PETSC_SUCCESS);
  if (IsDense(source)) {
    PetscCall(ReadDense(source, block, &target));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt64 j = 0; j < block->count[1]; j++)
    for (PetscInt64 i = 0; i < block->count[0]; i++) out[i * stride[0] + j * stride[1]] = 0;
  status = HamSourceGetEntries(source, block, &entries);
  for (size_t k = 0; k < entries.count; k++) {
    const HamEntry *entry = entries.items + k;

    out[(entry->row - block->start[0]) * stride[0] + (entry->column - block->start[1]) * stride[1]] = entry->value;
  }
  PetscCall(PetscFree(entries.items));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
