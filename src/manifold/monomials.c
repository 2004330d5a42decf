#include "manifold/monomials.h"

PetscReal HamMonomialCount(PetscInt r, PetscInt degree)
{
  PetscReal count = 1;

  for (PetscInt d = 1; d <= degree; d++) count = count * (r + d) / d;
  return count;
}

PetscErrorCode HamMonomialsList(HamArena *arena, PetscInt r, PetscInt degree, PetscBool pure, HamMonomials *monomials)
{
  const size_t count = pure ? 1 + (size_t)r * (size_t)degree : (size_t)HamMonomialCount(r, degree);
  PetscInt     next  = 1;

  PetscFunctionBegin;
  *monomials = (HamMonomials){.r = r, .degree = degree, .below = {0, 1}};
  PetscCall(HamArenaTake(arena, sizeof(PetscInt) * count, &monomials->parent));
  PetscCall(HamArenaTake(arena, sizeof(PetscInt) * count, &monomials->last));
  for (PetscInt d = 0; d < degree; d++) {
    for (PetscInt k = monomials->below[d]; k < monomials->below[d + 1]; k++) {
      const PetscInt end = pure && k ? monomials->last[k] + 1 : r;

      for (PetscInt i = monomials->last[k]; i < end; i++) {
        monomials->parent[next] = k;
        monomials->last[next++] = i;
      }
    }
    monomials->below[d + 2] = next;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TabulateProducts(const HamMonomials *monomials)
{
  const PetscInt r = monomials->r, *parent = monomials->parent, *last = monomials->last;
  PetscInt      *power = monomials->power, *times = monomials->times;

  for (PetscInt k = 1; k < monomials->below[monomials->degree + 1]; k++) {
    times[parent[k] * r + last[k]] = k;
    for (PetscInt i = 0; i < r; i++) power[k * r + i] = power[parent[k] * r + i] + (i == last[k]);
  }
  /* A variable that comes before the last one multiplies the parent first. */
  for (PetscInt k = 1; k < monomials->below[monomials->degree]; k++)
    for (PetscInt i = 0; i < last[k]; i++) times[k * r + i] = times[times[parent[k] * r + i] * r + last[k]];
}

PetscErrorCode HamMonomialsCreate(HamArena *arena, PetscInt r, PetscInt degree, HamMonomials *monomials)
{
  const size_t bytes = sizeof(PetscInt) * (size_t)HamMonomialCount(r, degree) * (size_t)r;

  PetscFunctionBegin;
  PetscCall(HamMonomialsList(arena, r, degree, PETSC_FALSE, monomials));
  PetscCall(HamArenaTake(arena, bytes, &monomials->power));
  PetscCall(HamArenaTake(arena, bytes, &monomials->times));
  TabulateProducts(monomials);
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
