#include "commands/predictoptions.h"
#include "reduced/ensemble.h"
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

static PetscErrorCode ReadStart(HamPredictOptions *options)
{
  PetscFunctionBegin;
  PetscCall(HamOptionsGetPath(NULL, "-initial_from",
                              "file: a short record of displacements, from which predict estimates its initial state",
                              &options->initialRecord));
  PetscCall(HamOptionsGetPath(NULL, "-initial_q", "file: a new initial q for predict", &options->initialQ));
  PetscCall(HamOptionsGetPath(NULL, "-initial_p", "file: a new initial p", &options->initialP));
  PetscCall(HamOptionsGetPath(NULL, "-initial_v", "file: a new initial velocity", &options->initialVelocity));
  if (options->initialRecord || HamPredictHasNewState(options)) PetscFunctionReturn(PETSC_SUCCESS);
  /* The matrix model's own names serve too. */
  PetscCall(HamOptionsGetPath(NULL, "-matrix_q0", "", &options->initialQ));
  PetscCall(HamOptionsGetPath(NULL, "-matrix_p0", "", &options->initialP));
  PetscCall(HamOptionsGetPath(NULL, "-matrix_v0", "", &options->initialVelocity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictOptionsRead(HamPredictOptions *options)
{
  const char *const layouts[] = {"auto", "groups", "arrays", NULL};

  PetscFunctionBegin;
  *options = (HamPredictOptions){.lanes = HAM_ENSEMBLE_GROUP, .checkStep = PETSC_TRUE};
  PetscCall(HamStepCheckOption(NULL, &options->checkStep));
  PetscCall(ReadStart(options));
  PetscCall(ReadProbes(options));
  PetscCall(HamOptionsGetChoice(NULL, "-output_layout", "prediction.h5 has a group for each run, or arrays of all runs", layouts,
                                &options->layout));
  PetscCall(HamOptionsGetBool(NULL, "-output_reduced", "it holds the reduced states; true with groups", &options->reduced));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-output_reduced", &options->reducedGiven));
  PetscCall(HamOptionsGetInt(NULL, "-ensemble_lanes", "predict and study step up to so many runs in a vector; 1 takes them one by one", 1,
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
