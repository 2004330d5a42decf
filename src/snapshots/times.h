/* Evenly spaced times, and how they are recognised in a list that was rounded. */
#ifndef HAMROM_SNAPSHOTS_TIMES_H
#define HAMROM_SNAPSHOTS_TIMES_H

#include "linalg/dense.h"

typedef struct {
  PetscInt  count;
  PetscReal start, spacing; /* the spacing of a single time is 0 */
  PetscReal slack;          /* the relative difference from the spacing that the list's digits cannot rule out */
} HamTimes;

/* Refuses times that are not even. A last step that is shorter than the others is not counted. */
PetscErrorCode HamTimesRecognize(MPI_Comm comm, const char source[], PetscInt count, const PetscReal t[], HamTimes *times);
/* A new column. */
PetscErrorCode HamTimesList(HamTimes times, HamDense *t);

#endif
