/* The type of a model that has no equations, and is known by its runs alone. */
#ifndef HAMROM_MODEL_BLACKBOX_H
#define HAMROM_MODEL_BLACKBOX_H

#include "model/interface/model.h"

/* A shorter run does not fill the stencil of the differences from which a ROM is learned. */
enum { HAM_BLACK_BOX_MIN_STATES = 5 };

/* Not collective. Gives the model the type's operations and traits, if a file's attribute stored_as is the type's. */
void HamBlackBoxRecognize(HamModel model, const char storedAs[]);
/* Collective. Adds the outputs that the options give, or else the default ones. */
PetscErrorCode HamBlackBoxAddOutputs(HamModel model);

#endif
