/* The grids of the multigrid, and the operator shift + weight Hq on each. A field is one array of floats for all of them, with the
   coarsest first. Collective. */
#ifndef HAMROM_MODEL_HIERARCHY_H
#define HAMROM_MODEL_HIERARCHY_H

#include "model/stencil/stencil.h"
#include "model/stencil/transfer.h"

/* More levels than halving any grid can give, an axis at a time. */
enum { HAM_SWEEPS = 4, HAM_MAX_LEVELS = 64 };
enum { HAM_LINE_FLOATS = HAM_CACHE_LINE / sizeof(float) };

typedef struct {
  HamLevelLayout layout;
  HamTransfer    transfer;           /* to the next coarser level */
  HamBox         corrected, wanted;  /* where the rank computes the correction, and where the finer level reads it */
  PetscBool      shares;             /* ranks compute it only where they own it, and then exchange it */
  PetscSF        sharing;            /* that exchange */
  PetscReal      coupling[HAM_AXES]; /* about the largest ratio of a link to the density */
  float          link[HAM_AXES];     /* if they are uniform */
  float          weights[HAM_SWEEPS];
} HamGridLevel;

typedef struct {
  HamArena     arena;
  int          count;
  HamGridLevel level[HAM_MAX_LEVELS]; /* the finest first */
  PetscInt     length;                /* of a field */
  PetscReal    unit;                  /* the operator is divided by it, to stay in a float's range */
  float       *links[HAM_AXES];       /* each point's lower ones; NULL if all along an axis are equal, for every axis */
  PetscSF      sums, borders;         /* from a rank's reach to the owners, and from the owners to the swept points */
} HamHierarchy;

/* It starts as zeros. The count stays 0 if the operator is too ill-conditioned for floats. */
PetscErrorCode HamHierarchyCreate(HamStencil stencil, PetscReal weight, HamHierarchy *levels);
PetscErrorCode HamHierarchyDestroy(HamHierarchy *levels);
/* From a field on the rank's own finest points, makes it on the swept points of all levels. The axis is as in HamTransferRestrict(). */
PetscErrorCode HamHierarchySpread(const HamHierarchy *levels, int axis, float field[]);

/* Not collective. Where row j of the stencil is in a field. */
static inline ptrdiff_t HamHierarchyRow(const HamHierarchy *levels, PetscInt j)
{
  const HamLevelLayout *finest = &levels->level[0].layout;
  const HamBox         *own    = &finest->patch.own;
  const PetscInt        rows   = own->to[1] - own->from[1];

  return HamWindowOffset(&finest->window, own->from[0], own->from[1] + j % rows, own->from[2] + j / rows);
}

#endif
