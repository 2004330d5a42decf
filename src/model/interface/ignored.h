/* Which of the models' options have no effect on a given model. Not collective. */
#ifndef HAMROM_MODEL_IGNORED_H
#define HAMROM_MODEL_IGNORED_H

#include "model/interface/model.h"
#include "sys/optionslist.h"

/* Whether any option gives a model data, such as a matrix or a damping. Only fingerprints can compare those with a stored model. */
PetscErrorCode HamModelDataOptionsGiven(PetscBool *any);
/* With `compared`, the caller does compare the fingerprints, so a stored model is not said to ignore such options. */
PetscBool HamModelIgnoresOption(HamModel model, const HamOption *option, PetscBool compared);

#endif
