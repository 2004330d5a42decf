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

/* Of the runs, which are given for each point and are negative where it has none, the nearest to a point; or -1. The distance is between
   their places, or that across the cube. */
PetscInt HamPointsNearest(const HamPoints *points, const PetscInt runs[], PetscInt point, PetscReal *distance);

#endif
