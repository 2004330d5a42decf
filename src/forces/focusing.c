/* F = (q^2 + p^2)^2 / 4, of the cubic Schroedinger equation for q + ip. */
#include "forces/localterms.h"

static PetscErrorCode Evaluate(const HamLocalTerms *terms, HamTermOrder order, const PetscReal mu[], const PetscReal u[],
                               PetscReal values[])
{
  const PetscReal c = HamLocalTermsStrength(terms, mu);

  for (PetscInt e = 0; e < terms->count; e++) {
    const PetscReal q = u[2 * e], p = u[2 * e + 1], density = q * q + p * p;

    if (order == HAM_TERM_ENERGY) values[e] = c * density * density / 4;
    else if (order == HAM_TERM_FORCE) {
      values[2 * e]     = c * density * q;
      values[2 * e + 1] = c * density * p;
    } else {
      values[4 * e]     = c * (2 * q * q + density);
      values[4 * e + 1] = c * (2 * q * p);
      values[4 * e + 2] = c * (2 * q * p);
      values[4 * e + 3] = c * (2 * p * p + density);
    }
  }
  return PETSC_SUCCESS;
}

const HamForceType HamForceFocusing = {.name = "focusing", .evaluate = Evaluate, .width = 2};
