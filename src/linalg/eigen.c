#include "linalg/eigen.h"
#include "linalg/lapack.h"

/* By divide and conquer. job is "V" for vectors and values, or "N" for the values alone; B may be NULL. */
static PetscErrorCode SolveSymmetric(const char job[], HamDense A, const HamDense *B, HamEigenOrder order, PetscReal values[],
                                     PetscBLASInt *info)
{
  const PetscBLASInt form = 1; /* A x = value B x */
  const PetscReal    n    = A.m;
  HamBlasSizes       a, b;
  PetscBLASInt       lwork, liwork, *iwork;
  PetscReal         *work;

  PetscFunctionBegin;
  PetscCall(HamGetBlasSizes(A, &a));
  PetscCall(HamGetBlasSizes(B ? *B : A, &b));
  PetscCall(HamGetWorkLength(1 + 6 * n + (job[0] == 'V' ? 2 * n * n : 0), &lwork));
  PetscCall(HamGetWorkLength(3 + 5 * n, &liwork));
  PetscCall(PetscMalloc2(lwork, &work, liwork, &iwork));
  if (order == HAM_DESCENDING) HamDenseScale(A, -1);
  if (B)
    PetscCallBLAS("LAPACKsygvd",
                  HamLAPACKsygvd_(&form, job, "L", &a.m, A.a, &a.ld, B->a, &b.ld, values, work, &lwork, iwork, &liwork, info));
  else PetscCallBLAS("LAPACKsyevd", HamLAPACKsyevd_(job, "L", &a.m, A.a, &a.ld, values, work, &lwork, iwork, &liwork, info));
  if (order == HAM_DESCENDING && !*info) HamDenseScale(HamWrap(values, A.m, 1), -1);
  PetscCall(PetscFree2(work, iwork));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSuccess(PetscBLASInt info)
{
  PetscFunctionBegin;
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's eigensolver failed with code %d", (int)info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamEigenSymmetric(HamDense A, HamEigenOrder order, PetscReal values[])
{
  PetscBLASInt info = 0;

  PetscFunctionBegin;
  PetscCall(SolveSymmetric("V", A, NULL, order, values, &info));
  PetscCall(CheckSuccess(info));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamEigenSymmetricOnAll(MPI_Comm comm, HamDense A, HamDense *values)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(A.m, 1, values));
  PetscCall(HamEigenSymmetric(A, HAM_DESCENDING, values->a));
  PetscCall(HamDenseBroadcast(comm, 0, A));
  PetscCall(HamDenseBroadcast(comm, 0, *values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamEigenvaluesSymmetric(HamDense A, PetscReal values[])
{
  PetscBLASInt info = 0;

  PetscFunctionBegin;
  PetscCall(SolveSymmetric("N", A, NULL, HAM_ASCENDING, values, &info));
  if (info) HamDenseScale(HamWrap(values, A.m, 1), NAN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamEigenGeneralized(HamDense A, HamDense B, HamEigenOrder order, PetscReal values[], PetscBool *definite)
{
  PetscBLASInt info = 0;

  PetscFunctionBegin;
  PetscCall(SolveSymmetric("V", A, &B, order, values, &info));
  *definite = (PetscBool)(info <= A.m);
  if (*definite) PetscCall(CheckSuccess(info));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamEigenNonsymmetric(HamDense A, HamDense values, const HamDense *X)
{
  const PetscReal blockSize = 64; /* room for LAPACK's blocked reduction */
  const HamDense  vectors   = X ? *X : HamWrap(NULL, 0, 0);
  HamBlasSizes    a, x;
  PetscBLASInt    lwork, info;
  PetscReal      *work;

  PetscFunctionBegin;
  PetscCall(HamGetBlasSizes(A, &a));
  PetscCall(HamGetBlasSizes(vectors, &x));
  PetscCall(HamGetWorkLength(blockSize * PetscMax(A.m, 1), &lwork));
  PetscCall(PetscMalloc1(lwork, &work));
  PetscCallBLAS("LAPACKgeev", LAPACKgeev_("N", X ? "V" : "N", &a.m, A.a, &a.ld, HamColumn(values, 0), HamColumn(values, 1), NULL, &x.ld,
                                          vectors.a, &x.ld, work, &lwork, &info));
  PetscCall(PetscFree(work));
  PetscCall(CheckSuccess(info));
  for (PetscInt j = 0; j < vectors.n; j++) HamDenseScale(HamColumns(vectors, j, 1), 1 / HamDenseNorm(HamColumns(vectors, j, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
