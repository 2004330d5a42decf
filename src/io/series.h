/* Snapshots as a file a step, named by a pattern such as run/q_*.npy. */
#ifndef HAMROM_IO_SERIES_H
#define HAMROM_IO_SERIES_H

#include "io/source.h"

/* As HamSourceOpen() for snapshots. If the spec is a pattern and no file, the source has a row for each file that matches. */
PetscErrorCode HamSeriesOpen(const char spec[], HamSource *source);

#endif
