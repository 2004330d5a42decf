/* A type of force that the library lacks, written as a file of src/forces would be: bars in the plane, with Green's strain.
   A bar's unknowns are the displacements of its two ends, and its data are its direction d and its stiffness k. With s the difference
   of those displacements and a the one constant, F = k E^2 / 2 for E = d.s + a s.s / 2. */
#include "forces/localterms.h"

enum { BAR_X, BAR_Y, BAR_STIFFNESS, BAR_DATA };

static PetscErrorCode EvaluateBars(const HamLocalTerms *terms, HamTermOrder order, const PetscReal mu[], const PetscReal u[],
                                   PetscReal values[])
{
  const PetscReal a = terms->constants.a[0], signs[4] = {-1, -1, 1, 1};

  for (PetscInt e = 0; e < terms->count; e++) {
    const PetscReal *d = HamColumn(terms->data, e), k = HamLocalTermsStrength(terms, mu) * d[BAR_STIFFNESS];
    const PetscReal  s[2]     = {u[4 * e + 2] - u[4 * e], u[4 * e + 3] - u[4 * e + 1]};
    const PetscReal  slope[2] = {d[BAR_X] + a * s[0], d[BAR_Y] + a * s[1]};
    const PetscReal  strain   = d[BAR_X] * s[0] + d[BAR_Y] * s[1] + a * (s[0] * s[0] + s[1] * s[1]) / 2;

    if (order == HAM_TERM_ENERGY) values[e] = k * strain * strain / 2;
    else if (order == HAM_TERM_FORCE)
      for (int i = 0; i < 4; i++) values[4 * e + i] = k * strain * signs[i] * slope[i % 2];
    else
      for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++)
          values[16 * e + 4 * i + j] = k * signs[i] * signs[j] * (slope[i % 2] * slope[j % 2] + (i % 2 == j % 2 ? a * strain : 0));
  }
  return PETSC_SUCCESS;
}

static PetscInt InspectBars(const HamLocalTerms *terms, PetscInt parameters)
{
  (void)parameters;
  return terms->constants.m == 1 && terms->data.m == BAR_DATA ? 4 : 0;
}

const HamForceType HamForceTruss = {.name = "truss", .evaluate = EvaluateBars, .inspect = InspectBars};
