#ifndef HAMROM_MODEL_H
#define HAMROM_MODEL_H

#include <hamrom/sys.h>

/* A uniform grid with one unknown a point, x fastest; dim is 0 for a model without one. */
typedef struct {
  PetscInt  dim, size[2];
  PetscReal origin[2], spacing[2];
} HamGrid;

#endif
