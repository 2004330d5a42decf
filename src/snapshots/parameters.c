/* Parameters and runs in messages. */
#include "snapshots/parameters.h"
#include "sys/console.h"

const char *HamFormatParameters(HamModel model, const PetscReal mu[], char text[HAM_PARAMETERS_TEXT])
{
  const PetscBool named     = (PetscBool)(model->names.of[HAM_NAME_PARAMETER].count >= model->parameters);
  const char     *separator = named ? ", " : " ";
  const size_t    room      = HAM_PARAMETERS_TEXT - sizeof(", ...");
  size_t          used      = 0;

  text[0] = '\0';
  for (PetscInt i = 0; i < model->parameters; i++) {
    const char *name = named ? HamModelParameterName(model, i) : i ? "" : "mu";
    char        value[32];
    size_t      length;

    length = (size_t)snprintf(text + used, HAM_PARAMETERS_TEXT - used, "%s%s%s%s", i ? separator : "", name, *name ? " = " : "",
                              HamFormatVector(1, mu + i, value, sizeof(value)));
    if (used + length > room) {
      (void)snprintf(text + used, HAM_PARAMETERS_TEXT - used, "%s...", i ? separator : "");
      break;
    }
    used += length;
  }
  return text;
}

const char *HamNameRun(HamModel model, const PetscReal mu[], PetscInt run, HamRunName name)
{
  char parameters[HAM_PARAMETERS_TEXT];
  int  length = 0;

  name[0] = '\0';
  if (run >= 0) length = snprintf(name, sizeof(HamRunName), " in run %" PetscInt_FMT, run);
  if (model->parameters)
    (void)snprintf(name + length, sizeof(HamRunName) - (size_t)length, " for %s", HamFormatParameters(model, mu, parameters));
  return name;
}
