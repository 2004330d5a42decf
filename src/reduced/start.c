#include "reduced/start.h"
#include "formula/coefficient.h"
#include "linalg/semidefinite.h"

PetscBool HamStartVaries(const HamStartMap *map, PetscInt parameter)
{
  return (PetscBool)(HamEntry(map->ranges, parameter, 1) < PETSC_MAX_REAL);
}

PetscBool HamStartIsKnown(const HamStartMap *map, const PetscReal mu[])
{
  return (PetscBool)(HamParameterBeyond(map->ranges, mu) < 0);
}

/* x += weight times Lagrange's interpolation of the table along the axes of the first `count` parameters. Beyond its range an axis keeps
   the value at its end. */
static void Interpolate(const HamStartMap *map, const PetscReal mu[], PetscInt count, HamDense table, PetscReal weight, PetscReal x[])
{
  while (count && !HamStartVaries(map, count - 1)) count--;
  if (!count) {
    HamCombine(table.m, x, weight, table.a, x);
    return;
  }

  const PetscReal low = HamEntry(map->ranges, count - 1, 0), high = HamEntry(map->ranges, count - 1, 1);
  const PetscReal place = fmin(fmax((mu[count - 1] - low) / (high - low), 0), 1) * (map->nodes - 1);
  const PetscInt  first = PetscMax(0, PetscMin((PetscInt)place + 1 - HAM_START_STENCIL / 2, map->nodes - HAM_START_STENCIL));
  const PetscInt  slice = table.n / map->nodes;

  for (PetscInt node = first; node < first + HAM_START_STENCIL; node++) {
    PetscReal product = weight;

    for (PetscInt other = first; other < first + HAM_START_STENCIL; other++)
      if (other != node) product *= (place - other) / (node - other);
    Interpolate(map, mu, count - 1, HamColumns(table, node * slice, slice), product, x);
  }
}

PetscBool HamStartAt(const HamStartMap *map, const PetscReal mu[], HamDense work, PetscReal x[])
{
  const PetscInt  count   = map->velocities.n;
  const HamAffine mass    = {map->masses, map->coefficients, HamColumns(work, 0, count)};
  const HamDense  weights = HamColumns(work, count, 1);

  HamDenseCopy(map->constant, HamWrap(x, map->constant.m, 1));
  for (PetscInt t = 0; t < map->terms.n; t++) {
    const PetscReal factor = HamCoefficientAt(HamCoefficientInTable(map->factors, t), mu);

    if (!isfinite(factor)) return PETSC_FALSE;
    HamCombine(map->terms.m, x, factor, HamColumn(map->terms, t), x);
  }
  if (map->table.n) Interpolate(map, mu, map->ranges.m, map->table, 1, x);
  if (!count) return PETSC_TRUE;
  HamAffineSum(&mass, mu);
  if (!HamSmallCholesky(mass.sum)) return PETSC_FALSE;
  HamDenseCopy(map->momentum, weights);
  HamSmallSubstitute(mass.sum, PETSC_FALSE, weights.a);
  HamSmallSubstitute(mass.sum, PETSC_TRUE, weights.a);
  HamMult(&map->velocities, weights.a, x, x);
  return PETSC_TRUE;
}
