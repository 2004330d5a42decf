/* The uniform grids of the built-in models, and -div(k grad q) on them by second differences. Collective unless marked. */
#ifndef HAMROM_MODEL_GRID_H
#define HAMROM_MODEL_GRID_H

#include "model/interface/model.h"

/* The grid brings its dim, and the default size along x. */
PetscErrorCode HamGridSizeOptions(const char prefix[], HamCartesianGrid *grid);
/* Not collective. Spreads an axis's points from low to high, as its boundary requires. */
void HamGridSetAxis(HamCartesianGrid *grid, PetscInt axis, PetscReal low, PetscReal high, HamBoundary boundary);
/* Gives the model its layout: a DMDA, unless there are more ranks than the grid can be split over. */
PetscErrorCode HamModelCreateGrid(HamModel model, const HamCartesianGrid *grid);

/* Not collective. The position of a local unknown. */
static inline void HamModelPosition(HamModel model, PetscInt local, PetscReal x[HAM_MAX_AXES])
{
  HamGridPosition(&model->grid, HamLayoutNatural(&model->layout, local), x);
}

/* Not collective. A new matrix with the position of each local unknown as a column. */
PetscErrorCode HamModelCreatePositions(HamModel model, HamDense *positions);

/* The links that join the rank's points to their neighbours, or to a fixed end. */
typedef struct {
  PetscInt  dim;
  HamDense  middles; /* a column a link */
  PetscInt *ofPoints;
} HamGridLinks;

/* The link before (side 0) or after (side 1) a local point; -1 at a free end. */
static inline PetscInt *HamGridLink(const HamGridLinks *links, PetscInt local, PetscInt axis, int side)
{
  return links->ofPoints + 2 * ((size_t)local * (size_t)links->dim + (size_t)axis) + side;
}

/* Neither is collective. */
PetscErrorCode HamGridLinksCreate(HamModel model, HamGridLinks *links);
PetscErrorCode HamGridLinksDestroy(HamGridLinks *links);

/* A new matrix, for a k on each link. With NULL for the links, k is 1. */
PetscErrorCode HamModelCreateGridStiffness(HamModel model, const HamGridLinks *links, const PetscReal k[], Mat *A);

#endif
