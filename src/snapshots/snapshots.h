/* The inside of a set of trajectories. Wherever a trajectory comes from, it is read by visiting its states in blocks. Collective. */
#ifndef HAMROM_SNAPSHOTS_SNAPSHOTS_H
#define HAMROM_SNAPSHOTS_SNAPSHOTS_H

#include "snapshots/compression.h"
#include "snapshots/trajectoryfile.h"
#include "sys/files.h"
#include "sys/object.h"
#include "sys/phases.h"
#include "solvers/steperror.h"
#include <hamrom/snapshots.h>

/* Two different states all but never agree in so many random projections. */
enum { HAM_SKETCH = 6 };

typedef struct HamVisit HamVisit;

/* What a trajectory's source gives besides q. */
typedef enum { HAM_GIVEN_MOMENTA, HAM_GIVEN_VELOCITIES, HAM_GIVEN_NOTHING } HamGiven;

/* Where a trajectory comes from; one file in sources/ each. */
typedef struct {
  PetscBool computed; /* by the full model, rather than read */
  PetscErrorCode (*visit)(const HamVisit *visit);
  /* For HamVisitForeign(). Fills the columns of q (half 0), or of what is given besides (half 1), from number `first` on. */
  PetscErrorCode (*read)(void *data, int half, PetscInt first, HamDense columns);
  PetscErrorCode (*reset)(void *data); /* frees what the data refer to; may be NULL */
} HamTrajectorySource;

/* A few random projections of q and of s, by which states are compared, and their size over the first states of the trajectory. */
typedef struct {
  HamModel  model; /* NULL until the sketch is taken */
  PetscReal values[2][HAM_SKETCH], size[2];
} HamSketch;

typedef struct {
  const HamTrajectorySource *source;
  void                      *data; /* the source's own, from PetscMalloc() */
  char                      *name; /* for messages */
  HamDense                   mu;
  HamDense                   signal;    /* the inputs, on a clock that starts at the first state; no columns if there is no load */
  HamDense                   balance;   /* states by 2: the loads' work and the damping's loss so far; no columns if they are not known */
  PetscInt                   count;     /* of states */
  PetscReal                  start;     /* the time of the first state */
  PetscReal                  seconds;   /* that its simulation took, or NaN */
  PetscBool                  simulated; /* to its end, at least once */
  HamStepError               stepError;
  HamGiven                   given;       /* with nothing, s is made from differences of q */
  PetscBool                  trusted;     /* it is known to satisfy the model's equations */
  PetscBool                  fromInitial; /* its first state is the model's initial state */
  HamSketch                  first;
} HamTrajectory;

/* Where finished simulations wait for a restart; the folder is empty if they are not kept. */
typedef struct {
  HamPath            folder;
  unsigned long long fingerprint;
} HamRestart;

struct _p_HamSnapshots {
  PETSCHEADER(int);
  HamModel       model;
  PetscReal      h;        /* between snapshots; 0 in a set of single states that was given no step */
  PetscInt       substeps; /* of a simulation in that time, and of a ROM that has no step of its own */
  PetscBool      thinned;  /* our files may have their snapshots closer, and are then read at that spacing */
  PetscReal      start;    /* once set up, the time at which the model's initial state applies */
  PetscInt       count, states;
  HamTrajectory *trajectories;
  PetscBool      setUp, check, checkStep;
  PetscBool      heldOut;      /* a test set, which has no say in the model's initial state */
  PetscBool      adopted;      /* the model's initial state is taken, or is to be fitted, from these snapshots */
  PetscBool      outputsOnly;  /* nobody will look at the fields of its runs */
  PetscBool      skipEnergies; /* nobody will look at those of the projected trajectories */
  PetscBool      restartable;  /* its simulations will be kept for a restart */
  PetscInt       defects;      /* trajectories that were found not to satisfy the equations */
  PetscInt       uncovered;    /* loads that were said not to cover their runs */
  HamDense       range;        /* in which a training adds runs, as in model/interface/range.h; no columns if it adds none */
  PetscInt       maxRuns;      /* 0 for the default */
  HamRestart     restart;
  Mat            resident; /* [Q, P] of all trajectories, while they are in memory */
  HamDense       storage;  /* its local rows */
};

static inline HamTimes HamSnapshotsTimes(HamSnapshots snapshots, PetscInt k)
{
  return (HamTimes){.count = snapshots->trajectories[k].count, .start = snapshots->trajectories[k].start, .spacing = snapshots->h};
}

/* Whether trajectories from elsewhere are compared with the model. */
static inline PetscBool HamSnapshotsAreChecked(HamSnapshots snapshots)
{
  return (PetscBool)(snapshots->check && HamModelHasEquations(snapshots->model));
}

/* snapshots.c. The name may be NULL. The pointer to the new trajectory lasts until the next is added. */
PetscErrorCode HamSnapshotsAdd(HamSnapshots snapshots, const HamTrajectorySource *source, const char name[], const PetscReal mu[],
                               PetscInt count, HamTrajectory **trajectory);
/* Copies a signal whose clock is that of the trajectory's `start`. */
PetscErrorCode HamSnapshotsSetSignal(HamSnapshots snapshots, PetscInt k, HamDense signal);
PetscErrorCode HamSnapshotsUnload(HamSnapshots snapshots);
PetscErrorCode HamSnapshotsDeclareOptions(void);

/* load.c. The visitor's time is charged to the phase. */
PetscErrorCode HamSnapshotsVisit(HamSnapshots snapshots, PetscInt k, HamPhase phase, HamBlockFn *see, void *ctx);
PetscErrorCode HamSnapshotsLoad(HamSnapshots snapshots);

/* growth.c. Not collective. The first run with the load and the length of run `like` and, unless mu is NULL, these parameters; or -1. */
PetscInt HamSnapshotsFindRun(HamSnapshots snapshots, const PetscReal mu[], PetscInt like);
/* A simulation with the load and the length of another run. */
PetscErrorCode HamSnapshotsAddLike(HamSnapshots snapshots, const PetscReal mu[], const HamTrajectory *like);
/* An empty set for simulations that are to join a set with a range. Joining destroys it. */
PetscErrorCode HamSnapshotsCreateAddition(HamSnapshots snapshots, HamSnapshots *addition);
PetscErrorCode HamSnapshotsJoin(HamSnapshots snapshots, HamSnapshots *addition);

/* start.c */
PetscErrorCode HamSnapshotsSketch(HamSnapshots snapshots, PetscInt k);
/* Whether the model has neither an initial state nor a constant load, so that it stays at zero unless an input drives it. */
PetscBool HamModelStaysAtZero(HamModel model);
/* Not collective. Whether parameters, or signals, are the same to single precision. */
PetscBool HamValuesAgree(HamDense A, HamDense B);
/* Warns of test runs that are training runs, and no longer than those. */
PetscErrorCode HamSnapshotsWarnOfRepeats(HamSnapshots training, HamSnapshots test);

/* save.c. The outputs go to outputs.csv in the folder too, unless it is NULL. */
PetscErrorCode HamSnapshotsWrite(HamSnapshots snapshots, const char path[], PetscBool fields, const char folder[]);

/* sources/file.c. The model, unless *model is given; the time between the snapshots of a file; and the time steps in that. */
PetscErrorCode HamSnapshotsFileDescribe(MPI_Comm comm, const char path[], HamModel *model, PetscReal *h, PetscInt *substeps);

/* restart.c. So many bytes of the disk are reserved for the job's results. */
PetscErrorCode HamRestartOpen(PetscInt setCount, const HamSnapshots sets[], const char output[], PetscReal reserved);
/* The path is empty if trajectories are not kept. */
PetscErrorCode HamRestartFind(HamSnapshots snapshots, PetscInt k, HamPath path, PetscBool *finished);
/* Groups of ranks simulate different trajectories into the restart folder. Each makes the model again: from the snapshots file
   modelFile, or if that is NULL from the options. */
PetscErrorCode HamRestartSimulateInGroups(PetscInt setCount, const HamSnapshots sets[], PetscInt groups, const char modelFile[]);
/* The file of a run that is about to be simulated. */
PetscErrorCode HamRestartCreateFile(HamModel model, const PetscReal mu[], const char path[], HamFile *file);
PetscErrorCode HamRestartClear(MPI_Comm comm, const char output[]);

#endif
