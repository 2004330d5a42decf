/* What the user calls a model's parameters, inputs and outputs. */
#ifndef HAMROM_MODEL_NAMES_H
#define HAMROM_MODEL_NAMES_H

#include "io/h5file.h"
#include <hamrom/model.h>

typedef struct {
  char    **parameters; /* the first parameterCount of them */
  PetscInt  parameterCount;
  PetscBool given; /* by the user */
} HamNames;

/* Not collective. "mu1" and so on by default. */
const char *HamModelParameterName(HamModel model, PetscInt parameter);
/* In the file's current group. */
PetscErrorCode HamModelWriteNames(HamModel model, HamFile file);
PetscErrorCode HamModelReadNames(HamModel model, HamFile file);
PetscErrorCode HamNamesDestroy(HamNames *names);

#endif
