/* The factorisation by columns, each of which takes one product with those before it. */
#include "linalg/semidefinite.h"

/* A pivot that has shrunk to this fraction of its diagonal entry is what rounding has left of a zero. */
static const PetscReal negligiblePivot = 1e-12;

PetscBool HamSmallCholesky(HamLaneDense A)
{
  PetscBool definite = PETSC_TRUE;

  for (PetscInt j = 0; j < A.n; j++) {
    const HamLaneDense earlier = HamBlockOf(A, j, 0, A.m - j, j);
    HamLane           *column  = HamColumn(A, j), scale;
    const HamLane      least   = negligiblePivot * column[j];

    /* Row j of L is gathered above the diagonal. */
    for (PetscInt k = 0; k < j; k++) column[k] = -HamEntry(A, j, k);
    HamMult(&earlier, column, column + j, column + j);
    for (PetscInt k = 0; k < j; k++) column[k] = HamEveryLane(0);
    scale = HamZeroWhere(column[j] <= least, 1 / HamLaneSqrt(column[j]));
    for (PetscInt i = j; i < A.m; i++) column[i] *= scale;
    for (int lane = 0; lane < HAM_LANES; lane++)
      if (HamInLane(scale, lane) == 0) definite = PETSC_FALSE;
  }
  return definite;
}

void HamSmallSubstitute(HamLaneDense L, PetscBool transpose, HamLane x[])
{
  for (PetscInt step = 0; step < L.n; step++) {
    const PetscInt j      = transpose ? L.n - 1 - step : step;
    const HamLane *column = HamColumn(L, j);
    HamLane        entry  = x[j];

    if (transpose)
      for (PetscInt i = L.m - 1; i > j; i--) entry -= column[i] * x[i];
    entry = HamZeroWhere(column[j] == 0, entry / column[j]);
    if (!transpose)
      for (PetscInt i = j + 1; i < L.m; i++) x[i] -= column[i] * entry;
    x[j] = entry;
  }
}
