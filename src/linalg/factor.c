#include "linalg/factor.h"
#include "linalg/lapack.h"

/* Overwrites A. With lwork = -1 it only sets work[0] to the length that it wants. */
static PetscErrorCode CallSvd(HamDense A, PetscBool divideAndConquer, const HamSvd *svd, PetscReal work[], PetscBLASInt lwork,
                              PetscBLASInt *info)
{
  PetscReal    *sigma = svd->sigma.a;
  PetscBLASInt *iwork;
  HamBlasSizes  a, u, v;

  PetscFunctionBegin;
  PetscCall(HamGetBlasSizes(A, &a));
  PetscCall(HamGetBlasSizes(svd->U, &u));
  PetscCall(HamGetBlasSizes(svd->Vt, &v));
  PetscCall(PetscMalloc1(8 * (size_t)svd->sigma.m, &iwork));
  if (divideAndConquer)
    PetscCallBLAS("LAPACKgesdd",
                  HamLAPACKgesdd_("S", &a.m, &a.n, A.a, &a.ld, sigma, svd->U.a, &u.ld, svd->Vt.a, &v.ld, work, &lwork, iwork, info));
  else
    PetscCallBLAS("LAPACKgesvd",
                  LAPACKgesvd_("S", "S", &a.m, &a.n, A.a, &a.ld, sigma, svd->U.a, &u.ld, svd->Vt.a, &v.ld, work, &lwork, info));
  PetscCall(PetscFree(iwork));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Decompose(HamDense A, PetscBool divideAndConquer, const HamSvd *svd, PetscBLASInt *info)
{
  const PetscReal k = svd->sigma.m;
  PetscBLASInt    lwork;
  PetscReal       wanted, *work;
  HamDense        copy;

  PetscFunctionBegin;
  /* Divide and conquer may want this much, and LAPACK's own count of it would overflow unnoticed. */
  PetscCall(HamGetWorkLength(4 * k * k + 7 * k, &lwork));
  PetscCall(HamDenseDuplicate(A, &copy));
  PetscCall(CallSvd(copy, divideAndConquer, svd, &wanted, -1, info));
  PetscCall(HamGetWorkLength(wanted, &lwork));
  PetscCall(PetscMalloc1(lwork, &work));
  PetscCall(CallSvd(copy, divideAndConquer, svd, work, lwork, info));
  PetscCall(PetscFree(work));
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
  return HamDenseDestroyAll(&svd->U, &svd->sigma, &svd->Vt);
}

PetscInt HamSvdRank(const HamSvd *svd, PetscReal threshold)
{
  PetscInt rank = 0;

  while (rank < svd->sigma.m && svd->sigma.a[rank] > threshold) rank++;
  return rank;
}

PetscErrorCode HamDenseTriangulate(HamDense A)
{
  enum { BLOCK_SIZE = 32 };
  PetscBLASInt block, info;
  PetscReal   *reflectors, *work;
  HamBlasSizes a;

  PetscFunctionBegin;
  if (!A.m || !A.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamGetBlasSizes(A, &a));
  block = PetscMin(BLOCK_SIZE, PetscMin(a.m, a.n));
  PetscCall(PetscMalloc2((size_t)block * a.n, &reflectors, (size_t)block * a.n, &work));
  PetscCallBLAS("LAPACKgeqrt", HamLAPACKgeqrt_(&a.m, &a.n, &block, A.a, &a.ld, reflectors, &block, work, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's QR failed with code %d", (int)info);
  PetscCall(PetscFree2(reflectors, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A^T = Q R gives L = R^T. */
PetscErrorCode HamDenseSquareRoot(HamDense A, HamDense *L)
{
  HamDense R;

  PetscFunctionBegin;
  if (A.n <= A.m || !A.m) PetscFunctionReturn(HamDenseDuplicate(A, L));
  PetscCall(HamDenseTranspose(A, &R));
  PetscCall(HamDenseTriangulate(R));
  PetscCall(HamDenseCreate(A.m, A.m, L));
  for (PetscInt j = 0; j < A.m; j++)
    for (PetscInt i = j; i < A.m; i++) HamEntry(*L, i, j) = HamEntry(R, j, i);
  PetscCall(HamDenseDestroy(&R));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseReflect(HamDense block, HamDense A)
{
  enum { SLICE = 256 }; /* columns that stay in the cache between the reflectors' two products */
  PetscBLASInt info;
  PetscReal   *T, *work;
  HamBlasSizes v, a;

  PetscFunctionBegin;
  PetscCall(HamGetBlasSizes(block, &v));
  PetscCall(PetscMalloc2((size_t)v.n * v.n, &T, (size_t)v.n * PetscMax(v.n, SLICE), &work));
  PetscCallBLAS("LAPACKgeqrt", HamLAPACKgeqrt_(&v.m, &v.n, &v.n, block.a, &v.ld, T, &v.n, work, &info));
  for (PetscInt first = 0; first < A.n; first += SLICE) {
    const HamDense slice = HamColumns(A, first, PetscMin(SLICE, A.n - first));

    PetscCall(HamGetBlasSizes(slice, &a));
    if (!info)
      PetscCallBLAS("LAPACKgemqrt",
                    HamLAPACKgemqrt_("L", "T", &a.m, &a.n, &v.n, &v.n, block.a, &v.ld, T, &v.n, slice.a, &a.ld, work, &info));
  }
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's QR failed with code %d", (int)info);
  PetscCall(PetscFree2(T, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseSolveUpper(HamDense R, HamDense B)
{
  const PetscReal one = 1;
  HamBlasSizes    r, b;

  PetscFunctionBegin;
  PetscCall(HamGetBlasSizes(R, &r));
  PetscCall(HamGetBlasSizes(B, &b));
  if (b.m && b.n) PetscCallBLAS("BLAStrsm", BLAStrsm_("L", "U", "N", "N", &b.m, &b.n, &one, R.a, &r.ld, B.a, &b.ld));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseSolve(HamDense A, HamDense B, PetscBool *regular)
{
  PetscBLASInt *pivots, info;
  HamBlasSizes  a, b;

  PetscFunctionBegin;
  PetscCall(HamGetBlasSizes(A, &a));
  PetscCall(HamGetBlasSizes(B, &b));
  PetscCall(PetscMalloc1(A.m, &pivots));
  PetscCallBLAS("LAPACKgetrf", LAPACKgetrf_(&a.m, &a.m, A.a, &a.ld, pivots, &info));
  *regular = (PetscBool)!info;
  if (*regular) PetscCallBLAS("LAPACKgetrs", LAPACKgetrs_("N", &a.m, &b.n, A.a, &a.ld, pivots, B.a, &b.ld, &info));
  PetscCall(PetscFree(pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseInvert(HamDense A, HamDense work, PetscBool *regular)
{
  HamDenseCopy(A, work);
  HamDenseZero(A);
  HamDenseAddToDiagonal(A, 1);
  return HamDenseSolve(work, A, regular);
}
