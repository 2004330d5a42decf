#include "snapshots/parameters.h"
#include "sys/console.h"

const char *HamFormatNamedValues(PetscInt count, char *const names[], const PetscReal values[], char text[256])
{
  char   plain[240];
  size_t length = 0;

  text[0] = '\0';
  if (count && !names) (void)snprintf(text, 256, "mu = %s", HamFormatVector(count, values, plain, sizeof(plain)));
  for (PetscInt i = 0; names && i < count && length < 256; i++)
    length += (size_t)snprintf(text + length, 256 - length, "%s%s = %s", i ? ", " : "", names[i],
                               HamFormatVector(1, values + i, plain, sizeof(plain)));
  if (length >= 256) memcpy(text + 252, "...", 4);
  return text;
}

const char *HamFormatParameters(HamModel model, const PetscReal mu[], char text[256])
{
  return HamFormatNamedValues(
    model->parameters, model->names.given && model->names.parameterCount >= model->parameters ? model->names.parameters : NULL, mu, text);
}
