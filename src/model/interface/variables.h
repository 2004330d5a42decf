/* Between the user's variables and the canonical ones. mu may be NULL if the mass is constant. Collective. */
#ifndef HAMROM_MODEL_VARIABLES_H
#define HAMROM_MODEL_VARIABLES_H

#include "model/interface/model.h"

/* In place. */
PetscErrorCode HamModelToUser(HamModel model, const PetscReal mu[], const HamDense states[2]);
PetscErrorCode HamModelFromUser(HamModel model, const PetscReal mu[], const HamDense states[2]);
/* Leaves the states as they are. Each half of `user` is new, or a view if it is the same; destroy it either way. */
PetscErrorCode HamModelCreateUserStates(HamModel model, const PetscReal mu[], const HamDense states[2], HamDense user[2]);
/* mass.c. From velocities to momenta, in place. */
PetscErrorCode HamModelApplyMass(HamModel model, const PetscReal mu[], HamDense columns);
/* Between a pair of Vecs in the user's variables and a state. */
PetscErrorCode HamModelStateFromVecs(HamModel model, const PetscReal mu[], Vec q, Vec p, PetscReal y[]);
PetscErrorCode HamModelStateToVecs(HamModel model, const PetscReal mu[], const PetscReal y[], Vec q, Vec p);
/* Not collective. Between a Vec and a column. A NULL Vec is read as zero, and is not written. */
PetscErrorCode HamColumnFromVec(Vec v, HamDense column);
PetscErrorCode HamColumnToVec(HamDense column, Vec v);
/* states = op(A) states, where op is "N" or "T", for a matrix of size 2N that every rank has. */
PetscErrorCode HamModelTransform(HamModel model, const char op[], HamDense A, const HamDense states[2]);

#endif
