#include "linalg/cholesky.h"
#include "linalg/eigen.h"
#include "linalg/lapack.h"

PetscErrorCode HamDenseAddGram(HamDense G, PetscReal alpha, HamDense A)
{
  const PetscReal one = 1;
  HamBlasSizes    g, a;

  PetscFunctionBegin;
  PetscCall(HamGetBlasSizes(G, &g));
  PetscCall(HamGetBlasSizes(A, &a));
  if (a.m && a.n) PetscCallBLAS("BLASsyrk", BLASsyrk_("L", "N", &a.m, &a.n, &alpha, A.a, &a.ld, &one, G.a, &g.ld));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamDenseFillUpper(HamDense G)
{
  for (PetscInt j = 0; j < G.n; j++)
    for (PetscInt i = 0; i < j; i++) HamEntry(G, i, j) = HamEntry(G, j, i);
}

PetscErrorCode HamCholesky(HamDense A, PetscBool *definite)
{
  HamBlasSizes a;
  PetscBLASInt info;

  PetscFunctionBegin;
  PetscCall(HamGetBlasSizes(A, &a));
  PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("L", &a.m, A.a, &a.ld, &info));
  *definite = (PetscBool)!info;
  for (PetscInt j = 1; j < A.n; j++) HamDenseZero(HamBlockOf(A, 0, j, j, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCholeskySubstitute(const char ops[], HamDense L, HamDense B)
{
  const PetscReal one = 1;
  HamBlasSizes    l, b;

  PetscFunctionBegin;
  if (!B.m || !B.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamGetBlasSizes(L, &l));
  PetscCall(HamGetBlasSizes(B, &b));
  for (const char *op = ops; *op; op++) PetscCallBLAS("BLAStrsm", BLAStrsm_("L", "L", op, "N", &b.m, &b.n, &one, L.a, &l.ld, B.a, &b.ld));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDenseSolvePositive(HamDense A, HamDense B, PetscBool *definite)
{
  PetscFunctionBegin;
  PetscCall(HamCholesky(A, definite));
  if (*definite) PetscCall(HamCholeskySubstitute("NT", A, B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCholeskyPivots(HamDense G, PetscReal fraction, PetscInt order[], PetscInt *count)
{
  const PetscReal least = fraction * HamDenseMaxNorm(G);
  PetscBLASInt   *pivots, rank, info;
  PetscReal      *work;
  HamBlasSizes    g;

  PetscFunctionBegin;
  PetscCall(HamGetBlasSizes(G, &g));
  PetscCall(PetscMalloc2(G.m, &pivots, 2 * (size_t)G.m, &work));
  PetscCallBLAS("LAPACKpstrf", HamLAPACKpstrf_("L", &g.m, G.a, &g.ld, pivots, &rank, &least, work, &info));
  PetscCheck(info >= 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's pivoted Cholesky failed with code %d", (int)info);
  for (PetscInt i = 0; i < G.m; i++) order[i] = pivots[i] - 1;
  *count = rank;
  PetscCall(PetscFree2(pivots, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ScaleToUnitDiagonal(HamDense G, PetscReal scales[], HamDense scaled)
{
  for (PetscInt i = 0; i < G.m; i++) scales[i] = HamEntry(G, i, i) > 0 ? 1 / PetscSqrtReal(HamEntry(G, i, i)) : 0;
  for (PetscInt j = 0; j < G.m; j++)
    for (PetscInt i = j; i < G.m; i++) HamEntry(scaled, i, j) = scales[i] * HamEntry(G, i, j) * scales[j];
}

/* The factor is Cholesky's of G scaled to a unit diagonal, with the scales in a last column. */
PetscErrorCode HamSemidefiniteFactor(HamDense G, PetscReal ridge, HamDense factor)
{
  /* The ridges run from the level of rounding to beyond the diagonal itself. */
  enum { ATTEMPTS = 10 };
  const PetscReal leastRidge = 1e-15, growth = 100;
  const HamDense  L = HamColumns(factor, 0, G.m), scales = HamColumns(factor, G.m, 1);

  PetscFunctionBegin;
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    PetscBool definite;

    ScaleToUnitDiagonal(G, scales.a, L);
    HamDenseAddToDiagonal(L, PetscMax(ridge, leastRidge) * PetscPowRealInt(growth, attempt));
    PetscCall(HamCholesky(L, &definite));
    if (definite) PetscFunctionReturn(PETSC_SUCCESS);
  }
  HamDenseZero(scales);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSemidefiniteSubstitute(HamDense factor, HamDense B)
{
  const PetscReal *scales = HamColumn(factor, B.m);

  PetscFunctionBegin;
  HamDenseScaleRows(B, scales);
  PetscCall(HamCholeskySubstitute("NT", factor, B));
  HamDenseScaleRows(B, scales);
  if (!isfinite(HamDenseMaxNorm(B))) HamDenseZero(B);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSemidefiniteSolve(HamDense G, PetscReal ridge, HamDense B)
{
  HamDense factor;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(G.m, G.m + 1, &factor));
  PetscCall(HamSemidefiniteFactor(G, ridge, factor));
  PetscCall(HamSemidefiniteSubstitute(factor, B));
  PetscCall(HamDenseDestroy(&factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSemidefiniteRank(HamDense G, PetscInt *rank)
{
  const PetscReal negligible = 1e-8; /* of a Gram matrix, so its vectors are independent to four digits */
  HamDense        scaled, values;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(G.m, G.m, &scaled));
  PetscCall(HamDenseCreate(G.m, 1, &values));
  ScaleToUnitDiagonal(G, values.a, scaled);
  PetscCall(HamEigenvaluesSymmetric(scaled, values.a));
  *rank = 0;
  for (PetscInt i = 0; i < G.m; i++) *rank += values.a[i] > negligible;
  PetscCall(HamDenseDestroyAll(&scaled, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
