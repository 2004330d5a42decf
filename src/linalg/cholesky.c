#include "linalg/cholesky.h"
#include <petscblaslapack.h>

PetscErrorCode HamCholesky(HamDense A, PetscBool *definite)
{
  const PetscBLASInt n = (PetscBLASInt)A.m, ld = (PetscBLASInt)A.ld;
  PetscBLASInt       info;

  PetscFunctionBegin;
  PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("L", &n, A.a, &ld, &info));
  *definite = (PetscBool)!info;
  for (PetscInt j = 1; j < A.n; j++) HamDenseZero(HamBlockOf(A, 0, j, j, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSolveTransposedFactor(HamDense L, PetscBool fromRight, HamDense B)
{
  const PetscBLASInt m = (PetscBLASInt)B.m, n = (PetscBLASInt)B.n, ldl = (PetscBLASInt)L.ld, ldb = (PetscBLASInt)B.ld;
  const PetscReal    one = 1;

  PetscFunctionBegin;
  if (m && n) PetscCallBLAS("BLAStrsm", BLAStrsm_(fromRight ? "R" : "L", "L", "T", "N", &m, &n, &one, L.a, &ldl, B.a, &ldb));
  PetscFunctionReturn(PETSC_SUCCESS);
}
