/* A uniform grid with one unknown a point, x fastest. */
#ifndef HAMROM_SYS_CARTESIAN_H
#define HAMROM_SYS_CARTESIAN_H

#include <hamrom/sys.h>

enum { HAM_MAX_AXES = 3 };

/* At a fixed end q is zero one spacing beyond the last point; at a free end its slope is zero half a spacing beyond. */
typedef enum { HAM_BOUNDARY_PERIODIC, HAM_BOUNDARY_FIXED, HAM_BOUNDARY_FREE } HamBoundary;

typedef struct {
  PetscInt    dim;                /* 0 for a model without a grid */
  PetscInt    size[HAM_MAX_AXES]; /* 1 along the axes that a grid lacks */
  PetscReal   origin[HAM_MAX_AXES], spacing[HAM_MAX_AXES];
  HamBoundary boundary[HAM_MAX_AXES]; /* known only for the built-in types */
} HamCartesianGrid;

static inline void HamGridIndices(const HamCartesianGrid *grid, PetscInt natural, PetscInt indices[HAM_MAX_AXES])
{
  for (int axis = 0; axis < HAM_MAX_AXES; axis++) {
    indices[axis] = natural % grid->size[axis];
    natural /= grid->size[axis];
  }
}

static inline PetscInt HamGridNatural(const HamCartesianGrid *grid, const PetscInt indices[HAM_MAX_AXES])
{
  return indices[0] + grid->size[0] * (indices[1] + grid->size[1] * indices[2]);
}

static inline void HamGridPosition(const HamCartesianGrid *grid, PetscInt natural, PetscReal x[HAM_MAX_AXES])
{
  PetscInt indices[HAM_MAX_AXES];

  HamGridIndices(grid, natural, indices);
  for (int axis = 0; axis < HAM_MAX_AXES; axis++) x[axis] = grid->origin[axis] + indices[axis] * grid->spacing[axis];
}

#endif
