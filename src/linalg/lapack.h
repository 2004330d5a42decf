/* For the files of this folder that call the BLAS and LAPACK; no other does. */
#ifndef HAMROM_LINALG_LAPACK_H
#define HAMROM_LINALG_LAPACK_H

#include "linalg/view.h"
#include <petscblaslapack.h>

typedef struct {
  PetscBLASInt m, n, ld;
} HamBlasSizes;

/* Refuses a matrix that is too large for the BLAS's integers. */
static inline PetscErrorCode HamGetBlasSizes(HamDense A, HamBlasSizes *sizes)
{
  PetscFunctionBegin;
  PetscCall(PetscBLASIntCast(A.m, &sizes->m));
  PetscCall(PetscBLASIntCast(A.n, &sizes->n));
  PetscCall(PetscBLASIntCast(A.ld, &sizes->ld));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The length of a work array, which is given as a real number since it may overflow any integer. */
static inline PetscErrorCode HamGetWorkLength(PetscReal wanted, PetscBLASInt *length)
{
  PetscFunctionBegin;
  PetscCheck(wanted <= PetscMin(PETSC_BLAS_INT_MAX, PETSC_MAX_INT), PETSC_COMM_SELF, PETSC_ERR_SUP,
             "a dense factorisation needs a work array of %.3g numbers, more than LAPACK can index", wanted);
  PetscCall(PetscBLASIntCast((PetscInt)wanted, length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The routines that petscblaslapack.h leaves out. */
#define HamLAPACKgesdd_  PETSCBLAS(gesdd, GESDD)
#define HamLAPACKgeqrt_  PETSCBLAS(geqrt, GEQRT)
#define HamLAPACKgemqrt_ PETSCBLAS(gemqrt, GEMQRT)
#define HamLAPACKpstrf_  PETSCBLAS(pstrf, PSTRF)
#define HamLAPACKsyevd_  PETSCBLAS(syevd, SYEVD)
#define HamLAPACKsygvd_  PETSCBLAS(sygvd, SYGVD)
BLAS_EXTERN void HamLAPACKgesdd_(const char *, const PetscBLASInt *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *, PetscReal *,
                                 PetscReal *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *,
                                 PetscBLASInt *, PetscBLASInt *);
BLAS_EXTERN void HamLAPACKgeqrt_(const PetscBLASInt *, const PetscBLASInt *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *,
                                 PetscReal *, const PetscBLASInt *, PetscReal *, PetscBLASInt *);
BLAS_EXTERN void HamLAPACKgemqrt_(const char *, const char *, const PetscBLASInt *, const PetscBLASInt *, const PetscBLASInt *,
                                  const PetscBLASInt *, const PetscReal *, const PetscBLASInt *, const PetscReal *, const PetscBLASInt *,
                                  PetscReal *, const PetscBLASInt *, PetscReal *, PetscBLASInt *);
BLAS_EXTERN void HamLAPACKpstrf_(const char *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *, PetscBLASInt *, PetscBLASInt *,
                                 const PetscReal *, PetscReal *, PetscBLASInt *);
BLAS_EXTERN void HamLAPACKsyevd_(const char *, const char *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *, PetscReal *,
                                 PetscReal *, const PetscBLASInt *, PetscBLASInt *, const PetscBLASInt *, PetscBLASInt *);
BLAS_EXTERN void HamLAPACKsygvd_(const PetscBLASInt *, const char *, const char *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *,
                                 PetscReal *, const PetscBLASInt *, PetscReal *, PetscReal *, const PetscBLASInt *, PetscBLASInt *,
                                 const PetscBLASInt *, PetscBLASInt *);

#endif
