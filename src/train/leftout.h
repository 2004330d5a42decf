/* Which runs are left out to judge a ROM. Not collective.

   The runs are first put in an order that does not depend on how they were listed: by their parameters, then by the size of their loads,
   and then by that of their motion. A fold is then given by places in that order, in one of two ways. With up to three runs
   these give the same folds. With more, a projection needs nearly all runs for its basis, and a learned ROM is judged on every run. */
#ifndef HAMROM_TRAIN_LEFTOUT_H
#define HAMROM_TRAIN_LEFTOUT_H

#include "snapshots/projected.h"

#define HAM_MAX_FOLDS 3

/* The indices of a set's runs, by their parameters alone, which are known before the runs are made. */
PetscErrorCode HamOrderByParameters(HamSnapshots snapshots, PetscInt order[]);
/* The indices of the *found trajectories that HamProjectedDistinct() lists. */
PetscErrorCode HamOrderDistinct(PetscInt count, const HamProjectedTrajectory trajectories[], PetscInt *found, PetscInt order[]);

/* One run a fold: both ends, which test extrapolation, and those evenly between. */
static inline PetscInt HamPlaceLeftOut(PetscInt fold, PetscInt folds, PetscInt runs)
{
  return fold * (runs - 1) / PetscMax(folds - 1, 1);
}

/* Every run in some fold: they are dealt out in turn. The first fold begins with the second run, which tests interpolation. */
static inline PetscBool HamFoldLeavesOut(PetscInt fold, PetscInt folds, PetscInt place)
{
  return (PetscBool)(place % folds == (fold + 1) % folds);
}

#endif
