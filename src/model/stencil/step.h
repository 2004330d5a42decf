/* The midpoint rule's equation for a stencil with a pointwise force, with no assembled matrix. With the damping D + b Hq it is
       (M + h/2 D) x + (h^2/4 + h b / 2) Hq x + h/2 F'(q + h x / 2) = M v + h/2 (f + B u - Hq q).
   Each operation is one pass over the rank's rows. */
#ifndef HAMROM_MODEL_STEP_H
#define HAMROM_MODEL_STEP_H

#include "model/interface/equation.h"

/* Collective. Fills the equation, or leaves it empty if the model has another form or is better served by its matrices. */
PetscErrorCode HamStencilOffer(HamEquation *equation);

#endif
