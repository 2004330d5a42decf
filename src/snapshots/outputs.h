/* outputs.csv, with the columns run, t, y1, y2, ... Collective; rank 0's values are written. With no outputs there is no file,
   and an earlier job's is removed. */
#ifndef HAMROM_SNAPSHOTS_OUTPUTS_H
#define HAMROM_SNAPSHOTS_OUTPUTS_H

#include "snapshots/times.h"
#include "sys/files.h"

typedef struct {
  MPI_Comm    comm;
  const char *folder; /* or NULL */
  HamTextFile file;   /* open on rank 0 */
} HamOutputTable;

PetscErrorCode HamOutputTableOpen(MPI_Comm comm, const char folder[], PetscInt outputs, HamOutputTable *table);
/* Not collective. y is outputs by times; runs count from 0, as the groups of the HDF5 file do. */
void           HamOutputTableAdd(const HamOutputTable *table, PetscInt run, HamTimes times, HamDense y);
PetscErrorCode HamOutputTableClose(HamOutputTable *table);

#endif
