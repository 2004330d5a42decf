#include "linalg/small.h"

/* Jacobi's method converges quadratically, and needs fewer than ten sweeps unless an entry is not finite. */
enum { MAX_SWEEPS = 40 };

static void SwapRows(HamDense A, PetscInt i, PetscInt k)
{
  for (PetscInt j = 0; j < A.n; j++) {
    const PetscReal entry = HamEntry(A, i, j);

    HamEntry(A, i, j) = HamEntry(A, k, j);
    HamEntry(A, k, j) = entry;
  }
}

/* Takes from rows `first` to `end` of each column of B the multiple of `pivots` that its row k calls for. */
static void Eliminate(const PetscReal pivots[], PetscInt k, PetscInt first, PetscInt end, HamDense B)
{
  for (PetscInt j = 0; j < B.n; j++) {
    PetscReal *column = HamColumn(B, j);

    if (column[k] != 0) HamCombine(end - first, column + first, -column[k] / pivots[k], pivots + first, column + first);
  }
}

PetscBool HamSmallSolve(HamDense A, HamDense B)
{
  for (PetscInt k = 0; k < A.m; k++) {
    PetscInt pivot = k;

    for (PetscInt i = k + 1; i < A.m; i++)
      if (fabs(HamEntry(A, i, k)) > fabs(HamEntry(A, pivot, k))) pivot = i;
    if (!(fabs(HamEntry(A, pivot, k)) > 0)) return PETSC_FALSE;
    SwapRows(A, k, pivot);
    SwapRows(B, k, pivot);
    Eliminate(HamColumn(A, k), k, k + 1, A.m, HamColumns(A, k + 1, A.n - k - 1));
    Eliminate(HamColumn(A, k), k, k + 1, A.m, B);
  }
  for (PetscInt k = A.m - 1; k >= 0; k--) {
    Eliminate(HamColumn(A, k), k, 0, k, B);
    HamDenseScale(HamRows(B, k, 1), 1 / HamEntry(A, k, k));
  }
  return PETSC_TRUE;
}

static void Rotate(PetscInt n, PetscInt stride, PetscReal c, PetscReal s, PetscReal x[], PetscReal y[])
{
  for (PetscInt i = 0; i < n * stride; i += stride) {
    const PetscReal first = x[i];

    x[i] = c * first - s * y[i];
    y[i] = s * first + c * y[i];
  }
}

void HamSmallDiagonalize(HamDense A, HamDense V)
{
  for (int sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    PetscBool rotated = PETSC_FALSE;

    for (PetscInt j = 1; j < A.n; j++)
      for (PetscInt i = 0; i < j; i++) {
        const PetscReal off = HamEntry(A, i, j), gap = HamEntry(A, j, j) - HamEntry(A, i, i);
        PetscReal       angle;

        if (!(fabs(off) > DBL_EPSILON * sqrt(fabs(HamEntry(A, i, i))) * sqrt(fabs(HamEntry(A, j, j))))) continue;
        angle = atan2(gap < 0 ? -2 * off : 2 * off, fabs(gap)) / 2;
        Rotate(A.m, 1, cos(angle), sin(angle), HamColumn(A, i), HamColumn(A, j));
        Rotate(A.n, A.ld, cos(angle), sin(angle), A.a + i, A.a + j);
        Rotate(V.m, 1, cos(angle), sin(angle), HamColumn(V, i), HamColumn(V, j));
        HamEntry(A, i, j) = HamEntry(A, j, i) = 0;
        rotated                               = PETSC_TRUE;
      }
    if (!rotated) return;
  }
}
