/* A set of trajectories of one model, all with one time step. Functions are collective. */
#ifndef HAMROM_SNAPSHOTS_H
#define HAMROM_SNAPSHOTS_H

#include <hamrom/model.h>

typedef struct _n_HamSnapshots *HamSnapshots;

PETSC_EXTERN PetscErrorCode HamSnapshotsCreate(HamModel model, PetscReal h, HamSnapshots *snapshots);
PETSC_EXTERN PetscErrorCode HamSnapshotsDestroy(HamSnapshots *snapshots);

/* A trajectory of steps + 1 states from the model's initial state, simulated when it is needed. */
PETSC_EXTERN PetscErrorCode HamSnapshotsAddSimulation(HamSnapshots snapshots, const PetscReal mu[], PetscInt steps);
/* A trajectory from elsewhere: dense Q and P with the model's row layout and a column a time. The set keeps a reference to both. */
PETSC_EXTERN PetscErrorCode HamSnapshotsAddTrajectory(HamSnapshots snapshots, const PetscReal mu[], Mat Q, Mat P);
/* All the trajectories of a snapshots file. */
PETSC_EXTERN PetscErrorCode HamSnapshotsAddFile(HamSnapshots snapshots, const char path[]);

PETSC_EXTERN PetscErrorCode HamSnapshotsSave(HamSnapshots snapshots, const char path[]);

#endif
