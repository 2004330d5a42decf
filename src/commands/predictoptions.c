#include "commands/predictoptions.h"
#include "sys/options.h"

PetscErrorCode HamPredictOptionsRead(HamPredictOptions *options)
{
  const char *const names[] = {"-initial_q", "-initial_p", "-initial_v"}, *const ofMatrix[] = {"-matrix_q0", "-matrix_p0", "-matrix_v0"};
  const char *const help[] = {"file: a new initial q for predict", "file: a new initial p", "file: a new initial velocity"};

  PetscFunctionBegin;
  *options = (HamPredictOptions){0};
  for (int i = 0; i < 3; i++) PetscCall(HamOptionsPath(names[i], help[i], &options->initial[i]));
  for (int i = 0, given = options->initial[0] || options->initial[1] || options->initial[2]; i < 3 && !given; i++)
    PetscCall(HamOptionsPath(ofMatrix[i], "", &options->initial[i]));
  PetscCall(
    HamOptionsInts("-probes", "predict writes q and p at these unknowns, counted from 0", 0, &options->probeCount, &options->probes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictOptionsDestroy(HamPredictOptions *options)
{
  return PetscFree(options->probes);
}
