/* Filling a reduced system with operators, which it then owns, and checking parameters against them. Not collective. */
#ifndef HAMROM_ROM_OPERATORS_H
#define HAMROM_ROM_OPERATORS_H

#include "formula/coefficient.h"
#include "linalg/dense.h"
#include "reduced/system.h"

/* Each replaces an operator of that name. The first gives a view of a new zero one; the others copy. */
PetscErrorCode HamSystemCreateOperator(HamSystem *system, const char name[], PetscInt m, PetscInt n, HamDense *view);
PetscErrorCode HamSystemSetOperator(HamSystem *system, const char name[], HamDense A);
PetscErrorCode HamSystemSetNumber(HamSystem *system, const char name[], PetscReal value);
/* Adds coefficient(mu) A to an affine operator. */
PetscErrorCode HamSystemAddTerm(HamSystem *system, const char name[], HamCoefficient coefficient, HamDense A);
/* Refuses a column of parameters at which a coefficient is not finite, or the mass is negative. */
PetscErrorCode HamSystemCheckParameters(const HamSystem *system, HamDense mu);
PetscErrorCode HamSystemDestroy(HamSystem *system);

#endif
