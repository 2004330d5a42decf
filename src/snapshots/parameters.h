#ifndef HAMROM_SNAPSHOTS_PARAMETERS_H
#define HAMROM_SNAPSHOTS_PARAMETERS_H

#include "model/interface/model.h"

/* Not collective. For a message: "E_inner = 2, E_outer = 3" if the parameters have names, else "mu = 2 3"; "" if there are none.
   "..." stands for those that do not fit. Returns text. */
enum { HAM_PARAMETERS_TEXT = 256 };
const char *HamFormatParameters(HamModel model, const PetscReal mu[], char text[HAM_PARAMETERS_TEXT]);

#endif
