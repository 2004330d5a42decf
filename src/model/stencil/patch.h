/* One rank's part of a grid, where arrays keep boxes of its points, and the copies of other ranks' points. Every grid has three axes.
   A plane's y is the last of them, so that the sections across that axis are rows in two dimensions and planes in three.
   Indices count from the grid's first point, and go on past its ends along a periodic axis. */
#ifndef HAMROM_MODEL_PATCH_H
#define HAMROM_MODEL_PATCH_H

#include "linalg/arena.h"
#include <petscdmda.h>
#include <petscsf.h>

enum { HAM_AXES = 3 };

/* `to` is past the last point. */
typedef struct {
  PetscInt from[HAM_AXES], to[HAM_AXES];
} HamBox;

typedef struct {
  MPI_Comm  comm;
  PetscInt  size[HAM_AXES];
  PetscBool periodic[HAM_AXES];
  PetscInt  ranks[HAM_AXES], place[HAM_AXES], *starts[HAM_AXES]; /* the grid of ranks, this one's place in it, and where each begins */
  HamBox    own;                                                 /* may be empty on a coarse grid */
} HamPatch;

/* Where an array keeps a box: the point `corner` is at `first`. */
typedef struct {
  PetscInt corner[HAM_AXES], stride[HAM_AXES], first;
} HamWindow;

/* The points that a rank keeps but does not own, as they are collected for a PetscSF. It starts as zeros. */
typedef struct {
  PetscInt     count, *places;
  PetscSFNode *originals;
} HamCopies;

static inline PetscInt HamBoxWidth(HamBox box, int d)
{
  return PetscMax(box.to[d] - box.from[d], 0);
}

static inline PetscInt64 HamBoxPoints(HamBox box)
{
  return (PetscInt64)HamBoxWidth(box, 0) * HamBoxWidth(box, 1) * HamBoxWidth(box, 2);
}

static inline ptrdiff_t HamWindowOffset(const HamWindow *window, PetscInt i, PetscInt j, PetscInt k)
{
  return window->first + (i - window->corner[0]) + (ptrdiff_t)(j - window->corner[1]) * window->stride[1] +
         (ptrdiff_t)(k - window->corner[2]) * window->stride[2];
}

/* The links between neighbours along an axis. */
static inline PetscInt HamPatchLinks(const HamPatch *patch, int d)
{
  return patch->size[d] - !patch->periodic[d];
}

/* Whether the sections across the last axis are planes. */
static inline PetscBool HamPatchIsSolid(const HamPatch *patch)
{
  return (PetscBool)(patch->size[1] > 1);
}

static inline PetscInt64 HamFloorDivide(PetscInt64 a, PetscInt64 b)
{
  return a / b - (a % b < 0);
}

/* The ranks along an axis that have points. */
PetscInt HamPatchOwners(const HamPatch *patch, int d);
/* The smallest box that holds both. */
HamBox HamBoxJoin(HamBox a, HamBox b);
/* The points of the grid within `width` of a box. */
HamBox HamPatchGrow(const HamPatch *patch, HamBox box, PetscInt width);

PetscErrorCode HamPatchCreate(HamArena *arena, DM da, HamPatch *patch);
/* A grid of `size` points over the same space. Each belongs to the owner of the fine points beside it, unless that would leave the ranks
   with very few; then groups of ranks give theirs to one, and *gathered is true on all ranks. */
PetscErrorCode HamPatchCoarsen(HamArena *arena, const HamPatch *fine, const PetscInt size[HAM_AXES], HamPatch *coarse, PetscBool *gathered);

/* Collective. Adds the points of a box that the rank does not own. It keeps them in one window, and its own points in another. */
PetscErrorCode HamCopiesAdd(HamCopies *copies, const HamPatch *patch, HamBox box, const HamWindow *kept, const HamWindow *own);
/* Collective. Turns them into the leaves of a new star forest, whose roots are in an array of that length. */
PetscErrorCode HamCopiesConnect(HamCopies *copies, MPI_Comm comm, PetscInt length, PetscSF *sf);

#endif
