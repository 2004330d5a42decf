/* The diagonal mass and damping that an explicit step needs. Collective unless marked. */
#ifndef HAMROM_MODEL_DIAGONALS_H
#define HAMROM_MODEL_DIAGONALS_H

#include "model/interface/model.h"

/* Not collective. Adds the sum of the magnitudes in each of the rank's rows of the term. */
PetscErrorCode HamTermAddRowSums(const HamTerm *term, const PetscReal mu[], HamDense sums);
/* Refuses a model that is not of second order, or whose mass or damping is not diagonal. */
PetscErrorCode HamModelRequireDiagonals(HamModel model, const PetscReal mu[]);
/* A new column, which is zero for constrained unknowns. Refuses an unknown without mass. */
PetscErrorCode HamModelGetInverseMass(HamModel model, const PetscReal mu[], HamDense *inverse);

#endif
