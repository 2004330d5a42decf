/* A run that another code has saved: an array of q, perhaps one of p or v, and perhaps its times. Collective. */
#ifndef HAMROM_SNAPSHOTS_SOURCES_ARRAYS_H
#define HAMROM_SNAPSHOTS_SOURCES_ARRAYS_H

#include "snapshots/sources/clocks.h"
#include "snapshots/sources/sensors.h"
#include "snapshots/visit.h"

typedef struct {
  MPI_Comm         comm;
  char            *specs[2];
  HamArray         open[2]; /* from HamArraysOpen(), and during a visit */
  PetscInt         axes[2]; /* of space */
  HamGiven         given;
  HamRunFiles      files; /* without the specs, which need not last */
  HamRunClock      clock;
  HamSensorMap     sensors[2];
  PetscInt         added; /* 1 if the model's initial state comes before the first column */
  HamModel         model; /* borrowed from the set, as are these */
  const PetscReal *mu;
} HamArrays;

/* Before there is a model: the times are read, and q is left open for a look at its shape and labels. */
PetscErrorCode HamArraysOpen(MPI_Comm comm, HamRunFiles files, HamArrays **result);
/* Brings the times and the headed columns to the model's units and order, unless that has been done. */
PetscErrorCode HamArraysSetModel(HamArrays *arrays, HamModel model);
/* The set takes them over. A list of times that runs share may be longer than this one. */
PetscErrorCode HamSnapshotsAddArrays(HamSnapshots snapshots, const PetscReal mu[], HamArrays *arrays, PetscBool sharedTimes);

/* inner.c. Fills the rows, zero so far, of the model's unknowns that the results lack. The columns are displacements or velocities. */
PetscErrorCode HamRestoreInnerNodes(HamModel model, const PetscReal mu[], HamArray results, const char spec[], HamDense columns);

#endif
