/* The names of a model's parameters, inputs and outputs. */
#include "model/interface/model.h"
#include <string.h>

/*@
  HamModelSetParameterNames - Names the parameters, for messages, figures and the headers of tables.

  Not collective

  Parameters:
+ model - the model, which may be set up already
. count - how many names there are
- names - the names of the first parameters, which are copied

.seealso: HamModelGetParameterName()
@*/
PetscErrorCode HamModelSetParameterNames(HamModel model, PetscInt count, const char *const names[])
{
  char **copies;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < count; i++)
    PetscCheck(names[i] && *names[i] && !strchr(names[i], '\n'), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
               "the name of parameter %" PetscInt_FMT " is empty or has a line break", i + 1);
  PetscCall(PetscStrNArrayallocpy(count, names, &copies));
  PetscCall(PetscStrNArrayDestroy(model->names.parameterCount, &model->names.parameters));
  model->names.parameters     = copies;
  model->names.parameterCount = count;
  model->names.given          = (PetscBool)(count > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *HamModelParameterName(HamModel model, PetscInt parameter)
{
  /* Enough for all the names in one message. */
  static char defaults[64][24];
  char       *text = defaults[parameter % 64];

  if (parameter < model->names.parameterCount) return model->names.parameters[parameter];
  (void)snprintf(text, sizeof(defaults[0]), "mu%" PetscInt_FMT, parameter + 1);
  return text;
}

/*@
  HamModelGetParameterName - Gets a parameter's name.

  Not collective

  Parameters:
+ model     - the model
. parameter - its index, from 0
- name      - the name, which is "mu1" and so on unless one was set; copy it to keep it

.seealso: HamModelSetParameterNames()
@*/
PetscErrorCode HamModelGetParameterName(HamModel model, PetscInt parameter, const char *name[])
{
  PetscFunctionBegin;
  PetscCheck(parameter >= 0 && parameter < model->parameters, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "there is no parameter %" PetscInt_FMT " among %" PetscInt_FMT, parameter, model->parameters);
  *name = HamModelParameterName(model, parameter);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelWriteNames(HamModel model, HamFile file)
{
  const HamNames *names = &model->names;
  size_t          size  = 1;
  char           *text;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < names->parameterCount; k++) size += strlen(names->parameters[k]) + 1;
  PetscCall(PetscCalloc1(size, &text));
  for (PetscInt k = 0; k < names->parameterCount; k++)
    (void)snprintf(text + strlen(text), size - strlen(text), "%s\n", names->parameters[k]);
  PetscCall(HamFileWriteText(file, "parameter_names", text));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReadNames(HamModel model, HamFile file)
{
  PetscBool has;
  char     *text, **names;
  int       count;

  PetscFunctionBegin;
  PetscCall(HamFileHas(file, "parameter_names", &has));
  if (!has) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileReadText(file, "parameter_names", &text));
  PetscCall(PetscStrToArray(text, '\n', &count, &names));
  if (count) PetscCall(HamModelSetParameterNames(model, count, (const char *const *)names));
  PetscCall(PetscStrToArrayDestroy(count, names));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamNamesDestroy(HamNames *names)
{
  return PetscStrNArrayDestroy(names->parameterCount, &names->parameters);
}
