#include "commands/predictoptions.h"
#include "sys/options.h"
#include "solvers/steperror.h"

static PetscErrorCode ReadProbes(HamPredictOptions *options)
{
  PetscBool labelled = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetWords(NULL, "-probes", "predict writes q and p at these unknowns: indices from 0, or labels such as 101.3", NULL,
                               &options->probeCount, &options->probeNames));
  for (PetscInt i = 0; i < options->probeCount; i++) labelled = (PetscBool)(labelled || strchr(options->probeNames[i], '.'));
  if (labelled) PetscFunctionReturn(PetscMalloc1(options->probeCount, &options->probes));
  PetscCall(PetscFree(options->probeNames));
  PetscCall(HamOptionsGetInts(NULL, "-probes", "", 0, &options->probeCount, &options->probes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictOptionsRead(HamPredictOptions *options)
{
  const char *const names[] = {"-initial_q", "-initial_p", "-initial_v"}, *const ofMatrix[] = {"-matrix_q0", "-matrix_p0", "-matrix_v0"};
  const char *const help[]    = {"file: a new initial q for predict", "file: a new initial p", "file: a new initial velocity"};
  const char *const layouts[] = {"auto", "groups", "arrays", NULL};

  PetscFunctionBegin;
  *options = (HamPredictOptions){.lanes = 8, .checkStep = PETSC_TRUE};
  PetscCall(HamStepCheckOption(NULL, &options->checkStep));
  PetscCall(HamOptionsGetPath(NULL, "-initial_from",
                              "file: a short record of displacements, from which predict estimates its initial state",
                              &options->initialRecord));
  for (int i = 0; i < 3; i++) PetscCall(HamOptionsGetPath(NULL, names[i], help[i], &options->initial[i]));
  for (int i = 0, given = options->initial[0] || options->initial[1] || options->initial[2] || options->initialRecord; i < 3 && !given; i++)
    PetscCall(HamOptionsGetPath(NULL, ofMatrix[i], "", &options->initial[i]));
  PetscCall(ReadProbes(options));
  PetscCall(HamOptionsGetChoice(NULL, "-output_layout", "prediction.h5 has a group for each run, or arrays of all runs", layouts,
                                &options->layout));
  PetscCall(HamOptionsGetBool(NULL, "-output_reduced", "it holds the reduced states; true with groups", &options->reduced));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-output_reduced", &options->reducedGiven));
  PetscCall(HamOptionsGetInt(NULL, "-ensemble_lanes", "predict steps up to so many runs in a vector; 1 takes them one by one", 1,
                             &options->lanes, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictOptionsDestroy(HamPredictOptions *options)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(options->probes));
  PetscCall(PetscFree(options->probeNames));
  PetscFunctionReturn(PETSC_SUCCESS);
}
