/* Samples of q for the report's profiles, space-time plots and maps: of the first and the last run of one set, at one dimension.
   Collective. */
#ifndef HAMROM_COMMANDS_STUDY_PICTURES_H
#define HAMROM_COMMANDS_STUDY_PICTURES_H

#include "train/measure.h"
#include "commands/study/tables.h"

enum { HAM_PICTURED_RUNS = 2 };

typedef struct {
  HamSnapshots set;
  const char  *setName;
  PetscInt     runCount, runs[HAM_PICTURED_RUNS];
  PetscInt     current; /* the trajectory that is being visited */
  PetscInt     pointCount, *points;
  PetscInt     stateCount, spaceTimeCount, *states; /* those of the space-time plot come first */
  HamDense     truth[HAM_PICTURED_RUNS];            /* q, points by states */
} HamPictures;

/* Without times, a few are spread over the run. */
PetscErrorCode HamPicturesCreate(HamSnapshots set, const char setName[], PetscInt timeCount, const PetscReal times[],
                                 HamPictures *pictures);
HamBlockFn     HamPicturesSampleTruth;
/* In its place, for a set whose states the compression basis holds. */
PetscErrorCode HamPicturesDecodeTruth(HamPictures *pictures, HamSubspace subspace, const HamProjectedTrajectory trajectories[]);
/* The full model's rows come with the first ROM's. */
PetscErrorCode HamPicturesAddRom(const HamPictures *pictures, const HamTrial *trial, const HamTables *tables);
PetscErrorCode HamPicturesDestroy(HamPictures *pictures);

#endif
