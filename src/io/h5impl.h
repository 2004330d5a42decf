/* What h5file.c and h5data.c share. */
#ifndef HAMROM_IO_H5IMPL_H
#define HAMROM_IO_H5IMPL_H

#include "io/h5file.h"
#include "sys/files.h"

struct _n_HamFile {
  MPI_Comm    comm;
  PetscMPIInt rank;
  int         alias; /* a descriptor by whose name MPI-IO knows the file */
  hid_t       id, group;
  HamPath     path;
  PetscBool   writing;
  PetscInt    version;
  PetscInt64  reserved; /* bytes of disk claimed so far */
};

/* Claims disk for the next object. MPI-IO reports a full disk late or never, so it must be noticed here. */
PetscErrorCode HamFileReserve(HamFile file, PetscInt64 bytes);
/* Raises an error about the named object on all ranks unless ok holds on all; a file that is being written is then removed. */
PetscErrorCode HamFileAgree(HamFile file, PetscBool ok, const char name[]);

#endif
