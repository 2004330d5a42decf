#include "commands/study/responses.h"

PetscErrorCode HamResponsesCreate(HamModel model, const PetscReal mu[], FILE *stream, HamResponses *responses)
{
  HamSampling sampling;

  PetscFunctionBegin;
  *responses = (HamResponses){.stream = stream};
  PetscCall(HamSamplingRead(HamModelComm(model), &sampling));
  if (HamSamplingIsGiven(&sampling) && model->bare)
    HamWarn("the study has no responses, since snapshots alone give no model to compare with");
  else if (HamSamplingIsGiven(&sampling)) {
    if (!HamModelIsLinear(model)) HamSay("the responses are those of small motions: the model and the ROMs are linearised");
    PetscCall(HamDenseDuplicate(HamWrap(mu, model->parameters, 1), &responses->mu));
    PetscCall(HamModelFrf(model, mu, &sampling, &responses->exact));
    if (stream) HamFrfPrint(&responses->exact, "fom,0,", stream);
  }
  PetscCall(HamDenseDestroy(&sampling.omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResponsesAdd(const HamResponses *responses, HamRom rom, PetscReal *error)
{
  const HamSampling sampling = {.omega = responses->exact.omega, .budget = rom->spec.budget};
  PetscErrorCode    status;
  HamFrf            frf;
  char              prefix[128];

  PetscFunctionBegin;
  *error = NAN;
  if (!sampling.omega.m || !HamRomIsSecondOrder(rom)) PetscFunctionReturn(PETSC_SUCCESS);
  /* A ROM whose linearisation is unstable is a result, as one that diverges is. */
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  status = HamRomFrf(rom, responses->mu.a, &sampling, &frf);
  PetscCall(PetscPopErrorHandler());
  if (status == PETSC_ERR_USER_INPUT) {
    HamWarn("%s of dim %" PetscInt_FMT " has no response: its linearisation is unstable or singular", rom->spec.type, rom->spec.dim);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(status);
  (void)snprintf(prefix, sizeof(prefix), "%s,%" PetscInt_FMT ",", rom->spec.type, rom->spec.dim);
  if (responses->stream) HamFrfPrint(&frf, prefix, responses->stream);
  *error = HamFrfError(&responses->exact, &frf);
  PetscCall(HamFrfDestroy(&frf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResponsesDestroy(HamResponses *responses)
{
  PetscFunctionBegin;
  PetscCall(HamFrfDestroy(&responses->exact));
  PetscCall(HamDenseDestroy(&responses->mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}
