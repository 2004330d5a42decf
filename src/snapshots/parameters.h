#ifndef HAMROM_SNAPSHOTS_PARAMETERS_H
#define HAMROM_SNAPSHOTS_PARAMETERS_H

#include "model/interface/model.h"

/* Not collective. For a message: "E_inner = 2, E_outer = 3" if the parameters have names, else "mu = 2 3"; "" if there are none.
   "..." stands for those that do not fit. Returns text. */
enum { HAM_PARAMETERS_TEXT = 256 };
const char *HamFormatParameters(HamModel model, const PetscReal mu[], char text[HAM_PARAMETERS_TEXT]);

/* Such as " in run 3 for mu = 2", to end a sentence with. A negative run is left out, and so are parameters if there are none. */
typedef char HamRunName[sizeof(" in run 9223372036854775807 for ") + HAM_PARAMETERS_TEXT];
const char  *HamNameRun(HamModel model, const PetscReal mu[], PetscInt run, HamRunName name);

#endif
