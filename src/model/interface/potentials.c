/* The pointwise potentials that are known by name, each times a strength and perhaps a parameter. */
#include "model/interface/model.h"

const char *const HamPotentialNames[] = {"none", "quartic", "sine_gordon", NULL};

static PetscReal Strength(const HamPotential *potential, const PetscReal mu[])
{
  return potential->strength * (potential->parameter == HAM_CONSTANT ? 1 : mu[potential->parameter]);
}

/* F = c u^4 / 4 */
static PetscErrorCode Quartic(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                              PetscReal dF[], PetscReal d2F[], void *ctx)
{
  const PetscReal c = Strength(ctx, mu);

  (void)ids;
  for (PetscInt e = 0; F && e < count; e++) F[e] = c / 4 * (u[e] * u[e]) * (u[e] * u[e]);
  for (PetscInt e = 0; dF && e < count; e++) dF[e] = c * u[e] * u[e] * u[e];
  for (PetscInt e = 0; d2F && e < count; e++) d2F[e] = 3 * c * u[e] * u[e];
  return PETSC_SUCCESS;
}

/* F = c (1 - cos u) */
static PetscErrorCode SineGordon(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                                 PetscReal dF[], PetscReal d2F[], void *ctx)
{
  const PetscReal c = Strength(ctx, mu);

  (void)ids;
  for (PetscInt e = 0; F && e < count; e++) F[e] = 2 * c * PetscPowRealInt(PetscSinReal(u[e] / 2), 2);
  for (PetscInt e = 0; dF && e < count; e++) dF[e] = c * PetscSinReal(u[e]);
  for (PetscInt e = 0; d2F && e < count; e++) d2F[e] = c * PetscCosReal(u[e]);
  return PETSC_SUCCESS;
}

PetscErrorCode HamModelSetNamedPotential(HamModel model, HamPotential potential)
{
  PetscFunctionBegin;
  if (potential.kind == HAM_POTENTIAL_NONE) PetscFunctionReturn(PETSC_SUCCESS);
  model->potential = potential;
  PetscCall(HamModelSetParameterCount(model, potential.parameter + 1));
  PetscCall(HamModelSetPotential(model, potential.kind == HAM_POTENTIAL_QUARTIC ? Quartic : SineGordon, &model->potential));
  PetscFunctionReturn(PETSC_SUCCESS);
}
