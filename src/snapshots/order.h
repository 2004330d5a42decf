/* An order of runs that does not depend on how they were listed: by their parameters, then by the size of their loads, and then by that of
   their motion. Not collective. */
#ifndef HAMROM_SNAPSHOTS_ORDER_H
#define HAMROM_SNAPSHOTS_ORDER_H

#include "snapshots/projected.h"

/* The indices of a set's runs, by their parameters alone, which are known before the runs are made. */
PetscErrorCode HamOrderByParameters(HamSnapshots snapshots, PetscInt order[]);
/* The indices of the *found trajectories that HamProjectedDistinct() lists. */
PetscErrorCode HamOrderDistinct(PetscInt count, const HamProjectedTrajectory trajectories[], PetscInt *found, PetscInt order[]);

#endif
