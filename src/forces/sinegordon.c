/* F = 1 - cos u, the energy of a pendulum. It is taken as 2 sin^2(u/2), which keeps its digits at small u. */
#include "forces/localterms.h"

static PetscErrorCode Evaluate(const HamLocalTerms *terms, HamTermOrder order, const PetscReal mu[], const PetscReal u[],
                               PetscReal values[])
{
  const PetscReal c     = HamLocalTermsStrength(terms, mu);
  const PetscInt  count = terms->count;

  if (order == HAM_TERM_ENERGY)
    for (PetscInt e = 0; e < count; e++) values[e] = 2 * c * pow(sin(u[e] / 2), 2);
  else if (order == HAM_TERM_FORCE)
    for (PetscInt e = 0; e < count; e++) values[e] = c * sin(u[e]);
  else
    for (PetscInt e = 0; e < count; e++) values[e] = c * cos(u[e]);
  return PETSC_SUCCESS;
}

const HamForceType HamForceSineGordon = {.name = "sine_gordon", .evaluate = Evaluate, .width = 1, .uniform = PETSC_TRUE};
