#include "manifold/features.h"

PetscReal HamFeatureCount(HamFeatureSpec spec)
{
  if (spec.degree < 2) return 0;
  return spec.pure ? (PetscReal)spec.r * (spec.degree - 1) : HamMonomialCount(spec.r, spec.degree) - 1 - spec.r;
}

PetscErrorCode HamFeaturesCreate(HamArena *arena, HamFeatureSpec spec, HamFeatures *features)
{
  HamMonomials monomials;
  PetscInt    *row;

  PetscFunctionBegin;
  *features = (HamFeatures){spec, (PetscInt)HamFeatureCount(spec), NULL};
  PetscCall(HamMonomialsList(arena, spec.r, spec.degree, spec.pure, &monomials));
  PetscCall(HamArenaTake(arena, sizeof(PetscInt) * (size_t)features->m * (size_t)spec.degree, &features->factors));
  row = features->factors;
  for (PetscInt degree = 2; degree <= spec.degree; degree++)
    for (PetscInt k = monomials.below[degree]; k < monomials.below[degree + 1]; k++) {
      for (PetscInt s = degree - 1, rest = k; s >= 0; s--) {
        row[s] = monomials.last[rest];
        rest   = monomials.parent[rest];
      }
      for (PetscInt s = degree; s < spec.degree; s++) row[s] = -1;
      row += spec.degree;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The product of a monomial's factors but those in two places, or with v its derivative in that direction. */
static HamLane Product(const PetscInt factors[], PetscInt degree, PetscInt skip, PetscInt skipToo, const HamLane z[], const HamLane v[])
{
  HamLane value = HamEveryLane(1), slope = HamEveryLane(0);

  for (PetscInt s = 0; s < degree; s++) {
    if (factors[s] < 0 || s == skip || s == skipToo) continue;
    if (v) slope = slope * z[factors[s]] + value * v[factors[s]];
    value *= z[factors[s]];
  }
  return v ? slope : value;
}

void HamFeaturesEvaluate(const HamFeatures *features, const HamLane z[], HamLane w[])
{
  const PetscInt degree = features->spec.degree, *factors = features->factors;

  if (degree == 2 && !features->spec.pure)
    for (PetscInt i = 0, r = features->spec.r; i < r; i++)
      for (PetscInt j = i; j < r; j++) *w++ = z[i] * z[j];
  else
    for (PetscInt f = 0; f < features->m; f++) w[f] = Product(factors + f * degree, degree, -1, -1, z, NULL);
}

/* The products of two come first, and have faster loops of their own. */
static PetscInt PairCount(const HamFeatures *features)
{
  return features->spec.pure || features->spec.degree < 2 ? 0 : features->spec.r * (features->spec.r + 1) / 2;
}

void HamFeaturesDerivative(const HamFeatures *features, HamLaneDense coefficients, const HamLane z[], const HamLane v[], HamLaneDense T)
{
  const PetscInt degree = features->spec.degree, pairs = PairCount(features);

  if (pairs) HamMultPairs(&coefficients, v ? v : z, &T);
  else HamDenseZero(T);
  for (PetscInt f = pairs; f < features->m; f++)
    for (PetscInt s = 0; s < degree; s++) {
      const PetscInt *factors = features->factors + f * degree;

      if (factors[s] < 0) break;
      const HamLaneDense column = HamColumns(coefficients, f, 1);
      const HamLane      slope  = Product(factors, degree, s, -1, z, v);

      HamMult(&column, &slope, HamColumn(T, factors[s]), HamColumn(T, factors[s]));
    }
}

void HamFeaturesAddHessian(const HamFeatures *features, const HamLane weights[], const HamLane z[], const HamLane v[], HamLaneDense C)
{
  const PetscInt degree = features->spec.degree, pairs = PairCount(features);

  if (pairs && !v)
    for (PetscInt i = 0, f = 0; i < C.n; i++)
      for (PetscInt j = i; j < C.n; j++) {
        HamEntry(C, j, i) += weights[f];
        HamEntry(C, i, j) += weights[f++];
      }
  for (PetscInt f = pairs; f < features->m; f++)
    for (PetscInt s = 1; s < degree; s++) {
      const PetscInt *factors = features->factors + f * degree;

      if (factors[s] < 0) break;
      for (PetscInt t = 0; t < s; t++) {
        const HamLane entry = weights[f] * Product(factors, degree, s, t, z, v);

        HamEntry(C, factors[s], factors[t]) += entry;
        HamEntry(C, factors[t], factors[s]) += entry;
      }
    }
}
