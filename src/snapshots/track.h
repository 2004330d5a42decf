/* A track is what every rank keeps of a true trajectory. It suffices to measure exactly the distance to any state in the frame. */
#ifndef HAMROM_SNAPSHOTS_TRACK_H
#define HAMROM_SNAPSHOTS_TRACK_H

#include "snapshots/snapshots.h"

typedef struct {
  HamDense  mu;
  HamDense  Y;       /* a column a state: the coordinates of q, then those of s */
  HamDense  outside; /* a row a state: the squared norms of what q and s have outside the frame */
  HamDense  energy;
  PetscReal seconds;
} HamTrack;

static inline HamDense HamHalf(HamDense Y, int half)
{
  return HamRows(Y, half * (Y.m / 2), Y.m / 2);
}

/* Collective. `also`, which may be NULL, sees the states on the way. */
PetscErrorCode HamTrackCreate(HamSnapshots snapshots, PetscInt k, const HamFrame *frame, HamStage stage, HamBlockFn *also, void *ctx,
                              HamTrack *track);
PetscErrorCode HamTrackDestroy(HamTrack *track);
/* A view of the first states. */
HamTrack HamTrackHead(const HamTrack *track, PetscInt count);

#endif
