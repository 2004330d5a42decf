/* Whether a load's table covers its run. */
#ifndef HAMROM_SNAPSHOTS_COVERAGE_H
#define HAMROM_SNAPSHOTS_COVERAGE_H

#include "snapshots/times.h"

/* Not collective. Mentions each end of the run at which the table's first or last row has to hold on. The load's clock starts with the
   run, and `run` is from HamNameRun(). *mentions counts them, so that a job of many runs speaks of the first few only. */
void HamMentionUncoveredEnds(HamDense load, HamTimes times, const char run[], PetscInt *mentions);

#endif
