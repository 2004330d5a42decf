#include "snapshots/track.h"

typedef struct {
  HamModel        model;
  const HamFrame *frame;
  HamTrack       *track;
  HamBlockFn     *also;
  void           *ctx;
} Tracker;

static PetscErrorCode TrackBlock(void *ctx, PetscInt first, const HamDense states[2])
{
  const Tracker  *tracker = ctx;
  const HamTrack *track   = tracker->track;

  PetscFunctionBegin;
  for (int half = 0; half < 2; half++)
    PetscCall(HamFrameProject(tracker->frame, states[half], HamColumns(HamHalf(track->Y, half), first, states[half].n),
                              &HamEntry(track->outside, first, half)));
  PetscCall(HamModelAddEnergies(tracker->model, track->mu.a, states, PETSC_FALSE, track->energy.a + first));
  if (tracker->also) PetscCall(tracker->also(tracker->ctx, first, states));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrackCreate(HamSnapshots snapshots, PetscInt k, const HamFrame *frame, HamStage stage, HamBlockFn *also, void *ctx,
                              HamTrack *track)
{
  const HamTrajectory *trajectory = &snapshots->trajectories[k];

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(trajectory->mu, &track->mu));
  PetscCall(HamDenseCreate(2 * frame->F.n, trajectory->count, &track->Y));
  PetscCall(HamDenseCreate(trajectory->count, 2, &track->outside));
  PetscCall(HamDenseCreate(trajectory->count, 1, &track->energy));
  PetscCall(HamSnapshotsVisit(snapshots, k, stage, TrackBlock, &(Tracker){snapshots->model, frame, track, also, ctx}));
  track->seconds = trajectory->seconds;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrackDestroy(HamTrack *track)
{
  return HamDenseDestroyAll(&track->mu, &track->Y, &track->outside, &track->energy);
}

HamTrack HamTrackHead(const HamTrack *track, PetscInt count)
{
  return (HamTrack){HamColumns(track->mu, 0, 1), HamColumns(track->Y, 0, count), HamRows(track->outside, 0, count),
                    HamRows(track->energy, 0, count), track->seconds};
}
