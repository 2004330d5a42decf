/* CalculiX's matrices do not show that its own forces mean something else than ours; the job's deck does. Nothing here communicates. */
#ifndef HAMROM_IO_DECK_H
#define HAMROM_IO_DECK_H

#include "io/labels.h"

/* Warns if the stiffness is JOB.sti, and JOB.inp beside it is axisymmetric or has a *TRANSFORM on one of the loaded nodes.
   Their directions in `loaded` are 0. */
PetscErrorCode HamDeckWarnOfForces(const char stiffness[], const HamLabels *loaded);

#endif
