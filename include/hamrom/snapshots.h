#ifndef HAMROM_SNAPSHOTS_H
#define HAMROM_SNAPSHOTS_H

#include <hamrom/model.h>

/* A set of trajectories of one model, all with one time between their snapshots. It is a PetscObject. */
typedef struct _p_HamSnapshots *HamSnapshots;

PETSC_EXTERN PetscErrorCode HamSnapshotsCreate(HamModel model, PetscReal h, HamSnapshots *snapshots);
PETSC_EXTERN PetscErrorCode HamSnapshotsSetOptionsPrefix(HamSnapshots snapshots, const char prefix[]);
PETSC_EXTERN PetscErrorCode HamSnapshotsGetOptionsPrefix(HamSnapshots snapshots, const char *prefix[]);
PETSC_EXTERN PetscErrorCode HamSnapshotsSetFromOptions(HamSnapshots snapshots);
PETSC_EXTERN PetscErrorCode HamSnapshotsSetUp(HamSnapshots snapshots);
PETSC_EXTERN PetscErrorCode HamSnapshotsView(HamSnapshots snapshots, PetscViewer viewer);
PETSC_EXTERN PetscErrorCode HamSnapshotsDestroy(HamSnapshots *snapshots);

PETSC_EXTERN PetscErrorCode HamSnapshotsGetModel(HamSnapshots snapshots, HamModel *model);
PETSC_EXTERN PetscErrorCode HamSnapshotsGetSpacing(HamSnapshots snapshots, PetscReal *h);
PETSC_EXTERN PetscErrorCode HamSnapshotsSetSubsteps(HamSnapshots snapshots, PetscInt substeps);
PETSC_EXTERN PetscErrorCode HamSnapshotsGetSubsteps(HamSnapshots snapshots, PetscInt *substeps);
PETSC_EXTERN PetscErrorCode HamSnapshotsSetCheck(HamSnapshots snapshots, PetscBool check);
PETSC_EXTERN PetscErrorCode HamSnapshotsGetCheck(HamSnapshots snapshots, PetscBool *check);
PETSC_EXTERN PetscErrorCode HamSnapshotsSetRange(HamSnapshots snapshots, const PetscReal low[], const PetscReal high[]);
PETSC_EXTERN PetscErrorCode HamSnapshotsGetRange(HamSnapshots snapshots, const PetscReal *low[], const PetscReal *high[]);
PETSC_EXTERN PetscErrorCode HamSnapshotsSetMaxRuns(HamSnapshots snapshots, PetscInt count);
PETSC_EXTERN PetscErrorCode HamSnapshotsGetMaxRuns(HamSnapshots snapshots, PetscInt *count);

PETSC_EXTERN PetscErrorCode HamSnapshotsAddSimulation(HamSnapshots snapshots, const PetscReal mu[], PetscInt steps);
PETSC_EXTERN PetscErrorCode HamSnapshotsAddTrajectory(HamSnapshots snapshots, const PetscReal mu[], Mat Q, Mat P);
PETSC_EXTERN PetscErrorCode HamSnapshotsAddDisplacements(HamSnapshots snapshots, const PetscReal mu[], Mat Q, Mat V);
PETSC_EXTERN PetscErrorCode HamSnapshotsAddFile(HamSnapshots snapshots, const char path[]);
PETSC_EXTERN PetscErrorCode HamSnapshotsGetCount(HamSnapshots snapshots, PetscInt *count);
PETSC_EXTERN PetscErrorCode HamSnapshotsGetTrajectory(HamSnapshots snapshots, PetscInt k, const PetscReal *mu[], PetscInt *states,
                                                      PetscReal *start);
PETSC_EXTERN PetscErrorCode HamSnapshotsSetInput(HamSnapshots snapshots, PetscInt k, PetscInt count, const PetscReal t[],
                                                 const PetscReal u[]);
PETSC_EXTERN PetscErrorCode HamSnapshotsGetInput(HamSnapshots snapshots, PetscInt k, PetscReal t, PetscReal u[]);

PETSC_EXTERN PetscErrorCode HamSnapshotsSave(HamSnapshots snapshots, const char path[]);

#endif
