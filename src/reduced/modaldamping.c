/* With K + sigma M = L L^T and L^-1 M L^-T = U diag(theta) U^T, a mode has omega^2 = 1 / theta - sigma, and the damping is

     L U diag(2 ratio omega theta) U^T L^T

   The shift sigma admits rigid modes. Modes without mass have theta = 0. */
#include "reduced/modaldamping.h"
#include "linalg/small.h"

/* The shift, as a fraction of a typical omega^2: far above rounding, and too small to cost the low modes their digits. */
static const PetscReal relativeShift = 1e-6;

void HamAddModalDamping(HamDense M, HamDense K, PetscReal ratio, HamDense work, HamDense D)
{
  const PetscInt r = M.n;
  const HamDense L = HamColumns(work, 0, r), halfway = HamColumns(work, r, r), Theta = HamColumns(work, 2 * r, r);
  PetscReal      stiffness = 0, mass = 0, sigma, rounding = 0;

  for (PetscInt i = 0; i < r; i++) {
    stiffness += HamEntry(K, i, i);
    mass += HamEntry(M, i, i);
  }
  sigma = relativeShift * stiffness / mass;
  HamDenseCopy(K, L);
  HamDenseAdd(L, sigma, M);
  (void)HamSmallCholesky(L);
  HamDenseCopy(M, halfway);
  for (PetscInt j = 0; j < r; j++) HamSmallSubstitute(L, PETSC_FALSE, HamColumn(halfway, j));
  for (PetscInt j = 0; j < r; j++) {
    for (PetscInt i = 0; i < r; i++) HamEntry(Theta, i, j) = HamEntry(halfway, j, i);
    HamSmallSubstitute(L, PETSC_FALSE, HamColumn(Theta, j));
  }
  /* L becomes L U. */
  HamSmallDiagonalize(Theta, L);
  /* The root would turn the rounding of a theta that is 0 into a damping of 1e-8. */
  for (PetscInt k = 0; k < r; k++) rounding = fmax(rounding, r * PETSC_MACHINE_EPSILON * HamEntry(Theta, k, k));
  for (PetscInt k = 0; k < r; k++) {
    const PetscReal theta = HamEntry(Theta, k, k), weight = 2 * ratio * sqrt(fmax(theta * (1 - sigma * theta), 0));

    if (theta < rounding) continue;
    for (PetscInt j = 0; j < r; j++) HamCombine(r, HamColumn(D, j), weight * HamEntry(L, j, k), HamColumn(L, k), HamColumn(D, j));
  }
}
