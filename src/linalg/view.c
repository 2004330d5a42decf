#include "linalg/view.h"
#include <string.h>

void HamDenseZero(HamDense A)
{
  for (PetscInt j = 0; A.m && j < A.n; j++) memset(HamColumn(A, j), 0, sizeof(PetscReal) * (size_t)A.m);
}

void HamDenseCopy(HamDense from, HamDense to)
{
  for (PetscInt j = 0; from.m && j < from.n; j++) memcpy(HamColumn(to, j), HamColumn(from, j), sizeof(PetscReal) * (size_t)from.m);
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
  PetscReal largest = 0, poison = 0;

  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) {
      const PetscReal size = PetscAbsReal(HamEntry(A, i, j));

      largest = PetscMax(largest, size);
      poison += size;
    }
  return isnan(poison) ? poison : largest;
}
