/* A source as all ranks see it. Each reads its own part where the format allows; otherwise rank 0 serves them. */
#ifndef HAMROM_IO_ARRAYIMPL_H
#define HAMROM_IO_ARRAYIMPL_H

#include "io/input.h"
#include "io/records.h"

struct _n_HamArray {
  MPI_Comm       comm;
  PetscMPIInt    rank, size, ranksOnMachine, tag;
  PetscBool      sliced;   /* every rank has the file open */
  PetscBool      picked;   /* by FILE:NAME */
  HamSource      source;   /* otherwise only its spec, shape, mirror, times and labels are set beyond rank 0 */
  PetscInt64     shape[2]; /* as it is read */
  PetscInt      *places;   /* of the source's labels in the order that was set, or NULL */
  HamColumnRoles roles;    /* beyond rank 0, only the values and the clock */
  HamColumnList  matched;  /* work space, as are the values */
  PetscReal     *values;   /* work space, which closing frees after a refusal too */
};

/* *array must be closed even if this fails. dofs may be NULL. */
PetscErrorCode HamArrayOpenFor(MPI_Comm comm, const char spec[], HamPurpose purpose, PetscInt wantedWidth, const char dofs[],
                               HamArray *array);
/* Tells every rank the shape, times and headings that rank 0 has. */
PetscErrorCode HamArrayShare(HamArray array);
/* This rank's part of an axis in PETSc's default layout, with all of the other. */
PetscErrorCode HamArraySplit(HamArray array, PetscInt axis, HamRegion *own);
PetscErrorCode HamArrayAllocateValues(HamArray array, const HamRegion *region, int processes);
PetscErrorCode HamArrayGetVector(HamArray array, Vec *v);
/* Closes the array, then passes on the status of the work done with it. */
PetscErrorCode HamArrayFinish(HamArray *array, PetscErrorCode status);

/* Gives every rank the value that a variable has on rank 0. */
#define HamArrayBroadcast(array, variable) PetscCallMPI(MPI_Bcast(&(variable), (int)sizeof(variable), MPI_BYTE, 0, (array)->comm))

/* gap is 0 if there is no mismatch beyond the rounding in a printed file. */
typedef struct {
  PetscReal gap, value, mirror;
  PetscInt  row, column;
} HamAsymmetry;

/* Collective. Finds the worst mismatch between A and sign * its transpose; if there is none, averages rounding away. */
PetscErrorCode HamSymmetrize(Mat A, PetscReal sign, HamAsymmetry *worst);

/* The rest are steps of opening a source, and do not communicate. */

/* Gives the source's rows, and its columns too if it is square, the labels in the file spec; if spec is NULL, those of the file that the
   source's program writes beside it, if there is one. That is a column like 101.3, columns of nodes and directions, or a list of nodes. */
PetscErrorCode HamSourceReadDofs(HamSource *source, const char spec[]);
/* HamSourceOpen() and HamSourceReadRecord(). If the spec is a pattern and no file, the source has a row for each file that matches. */
PetscErrorCode HamSeriesOpen(const char spec[], PetscInt unknowns, HamSource *source, HamColumnRoles *roles);
/* Makes a comment that passed for prose the header, if it has all the wanted names. */
PetscErrorCode HamSourceHeadByRemark(HamSource *source, const HamWanted *wanted);
/* If the rows are the wanted values, as in `parameter,value`, turns the table so that their names head its columns. */
PetscErrorCode HamSourceHeadByRowNames(HamSource *source, const HamWanted *wanted);

#endif
