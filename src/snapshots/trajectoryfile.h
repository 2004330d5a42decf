/* The groups of snapshots.h5 and prediction.h5. Collective. */
#ifndef HAMROM_SNAPSHOTS_TRAJECTORYFILE_H
#define HAMROM_SNAPSHOTS_TRAJECTORYFILE_H

#include "model/interface/store.h"
#include "snapshots/times.h"

/* Sees the states from number `first` on, as a block of q and a block of s. */
typedef PetscErrorCode HamBlockFn(void *ctx, PetscInt first, const HamDense states[2]);

/* An open group, and the run that it holds. */
typedef struct {
  HamFile          file;
  HamModel         model;
  const PetscReal *mu;
} HamTrajectoryGroup;

/* Makes and enters group k, with mu and t; and with room for q and p, and for v unless p determines it, if `fields`. */
PetscErrorCode HamTrajectoryCreate(const HamTrajectoryGroup *group, PetscInt k, HamTimes times, PetscBool fields);
/* Between states and those fields, in the user's variables. The context is a HamTrajectoryGroup. */
HamBlockFn HamTrajectoryWriteStates, HamTrajectoryReadStates;

/* u at the times, and the whole table, if the model has inputs. The signal's clock starts at the first time. */
PetscErrorCode HamTrajectoryWriteInput(const HamTrajectoryGroup *group, HamTimes times, HamDense signal);
/* The table, on the clock of t; without columns if there is none. */
PetscErrorCode HamTrajectoryReadInput(const HamTrajectoryGroup *group, HamDense *signal);
/* work and loss, from and into a matrix of states by 2. Reading makes it if the group has them. */
PetscErrorCode HamTrajectoryWriteBalance(HamFile file, HamDense balance);
PetscErrorCode HamTrajectoryReadBalance(HamFile file, PetscInt count, HamDense *balance);

/* The model's fingerprint without what cannot change its runs: its outputs, and the modal damping of its ROMs. */
PetscErrorCode HamTrajectoryFingerprint(HamModel model, PetscReal print[HAM_FINGERPRINT]);

/* The XDMF files beside a file. Those of the file that it replaced are forgotten first. */
PetscErrorCode HamTrajectoryForgetDescriptions(MPI_Comm comm, const char path[]);
PetscErrorCode HamTrajectoryDescribeAt(HamModel model, const char path[], PetscInt k, HamTimes times);

#endif
