/* The step's equation of wave2d, with no assembled matrix. With the damping a + b Hq it is
       (1 + h a / 2) x + (h^2/4 + h b / 2) Hq x + h/2 F'(q + h x / 2) = p + h/2 (B u - Hq q).
   Each operation is one pass over the rank's rows. */
#ifndef HAMROM_MODEL_STENCIL_H
#define HAMROM_MODEL_STENCIL_H

#include "model/interface/equation.h"

/* Collective. The model's DMDA has two points or more each way on every rank. */
PetscErrorCode HamStencilOffer(HamEquation *equation);

#endif
