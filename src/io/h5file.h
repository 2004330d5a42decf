/* hamrom's own HDF5 files, through MPI-IO on more than one rank. All calls are collective. A matrix of m rows and n columns is stored as a
   dataset of shape (n, m), so that each state is a row in the file. */
#ifndef HAMROM_IO_H5FILE_H
#define HAMROM_IO_H5FILE_H

#include "linalg/dense.h"
#include "sys/layout.h"
#include <hdf5.h>

#define HAM_FORMAT_VERSION 3

typedef struct _n_HamFile *HamFile;

/* Not collective. The properties with which to open any HDF5 file: without flock(), which many cluster file systems lack. H5Pclose() it. */
hid_t HamFileAccess(MPI_Comm comm);

/* Records the kind, the format version and how the file was made. The file takes its name when it is closed. */
PetscErrorCode HamFileCreate(MPI_Comm comm, const char path[], const char kind[], HamFile *file);
/* Refuses a foreign file, a newer one, and one of another kind unless kind is NULL. Its metadata are verified by their checksums here,
   and its values as they are read. */
PetscErrorCode HamFileOpen(MPI_Comm comm, const char path[], const char kind[], HamFile *file);
/* Opens a file again, and refuses it unless it still has the identity that it had then. */
PetscErrorCode HamFileReopen(MPI_Comm comm, const char path[], PetscInt64 identity, HamFile *file);
PetscInt64     HamFileIdentity(HamFile file);
/* Reads the whole file, and refuses it if it is damaged. One of format 1 or 2, or one that was edited, has no checksums to go by. */
PetscErrorCode HamFileVerify(HamFile file, PetscBool *hasChecksums);
/* Not collective. Whether the path names a file of ours that was finished, has not been cut short, and has sound metadata. */
PetscErrorCode HamFileIsWhole(const char path[], PetscBool *whole);
PetscErrorCode HamFileClose(HamFile *file);
/* Not collective. Has the disk start on what is written so far, so that closing the file need not wait for all of it. */
PetscErrorCode HamFileStartFlush(HamFile file);
/* Not collective. Promises that the datasets made so far are complete, so that a long file need not stay in memory until it is closed. */
PetscErrorCode HamFileRetireDatasets(HamFile file);

const char *HamFilePath(HamFile file);
/* The format in which the file was, or is being, written. */
PetscInt HamFileVersion(HamFile file);

/* The group, such as "/" or "/trajectory_0", in which later names are found; it is made in a file that is being written. */
PetscErrorCode HamFileEnter(HamFile file, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
PetscBool      HamFileHas(HamFile file, const char name[]); /* not collective */
/* The names of the group's datasets, in alphabetical order. PetscFree() the list. */
PetscErrorCode HamFileList(HamFile file, PetscInt *count, char **names[]);

/* Attributes. A text may have any length. PetscFree() a text that was read. */
PetscErrorCode HamFileWriteText(HamFile file, const char name[], const char text[]);
PetscErrorCode HamFileReadText(HamFile file, const char name[], char *text[]);
PetscErrorCode HamFileWriteReal(HamFile file, const char name[], PetscReal value);
PetscErrorCode HamFileReadReal(HamFile file, const char name[], PetscReal *value);
PetscErrorCode HamFileReadPositive(HamFile file, const char name[], PetscReal *value);
PetscErrorCode HamFileWriteInt(HamFile file, const char name[], PetscInt value);
PetscErrorCode HamFileReadInt(HamFile file, const char name[], PetscInt minimum, PetscInt maximum, PetscInt *value);

/* Data that every rank holds whole. A vector is one-dimensional in the file. Reading makes A and refuses NaN and any shape but
   m by n, where a negative size stands for any. */
PetscErrorCode HamFileWriteVector(HamFile file, const char name[], PetscInt count, const PetscReal values[]);
PetscErrorCode HamFileWriteDense(HamFile file, const char name[], HamDense A);
PetscErrorCode HamFileReadDense(HamFile file, const char name[], PetscInt m, PetscInt n, HamDense *A);

/* Distributed columns, in natural order in the file. Reading refuses NaN. */
PetscErrorCode HamFileCreateColumns(HamFile file, const char name[], PetscInt m, PetscInt n);
PetscErrorCode HamFileGetShape(HamFile file, const char name[], PetscInt *m, PetscInt *n);
PetscErrorCode HamFileWriteColumns(HamFile file, const char name[], const HamLayout *layout, PetscInt first, HamDense A);
PetscErrorCode HamFileReadColumns(HamFile file, const char name[], const HamLayout *layout, PetscInt first, HamDense A);
/* Makes A, on every rank, from these rows of all the columns; the rows are natural indices, in any order. The rest is not read. */
PetscErrorCode HamFileReadRows(HamFile file, const char name[], PetscInt count, const PetscInt rows[], HamDense *A);

/* One-dimensional data of which each rank has the entries from start on; type is PETSC_INT, PETSC_REAL or PETSC_CHAR. */
PetscErrorCode HamFileWriteSlice(HamFile file, const char name[], PetscDataType type, PetscInt64 total, PetscInt64 start, PetscInt count,
                                 const void *values);
PetscErrorCode HamFileReadSlice(HamFile file, const char name[], PetscDataType type, PetscInt64 start, PetscInt count, void *values);

#endif
