/* Samples of q for the report's profiles, space-time plots and maps: of the first and the last run of one set, at one dimension.
   Collective. */
#ifndef HAMROM_COMMANDS_STUDY_PICTURES_H
#define HAMROM_COMMANDS_STUDY_PICTURES_H

#include "train/measure.h"
#include "commands/study/tables.h"

typedef struct {
  HamSnapshots set;
  const char  *setName;
  PetscInt     runs[2], runCount;
  PetscInt     current; /* the trajectory that is being visited */
  PetscInt     pointCount, *points;
  PetscInt     stepCount, spaceTimeCount, *steps; /* those of the space-time plot come first */
  HamDense     truth[2], rows;
} HamPictures;

/* Without times, a few are spread over the run. */
PetscErrorCode HamPicturesCreate(HamSnapshots set, const char setName[], PetscInt timeCount, const PetscReal times[],
                                 HamPictures *pictures);
HamBlockFn     HamPicturesSampleTruth;
/* The full model's rows come with the first ROM's. */
PetscErrorCode HamPicturesAddRom(HamPictures *pictures, const HamTrial *trial, const HamTables *tables);
PetscErrorCode HamPicturesDestroy(HamPictures *pictures);

#endif
