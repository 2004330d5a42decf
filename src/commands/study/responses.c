#include "commands/study/responses.h"
#include "sys/root.h"

void HamFrfWriteRows(const HamFrf *frf, HamResponseRow row, const HamCsvLayout *layout, FILE *stream)
{
  for (PetscInt j = 0; j < frf->omega.m; j++) {
    const HamDense H = HamFrfAt(frf, j);

    row.frequency = frf->omega.a[j] / HAM_RADIANS_PER_CYCLE;
    for (PetscInt output = 0; output < frf->outputs; output++)
      for (PetscInt input = 0; input < frf->inputs; input++) {
        row.output = output + 1;
        row.input  = input + 1;
        /* Adding zero turns -0 into 0. */
        row.real = HamEntry(H, output, input) + 0.0;
        row.imag = HamEntry(H, output, frf->inputs + input) + 0.0;
        HamCsvWriteRow(stream, layout, &row);
      }
  }
}

PetscErrorCode HamResponsesCreate(HamModel model, const PetscReal mu[], FILE *stream, HamResponses *responses)
{
  HamSampling sampling;

  PetscFunctionBegin;
  *responses = (HamResponses){.stream = stream};
  PetscCall(HamSamplingRead(HamModelComm(model), &sampling));
  if (HamSamplingIsGiven(&sampling) && !HamModelHasEquations(model))
    HamWarn("the study has no responses, since snapshots alone give no model to compare with");
  else if (HamSamplingIsGiven(&sampling)) {
    if (!HamModelIsLinear(model)) HamSay("the responses are those of small motions: the model and the ROMs are linearised");
    PetscCall(HamDenseDuplicate(HamWrap(mu, model->parameters, 1), &responses->mu));
    PetscCall(HamModelFrf(model, mu, &sampling, &responses->exact));
    HamFrfWriteRows(&responses->exact, (HamResponseRow){.rom = "fom"}, &HamStudyResponsesCsv, stream);
  }
  PetscCall(HamDenseDestroy(&sampling.omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResponsesAdd(const HamResponses *responses, HamRom rom, PetscReal *error)
{
  const HamSampling sampling = {.omega = responses->exact.omega, .budget = rom->spec.budget};
  PetscErrorCode    status;
  HamFrf            frf;

  PetscFunctionBegin;
  *error = NAN;
  if (!sampling.omega.m || !HamSystemIsSecondOrder(&rom->system)) PetscFunctionReturn(PETSC_SUCCESS);
  /* A ROM whose linearisation is unstable is a result, as one that diverges is. */
  HamCallQuietly(HamRomFrf(rom, responses->mu.a, &sampling, &frf), &status);
  if (status == PETSC_ERR_USER_INPUT) {
    HamWarn("%s of dim %" PetscInt_FMT " has no response: its linearisation is unstable or singular", rom->spec.type, rom->spec.dim);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(status);
  HamFrfWriteRows(&frf, (HamResponseRow){.rom = rom->spec.type, .dim = rom->spec.dim}, &HamStudyResponsesCsv, responses->stream);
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
