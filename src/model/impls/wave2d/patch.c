#include "model/impls/wave2d/patch.h"

/* Of a point in the field of a rank that has `count` points in a row. */
static PetscInt Offset(PetscInt count, PetscInt i, PetscInt j)
{
  return (j + HAM_BORDER) * HamPatchStride(count) + HAM_MARGIN + i;
}

/* Along direction d, the owner of a point and its index there. */
static PetscSFNode Locate(const HamPatch *patch, int d, PetscInt local)
{
  const PetscInt unwrapped = patch->start[d] + local, point = unwrapped - patch->size[d] * HamFloorDivide(unwrapped, patch->size[d]);
  PetscInt       owner = patch->place[d];

  while (point < patch->starts[d][owner]) owner--;
  while (point >= patch->starts[d][owner + 1]) owner++;
  return (PetscSFNode){owner, point - patch->starts[d][owner]};
}

static PetscErrorCode SetUp(MPI_Comm comm, HamPatch *patch)
{
  PetscInt     used = 0, *copies;
  PetscSFNode *originals;

  PetscFunctionBegin;
  for (int d = 0; d < 2; d++) {
    patch->start[d] = patch->starts[d][patch->place[d]];
    patch->count[d] = patch->starts[d][patch->place[d] + 1] - patch->start[d];
  }
  const PetscInt nx = patch->count[0], ny = patch->count[1];

  PetscCall(PetscMalloc1(2 * HAM_BORDER * (nx + ny + 2 * HAM_BORDER), &copies));
  PetscCall(PetscMalloc1(2 * HAM_BORDER * (nx + ny + 2 * HAM_BORDER), &originals));
  for (PetscInt j = -HAM_BORDER; j < ny + HAM_BORDER; j++) {
    if (patch->idle) break;
    const PetscSFNode y = Locate(patch, 1, j);

    for (PetscInt i = -HAM_BORDER; i < nx + HAM_BORDER; i++) {
      if (i == 0 && j >= 0 && j < ny) i = nx; /* past the rank's own points */
      const PetscSFNode x = Locate(patch, 0, i);

      copies[used]          = Offset(nx, i, j);
      originals[used].rank  = x.rank + patch->ranks[0] * y.rank;
      originals[used].index = Offset(patch->starts[0][x.rank + 1] - patch->starts[0][x.rank], x.index, y.index);
      used++;
    }
  }
  PetscCall(PetscSFCreate(comm, &patch->border));
  PetscCall(PetscSFSetGraph(patch->border, HamPatchStride(nx) * (ny + 2 * HAM_BORDER), used, copies, PETSC_OWN_POINTER, originals,
                            PETSC_OWN_POINTER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPatchCreate(DM da, HamPatch *patch)
{
  MPI_Comm        comm = PetscObjectComm((PetscObject)da);
  const PetscInt *counts[2];
  PetscMPIInt     rank;

  PetscFunctionBegin;
  *patch = (HamPatch){0};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(DMDAGetInfo(da, NULL, &patch->size[0], &patch->size[1], NULL, &patch->ranks[0], &patch->ranks[1], NULL, NULL, NULL, NULL, NULL,
                        NULL, NULL));
  PetscCall(DMDAGetOwnershipRanges(da, &counts[0], &counts[1], NULL));
  patch->place[0] = rank % patch->ranks[0];
  patch->place[1] = rank / patch->ranks[0];
  for (int d = 0; d < 2; d++) {
    PetscCall(PetscCalloc1(patch->ranks[d] + 1, &patch->starts[d]));
    for (PetscInt k = 0; k < patch->ranks[d]; k++) patch->starts[d][k + 1] = patch->starts[d][k] + counts[d][k];
  }
  PetscCall(SetUp(comm, patch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPatchCoarsen(const HamPatch *fine, const PetscInt size[2], HamPatch *coarse)
{
  PetscFunctionBegin;
  *coarse      = *fine;
  coarse->idle = (PetscBool)(!fine->count[0] || !fine->count[1]);
  for (int d = 0; d < 2; d++) {
    coarse->size[d] = size[d];
    PetscCall(PetscMalloc1(fine->ranks[d] + 1, &coarse->starts[d]));
    for (PetscInt k = 0; k <= fine->ranks[d]; k++)
      coarse->starts[d][k] = (PetscInt)(((PetscInt64)fine->starts[d][k] * size[d] + fine->size[d] - 1) / fine->size[d]);
  }
  PetscCall(SetUp(PetscObjectComm((PetscObject)fine->border), coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPatchDestroy(HamPatch *patch)
{
  PetscFunctionBegin;
  for (int d = 0; d < 2; d++) PetscCall(PetscFree(patch->starts[d]));
  PetscCall(PetscSFDestroy(&patch->border));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPatchCreateField(const HamPatch *patch, size_t bytes, HamDense *field)
{
  return HamDenseCreate(HamPatchStride(patch->count[0]) / (PetscInt)(sizeof(PetscReal) / bytes), patch->count[1] + 2 * HAM_BORDER, field);
}

PetscErrorCode HamPatchFillBorder(const HamPatch *patch, HamDense field)
{
  MPI_Datatype unit = field.m == HamPatchStride(patch->count[0]) ? MPIU_REAL : MPI_FLOAT;

  PetscFunctionBegin;
  PetscCall(PetscSFBcastBegin(patch->border, unit, field.a, field.a, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(patch->border, unit, field.a, field.a, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
