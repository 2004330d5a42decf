#include "linalg/view.h"
#include <string.h>

void HamDenseZero(HamDense A)
{
  if (!A.m) return;
  for (PetscInt j = 0; j < A.n; j++) memset(HamColumn(A, j), 0, sizeof(PetscReal) * (size_t)A.m);
}

void HamDenseCopy(HamDense from, HamDense to)
{
  if (!from.m) return;
  for (PetscInt j = 0; j < from.n; j++) memcpy(HamColumn(to, j), HamColumn(from, j), sizeof(PetscReal) * (size_t)from.m);
}

void HamDenseScale(HamDense A, PetscReal alpha)
{
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) HamEntry(A, i, j) *= alpha;
}

void HamDenseAdd(HamDense A, PetscReal alpha, HamDense B)
{
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) HamEntry(A, i, j) += alpha * HamEntry(B, i, j);
}

void HamDenseAddToColumns(HamDense A, PetscReal alpha, const PetscReal x[])
{
  HamDenseAdd(A, alpha, (HamDense){A.m, A.n, 0, (PetscReal *)x, NULL});
}

void HamDenseAddToDiagonal(HamDense A, PetscReal alpha)
{
  for (PetscInt i = 0; i < PetscMin(A.m, A.n); i++) HamEntry(A, i, i) += alpha;
}

PetscReal HamDenseMaxNorm(HamDense A)
{
  PetscReal largest = 0, sum = 0; /* unlike a maximum, the sum keeps a NaN */

  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) {
      const PetscReal size = PetscAbsReal(HamEntry(A, i, j));

      largest = PetscMax(largest, size);
      sum += size;
    }
  return isnan(sum) ? sum : largest;
}
