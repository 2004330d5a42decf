/* Another type that the library lacks, in the manner of a formula: F = sum_j b_j u^(n_j) exp(-mu_1), with the powers n_j as its
   constants, and the coefficients b_j, which vary from point to point, as its data. */
#include "forces/localterms.h"

static PetscErrorCode EvaluatePowers(const HamLocalTerms *terms, HamTermOrder order, const PetscReal mu[], const PetscReal u[],
                                     PetscReal values[])
{
  const PetscReal c = HamLocalTermsStrength(terms, mu) * exp(-mu[0]);

  for (PetscInt e = 0; e < terms->count; e++) {
    values[e] = 0;
    for (PetscInt j = 0; j < terms->constants.m; j++) {
      const PetscReal n = terms->constants.a[j], factors[] = {1, n, n * (n - 1)};

      values[e] += c * HamEntry(terms->data, j, e) * factors[order] * pow(u[e], n - (int)order);
    }
  }
  return PETSC_SUCCESS;
}

static PetscInt InspectPowers(const HamLocalTerms *terms, PetscInt parameters)
{
  return parameters >= 1 && terms->data.m == terms->constants.m ? 1 : 0;
}

const HamForceType HamForcePowers = {.name = "powers", .evaluate = EvaluatePowers, .inspect = InspectPowers};
