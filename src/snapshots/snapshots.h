/* The inside of a set of trajectories. Wherever a trajectory comes from, it is read by visiting its states in blocks. Collective. */
#ifndef HAMROM_SNAPSHOTS_SNAPSHOTS_H
#define HAMROM_SNAPSHOTS_SNAPSHOTS_H

#include "model/interface/model.h"
#include "snapshots/compression.h"
#include "sys/files.h"
#include "sys/phases.h"
#include <hamrom/snapshots.h>

typedef enum { HAM_SOURCE_SIMULATION, HAM_SOURCE_MATRICES, HAM_SOURCE_FILE, HAM_SOURCE_ARRAYS } HamSource;

typedef struct {
  HamSource source;
  HamDense  mu;
  HamDense  signal;        /* the inputs, on a clock that starts at the first state; no columns if there is no load */
  PetscReal start;         /* the time of the first state */
  PetscBool velocityGiven; /* s is not made from differences of q */
  PetscInt  count;         /* of states */
  PetscReal seconds;       /* that its simulation took, or NaN */
  Mat       given[2];
  char     *paths[2]; /* our file, or the user's arrays of q and p */
  PetscInt  group, axes[2];
} HamTrajectory;

/* Where finished simulations wait for a restart; the folder is empty if they are not kept. */
typedef struct {
  HamPath            folder;
  unsigned long long fingerprint;
} HamRestart;

struct _n_HamSnapshots {
  HamModel       model;
  PetscReal      h;        /* between snapshots */
  PetscInt       substeps; /* of a ROM in that time */
  PetscInt       count, states;
  HamTrajectory *trajectories;
  HamRestart     restart;
  Mat            resident; /* [Q, P] of all trajectories, while they are held in memory */
  HamDense       storage;
};

/* Sees the states from number `first` on, as a block of q and a block of s. */
typedef PetscErrorCode HamBlockFn(void *ctx, PetscInt first, const HamDense states[2]);

/* The visitor's time is charged to the phase. */
PetscErrorCode HamSnapshotsVisit(HamSnapshots snapshots, PetscInt k, HamPhase phase, HamBlockFn *visit, void *ctx);
PetscErrorCode HamSnapshotsAdd(HamSnapshots snapshots, HamSource source, const PetscReal mu[], PetscInt count, HamTrajectory **trajectory);
/* Another code's arrays, space by time or time by space. spaceAxis is -1 to let the model's size decide. */
PetscErrorCode HamSnapshotsAddArrays(HamSnapshots snapshots, const PetscReal mu[], const char q[], const char p[], PetscInt spaceAxis);
PetscErrorCode HamSnapshotsLoad(HamSnapshots snapshots);
PetscErrorCode HamSnapshotsUnload(HamSnapshots snapshots);

/* trajectoryfile.c: the groups of snapshots.h5 and prediction.h5. */
PetscErrorCode HamTrajectoryBegin(HamFile file, HamModel model, PetscInt k, const PetscReal mu[], PetscInt count, PetscReal spacing,
                                  PetscBool fields);

PetscErrorCode HamTrajectoryWrite(HamFile file, HamModel model, PetscInt first, const HamDense states[2]);
/* The same in the user's variables, as a visitor of a HamWriter. */
typedef struct {
  HamFile  file;
  HamModel model;
} HamWriter;
HamBlockFn     HamTrajectoryWriteUser;
PetscErrorCode HamTrajectoryRead(HamFile file, HamModel model, PetscInt first, const HamDense states[2]);
/* The XDMF files beside a file. Those of the file that it replaced are forgotten first. */
PetscErrorCode HamTrajectoryForgetDescriptions(MPI_Comm comm, const char path[]);
PetscErrorCode HamTrajectoryDescribe(HamModel model, const char path[], PetscInt k, PetscInt count, PetscReal spacing);
/* The common step of a list of times, which must be even; *h is kept for a single time. */
PetscErrorCode HamTimesSpacing(MPI_Comm comm, const char source[], PetscInt count, const PetscReal t[], PetscReal *h);
/* The model, unless *model is given, and the time step of a snapshots file. */
PetscErrorCode HamSnapshotsFileDescribe(MPI_Comm comm, const char path[], HamModel *model, PetscReal *h);

/* restart.c. So many bytes of the disk are reserved for the job's results. */
PetscErrorCode HamRestartOpen(PetscInt setCount, const HamSnapshots sets[], const char output[], PetscReal reserved);
/* The path is empty if trajectories are not kept. */
PetscErrorCode HamRestartFind(HamSnapshots snapshots, PetscInt k, HamPath path, PetscBool *finished);
/* Groups of ranks simulate different trajectories into the restart folder. Each makes the model again: from the snapshots file
   modelFile, or if that is NULL from the options. */
PetscErrorCode HamRestartSimulateInGroups(PetscInt setCount, const HamSnapshots sets[], PetscInt groups, const char modelFile[]);
PetscErrorCode HamRestartClear(MPI_Comm comm, const char output[]);

#endif
