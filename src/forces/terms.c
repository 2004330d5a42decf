#include "forces/terms.h"

static void Quartic(PetscReal c, PetscInt count, const PetscReal u[], PetscReal F[], PetscReal dF[], PetscReal d2F[])
{
  for (PetscInt e = 0; F && e < count; e++) F[e] = c / 4 * (u[e] * u[e]) * (u[e] * u[e]);
  for (PetscInt e = 0; dF && e < count; e++) dF[e] = c * u[e] * u[e] * u[e];
  for (PetscInt e = 0; d2F && e < count; e++) d2F[e] = 3 * c * u[e] * u[e];
}

static void SineGordon(PetscReal c, PetscInt count, const PetscReal u[], PetscReal F[], PetscReal dF[], PetscReal d2F[])
{
  for (PetscInt e = 0; F && e < count; e++) F[e] = 2 * c * pow(sin(u[e] / 2), 2);
  for (PetscInt e = 0; dF && e < count; e++) dF[e] = c * sin(u[e]);
  for (PetscInt e = 0; d2F && e < count; e++) d2F[e] = c * cos(u[e]);
}

static void Focusing(PetscReal c, PetscInt count, const PetscReal u[], PetscReal F[], PetscReal dF[], PetscReal d2F[])
{
  for (PetscInt e = 0; e < count; e++, u += 2) {
    const PetscReal density = u[0] * u[0] + u[1] * u[1];

    if (F) F[e] = c * density * density / 4;
    for (int j = 0; dF && j < 2; j++) dF[2 * e + j] = c * density * u[j];
    for (int j = 0; d2F && j < 4; j++) d2F[4 * e + j] = c * (2 * u[j / 2] * u[j % 2] + (j / 2 == j % 2 ? density : 0));
  }
}

PetscErrorCode HamPotentialEvaluate(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                                    PetscReal dF[], PetscReal d2F[], void *ctx)
{
  const HamPotential *potential = ctx;
  const PetscReal     c         = potential->strength * (potential->parameter < 0 ? 1 : mu[potential->parameter]);

  (void)ids;
  if (potential->kind == HAM_POTENTIAL_QUARTIC) Quartic(c, count, u, F, dF, d2F);
  else if (potential->kind == HAM_POTENTIAL_SINE_GORDON) SineGordon(c, count, u, F, dF, d2F);
  else Focusing(c, count, u, F, dF, d2F);
  return PETSC_SUCCESS;
}
