/* A projected trajectory is what every rank keeps of a true trajectory. It suffices to measure exactly the distance to any state in the
 * compression basis. */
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
  HamDense  balance; /* states by 2: the loads' work and the damping's loss so far */
  PetscReal start;   /* the time of the first state */
  PetscBool velocityGiven;
} HamProjectedTrajectory;

/* Collective. `also`, which may be NULL, sees the states on the way. */
PetscErrorCode HamProjectedCreate(HamSnapshots snapshots, PetscInt k, const HamCompression *compression, HamPhase phase, HamBlockFn *also,
                                  void *ctx, HamProjectedTrajectory *projected);
PetscErrorCode HamProjectedDestroy(HamProjectedTrajectory *projected);
/* A view of the first states. */
HamProjectedTrajectory HamProjectedHead(const HamProjectedTrajectory *projected, PetscInt count);

#endif
