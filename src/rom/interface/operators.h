/* Filling a reduced system with operators, which it then owns. Not collective. */
#ifndef HAMROM_ROM_OPERATORS_H
#define HAMROM_ROM_OPERATORS_H

#include "linalg/dense.h"
#include "reduced/system.h"

/* Each replaces an operator of that name. The first gives a view of a new zero one; the others copy. */
PetscErrorCode HamSystemCreateOperator(HamSystem *system, const char name[], PetscInt m, PetscInt n, HamDense *view);
PetscErrorCode HamSystemSetOperator(HamSystem *system, const char name[], HamDense A);
PetscErrorCode HamSystemSetNumber(HamSystem *system, const char name[], PetscReal value);
/* Adds mu[parameter]^power A to an affine operator; the parameter is -1 for none. */
PetscErrorCode HamSystemAddTerm(HamSystem *system, const char name[], PetscInt parameter, PetscInt power, HamDense A);
PetscErrorCode HamSystemDestroy(HamSystem *system);

#endif
