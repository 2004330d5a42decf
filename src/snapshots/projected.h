/* A projected trajectory is what every rank keeps of a true trajectory. It suffices to measure exactly the distance to any state in
   the compression basis. */
#ifndef HAMROM_SNAPSHOTS_PROJECTED_H
#define HAMROM_SNAPSHOTS_PROJECTED_H

#include "snapshots/snapshots.h"

typedef struct {
  HamDense  mu;
  HamDense  Y;       /* a column a state: the coordinates of q, then those of s */
  HamDense  outside; /* a row a state: the squared norms of what q and s have outside the compression */
  HamDense  energy;
  PetscReal seconds;
  HamDense  signal;  /* the inputs, on a clock that starts at the first state; no columns if there is no load */
  HamDense  y;       /* outputs by states */
  HamDense  floors;  /* for each output, the size below which it is only rounding, as one that is zero by symmetry is */
  HamDense  balance; /* states by 2: the loads' work and the damping's loss so far; NaN where another code did not tell */
  PetscReal start;   /* the time of the first state */
  PetscBool velocityGiven;
} HamProjectedTrajectory;

/* Collective. `also`, which may be NULL, sees the states on the way. */
PetscErrorCode HamProjectedCreate(HamSnapshots snapshots, PetscInt k, const HamCompression *compression, HamPhase phase, HamBlockFn *also,
                                  void *ctx, HamProjectedTrajectory *projected);
PetscErrorCode HamProjectedDestroy(HamProjectedTrajectory *projected);
/* A view of the first states. */
HamProjectedTrajectory HamProjectedHead(const HamProjectedTrajectory *projected, PetscInt count);

/* Not collective. Whether they are one motion for at least half of the shorter one, from any time on. */
PetscBool HamProjectedOverlap(const HamProjectedTrajectory *a, const HamProjectedTrajectory *b);
/* Not collective. Lists the longest of each group of those that overlap, warns if that is not all, and returns how many it listed. */
PetscInt HamProjectedDistinct(PetscInt count, const HamProjectedTrajectory trajectories[], PetscInt distinct[]);

#endif
