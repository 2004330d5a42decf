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

#endif
