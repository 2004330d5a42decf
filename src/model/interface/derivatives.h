/* Whether the derivatives that a program's own nonlinear term gives are those of its energy. */
#ifndef HAMROM_MODEL_DERIVATIVES_H
#define HAMROM_MODEL_DERIVATIVES_H

#include "model/interface/model.h"

/* Collective. Compares them with differences at one state, and warns once for each model. It does nothing for a built-in term. */
PetscErrorCode HamModelCheckDerivatives(HamModel model, const PetscReal mu[], const PetscReal q[], const PetscReal s[]);

#endif
