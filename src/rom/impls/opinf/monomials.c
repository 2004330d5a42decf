#include "rom/impls/opinf/monomials.h"

PetscReal HamMonomialCount(PetscInt r, PetscInt degree)
{
  PetscReal count = 1;

  for (PetscInt d = 1; d <= degree; d++) count = count * (r + d) / d;
  return count;
}

PetscErrorCode HamMonomialsCreate(HamArena *arena, PetscInt r, PetscInt degree, HamMonomials *monomials)
{
  const size_t count = (size_t)HamMonomialCount(r, degree);
  PetscInt    *parent, *last, *power, *times, *below = monomials->below, next = 1;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(arena, sizeof(PetscInt) * 2 * count * (size_t)(r + 1), &parent));
  last       = parent + count;
  power      = last + count;
  times      = power + count * (size_t)r;
  *monomials = (HamMonomials){r, degree, {0, 1}, parent, last, power, times};
  for (PetscInt d = 0; d < degree; d++) {
    for (PetscInt k = below[d]; k < below[d + 1]; k++)
      for (PetscInt i = last[k]; i < r; i++, next++) {
        parent[next]     = k;
        last[next]       = i;
        times[k * r + i] = next;
        for (PetscInt j = 0; j < r; j++) power[next * r + j] = power[k * r + j] + (j == i);
      }
    for (PetscInt k = below[d]; k < below[d + 1]; k++)
      for (PetscInt i = 0; i < last[k]; i++) times[k * r + i] = times[times[parent[k] * r + i] * r + last[k]];
    below[d + 2] = next;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamMonomialsEvaluate(const HamMonomials *monomials, PetscInt degree, const PetscReal x[], PetscReal values[])
{
  values[0] = 1;
  for (PetscInt k = 1; k < monomials->below[degree + 1]; k++) values[k] = values[monomials->parent[k]] * x[monomials->last[k]];
}

void HamMonomialsDifferentiate(const HamMonomials *monomials, PetscInt degree, const PetscReal values[], const PetscReal v[],
                               PetscReal slopes[])
{
  slopes[0] = 0;
  for (PetscInt k = 1; k < monomials->below[degree + 1]; k++) {
    const PetscInt parent = monomials->parent[k], i = monomials->last[k];

    slopes[k] = slopes[parent] * values[1 + i] + values[parent] * v[i];
  }
}
