/* The state from which a ROM of any type runs nearest to a record of displacements. Collective. */
#ifndef HAMROM_ROM_ESTIMATE_H
#define HAMROM_ROM_ESTIMATE_H

#include "rom/interface/run.h"

/* The record gives q at samples `spacing` apart, a guess at the first s, mu and the signal. start gets the state's coordinates Y, and
 *misfit the distance of its run from the record's q, relative to that q's motion. */
PetscErrorCode HamRomEstimateStart(HamRom rom, const HamProjectedTrajectory *record, PetscReal spacing, PetscReal start[],
                                   PetscReal *misfit);
/* Where a run is to start that will be compared with a trajectory: at its first state; but a learned ROM that is given no velocity takes
   the state that suits the trajectory's first period. */
PetscErrorCode HamRomStartLike(HamRom rom, const HamProjectedTrajectory *trajectory, PetscReal start[]);

#endif
