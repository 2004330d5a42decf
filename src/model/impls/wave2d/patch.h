/* One rank's box of a periodic 2D grid, with a border of copies of the points around it. The grid may be narrower than the border,
   and a rank may own nothing. */
#ifndef HAMROM_MODEL_PATCH_H
#define HAMROM_MODEL_PATCH_H

#include "linalg/dense.h"
#include <petscdmda.h>
#include <petscsf.h>

/* HAM_MARGIN points or more are stored to the left and right of each row, and HAM_BORDER of them are kept up to date. */
enum { HAM_BORDER = 5, HAM_MARGIN = 8 };
/* The floats in a cache line. */
enum { HAM_LINE_FLOATS = 16 };

typedef struct {
  PetscInt  size[2], start[2], count[2];    /* along x and y: the whole grid, and the rank's box */
  PetscInt  ranks[2], place[2], *starts[2]; /* the grid of ranks, this one's place in it, and where each begins */
  PetscBool idle;                           /* this rank needs not even the border */
  PetscSF   border;
} HamPatch;

/* Collective. */
PetscErrorCode HamPatchCreate(DM da, HamPatch *patch);
/* Collective. A grid of `size` points over the same area; each belongs to the owner of the fine point at or before it. */
PetscErrorCode HamPatchCoarsen(const HamPatch *fine, const PetscInt size[2], HamPatch *coarse);
PetscErrorCode HamPatchDestroy(HamPatch *patch);

/* A field holds doubles or floats; either way each of the grid's rows is a column of whole cache lines. */
PetscErrorCode HamPatchCreateField(const HamPatch *patch, size_t bytes, HamDense *field);
/* Collective. */
PetscErrorCode HamPatchFillBorder(const HamPatch *patch, HamDense field);

/* The points of a stored row. */
static inline PetscInt HamPatchStride(PetscInt count)
{
  return (count + 2 * HAM_MARGIN + HAM_LINE_FLOATS - 1) / HAM_LINE_FLOATS * HAM_LINE_FLOATS;
}

/* Points and rows count from the first that the rank owns. */
static inline PetscReal *HamPatchRow(HamDense field, PetscInt j)
{
  return HamColumn(field, j + HAM_BORDER) + HAM_MARGIN;
}

static inline float *HamPatchFloats(HamDense field, PetscInt j)
{
  return (float *)HamColumn(field, j + HAM_BORDER) + HAM_MARGIN;
}

static inline PetscInt64 HamFloorDivide(PetscInt64 a, PetscInt64 b)
{
  return a / b - (a % b < 0);
}

#endif
