/* Snapshots as a file a step, named by a pattern such as run/q_*.npy. */
#ifndef HAMROM_IO_SERIES_H
#define HAMROM_IO_SERIES_H

#include "io/records.h"

/* HamSourceOpen() and HamSourceReadRecord(). If the spec is a pattern and no file, the source has a row for each file that matches. */
PetscErrorCode HamSeriesOpen(const char spec[], PetscInt unknowns, HamSource *source, HamColumnRoles *roles);

#endif
