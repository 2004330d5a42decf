/* Datasets in any HDF5 file, for the formats that live in one. Each process opens the file by itself, so reading needs no communication. */
#ifndef HAMROM_IO_FORMATS_DATASET_H
#define HAMROM_IO_FORMATS_DATASET_H

#include "io/source.h"
#include <hdf5.h>

PetscBool HamIsHdf5(HamSource *source);

/* Opens the file and calls the opener, with HDF5's own messages silenced. The functions below work within that call. */
PetscErrorCode HamHdf5Open(HamSource *source, PetscErrorCode (*opener)(HamSource *, hid_t file));
/* Calls the visitor with the path of each group and dataset, until it fails. */
PetscErrorCode HamHdf5Visit(HamSource *source, PetscErrorCode (*visitor)(HamSource *, hid_t object, const char path[]));

/* Whether the object is a dataset of real or complex numbers; and how many it has. */
PetscBool HamHdf5IsNumeric(hid_t object);
hssize_t  HamHdf5Count(hid_t object);
/* False, and the value untouched, unless the object has this attribute as a single number. */
PetscBool HamHdf5GetAttribute(hid_t object, const char name[], PetscReal *value);

/* Makes the source this dataset. transposed is for files that list the extents in Fortran's order. */
PetscErrorCode HamHdf5UseDataset(HamSource *source, const char path[], PetscBool transposed);
/* All of a dataset in the group; none if it is absent. */
PetscErrorCode HamHdf5ReadNumbers(HamSource *source, hid_t group, const char name[], HamNumbers *numbers);
/* Makes the source the compressed columns in three datasets of the group: starts, indices and values. */
PetscErrorCode HamHdf5UseSparse(HamSource *source, hid_t group, PetscReal rows, const char *const names[3]);

#endif
