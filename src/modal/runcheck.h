/* Gives a run of the full model the warnings that its modes would have. Collective. */
#ifndef HAMROM_MODAL_RUNCHECK_H
#define HAMROM_MODAL_RUNCHECK_H

#include "model/interface/model.h"

/* From the displacement at the run's end. Refuses nothing. */
PetscErrorCode HamModelExamineRun(HamModel model, const PetscReal mu[], const PetscReal q[]);

#endif
