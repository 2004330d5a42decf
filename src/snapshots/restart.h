/* For results other than trajectories that wait for a restart, in files of HamRestartCreateFile(). Collective. */
#ifndef HAMROM_SNAPSHOTS_RESTART_H
#define HAMROM_SNAPSHOTS_RESTART_H

#include "snapshots/snapshots.h"

/* Of the options, files, runs and code that ROMs of these sets depend on. */
typedef char   HamJobHash[32];
PetscErrorCode HamRestartHashJob(PetscInt setCount, const HamSnapshots sets[], HamJobHash text);

/* Reads an earlier job's file through, if it is there. One that cannot be used is removed, and the user is told what happens otherwise. */
PetscErrorCode HamRestartExamine(HamModel model, const PetscReal mu[], const char path[], const char otherwise[], PetscBool *usable);

#endif
