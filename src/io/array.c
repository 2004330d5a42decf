/* Opens a user's array on all ranks, and reads it in blocks: each rank its own part where the format allows, or else through rank 0. */
#include "io/arrayimpl.h"
#include "io/entries.h"
#include "io/headers.h"
#include "sys/console.h"
#include "sys/root.h"

static PetscErrorCode ShareHeadings(HamArray a, HamHeadings *list)
{
  PetscMPIInt length = 0;
  char       *texts, *next;

  PetscFunctionBegin;
  if (a->size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  if (a->rank) PetscCall(HamHeadingsDestroy(list));
  for (PetscInt k = 0; k < list->count; k++) length += (PetscMPIInt)strlen(list->items[k].text) + 1;
  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT, 0, a->comm));
  PetscCall(PetscMalloc1(length + 1, &texts));
  next = texts;
  for (PetscInt k = 0; k < list->count; k++) next = stpcpy(next, list->items[k].text) + 1;
  PetscCallMPI(MPI_Bcast(texts, length, MPI_CHAR, 0, a->comm));
  for (; next < texts + length; next += strlen(next) + 1) PetscCall(HamHeadingsAdd(list, next));
  PetscCall(PetscFree(texts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayShare(HamArray a)
{
  HamSource *source = &a->source;

  PetscFunctionBegin;
  for (int axis = 0; axis < 2; axis++)
    a->shape[axis] = source->order.from && source->order.axis == axis ? source->order.count : source->shape[axis];
  a->picked = (PetscBool)(source->name != NULL);
  HamArrayBroadcast(a, a->shape);
  HamArrayBroadcast(a, a->picked);
  HamArrayBroadcast(a, source->shape);
  HamArrayBroadcast(a, source->spaceAxis);
  HamArrayBroadcast(a, source->mirror);
  HamArrayBroadcast(a, source->labelled);
  HamArrayBroadcast(a, source->times.count);
  PetscCall(ShareHeadings(a, &a->roles.values));
  PetscCall(ShareHeadings(a, &a->roles.clock));
  if (!source->times.count) PetscFunctionReturn(PETSC_SUCCESS);
  if (a->rank) PetscCall(HamSourceAllocateNumbers(source, (double)source->times.count, &source->times));
  PetscCallMPI(MPI_Bcast(source->times.values, (PetscMPIInt)source->times.count, MPIU_REAL, 0, a->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenSource(const char spec[], HamPurpose purpose, PetscInt wantedWidth, const char dofs[], HamArray a)
{
  HamSource *source = &a->source;

  PetscFunctionBegin;
  if (purpose == HAM_FOR_SNAPSHOTS) PetscFunctionReturn(HamSeriesOpen(spec, 0, source, &a->roles));
  PetscCall(HamSourceOpen(spec, purpose, wantedWidth, source));
  PetscCall(HamSourceReadDofs(source, dofs));
  PetscCall(HamHeadersReadLabels(source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayOpenFor(MPI_Comm comm, const char spec[], HamPurpose purpose, PetscInt wantedWidth, const char dofs[],
                               HamArray *array)
{
  HamArray   a;
  HamSource *source;
  MPI_Comm   machine;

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

  HamCallOnRoot(comm, OpenSource(spec, purpose, wantedWidth, dofs, a));
  a->sliced = source->sliced;
  HamArrayBroadcast(a, a->sliced);
  if (a->sliced) HamCallOnEach(comm, a->rank ? HamSourceOpen(spec, purpose, wantedWidth, source) : PETSC_SUCCESS);
  else if (a->rank) {
    source->descriptor = -1;
    PetscCall(PetscStrncpy(source->spec, spec, sizeof(source->spec)));
  }
  PetscCall(HamArrayShare(a));
  if ((source->labelled[0] || source->labelled[1]) && a->size > 1) {
    HamLabels own = source->labels;

    PetscCall(HamLabelsGather(comm, a->rank ? 0 : own.count, own.nodes, own.directions, &source->labels));
    PetscCall(HamLabelsDestroy(&own));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayClose(HamArray *array)
{
  HamArray a = *array;

  PetscFunctionBegin;
  if (!a) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceClose(&a->source));
  PetscCall(HamColumnRolesDestroy(&a->roles));
  PetscCall(PetscFree(a->matched.columns));
  PetscCall(PetscFree(a->places));
  PetscCall(PetscFree(a->values));
  PetscCall(PetscCommDestroy(&a->comm));
  PetscCall(PetscFree(*array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayFinish(HamArray *array, PetscErrorCode status)
{
  PetscFunctionBegin;
  PetscCall(HamArrayClose(array));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayOpen(MPI_Comm comm, const char spec[], HamArray *array)
{
  const PetscErrorCode status = HamArrayOpenFor(comm, spec, HAM_FOR_SNAPSHOTS, 0, NULL, array);

  return status ? HamArrayFinish(array, status) : PETSC_SUCCESS;
}

PetscErrorCode HamArrayOpenMatrix(MPI_Comm comm, const char spec[], const char dofs[], HamArray *array)
{
  const PetscErrorCode status = HamArrayOpenFor(comm, spec, HAM_FOR_MATRIX, 0, dofs, array);

  return status ? HamArrayFinish(array, status) : PETSC_SUCCESS;
}

/* Whether columns headed x or y are coordinates may come out otherwise once the model's size is known. */
static PetscErrorCode JudgeColumnsAgain(HamArray a, PetscInt unknowns)
{
  HamSource *source   = &a->source;
  PetscBool  doubtful = (PetscBool)(a->roles.coordinates.count && source->shape[0] != unknowns);
  HamPath    spec;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < a->roles.values.count; j++)
    if (source->shape[0] == unknowns && HamHeadingIs(HAM_WORD_AXIS, &a->roles.values.items[j])) doubtful = PETSC_TRUE;
  if (!doubtful || source->order.from || source->spaceAxis >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrncpy(spec, source->spec, sizeof(spec)));
  PetscCall(HamSourceClose(source));
  PetscCall(HamColumnRolesDestroy(&a->roles));
  PetscCall(HamSeriesOpen(spec, unknowns, source, &a->roles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fold(HamSource *source, PetscInt unknowns)
{
  double all = 1;

  if (source->dimensions <= 2) return PETSC_SUCCESS;
  for (int d = 0; d < source->dimensions; d++) all *= (double)source->extents[d];
  return HamSourceFold(source, (PetscBool)(all != (double)unknowns * (double)source->extents[0] &&
                                           all == (double)unknowns * (double)source->extents[source->dimensions - 1]));
}

PetscErrorCode HamArraySetUnknowns(HamArray array, PetscInt unknowns)
{
  PetscFunctionBegin;
  HamCallOnRoot(array->comm, JudgeColumnsAgain(array, unknowns));
  HamCallOnEach(array->comm, Fold(&array->source, unknowns));
  PetscCall(HamArrayShare(array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Snapshots may have more unknowns than the model, such as its constrained ones, but not fewer. For anything else it is the reverse. */
static PetscErrorCode Match(HamArray a, const HamLabels *order)
{
  HamSource       *source    = &a->source;
  const HamLabels *labels    = &source->labels;
  const PetscBool  snapshots = (PetscBool)(source->labelled[1] && !source->labelled[0]);

  PetscFunctionBegin;
  PetscCall(PetscFree(a->places));
  PetscCall(PetscFree(source->order.from));
  PetscCall(PetscMalloc1(labels->count, &a->places));
  PetscCall(PetscMalloc1(order->count, &source->order.from));
  source->order.axis  = source->labelled[0] ? 0 : 1;
  source->order.count = order->count;
  for (PetscInt k = 0; k < order->count; k++) {
    PetscCall(HamLabelsFind(labels, order->nodes[k], order->directions[k], source->order.from + k));
    /* Only rank 0 knows the mesh. Beyond it lie the inner nodes of elements, which no results have. */
    if (a->rank > 0 || (source->lastNode && order->nodes[k] > source->lastNode)) continue;
    HamSourceCheck(source->order.from[k] >= 0 || !snapshots, source,
                   "has no values for the model's unknown %" PetscInt64_FMT ".%" PetscInt_FMT, order->nodes[k], order->directions[k]);
  }
  for (PetscInt k = 0; k < labels->count; k++) {
    PetscCall(HamLabelsFind(order, labels->nodes[k], labels->directions[k], a->places + k));
    HamSourceCheck(a->places[k] >= 0 || snapshots, source,
                   "names the unknown %" PetscInt64_FMT ".%" PetscInt_FMT ", which the model does not have", labels->nodes[k],
                   labels->directions[k]);
  }
  for (int axis = 0; axis < 2; axis++)
    if (source->labelled[axis]) a->shape[axis] = order->count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArraySetLabels(HamArray array, const HamLabels *order)
{
  PetscFunctionBegin;
  if (order && order->count && array->source.labels.count) HamCallOnEach(array->comm, Match(array, order));
  else if (order && order->unknowns) {
    if (array->source.openEnded) array->source.shape[0] = PetscMax(array->source.shape[0], order->unknowns);
    PetscCall(HamArrayShare(array));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArraySelectColumns(HamArray array, const HamColumnList *selection)
{
  HamSource *source = &array->source;
  PetscInt  *from;

  PetscFunctionBegin;
  if (!selection->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(selection->count, &from));
  for (PetscInt j = 0; j < selection->count; j++)
    from[j] = source->order.from ? source->order.from[selection->columns[j]] : selection->columns[j];
  PetscCall(PetscFree(source->order.from));
  source->order.from  = from;
  source->order.axis  = 1;
  source->order.count = selection->count;
  array->shape[1]     = selection->count;
  PetscCall(HamHeadingsSelect(&array->roles.values, selection));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamHeadings *HamArrayHeadings(HamArray array)
{
  return &array->roles.values;
}

const HamHeadings *HamArrayClock(HamArray array)
{
  return &array->roles.clock;
}

PetscBool HamArrayIsPicked(HamArray array)
{
  return array->picked;
}

PetscReal HamArrayStride(HamArray array)
{
  return array->roles.stride;
}

void HamArraySayRoles(HamArray array)
{
  const HamColumnRoles *roles = &array->roles;
  const HamHeading     *clock = HamHeadingsGet(&roles->clock, 0);
  const char           *spec  = array->source.spec;
  char                  list[HAM_HEADINGS_TEXT];

  if (*clock->text && !HamHeadingIs(HAM_WORD_TIME, clock)) HamSay("%s: the column '%s' is taken for the times", spec, clock->text);
  if (roles->counters.count) HamSay("%s: left out as clocks or counters: %s", spec, HamHeadingsList(&roles->counters, list));
  if (roles->coordinates.count) HamSay("%s: left out as coordinates: %s", spec, HamHeadingsList(&roles->coordinates, list));
}

const PetscInt64 *HamArrayShape(HamArray array)
{
  return array->shape;
}

PetscInt HamArraySpaceAxis(HamArray array)
{
  return array->source.spaceAxis;
}

PetscErrorCode HamArrayGetTimes(HamArray array, PetscInt *count, const PetscReal *times[])
{
  *count = (PetscInt)array->source.times.count;
  *times = *count ? array->source.times.values : NULL;
  return PETSC_SUCCESS;
}

const HamLabels *HamArrayLabels(HamArray array)
{
  return &array->source.labels;
}

PetscErrorCode HamArrayGetVelocities(HamArray array, char spec[PETSC_MAX_PATH_LEN])
{
  const HamSource *source = &array->source;

  PetscFunctionBegin;
  spec[0] = '\0';
  if (source->loadRow && source->name && !strcmp(source->name, "DISP") && HamStringsCount(&source->offered, "VELO"))
    PetscCall(PetscSNPrintf(spec, PETSC_MAX_PATH_LEN, "%s:VELO", source->path));
  PetscCallMPI(MPI_Bcast(spec, PETSC_MAX_PATH_LEN, MPI_CHAR, 0, array->comm));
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

/* The given axis runs fastest in out. */
static PetscErrorCode GetValues(HamArray a, const HamRegion *region, PetscInt axis, PetscReal out[], PetscInt64 ld)
{
  const size_t stride[2] = {axis ? (size_t)ld : 1, axis ? 1 : (size_t)ld};

  return HamSourceGetValues(&a->source, region, out, stride);
}

PetscErrorCode HamArrayAllocateValues(HamArray a, const HamRegion *region, int processes)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(a->values));
  PetscCall(HamSourceRequireMemory(&a->source, (double)region->count[0] * (double)region->count[1] * sizeof(PetscReal), processes));
  PetscCall(PetscMalloc1((size_t)region->count[0] * (size_t)region->count[1], &a->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRequest(HamArray a, const HamRegion *region, PetscInt axis, PetscInt ld)
{
  PetscFunctionBegin;
  for (int d = 0; d < 2; d++)
    PetscCheck(!region->count[d] || (region->start[d] >= 0 && region->count[d] > 0 && region->count[d] <= a->shape[d] - region->start[d]),
               PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
               "%s: cannot read %" PetscInt64_FMT " %s from index %" PetscInt64_FMT " of %" PetscInt64_FMT, a->source.spec,
               region->count[d], d ? "columns" : "rows", region->start[d], a->shape[d]);
  PetscCheck(ld >= region->count[axis], PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "the leading dimension %" PetscInt_FMT " is too small",
             ld);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayRead(HamArray array, PetscInt axis, PetscInt start, PetscInt count, PetscInt first, PetscInt columns,
                            PetscReal out[], PetscInt ld)
{
  const HamRegion own = {{axis ? first : start, axis ? start : first}, {axis ? columns : count, axis ? count : columns}};

  PetscFunctionBegin;
  PetscCheck(axis == 0 || axis == 1, array->comm, PETSC_ERR_ARG_OUTOFRANGE, "the axis is %" PetscInt_FMT ", not 0 or 1", axis);
  HamCallOnEach(array->comm, CheckRequest(array, &own, axis, ld));
  HamCallOnEach(array->comm, array->sliced || array->rank == 0 ? GetValues(array, &own, axis, out, ld) : PETSC_SUCCESS);
  if (array->sliced) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscMPIInt r = 1; r < array->size; r++) {
    HamRegion region = own;

    PetscCallMPI(MPI_Bcast(&region, (int)sizeof(region), MPI_BYTE, r, array->comm));
    if (!region.count[axis]) continue;
    HamCallOnRoot(array->comm, HamArrayAllocateValues(array, &region, 1));
    HamCallOnRoot(array->comm, GetValues(array, &region, axis, array->values, region.count[axis]));
    if (array->rank == 0 || array->rank == r)
      for (size_t j = 0; j < (size_t)columns; j++)
        PetscCall(
          Deliver(array, r, array->rank ? out + j * ld : array->values + j * region.count[axis], region.count[axis] * sizeof(PetscReal)));
    PetscCall(PetscFree(array->values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArraySplit(HamArray a, PetscInt axis, HamRegion *own)
{
  PetscInt total = (PetscInt)a->shape[axis], count = PETSC_DECIDE, end;

  PetscFunctionBegin;
  PetscCall(PetscSplitOwnership(a->comm, &count, &total));
  PetscCallMPI(MPI_Scan(&count, &end, 1, MPIU_INT, MPI_SUM, a->comm));
  *own             = (HamRegion){{0, 0}, {a->shape[0], a->shape[1]}};
  own->start[axis] = end - count;
  own->count[axis] = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArrayGetVector(HamArray a, Vec *v)
{
  const PetscInt64 *shape = a->shape;
  const PetscInt    axis  = shape[1] == 1 ? 0 : 1;
  HamRegion         own;
  PetscScalar      *entries;
  PetscErrorCode    status;

  PetscFunctionBegin;
  PetscCheck(shape[1 - axis] == 1, a->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s: is %" PetscInt64_FMT " x %" PetscInt64_FMT ", but a vector must be one row or one column", a->source.spec, shape[0],
             shape[1]);
  PetscCall(HamArraySplit(a, axis, &own));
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
