/* The state from which a ROM of any type runs nearest to measured displacements. Collective. */
#ifndef HAMROM_ROM_RUN_ESTIMATE_H
#define HAMROM_ROM_RUN_ESTIMATE_H

#include "rom/run/run.h"
#include "snapshots/sources/clocks.h"

/* z is that state at the time *start, the first of the user's file, for the parameters that were last set. The signal is on the file's
   clock. The ROM's fields must be loaded. */
PetscErrorCode HamRomEstimateStart(HamRom rom, HamRunFiles files, HamDense signal, PetscReal *start, PetscReal z[]);
/* The coordinates of the state that suits the first period of a trajectory, which has the spacing of the training's snapshots. */
PetscErrorCode HamRomFitFirstPeriod(HamRom rom, const HamProjectedTrajectory *trajectory, PetscReal start[]);

#endif
