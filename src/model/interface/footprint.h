/* The memory that a run of the full model takes beside the model itself, on all ranks together. Collective. */
#ifndef HAMROM_MODEL_FOOTPRINT_H
#define HAMROM_MODEL_FOOTPRINT_H

#include "model/interface/model.h"

/* In bytes. A large model with assembled matrices takes the time of a symbolic factorisation. */
PetscErrorCode HamModelRunMemory(HamModel model, const PetscReal mu[], PetscReal *bytes);

#endif
