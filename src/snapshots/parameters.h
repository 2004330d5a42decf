#ifndef HAMROM_SNAPSHOTS_PARAMETERS_H
#define HAMROM_SNAPSHOTS_PARAMETERS_H

#include "model/interface/model.h"

/* Such as " in run 3 for mu = 2", to end a sentence with. A negative run is left out, and so are parameters if there are none. */
typedef char HamRunName[sizeof(" in run 9223372036854775807 for ") + HAM_PARAMETERS_TEXT];
const char  *HamNameRun(HamModel model, const PetscReal mu[], PetscInt run, HamRunName name);

#endif
