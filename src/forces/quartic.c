/* F = u^4 / 4, the energy of a cubic spring. */
#include "forces/localterms.h"

static PetscErrorCode Evaluate(const HamLocalTerms *terms, HamTermOrder order, const PetscReal mu[], const PetscReal u[],
                               PetscReal values[])
{
  const PetscReal c     = HamLocalTermsStrength(terms, mu);
  const PetscInt  count = terms->count;

  if (order == HAM_TERM_ENERGY)
    for (PetscInt e = 0; e < count; e++) values[e] = c / 4 * (u[e] * u[e]) * (u[e] * u[e]);
  else if (order == HAM_TERM_FORCE)
    for (PetscInt e = 0; e < count; e++) values[e] = c * u[e] * u[e] * u[e];
  else
    for (PetscInt e = 0; e < count; e++) values[e] = 3 * c * u[e] * u[e];
  return PETSC_SUCCESS;
}

const HamForceType HamForceQuartic = {.name = "quartic", .evaluate = Evaluate, .width = 1, .uniform = PETSC_TRUE};
