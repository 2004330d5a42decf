/* A run that another code has saved: an array of q, perhaps one of p or v, and perhaps its times. Collective. */
#ifndef HAMROM_SNAPSHOTS_SOURCES_ARRAYS_H
#define HAMROM_SNAPSHOTS_SOURCES_ARRAYS_H

#include "io/input.h"
#include "snapshots/visit.h"

/* The specs of the files; all but q may be NULL. */
typedef struct {
  const char *q, *p, *v, *t;
  PetscInt    spaceAxis; /* -1 to let the file or the model's size decide */
  PetscInt    unknowns;  /* of the model, or 0 */
} HamRunFiles;

typedef struct {
  MPI_Comm         comm;
  char            *specs[2];
  HamArray         open[2]; /* from HamArraysOpen(), and during a visit */
  PetscInt         axes[2]; /* of space */
  HamGiven         given;
  HamTimes         times;     /* the count is 0 if neither the array nor a list has any */
  PetscInt         listed;    /* the times before a short last step was dropped */
  char            *timesName; /* where they come from */
  PetscInt         skipped;   /* 1 if the first column has the times, with no header to say so */
  PetscInt         added;     /* 1 if the model's initial state comes before the first column */
  HamModel         model;     /* borrowed from the set, as are these */
  const PetscReal *mu;
} HamArrays;

/* Before there is a model: the times are read, and q is left open for a look at its shape and labels. */
PetscErrorCode HamArraysOpen(MPI_Comm comm, HamRunFiles files, HamArrays **result);
/* The set takes them over. A list of times that runs share may be longer than this one. */
PetscErrorCode HamSnapshotsAddArrays(HamSnapshots snapshots, const PetscReal mu[], HamArrays *arrays, PetscBool sharedTimes);

#endif
