/* The differences between the PETSc versions that hamrom builds with, all in one place. */
#ifndef HAMROM_COMPAT_H
#define HAMROM_COMPAT_H

#include <petscsys.h>

#if PETSC_VERSION_LT(3, 18, 0)
  #error "hamrom needs PETSc 3.18 or newer"
#endif
#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
  #error "hamrom needs a PETSc with real double-precision scalars"
#endif
#if !defined(PETSC_HAVE_HDF5)
  #error "hamrom needs a PETSc with HDF5 (--download-hdf5)"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

/* An older BV has no gaps between its columns, and *ld keeps the local size. */
#if PETSC_VERSION_LT(3, 20, 0)
  #define HamBVGetLeadingDimension(bv, ld) PETSC_SUCCESS
#else
  #define HamBVGetLeadingDimension BVGetLeadingDimension
#endif

/* Why a preconditioner failed on this rank. */
#if PETSC_VERSION_LT(3, 22, 0)
  #define HamPCGetFailedReason PCGetFailedReasonRank
#else
  #define HamPCGetFailedReason PCGetFailedReason
#endif

#endif
