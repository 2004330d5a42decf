/* Runs in messages. */
#include "snapshots/parameters.h"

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
