/* The times of another code's run: where they are, and their unit. Collective. */
#ifndef HAMROM_SNAPSHOTS_SOURCES_CLOCKS_H
#define HAMROM_SNAPSHOTS_SOURCES_CLOCKS_H

#include "io/input.h"
#include "model/interface/model.h"
#include "snapshots/times.h"

/* The specs of the files; all but q may be NULL. */
typedef struct {
  const char *q, *p, *v, *t;
  PetscInt    spaceAxis; /* -1 to let the file or the model's size decide */
  PetscInt    unknowns;  /* of the model, or 0 */
  PetscReal   step;      /* that the options give, unless a model with equations is trained; else 0 */
  PetscBool   spaced;    /* -snapshots_dt has said how far apart the rows are */
  PetscBool   trains;    /* it is a training run */
} HamRunFiles;

typedef struct {
  HamTimes      times;   /* the count is 0 if neither the array nor a list has any */
  PetscInt      listed;  /* the times before a short last step was dropped */
  char         *source;  /* where they come from */
  HamHeadings   heading; /* one, or none */
  PetscReal     factor;  /* by which they were converted; 0 until they are */
  HamColumnList others;  /* the array's columns but those that only their values show to be clocks; empty if there are none such */
} HamRunClock;

/* Reads the list of times, or else the array's own. The array is left without the columns that are clocks or counters. */
PetscErrorCode HamRunClockRead(MPI_Comm comm, HamRunFiles files, HamArray array, HamRunClock *clock);
/* To the model's unit. */
PetscErrorCode HamRunClockConvert(HamRunClock *clock, HamRunFiles files, HamModel model);
PetscErrorCode HamRunClockDestroy(HamRunClock *clock);

#endif
