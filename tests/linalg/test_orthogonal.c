/* Orthonormalisation must keep each leading subspace, resolve nearly dependent columns, and drop dependent ones. Sizes that LAPACK cannot
   take must be refused. */
#include "support/check.h"
#include "linalg/eigen.h"
#include "linalg/orthogonal.h"

/* More rows than one slice of HamDenseMultiplyRight(). Of the columns, the first few are the known basis. */
enum { ROWS = 1500, KNOWN = 3, COLUMNS = 9, REPEATED = 5 };

/* Column REPEATED is a combination of earlier ones, and the later ones are ever more nearly so. */
static void Fill(PetscInt firstRow, HamDense X)
{
  for (PetscInt j = 0; j < COLUMNS; j++) {
    const HamDense  column = HamColumns(X, j, 1);
    const PetscReal own    = j == REPEATED ? 0 : pow(1e-3, PetscMax(j - REPEATED, 0));

    for (PetscInt i = 0; i < X.m; i++) column.a[i] = own * Seeded(1, firstRow + i, j) / sqrt(ROWS);
    if (j < REPEATED) continue;
    HamDenseAdd(column, 0.5, HamColumns(X, 1, 1));
    HamDenseAdd(column, -0.5, HamColumns(X, KNOWN, 1));
  }
}

/* Q is orthonormal, and each column of X lies in the span of as many of Q's as it must. */
static PetscErrorCode CheckBasis(HamInnerProduct inner, HamDense Q, HamDense X)
{
  HamDense gram, R, rest;

  PetscFunctionBeginUser;
  Check(Q.n == COLUMNS - 1, "%" PetscInt_FMT " columns remain", Q.n);
  PetscCall(HamInnerProducts(inner, Q, Q, &gram));
  HamDenseAddToDiagonal(gram, -1);
  CheckBelow(HamDenseMaxNorm(gram), 1e-14, "the loss of orthogonality");
  PetscCall(HamInnerProducts(inner, Q, X, &R));
  for (PetscInt j = 0; j < X.n; j++)
    for (PetscInt i = j + (j < REPEATED); i < Q.n; i++) HamEntry(R, i, j) = 0;
  PetscCall(HamDenseDuplicate(X, &rest));
  PetscCall(HamGemm("NN", -1, Q, R, 1, rest));
  CheckBelow(HamDenseNorm(rest), 1e-14, "what the basis leaves out");
  PetscCall(HamDenseDestroyAll(&gram, &R, &rest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBlocks(void)
{
  PetscInt first, end;
  HamDense X;
  Mat      A;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, ROWS, ROWS, 3, NULL, 2, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = PetscMax(i - 1, 0); j <= PetscMin(i + 1, ROWS - 1); j++)
      PetscCall(MatSetValue(A, i, j, i == j ? 3 : -1, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(HamDenseCreate(end - first, COLUMNS, &X));
  Fill(first, X);
  for (int weighted = 0; weighted < 2; weighted++) {
    const HamInnerProduct inner = {PETSC_COMM_WORLD, weighted ? A : NULL};
    HamDense              Q, known, others;

    PetscCall(HamDenseDuplicate(X, &Q));
    known  = HamColumns(Q, 0, KNOWN);
    others = HamColumns(Q, KNOWN, COLUMNS - KNOWN);
    PetscCall(HamOrthonormalize(inner, 2, HamColumns(Q, 0, 0), &known));
    PetscCall(HamOrthonormalize(inner, 2, known, &others));
    PetscCall(CheckBasis(inner, HamColumns(Q, 0, known.n + others.n), X));
    PetscCall(HamDenseDestroy(&Q));
  }
  PetscCall(HamDenseDestroy(&X));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestColumns(void)
{
  HamDense X, Q, R;

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(ROWS, COLUMNS, &X));
  PetscCall(HamDenseDuplicate(X, &Q));
  PetscCall(HamDenseCreate(COLUMNS, COLUMNS, &R));
  Fill(0, X);
  Q.n = 0;
  for (PetscInt j = 0; j < COLUMNS; j++) {
    PetscReal remaining;

    HamDenseCopy(HamColumns(X, j, 1), HamColumns(Q, Q.n, 1));
    PetscCall(HamGramSchmidt(Q, Q.n, HamColumn(R, j), &remaining));
    if (remaining > 1e-12) Q.n++;
  }
  PetscCall(CheckBasis((HamInnerProduct){PETSC_COMM_SELF, NULL}, Q, X));
  PetscCall(HamGemm("NN", -1, Q, HamRows(R, 0, Q.n), 1, X));
  CheckBelow(HamDenseNorm(X), 1e-14, "the error of the coefficients");
  PetscCall(HamDenseDestroyAll(&X, &Q, &R));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TestBlocks());
  PetscCall(TestColumns());
#if !defined(PETSC_HAVE_64BIT_BLAS_INDICES)
  /* The work array for this size has more than 2^31 entries. The matrix itself is never looked at. */
  CheckRefused(HamEigenSymmetric(HamWrap(NULL, 32767, 32767), HAM_ASCENDING, NULL), "more than LAPACK can index");
#endif
  PetscCall(PetscFinalize());
  return 0;
}
