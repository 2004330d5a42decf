/* What a source needs to hand over a trajectory's states in blocks. Collective. */
#ifndef HAMROM_SNAPSHOTS_VISIT_H
#define HAMROM_SNAPSHOTS_VISIT_H

#include "snapshots/snapshots.h"

struct HamVisit {
  HamSnapshots   snapshots;
  HamTrajectory *trajectory;
  PetscInt       count;      /* so many of the first states are wanted */
  HamDense       buffers[2]; /* room for a block */
  HamPhase       phase;
  HamBlockFn    *see;
  void          *ctx;
};

/* The width of equal blocks. */
PetscInt HamVisitWidth(HamModel model, PetscInt count);
/* Has the trajectory's source show its first states. */
PetscErrorCode HamVisitSource(HamSnapshots snapshots, PetscInt k, PetscInt count, HamPhase phase, HamBlockFn *see, void *ctx);
PetscErrorCode HamVisitDeliver(const HamVisit *visit, PetscInt first, const HamDense states[2]);
/* For a source that can fill any block. */
PetscErrorCode HamVisitBlocks(const HamVisit *visit, HamBlockFn *fill, void *ctx);

/* foreign.c. HamSnapshotsAdd() for another code's trajectory, unless its data cannot determine the model's state. */
PetscErrorCode HamSnapshotsAddForeign(HamSnapshots snapshots, const HamTrajectorySource *source, const char name[], const PetscReal mu[],
                                      PetscInt count, HamGiven given, HamTrajectory **trajectory);
PetscErrorCode HamVisitForeign(const HamVisit *visit);

#endif
