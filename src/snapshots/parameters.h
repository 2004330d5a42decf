#ifndef HAMROM_SNAPSHOTS_PARAMETERS_H
#define HAMROM_SNAPSHOTS_PARAMETERS_H

#include "model/interface/model.h"

/* Not collective. "E_inner = 2, E_outer = 3" if the parameters have names, else "mu = 2 3"; "" if there are none. Returns text. */
const char *HamFormatParameters(HamModel model, const PetscReal mu[], char text[256]);
/* The same without a model; names may be NULL. */
const char *HamFormatNamedValues(PetscInt count, char *const names[], const PetscReal values[], char text[256]);

#endif
