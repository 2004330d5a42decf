#include "io/labels.h"
#include <petsc/private/hashmapij.h>

/* Directions are small, which leaves room for the upper half of a node's number. */
static PetscHashIJKey Key(PetscInt64 node, PetscInt direction)
{
  const PetscInt64 half = (PetscInt64)1 << 31;

  return (PetscHashIJKey){(PetscInt)(node % half), (PetscInt)((node / half * 128 + direction) % half)};
}

PetscErrorCode HamLabelsFind(const HamLabels *labels, PetscInt64 node, PetscInt direction, PetscInt *position)
{
  PetscFunctionBegin;
  *position = -1;
  if (labels->count) PetscCall(PetscHMapIJGet(labels->positions, Key(node, direction), position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Grow(HamLabels *labels)
{

  PetscHMapIJ positions = labels->positions;

  PetscFunctionBegin;
  if (!positions) PetscCall(PetscHMapIJCreate(&positions));
  labels->positions = positions;
  labels->capacity += labels->capacity / 2 + 64;
  PetscCall(PetscRealloc((size_t)labels->capacity * sizeof(*labels->nodes), &labels->nodes));
  PetscCall(PetscRealloc((size_t)labels->capacity * sizeof(*labels->directions), &labels->directions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLabelsAdd(HamLabels *labels, PetscInt64 node, PetscInt direction, PetscInt *position)
{
  PetscInt found;

  PetscFunctionBegin;
  PetscCall(HamLabelsFind(labels, node, direction, &found));
  if (found < 0) {
    if (labels->count == labels->capacity) PetscCall(Grow(labels));
    found                     = labels->count++;
    labels->nodes[found]      = node;
    labels->directions[found] = direction;
    PetscCall(PetscHMapIJSet(labels->positions, Key(node, direction), found));
  }
  if (position) *position = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt64 node;
  PetscInt   direction, position;
} Label;

static Label LabelAt(const HamLabels *labels, PetscInt position)
{
  return (Label){labels->nodes[position], labels->directions[position], position};
}

static int Compare(const void *first, const void *second)
{
  const Label *a = first, *b = second;

  return a->node != b->node ? (a->node > b->node) - (a->node < b->node) : (a->direction > b->direction) - (a->direction < b->direction);
}

PetscErrorCode HamLabelsSort(HamLabels *labels, PetscInt *moved[])
{
  Label *sorted;

  PetscFunctionBegin;
  if (moved) PetscCall(PetscMalloc1(labels->count, moved));
  if (!labels->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(labels->count, &sorted));
  for (PetscInt k = 0; k < labels->count; k++) sorted[k] = LabelAt(labels, k);
  qsort(sorted, (size_t)labels->count, sizeof(*sorted), Compare);
  for (PetscInt k = 0; k < labels->count; k++) {
    labels->nodes[k]      = sorted[k].node;
    labels->directions[k] = sorted[k].direction;
    if (moved) (*moved)[sorted[k].position] = k;
    PetscCall(PetscHMapIJSet(labels->positions, Key(sorted[k].node, sorted[k].direction), k));
  }
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLabelsMerge(HamLabels *labels, const HamLabels *more)
{
  const PetscInt before    = labels->count;
  PetscBool      ascending = (PetscBool)(before > 0);

  PetscFunctionBegin;
  for (PetscInt k = 1; k < before && ascending; k++) {
    const Label previous = LabelAt(labels, k - 1), next = LabelAt(labels, k);

    ascending = (PetscBool)(Compare(&previous, &next) < 0);
  }
  for (PetscInt k = 0; k < more->count; k++) PetscCall(HamLabelsAdd(labels, more->nodes[k], more->directions[k], NULL));
  if (ascending && labels->count > before) PetscCall(HamLabelsSort(labels, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLabelsGather(MPI_Comm comm, PetscInt count, const PetscInt64 nodes[], const PetscInt directions[], HamLabels *labels)
{
  PetscMPIInt size, own, total = 0, *counts, *starts;
  PetscInt64 *allNodes;
  PetscInt   *allDirections;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscMPIIntCast(count, &own));
  PetscCall(PetscMalloc2(size, &counts, size, &starts));
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_INT, counts, 1, MPI_INT, comm));
  for (PetscMPIInt r = 0; r < size; r++) {
    starts[r] = total;
    total += counts[r];
  }
  PetscCall(PetscMalloc2(total, &allNodes, total, &allDirections));
  PetscCallMPI(MPI_Allgatherv(nodes, own, MPIU_INT64, allNodes, counts, starts, MPIU_INT64, comm));
  PetscCallMPI(MPI_Allgatherv(directions, own, MPIU_INT, allDirections, counts, starts, MPIU_INT, comm));
  *labels = (HamLabels){0};
  for (PetscMPIInt k = 0; k < total; k++) PetscCall(HamLabelsAdd(labels, allNodes[k], allDirections[k], NULL));
  PetscCall(PetscFree2(allNodes, allDirections));
  PetscCall(PetscFree2(counts, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLabelsDestroy(HamLabels *labels)
{
  PetscHMapIJ positions = labels->positions;

  PetscFunctionBegin;
  if (positions) PetscCall(PetscHMapIJDestroy(&positions));
  PetscCall(PetscFree(labels->nodes));
  PetscCall(PetscFree(labels->directions));
  *labels = (HamLabels){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
