/* Datasets of our own files that hold many runs, or that a file has thousands of. */
#ifndef HAMROM_IO_H5ARRAY_H
#define HAMROM_IO_H5ARRAY_H

#include "io/h5file.h"

/* Values in the file's order, of up to three dimensions. */
typedef struct {
  const char      *name;
  int              rank;
  hsize_t          shape[3];
  const PetscReal *values;
} HamFileArray;

/* Collective. Makes the datasets, and writes those that have values on rank 0. */
PetscErrorCode HamFileCreateArrays(HamFile file, PetscInt count, const HamFileArray arrays[]);
/* Collective. Each rank fills its own part of datasets that were made before: shape[0] entries, perhaps none, from `first` on. */
PetscErrorCode HamFileWriteArrays(HamFile file, PetscInt first, PetscInt count, const HamFileArray arrays[]);
/* Collective. Gives a dataset of another group the same name in this one, which costs far less than a copy. */
PetscErrorCode HamFileLink(HamFile file, const char group[], const char name[]);

#endif
