/* What the files h5*.c share. */
#ifndef HAMROM_IO_H5IMPL_H
#define HAMROM_IO_H5IMPL_H

#include "io/checksums.h"
#include "io/h5file.h"
#include "sys/files.h"

/* Disk enough for the metadata of a group, a dataset or an attribute. */
enum { HAM_OBJECT_BYTES = 8192 };

struct _n_HamFile {
  MPI_Comm    comm;
  PetscMPIInt rank;
  int         alias; /* a descriptor by whose name MPI-IO knows the file */
  hid_t       id, group;
  HamPath     path;
  PetscBool   writing;
  PetscInt    version;
  PetscInt64  reserved; /* bytes of disk claimed so far */

  PetscInt      bulkCount; /* in a file that is being written: where the values of its large datasets are */
  HamByteRange *bulk;
  PetscInt      retiredCount; /* of those, whose sums are made */
  HamEarlySums  earlySums;
  HamChecksums  checksums; /* of one that is being read */
  PetscInt64    identity;
};

/* Closes what is open, and keeps the HamFile itself. Removing also deletes a file that was begun. */
PetscErrorCode HamFileRelease(HamFile file);
PetscErrorCode HamFileRemove(HamFile file);
/* Claims disk for the next object. MPI-IO reports a full disk late or never, so it must be noticed here. */
PetscErrorCode HamFileReserve(HamFile file, PetscInt64 bytes);
/* Makes a dataset in the current group. It is negative on a rank where that failed. */
PetscErrorCode HamFileNewDataset(HamFile file, const char name[], hid_t type, int rank, const hsize_t shape[], hid_t *dataset);
/* Refuses a file that is not sound on every rank, naming the dataset. */
PetscErrorCode HamFileRequireSound(HamFile file, PetscBool sound, const char name[]);
/* Raises an error about the named object on all ranks unless ok holds on all; a file that is being written is then removed. */
PetscErrorCode HamFileAgree(HamFile file, PetscBool ok, const char name[]);

#endif
