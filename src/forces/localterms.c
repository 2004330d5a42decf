/* What is done alike for every type of force. */
#include "forces/localterms.h"
#include "forces/types.h"
#include <string.h>

PetscErrorCode HamLocalTermsEvaluateLanes(const HamLocalTerms *terms, HamTermOrder order, HamDense mu, const PetscReal u[],
                                          PetscReal values[], PetscReal factors[], PetscReal work[])
{
  const size_t lanes = (size_t)mu.n, unknowns = (size_t)terms->count * terms->width;
  const size_t results = (size_t)terms->count * HamLocalTermsValuesPerTerm(terms, order);

  PetscFunctionBegin;
  if (terms->type->uniform) {
    const HamLocalTerms all = {.type = terms->type, .count = terms->count * mu.n, .width = 1, .strength = 1, .parameter = -1};

    for (PetscInt lane = 0; lane < mu.n; lane++) factors[lane] = HamLocalTermsStrength(terms, HamColumn(mu, lane));
    PetscFunctionReturn(HamLocalTermsEvaluate(&all, order, NULL, u, values));
  }
  for (PetscInt lane = 0; lane < mu.n; lane++) factors[lane] = 1;
  if (terms->type->evaluateLanes) PetscFunctionReturn(terms->type->evaluateLanes(terms, order, mu, u, values));
  for (PetscInt lane = 0; lane < mu.n; lane++) {
    for (size_t i = 0; i < unknowns; i++) work[i] = u[i * lanes + lane];
    PetscCall(HamLocalTermsEvaluate(terms, order, HamColumn(mu, lane), work, work + unknowns));
    for (size_t i = 0; i < results; i++) values[i * lanes + lane] = work[unknowns + i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt HamForceTypeNumber(const HamForceType *type)
{
  for (PetscInt number = 1; HamForceTypeOfNumber(number); number++)
    if (HamForceTypeOfNumber(number) == type) return number;
  return 0;
}

PetscBool HamLocalTermsInspect(HamLocalTerms *terms, PetscInt parameters)
{
  if (!terms->type) return PETSC_FALSE;
  terms->width = terms->type->inspect ? terms->type->inspect(terms, parameters) : terms->type->width;
  return (PetscBool)(terms->width > 0);
}

void HamLocalTermsToPotential(const HamLocalTerms *terms, PetscReal potential[])
{
  potential[HAM_POTENTIAL_TYPE]      = HamForceTypeNumber(terms->type);
  potential[HAM_POTENTIAL_STRENGTH]  = terms->strength;
  potential[HAM_POTENTIAL_PARAMETER] = terms->parameter;
  for (PetscInt i = 0; i < terms->constants.m; i++) potential[HAM_POTENTIAL_CONSTANTS + i] = terms->constants.a[i];
}

PetscBool HamLocalTermsFromPotential(HamDense potential, HamDense data, PetscInt count, PetscInt parameters, HamLocalTerms *terms)
{
  enum { MAX_NUMBER = 1000 }; /* beyond any type's, and safe to convert to an integer */
  PetscReal number, parameter;

  memset(terms, 0, sizeof(*terms));
  if (potential.m < HAM_POTENTIAL_CONSTANTS || potential.n != 1) return PETSC_FALSE;
  number    = potential.a[HAM_POTENTIAL_TYPE];
  parameter = potential.a[HAM_POTENTIAL_PARAMETER];
  if (number == 0) return PETSC_TRUE;
  if (!(fabs(number) < MAX_NUMBER && parameter >= -1 && parameter < parameters) || (data.m && data.n != count)) return PETSC_FALSE;
  terms->type      = HamForceTypeOfNumber((PetscInt)number);
  terms->count     = count;
  terms->strength  = potential.a[HAM_POTENTIAL_STRENGTH];
  terms->parameter = (PetscInt)parameter;
  terms->constants = HamRows(potential, HAM_POTENTIAL_CONSTANTS, potential.m - HAM_POTENTIAL_CONSTANTS);
  terms->data      = data;
  return HamLocalTermsInspect(terms, parameters);
}

const HamForceType *HamForceTypeFind(const char name[])
{
  PetscInt number = 1;

  while (HamForceTypeOfNumber(number) && strcmp(HamForceTypeOfNumber(number)->name, name) != 0) number++;
  return HamForceTypeOfNumber(number);
}
