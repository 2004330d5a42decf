#include "linalg/positive.h"
#include "linalg/factor.h"

/* R has `count` triangular columns and then the right-hand side. Givens rotations close the gap that one of them leaves. */
static void RemoveColumn(HamDense R, PetscInt count, PetscInt place, HamDense rotations)
{
  PetscReal *c = HamColumn(rotations, 0), *s = HamColumn(rotations, 1);

  for (PetscInt j = place; j < count; j++) {
    PetscReal *column = HamColumn(R, j);

    HamDenseCopy(HamColumns(R, j + 1, 1), HamColumns(R, j, 1));
    for (PetscInt i = place; i < j; i++) {
      const PetscReal upper = column[i];

      column[i]     = c[i] * upper + s[i] * column[i + 1];
      column[i + 1] = c[i] * column[i + 1] - s[i] * upper;
    }
    if (j == count - 1) break;
    const PetscReal norm = hypot(column[j], column[j + 1]);

    c[j]      = column[j] / norm;
    s[j]      = column[j + 1] / norm;
    column[j] = norm;
  }
}

PetscErrorCode HamDropNegativeWeights(HamDense Ab, PetscReal x[], PetscReal *residual)
{
  PetscInt *columns, count = Ab.m;
  HamDense  weights, rotations;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &columns));
  for (PetscInt j = 0; j < count; j++) columns[j] = j;
  PetscCall(HamDenseCreate(count, 1, &weights));
  PetscCall(HamDenseCreate(count, 2, &rotations));
  PetscCall(HamDenseTriangulate(Ab));
  while (count) {
    PetscInt least = 0;

    HamDenseCopy(HamColumns(Ab, count, 1), weights);
    PetscCall(HamDenseSolveUpper(Ab, HamRows(weights, 0, count)));
    for (PetscInt j = 0; j < count; j++)
      if (weights.a[j] < weights.a[least]) least = j;
    if (!(weights.a[least] < 0)) break;
    RemoveColumn(Ab, count, least, rotations);
    count--;
    PetscCall(PetscArraymove(columns + least, columns + least + 1, count - least));
  }
  PetscCall(PetscArrayzero(x, Ab.m));
  for (PetscInt j = 0; j < count; j++) x[columns[j]] = weights.a[j];
  *residual = HamDenseNorm(HamBlockOf(Ab, count, count, Ab.m - count, 1));
  PetscCall(PetscFree(columns));
  PetscCall(HamDenseDestroyAll(&weights, &rotations));
  PetscFunctionReturn(PETSC_SUCCESS);
}
