#include "io/source.h"
#include "sys/memory.h"
#include "sys/text.h"
#include <stdarg.h>
#include <unistd.h>

enum { TRIFLING_BYTES = 1 << 20 };

const char *HamSourceMessage(HamSource *source, const char format[], ...)
{
  va_list arguments;

  /* Half of the room is kept for the cause. */
  (void)HamFormatText(source->message, sizeof(source->message) / 2, "%s", source->spec);
  (void)HamAppendText(source->message, sizeof(source->message), ": ");
  va_start(arguments, format);
  /* After a failed read, whatever else seems wrong with the file follows from that. */
  if (source->readError) (void)HamAppendText(source->message, sizeof(source->message), "cannot be read: %s", strerror(source->readError));
  else (void)HamAppendArguments(source->message, sizeof(source->message), format, arguments);
  va_end(arguments);
  /* Quotations from the file must not break the line. */
  for (char *c = source->message; *c; c++)
    if ((unsigned char)*c < ' ') *c = ' ';
  return source->message;
}

PetscErrorCode HamSourceTidy(HamSource *source)
{
  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(source->scratch); k++) PetscCall(PetscFree(source->scratch[k].values));
  PetscCall(PetscFree(source->buffer));
  source->bufferSize = 0;
  if (source->unpacked[0]) (void)unlink(source->unpacked);
  source->unpacked[0] = '\0';
  if (source->readEntries || source->loadRow) PetscFunctionReturn(PETSC_SUCCESS);
  free(source->text);
  source->text = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceClose(HamSource *source)
{
  PetscFunctionBegin;
  PetscCall(HamSourceTidy(source));
  if (source->release) PetscCall(source->release(source->state));
  if (source->spec[0] && source->descriptor >= 0) (void)close(source->descriptor);
  free(source->text);
  PetscCall(HamLabelsDestroy(&source->labels));
  PetscCall(PetscFree(source->offered.text));
  PetscCall(PetscFree(source->headers.text));
  PetscCall(PetscFree(source->rowNames.text));
  PetscCall(PetscFree(source->remark.text));
  PetscCall(PetscFree(source->times.values));
  PetscCall(PetscFree(source->rowLines));
  PetscCall(PetscFree(source->order.from));
  PetscCall(PetscFree(source->values));
  PetscCall(PetscFree(source->triplets));
  PetscCall(PetscFree(source->rowLengths));
  PetscCall(PetscFree(source->state));
  PetscCall(PetscMemzero(source, sizeof(*source)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireShape(HamSource *source, double rows, double columns)
{
  PetscFunctionBegin;
  HamSourceCheck(rows >= 0 && columns >= 0, source, "the header is damaged: it gives a negative size");
  HamSourceCheck(rows > 0 && columns > 0, source, "is empty (%.15g x %.15g)", rows, columns);
  HamSourceCheck(rows < (double)PETSC_MAX_INT && columns < (double)PETSC_MAX_INT, source,
                 "the header claims %.15g x %.15g, more than this PETSc's %d-bit indices can count", rows, columns,
                 (int)(8 * sizeof(PetscInt)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceSetShape(HamSource *source, PetscInt64 rows, PetscInt64 columns)
{
  PetscFunctionBegin;
  PetscCall(RequireShape(source, (double)rows, (double)columns));
  source->shape[0] = source->extents[0] = rows;
  source->shape[1] = source->extents[1] = columns;
  source->dimensions                    = 2;
  source->split                         = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Split(HamSource *source, int split)
{
  double shape[2] = {1, 1};

  PetscFunctionBegin;
  for (int d = 0; d < source->dimensions; d++) shape[d >= split] *= (double)source->extents[d];
  PetscCall(RequireShape(source, shape[0], shape[1]));
  for (int axis = 0; axis < 2; axis++) source->shape[axis] = (PetscInt64)shape[axis];
  source->split = split;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceSetExtents(HamSource *source, int dimensions, const PetscInt64 extents[])
{
  const int maxExtents = source->purpose == HAM_FOR_SNAPSHOTS || source->purpose == HAM_FOR_INFO ? HAM_MAX_EXTENTS : 2;
  int       kept       = 0;

  PetscFunctionBegin;
  source->extents[0] = source->extents[1] = 1;
  for (int d = 0; d < dimensions; d++) {
    if (dimensions > 2 && extents[d] == 1) continue;
    HamSourceCheck(kept < maxExtents, source, "has %d dimensions; reshape it to one or two", dimensions);
    HamSourceCheck(extents[d] >= 0, source, "the header is damaged: it gives a negative size");
    source->extents[kept++] = extents[d];
  }
  source->dimensions = PetscMax(kept, 2);
  PetscCall(Split(source, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With time first the last index runs fastest, as in NumPy, however the file stores the array. With time last the file's order holds,
   which in MATLAB and Fortran is the first index fastest. */
PetscErrorCode HamSourceFold(HamSource *source, PetscBool timeLast)
{
  PetscFunctionBegin;
  if (source->dimensions <= 2) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Split(source, timeLast ? source->dimensions - 1 : 1));
  source->spaceAxis = timeLast ? 0 : 1;
  PetscCall(PetscFree(source->order.from));
  if (timeLast || !source->columnMajor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceRequireMemory(source, (double)source->shape[1] * sizeof(PetscInt), 1));
  PetscCall(PetscMalloc1(source->shape[1], &source->order.from));
  source->order.axis  = 1;
  source->order.count = (PetscInt)source->shape[1];
  for (PetscInt i = 0; i < source->order.count; i++) {
    PetscInt64 rest = i, stored = 0;

    for (int d = source->dimensions - 1; d > 0; rest /= source->extents[d--])
      stored = stored * source->extents[d] + rest % source->extents[d];
    source->order.from[i] = (PetscInt)stored;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceOffer(HamSource *source, const char name[], HamOffer kind, PetscBool *wanted)
{
  PetscFunctionBegin;
  if (!source->offers[kind]++) source->firstOffer[kind] = source->offered.count;
  PetscCall(HamStringsAdd(source, &source->offered, name, strlen(name)));
  if (wanted) *wanted = (PetscBool)(source->name && !source->shape[0] && !strcmp(name, source->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceRequireMemory(HamSource *source, double bytes, int processes)
{
  double limit;

  PetscFunctionBegin;
  if (bytes < TRIFLING_BYTES) PetscFunctionReturn(PETSC_SUCCESS);
  limit = HamMemoryOfProcess(processes);
  HamSourceCheck(bytes <= limit, source, "its size calls for %.3g GB of memory in one process, which has %.3g GB", bytes / 1e9,
                 limit / 1e9);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceAllocateNumbers(HamSource *source, double count, HamNumbers *numbers)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(numbers->values));
  numbers->count = 0;
  PetscCall(HamSourceRequireMemory(source, count * sizeof(PetscReal), 1));
  PetscCall(PetscCalloc1((size_t)count + 1, &numbers->values));
  numbers->count = (size_t)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceAllocateValues(HamSource *source, double count)
{
  HamNumbers numbers = {NULL, 0};

  PetscFunctionBegin;
  PetscCall(PetscFree(source->values));
  PetscCall(HamSourceAllocateNumbers(source, count, &numbers));
  source->values = numbers.values;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceGrow(HamSource *source, size_t count, size_t itemSize, size_t *capacity, void *array)
{
  const size_t room = PetscMax(count, *capacity + *capacity / 2 + 64);
  char        *larger, *old;

  PetscFunctionBegin;
  if (count <= *capacity) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceRequireMemory(source, ((double)room + (double)*capacity) * (double)itemSize, 1));
  PetscCall(PetscCalloc(room * itemSize, &larger));
  memcpy(&old, array, sizeof(old));
  if (old) memcpy(larger, old, *capacity * itemSize);
  PetscCall(PetscFree(old));
  memcpy(array, &larger, sizeof(larger));
  *capacity = room;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStringsAdd(HamSource *source, HamStrings *names, const char name[], size_t length)
{
  PetscFunctionBegin;
  PetscCall(HamSourceGrow(source, names->length + length + 1, 1, &names->capacity, &names->text));
  for (size_t k = 0; k < length; k++) names->text[names->length++] = (unsigned char)name[k] < ' ' ? ' ' : name[k];
  names->text[names->length++] = '\0';
  names->count++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *HamStringsNext(const char name[])
{
  return name + strlen(name) + 1;
}

const char *HamStringsGet(const HamStrings *names, size_t position)
{
  const char *name = names->text;

  while (position--) name = HamStringsNext(name);
  return name;
}

size_t HamStringsCount(const HamStrings *names, const char name[])
{
  const char *next  = names->text;
  size_t      count = 0;

  for (size_t k = 0; k < names->count; k++, next = HamStringsNext(next)) count += !strcmp(next, name);
  return count;
}

const char *HamStringsList(const HamStrings *names, char list[], size_t size)
{
  const char *name = names->text;
  size_t      used = 0;

  list[0] = '\0';
  for (size_t k = 0; k < names->count; k++, name = HamStringsNext(name)) {
    const PetscBool fits = (PetscBool)(used + strlen(name) + sizeof(", , ...") <= size);

    used += (size_t)snprintf(list + used, size - used, "%s%s", k ? ", " : "", fits ? name : "...");
    if (!fits) break;
  }
  return list;
}
