#include "linalg/factor.h"
#include <petscblaslapack.h>

/* Two routines that petscblaslapack.h leaves out. */
#define HamLAPACKgesdd_ PETSCBLAS(gesdd, GESDD)
#define HamLAPACKgeqrt_ PETSCBLAS(geqrt, GEQRT)
BLAS_EXTERN void HamLAPACKgesdd_(const char *, const PetscBLASInt *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *, PetscReal *,
                                 PetscReal *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *,
                                 PetscBLASInt *, PetscBLASInt *);
BLAS_EXTERN void HamLAPACKgeqrt_(const PetscBLASInt *, const PetscBLASInt *, const PetscBLASInt *, PetscReal *, const PetscBLASInt *,
                                 PetscReal *, const PetscBLASInt *, PetscReal *, PetscBLASInt *);

static PetscErrorCode Decompose(HamDense A, PetscBool divideAndConquer, const HamSvd *svd, PetscBLASInt *info)
{
  const PetscBLASInt m = (PetscBLASInt)A.m, n = (PetscBLASInt)A.n, ldu = (PetscBLASInt)svd->U.ld, ldv = (PetscBLASInt)svd->Vt.ld;
  PetscBLASInt      *iwork, lwork = -1, lda;
  PetscReal          query, *work = &query;
  HamDense           copy;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(A, &copy));
  PetscCall(PetscMalloc1(8 * (size_t)svd->sigma.m, &iwork));
  lda = (PetscBLASInt)copy.ld;
  for (int pass = 0; pass < 2; pass++) {
    if (pass) {
      lwork = (PetscBLASInt)query;
      PetscCall(PetscMalloc1(lwork, &work));
    }
    if (divideAndConquer)
      PetscCallBLAS("LAPACKgesdd",
                    HamLAPACKgesdd_("S", &m, &n, copy.a, &lda, svd->sigma.a, svd->U.a, &ldu, svd->Vt.a, &ldv, work, &lwork, iwork, info));
    else
      PetscCallBLAS("LAPACKgesvd",
                    LAPACKgesvd_("S", "S", &m, &n, copy.a, &lda, svd->sigma.a, svd->U.a, &ldu, svd->Vt.a, &ldv, work, &lwork, info));
  }
  PetscCall(PetscFree(work));
  PetscCall(PetscFree(iwork));
  PetscCall(HamDenseDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSvdCreate(HamDense A, HamSvd *svd)
{
  const PetscInt k    = PetscMin(A.m, A.n);
  PetscBLASInt   info = 0;

  PetscFunctionBegin;
  PetscCheck(isfinite(HamDenseMaxNorm(A)), PETSC_COMM_SELF, PETSC_ERR_FP, "the data overflow: rescale the model's unknowns");
  PetscCall(HamDenseCreate(A.m, k, &svd->U));
  PetscCall(HamDenseCreate(k, 1, &svd->sigma));
  PetscCall(HamDenseCreate(k, A.n, &svd->Vt));
  if (k) PetscCall(Decompose(A, PETSC_TRUE, svd, &info));
  /* Divide and conquer fails on rare matrices that the QR iteration handles. */
  if (info > 0) PetscCall(Decompose(A, PETSC_FALSE, svd, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's SVD failed with code %d", (int)info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSvdDestroy(HamSvd *svd)
{
  PetscFunctionBegin;
  PetscCall(HamDenseDestroy(&svd->U));
  PetscCall(HamDenseDestroy(&svd->sigma));
  PetscCall(HamDenseDestroy(&svd->Vt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt HamSvdRank(const HamSvd *svd, PetscReal threshold)
{
  PetscInt rank = 0;

  while (rank < svd->sigma.m && svd->sigma.a[rank] > threshold) rank++;
  return rank;
}

PetscErrorCode HamDenseSquareRoot(HamDense A, HamDense *L)
{
  const PetscBLASInt m = (PetscBLASInt)A.n, n = (PetscBLASInt)A.m, block = PetscMin(32, n);
  PetscBLASInt       ld, info;
  PetscReal         *reflectors, *work;
  HamDense           R;

  PetscFunctionBegin;
  if (A.n <= A.m || !A.m) PetscFunctionReturn(HamDenseDuplicate(A, L));
  PetscCall(HamDenseTranspose(A, &R));
  PetscCall(PetscMalloc2((size_t)block * n, &reflectors, (size_t)block * n, &work));
  ld = (PetscBLASInt)R.ld;
  PetscCallBLAS("LAPACKgeqrt", HamLAPACKgeqrt_(&m, &n, &block, R.a, &ld, reflectors, &block, work, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's QR failed with code %d", (int)info);
  PetscCall(HamDenseCreate(n, n, L));
  for (PetscInt j = 0; j < n; j++)
    for (PetscInt i = j; i < n; i++) HamEntry(*L, i, j) = HamEntry(R, j, i);
  PetscCall(PetscFree2(reflectors, work));
  PetscCall(HamDenseDestroy(&R));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseInvert(HamDense A, HamDense work, PetscBool *ok)
{
  const PetscBLASInt n = (PetscBLASInt)A.m, ld = (PetscBLASInt)A.ld, ldw = (PetscBLASInt)work.ld;
  PetscBLASInt       pivots[PetscMax(n, 1)], info;

  PetscFunctionBegin;
  HamDenseCopy(A, work);
  HamDenseZero(A);
  HamDenseAddToDiagonal(A, 1);
  PetscCallBLAS("LAPACKgetrf", LAPACKgetrf_(&n, &n, work.a, &ldw, pivots, &info));
  *ok = (PetscBool)!info;
  if (*ok) PetscCallBLAS("LAPACKgetrs", LAPACKgetrs_("N", &n, &n, work.a, &ldw, pivots, A.a, &ld, &info));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseSolvePositive(HamDense A, HamDense B, PetscBool *ok)
{
  const PetscBLASInt n = (PetscBLASInt)A.m, columns = (PetscBLASInt)B.n, lda = (PetscBLASInt)A.ld, ldb = (PetscBLASInt)B.ld;
  PetscBLASInt       info;

  PetscFunctionBegin;
  PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("L", &n, A.a, &lda, &info));
  *ok = (PetscBool)!info;
  if (*ok) PetscCallBLAS("LAPACKpotrs", LAPACKpotrs_("L", &n, &columns, A.a, &lda, B.a, &ldb, &info));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseEigenvalues(HamDense A, PetscReal values[], PetscReal work[])
{
  const PetscBLASInt n = (PetscBLASInt)A.m, ld = (PetscBLASInt)A.ld, lwork = 3 * n;
  PetscBLASInt       info;

  PetscFunctionBegin;
  PetscCallBLAS("LAPACKsyev", LAPACKsyev_("N", "L", &n, A.a, &ld, values, work, &lwork, &info));
  for (PetscInt i = 0; info && i < n; i++) values[i] = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}
