/* The vector kernels against plain loops, at every length of remainder. */
#include "support/check.h"
#include "linalg/kernels.h"

enum { MAX_ROWS = 170, SIZE = MAX_ROWS + 8 };

static void Fill(PetscInt seed, PetscReal x[])
{
  for (PetscInt i = 0; i < SIZE; i++) x[i] = Seeded(seed, i, 0);
}

/* The vectors are compared beyond their ends too, where nothing may change. */
static PetscErrorCode CheckProducts(HamDense A)
{
  PetscReal x[SIZE], add[SIZE], got[SIZE], expected[SIZE];

  PetscFunctionBeginUser;
  Fill(1, x), Fill(2, add);
  for (int mode = 0; mode < 3; mode++) {
    const PetscReal *const addend[] = {NULL, add, got};

    Fill(3, got), Fill(3, expected);
    for (PetscInt i = 0; i < A.m; i++) {
      expected[i] = addend[mode] ? addend[mode][i] : 0;
      for (PetscInt j = 0; j < A.n; j++) expected[i] += HamEntry(A, i, j) * x[j];
    }
    HamMult(&A, x, addend[mode], got);
    CheckBelow(Distance(SIZE, got, expected), 1e-14, "HamMult");
  }
  Fill(3, got), Fill(3, expected);
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) expected[j] -= 0.5 * HamEntry(A, i, j) * x[i];
  HamMultTransposeAdd(&A, -0.5, x, got);
  CheckBelow(Distance(SIZE, got, expected), 1e-13, "HamMultTransposeAdd");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The result lies between rows that must not change. */
static PetscErrorCode CheckSmallProduct(const char ops[2], HamDense A, PetscInt columns)
{
  const PetscInt m = ops[0] == 'N' ? A.m : A.n;
  HamDense       B, got, expected;

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(A.m + A.n - m + 1, columns, &B));
  PetscCall(HamDenseCreate(m + 3, columns, &got));
  for (PetscInt j = 0; j < columns; j++) {
    for (PetscInt i = 0; i < B.m; i++) HamEntry(B, i, j) = i + 1 < B.m ? Seeded(4, i, j) : NAN;
    for (PetscInt i = 0; i < got.m; i++) HamEntry(got, i, j) = Seeded(5, i, j);
  }
  B.m--;
  PetscCall(HamDenseDuplicate(got, &expected));
  PetscCall(HamGemm(ops, 0.7, A, B, 1, HamRows(expected, 1, m)));
  HamSmallProductAdd(ops, 0.7, A, B, HamRows(got, 1, m));
  HamDenseAdd(got, -1, expected);
  CheckBelow(HamDenseMaxNorm(got), 1e-13, ops);
  PetscCall(HamDenseDestroyAll(&B, &got, &expected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPairs(PetscInt m, PetscInt r)
{
  PetscReal x[SIZE];
  HamDense  A, S;

  PetscFunctionBeginUser;
  Fill(6, x);
  PetscCall(HamDenseCreate(m, r * (r + 1) / 2, &A));
  PetscCall(HamDenseCreate(m + r, r, &S));
  for (PetscInt i = 0, f = 0; i < r; i++)
    for (PetscInt j = i; j < r; j++, f++)
      for (PetscInt k = 0; k < m; k++) {
        HamEntry(A, k, f) = Seeded(7, k, f);
        HamEntry(S, r + k, i) -= HamEntry(A, k, f) * x[j];
        HamEntry(S, r + k, j) -= HamEntry(A, k, f) * x[i];
      }
  HamMultPairsAdd(&A, x, &(HamDense){m, r, S.ld, S.a + r, NULL});
  CheckBelow(HamDenseMaxNorm(S), 1e-14, "HamMultPairsAdd");
  PetscCall(HamDenseDestroyAll(&A, &S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckInverse(PetscInt n)
{
  HamDense A, inverse, product;

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(n, n, &A));
  /* The large entries are off the diagonal, so that pivots must be sought. */
  for (PetscInt j = 0; j < n; j++)
    for (PetscInt i = 0; i < n; i++) HamEntry(A, i, j) = i == (j + 3) % n ? 8 : i == j ? 0 : Seeded(8, i, j);
  PetscCall(HamDenseDuplicate(A, &inverse));
  Check(HamSmallInvert(&inverse), "a regular matrix was called singular");
  PetscCall(HamProduct("NN", A, inverse, &product));
  HamDenseAddToDiagonal(product, -1);
  CheckBelow(HamDenseMaxNorm(product), 1e-13, "HamSmallInvert");
  HamDenseZero(HamColumns(A, n / 2, 1));
  Check(!HamSmallInvert(&A), "a singular matrix was inverted");
  PetscCall(HamDenseDestroyAll(&A, &inverse, &product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCombine(PetscInt n)
{
  PetscReal x[SIZE], z[SIZE], got[SIZE], expected[SIZE];

  PetscFunctionBeginUser;
  Fill(1, x), Fill(2, z), Fill(1, got), Fill(1, expected);
  for (PetscInt i = 0; i < n; i++) expected[i] = x[i] + 0.3 * z[i];
  HamCombine(n, x, 0.3, z, got);
  CheckBelow(Distance(SIZE, got, expected), 1e-15, "HamCombine");
  HamCombine(n, x, 0.3, z, x);
  CheckBelow(Distance(SIZE, x, expected), 1e-15, "HamCombine in place");
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  HamDense whole;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(HamDenseCreate(MAX_ROWS + 1, 9, &whole));
  for (PetscInt m = 0; m <= MAX_ROWS; m++) {
    /* The kernels read past a view's last row, and must make nothing of what they find there. */
    for (PetscInt j = 0; j < whole.n; j++)
      for (PetscInt i = 0; i < whole.m; i++) HamEntry(whole, i, j) = i && i <= m ? Seeded(0, i, j) : NAN;
    for (PetscInt n = 0; n <= whole.n; n++) PetscCall(CheckProducts(HamBlockOf(whole, 1, 0, m, n)));
    for (int op = 0; op < 2; op++) PetscCall(CheckSmallProduct(op ? "TN" : "NN", HamBlockOf(whole, 1, 0, m, 9 - m % 7), 1 + m % 11));
    PetscCall(CheckPairs(m, 1 + m % 5));
    if (m < 40) PetscCall(CheckInverse(m + 1));
    PetscCall(CheckCombine(m));
  }
  PetscCall(HamDenseDestroy(&whole));
  PetscCall(PetscFinalize());
  return 0;
}
