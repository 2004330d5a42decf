#include "rom/impls/opinf/algebra.h"
#include <petscblaslapack.h>

PetscErrorCode HamGramAdd(PetscReal alpha, HamDense A, HamDense G)
{
  const PetscBLASInt n = (PetscBLASInt)A.m, k = (PetscBLASInt)A.n, lda = (PetscBLASInt)A.ld, ldg = (PetscBLASInt)G.ld;
  const PetscReal    one = 1;

  PetscFunctionBegin;
  if (n && k) PetscCallBLAS("BLASsyrk", BLASsyrk_("L", "N", &n, &k, &alpha, A.a, &lda, &one, G.a, &ldg));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamDenseMirror(HamDense G)
{
  for (PetscInt j = 0; j < G.n; j++)
    for (PetscInt i = 0; i < j; i++) HamEntry(G, i, j) = HamEntry(G, j, i);
}

void HamKroneckerAdd(const PetscReal terms[], HamDense G, HamDense H)
{
  HamDenseMirror(G);
  for (PetscInt t = 0; t < H.n / G.n; t++)
    for (PetscInt s = 0; s < H.m / G.m; s++) HamDenseAdd(HamBlockOf(H, s * G.m, t * G.n, G.m, G.n), terms[s] * terms[t], G);
}

static void ScaleToUnitDiagonal(HamDense G, PetscReal scales[], HamDense scaled)
{
  for (PetscInt i = 0; i < G.m; i++) scales[i] = HamEntry(G, i, i) > 0 ? 1 / PetscSqrtReal(HamEntry(G, i, i)) : 0;
  for (PetscInt j = 0; j < G.m; j++)
    for (PetscInt i = j; i < G.m; i++) HamEntry(scaled, i, j) = scales[i] * HamEntry(G, i, j) * scales[j];
}

static void ScaleRows(const PetscReal scales[], HamDense B)
{
  for (PetscInt j = 0; j < B.n; j++)
    for (PetscInt i = 0; i < B.m; i++) HamEntry(B, i, j) *= scales[i];
}

/* Cholesky's factor of G scaled to a unit diagonal, and then the scales. Those are zero if G is not finite. */
PetscErrorCode HamGramFactor(HamDense G, PetscReal ridge, HamDense factor)
{
  const PetscBLASInt n = (PetscBLASInt)G.m, ld = (PetscBLASInt)factor.ld;
  PetscBLASInt       info = 1;

  PetscFunctionBegin;
  for (int attempt = 0; info && attempt < 10; attempt++) {
    ScaleToUnitDiagonal(G, HamColumn(factor, n), factor);
    HamDenseAddToDiagonal(factor, PetscMax(ridge, 1e-15) * PetscPowRealInt(100, attempt));
    PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("L", &n, factor.a, &ld, &info));
  }
  if (info) HamDenseZero(HamColumns(factor, n, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGramSubstitute(HamDense factor, HamDense B)
{
  const PetscBLASInt n = (PetscBLASInt)B.m, columns = (PetscBLASInt)B.n, ld = (PetscBLASInt)factor.ld, ldb = (PetscBLASInt)B.ld;
  PetscBLASInt       info;

  PetscFunctionBegin;
  ScaleRows(HamColumn(factor, n), B);
  PetscCallBLAS("LAPACKpotrs", LAPACKpotrs_("L", &n, &columns, factor.a, &ld, B.a, &ldb, &info));
  ScaleRows(HamColumn(factor, n), B);
  if (!isfinite(HamDenseMaxNorm(B))) HamDenseZero(B);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGramSolve(HamDense G, PetscReal ridge, HamDense B)
{
  HamDense factor;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(G.m, G.m + 1, &factor));
  PetscCall(HamGramFactor(G, ridge, factor));
  PetscCall(HamGramSubstitute(factor, B));
  PetscCall(HamDenseDestroy(&factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGramRank(HamDense G, PetscInt *rank)
{
  HamDense work;

  PetscFunctionBegin;
  *rank = 0;
  if (!G.m) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(G.m, G.m + 1, &work));
  ScaleToUnitDiagonal(G, HamColumn(work, G.m), work);
  PetscCall(HamSymmetricEigenvectors(HamColumns(work, 0, G.m), HamColumn(work, G.m)));
  for (PetscInt i = 0; i < G.m; i++) *rank += HamEntry(work, i, G.m) > 1e-8;
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSymmetricEigenvectors(HamDense A, PetscReal values[])
{
  const PetscBLASInt n = (PetscBLASInt)A.m, ld = (PetscBLASInt)A.ld, lwork = 3 * n;
  PetscBLASInt       info;
  PetscReal         *work;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(lwork, &work));
  PetscCallBLAS("LAPACKsyev", LAPACKsyev_("V", "L", &n, A.a, &ld, values, work, &lwork, &info));
  PetscCall(PetscFree(work));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's eigensolver failed with code %d", (int)info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRealEigenvectors(HamDense A, HamDense X)
{
  const PetscBLASInt n = (PetscBLASInt)A.m, lda = (PetscBLASInt)A.ld, ldx = (PetscBLASInt)X.ld, lwork = 4 * n;
  PetscBLASInt       info;
  PetscReal         *real, *imaginary, *work;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n, &real, n, &imaginary, lwork, &work));
  PetscCallBLAS("LAPACKgeev", LAPACKgeev_("N", "V", &n, A.a, &lda, real, imaginary, X.a, &ldx, X.a, &ldx, work, &lwork, &info));
  PetscCall(PetscFree3(real, imaginary, work));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's eigensolver failed with code %d", (int)info);
  for (PetscInt j = 0; j < X.n; j++) {
    const HamDense column = HamColumns(X, j, 1);

    HamDenseScale(column, 1 / PetscSqrtReal(HamDenseDot(column, column)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArenaProduct(HamArena *arena, const char ops[2], HamDense A, HamDense B, HamDense *C)
{
  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, ops[0] == 'N' ? A.m : A.n, ops[1] == 'N' ? B.n : B.m, C));
  PetscCall(HamGemm(ops, 1, A, B, 0, *C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArenaCopy(HamArena *arena, HamDense A, HamDense *copy)
{
  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, A.m, A.n, copy));
  HamDenseCopy(A, *copy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArenaInverse(HamArena *arena, HamDense A, HamDense *inverse, PetscBool *ok)
{
  HamDense work;

  PetscFunctionBegin;
  PetscCall(HamArenaCopy(arena, A, inverse));
  PetscCall(HamArenaDense(arena, A.m, A.n, &work));
  PetscCall(HamDenseInvert(*inverse, work, ok));
  PetscFunctionReturn(PETSC_SUCCESS);
}
