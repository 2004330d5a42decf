#include "model/stencil/patch.h"

/* A rank with fewer points than MIN_WIDTH along an axis would spend its time on its neighbours' points, and exchange with ranks beyond
   them. Gathering costs an exchange, so GROUP ranks join at once, which lasts for two more halvings. */
enum { MIN_WIDTH = 8, GROUP = 4 };

PetscInt HamPatchOwners(const HamPatch *patch, int d)
{
  PetscInt owners = 0;

  for (PetscInt k = 0; k < patch->ranks[d]; k++) owners += patch->starts[d][k + 1] > patch->starts[d][k];
  return owners;
}

HamBox HamBoxJoin(HamBox a, HamBox b)
{
  if (!HamBoxPoints(a)) return b;
  if (!HamBoxPoints(b)) return a;
  for (int d = 0; d < HAM_AXES; d++) {
    a.from[d] = PetscMin(a.from[d], b.from[d]);
    a.to[d]   = PetscMax(a.to[d], b.to[d]);
  }
  return a;
}

HamBox HamPatchGrow(const HamPatch *patch, HamBox box, PetscInt width)
{
  if (!HamBoxPoints(box)) return box;
  for (int d = 0; d < HAM_AXES; d++) {
    box.from[d] -= width;
    box.to[d] += width;
    if (patch->periodic[d]) continue;
    box.from[d] = PetscMax(box.from[d], 0);
    box.to[d]   = PetscMin(box.to[d], patch->size[d]);
  }
  return box;
}

static void FindOwnBox(HamPatch *patch)
{
  for (int d = 0; d < HAM_AXES; d++) {
    patch->own.from[d] = patch->starts[d][patch->place[d]];
    patch->own.to[d]   = patch->starts[d][patch->place[d] + 1];
  }
}

PetscErrorCode HamPatchCreate(HamArena *arena, DM da, HamPatch *patch)
{
  const PetscInt *counts[HAM_AXES];
  PetscInt        dim, size[HAM_AXES], ranks[HAM_AXES];
  DMBoundaryType  boundary[HAM_AXES];
  PetscMPIInt     rank;

  PetscFunctionBegin;
  *patch = (HamPatch){.comm = PetscObjectComm((PetscObject)da)};
  PetscCallMPI(MPI_Comm_rank(patch->comm, &rank));
  PetscCall(DMDAGetInfo(da, &dim, &size[0], &size[1], &size[2], &ranks[0], &ranks[1], &ranks[2], NULL, NULL, &boundary[0], &boundary[1],
                        &boundary[2], NULL));
  PetscCall(DMDAGetOwnershipRanges(da, &counts[0], &counts[1], &counts[2]));
  for (int d = 0; d < HAM_AXES; d++) {
    const int       axis    = dim == 2 && d > 0 ? HAM_AXES - d : d; /* the DMDA's */
    const PetscBool present = (PetscBool)(axis < dim && size[axis] > 1);

    patch->size[d]     = present ? size[axis] : 1;
    patch->periodic[d] = (PetscBool)(present && boundary[axis] == DM_BOUNDARY_PERIODIC);
    patch->ranks[d]    = present ? ranks[axis] : 1;
    patch->place[d]    = rank % patch->ranks[d];
    rank /= (PetscMPIInt)patch->ranks[d];
    PetscCall(HamArenaTake(arena, sizeof(PetscInt) * (size_t)(patch->ranks[d] + 1), &patch->starts[d]));
    for (PetscInt k = 0; k < patch->ranks[d]; k++) patch->starts[d][k + 1] = patch->starts[d][k] + (present ? counts[axis][k] : 1);
  }
  FindOwnBox(patch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Along axis d, every GROUP-th of the ranks that have points takes those of the next ones, if they have too few. */
static PetscBool Gather(HamPatch *patch, int d)
{
  PetscInt *starts = patch->starts[d], owners = HamPatchOwners(patch, d);

  if (owners == 1 || patch->size[d] >= MIN_WIDTH * owners) return PETSC_FALSE;
  for (PetscInt k = patch->ranks[d] - 1, end = patch->size[d]; k >= 0; k--) {
    const PetscBool owns = (PetscBool)(starts[k] < end);

    end = starts[k];
    owners -= owns;
    if (!owns || owners % GROUP) starts[k] = starts[k + 1];
  }
  return PETSC_TRUE;
}

PetscErrorCode HamPatchCoarsen(HamArena *arena, const HamPatch *fine, const PetscInt size[HAM_AXES], HamPatch *coarse, PetscBool *gathered)
{
  PetscFunctionBegin;
  *coarse   = *fine;
  *gathered = PETSC_FALSE;
  for (int d = 0; d < HAM_AXES; d++) {
    coarse->size[d] = size[d];
    if (size[d] == 1) coarse->periodic[d] = PETSC_FALSE;
    PetscCall(HamArenaTake(arena, sizeof(PetscInt) * (size_t)(fine->ranks[d] + 1), &coarse->starts[d]));
    for (PetscInt k = 0; k <= fine->ranks[d]; k++)
      coarse->starts[d][k] = (PetscInt)(((PetscInt64)fine->starts[d][k] * size[d] + fine->size[d] - 1) / fine->size[d]);
    if (Gather(coarse, d)) *gathered = PETSC_TRUE;
  }
  FindOwnBox(coarse);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The owner of a point, and where that rank keeps it. */
static PetscSFNode Locate(const HamPatch *patch, const HamWindow windows[], const PetscInt unwrapped[HAM_AXES])
{
  PetscInt point[HAM_AXES], rank = 0;

  for (int d = HAM_AXES - 1; d >= 0; d--) {
    PetscInt owner = patch->place[d];

    point[d] = unwrapped[d] - patch->size[d] * (PetscInt)HamFloorDivide(unwrapped[d], patch->size[d]);
    while (point[d] < patch->starts[d][owner]) owner--;
    while (point[d] >= patch->starts[d][owner + 1]) owner++;
    rank = rank * patch->ranks[d] + owner;
  }
  return (PetscSFNode){rank, (PetscInt)HamWindowOffset(&windows[rank], point[0], point[1], point[2])};
}

PetscErrorCode HamCopiesAdd(HamCopies *copies, const HamPatch *patch, HamBox box, const HamWindow *kept, const HamWindow *own)
{
  HamBox      inner; /* the points of the box that the rank owns */
  HamWindow  *windows;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(patch->comm, &ranks));
  PetscCall(PetscMalloc1(ranks, &windows));
  PetscCallMPI(MPI_Allgather(own, sizeof(*own), MPI_BYTE, windows, sizeof(*own), MPI_BYTE, patch->comm));
  for (int d = 0; d < HAM_AXES; d++) {
    inner.from[d] = PetscMax(box.from[d], patch->own.from[d]);
    inner.to[d]   = PetscMin(box.to[d], patch->own.to[d]);
  }
  const size_t total = (size_t)(copies->count + HamBoxPoints(box) - HamBoxPoints(inner));

  PetscCall(PetscRealloc(total * sizeof(PetscInt), &copies->places));
  PetscCall(PetscRealloc(total * sizeof(PetscSFNode), &copies->originals));
  for (PetscInt k = box.from[2]; k < box.to[2]; k++)
    for (PetscInt j = box.from[1]; j < box.to[1]; j++) {
      const PetscBool crosses = (PetscBool)(k >= inner.from[2] && k < inner.to[2] && j >= inner.from[1] && j < inner.to[1]);

      for (PetscInt i = box.from[0]; i < box.to[0]; i++) {
        if (crosses && i == inner.from[0]) i += HamBoxWidth(inner, 0);
        if (i == box.to[0]) break;
        copies->places[copies->count]    = (PetscInt)HamWindowOffset(kept, i, j, k);
        copies->originals[copies->count] = Locate(patch, windows, (PetscInt[]){i, j, k});
        copies->count++;
      }
    }
  PetscCall(PetscFree(windows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCopiesConnect(HamCopies *copies, MPI_Comm comm, PetscInt length, PetscSF *sf)
{
  PetscFunctionBegin;
  PetscCall(PetscSFCreate(comm, sf));
  PetscCall(PetscSFSetGraph(*sf, length, copies->count, copies->places, PETSC_OWN_POINTER, copies->originals, PETSC_OWN_POINTER));
  *copies = (HamCopies){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
