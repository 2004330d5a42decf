/* The fixed points that stand for a box of the parameters. Not collective. */
#ifndef HAMROM_TRAIN_POINTS_H
#define HAMROM_TRAIN_POINTS_H

#include "linalg/dense.h"

/* A column a point. */
typedef struct {
  PetscInt corners; /* so many come first */
  HamDense mu;
  HamDense places; /* in the unit cube of the parameters that are not fixed */
} HamPoints;

PetscErrorCode HamPointsCreate(HamDense range, HamPoints *points);
PetscErrorCode HamPointsDestroy(HamPoints *points);

/* The point with the highest score, or -1 if all scores are negative. Its own becomes so, and the others shrink the nearer they lie to
   it, so that further picks keep apart. */
PetscInt HamPointsPick(const HamPoints *points, PetscReal scores[]);

/* Multiplies each score by the distance to the nearest point whose score is negative. */
void HamPointsKeepApart(const HamPoints *points, PetscReal scores[]);

#endif
