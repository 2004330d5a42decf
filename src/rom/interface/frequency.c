/* The public functions of hamrom/frequency.h. */
#include "rom/interface/linearize.h"
#include "rom/interface/validity.h"
#include <hamrom/frequency.h>

/* Destroys the modes. */
static PetscErrorCode GiveModes(HamModes *modes, PetscInt *found, PetscReal frequencies[], Vec shapes[])
{
  PetscFunctionBegin;
  *found = modes->lambda.m;
  HamModesToFrequencies(modes->lambda);
  PetscCall(PetscArraycpy(frequencies, modes->lambda.a, *found));
  for (PetscInt k = 0; k < modes->shapes.n; k++) {
    PetscScalar *values;
    PetscInt     n;

    if (!shapes) break;
    PetscCall(VecGetLocalSize(shapes[k], &n));
    PetscCheck(n == modes->shapes.m, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ, "a shape's Vec is not one of HamModelCreateVec()");
    PetscCall(VecGetArrayWrite(shapes[k], &values));
    PetscCall(PetscArraycpy(values, HamColumn(modes->shapes, k), n));
    PetscCall(VecRestoreArrayWrite(shapes[k], &values));
  }
  PetscCall(HamModesDestroy(modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Destroys the response and the sampling's frequencies. */
static PetscErrorCode GiveResponse(HamFrf *frf, HamSampling *sampling, PetscReal real[], PetscReal imag[])
{
  const PetscInt entries = frf->inputs * frf->outputs;

  PetscFunctionBegin;
  HamDenseCopy(HamHalf(frf->H, 0), HamWrap(real, entries, frf->H.n));
  HamDenseCopy(HamHalf(frf->H, 1), HamWrap(imag, entries, frf->H.n));
  PetscCall(HamFrfDestroy(frf));
  PetscCall(HamDenseDestroy(&sampling->omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckModel(HamModel model, const PetscReal mu[])
{
  PetscFunctionBegin;
  PetscCall(HamModelSetUp(model));
  PetscCheck(!model->parameters || (mu && isfinite(HamDenseMaxNorm(HamWrap(mu, model->parameters, 1)))), HamModelComm(model),
             PETSC_ERR_ARG_WRONG, "the model needs %" PetscInt_FMT " finite parameters", model->parameters);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelComputeModes - Finds the lowest undamped modes of a model, rigid ones included.

  Collective

  Parameters:
+ model       - a model with a mass matrix or Hp = I; a nonlinear one is linearised about q = 0
. mu          - its parameters
. count       - how many are wanted
. found       - that many, or fewer if fewer have mass
. frequencies - room for count of them, in ascending order
- shapes      - NULL, or count vectors from HamModelCreateVec(), which become orthonormal in the mass

  Notes: The inertia of a second factorisation shows that none is missed.

.seealso: HamRomComputeModes(), HamModelComputeResponse()
@*/
PetscErrorCode HamModelComputeModes(HamModel model, const PetscReal mu[], PetscInt count, PetscInt *found, PetscReal frequencies[],
                                    Vec shapes[])
{
  HamModes modes;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(found);
  HamValidCollective(model, count);
  HamValidPointer(frequencies);
  PetscCall(CheckModel(model, mu));
  PetscCheck(count > 0, HamModelComm(model), PETSC_ERR_ARG_OUTOFRANGE, "%" PetscInt_FMT " modes cannot be found", count);
  PetscCall(HamModelModes(model, mu, count, &modes));
  PetscCall(GiveModes(&modes, found, frequencies, shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomComputeModes - Finds the lowest undamped modes of a ROM.

  Collective

  Parameters:
+ rom         - a ROM of second order; a nonlinear one is linearised about its reduced state 0
. mu          - its parameters, which stay set
. count       - how many are wanted
. found       - that many, or fewer if the ROM has fewer
. frequencies - room for count of them, in ascending order
- shapes      - NULL, or count vectors of the full model

.seealso: HamModelComputeModes(), HamRomComputeResponse()
@*/
PetscErrorCode HamRomComputeModes(HamRom rom, const PetscReal mu[], PetscInt count, PetscInt *found, PetscReal frequencies[], Vec shapes[])
{
  HamModes modes;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(found);
  HamValidCollective(rom, count);
  HamValidPointer(frequencies);
  PetscCheck(count > 0, HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE, "%" PetscInt_FMT " modes cannot be found", count);
  PetscCall(HamRomModes(rom, mu, count, (PetscBool)(shapes != NULL), &modes));
  PetscCall(GiveModes(&modes, found, frequencies, shapes));
  HamRomWarnOfModes(rom, HamWrap(frequencies, *found, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelComputeResponse - Evaluates H = (Cp + i omega Cv)(K - omega^2 M + i omega D)^-1 B, with omega = 2 pi times a frequency.

  Collective

  Parameters:
+ model       - a model with inputs and outputs; a nonlinear one is linearised about q = 0
. mu          - its parameters
. count       - the number of frequencies
. frequencies - in any order
. real        - room for H's real parts, on every rank: the output runs fastest, then the input, then the frequency
- imag        - the same for its imaginary parts

.seealso: HamRomComputeResponse(), HamModelSetInput(), HamModelSetOutput()
@*/
PetscErrorCode HamModelComputeResponse(HamModel model, const PetscReal mu[], PetscInt count, const PetscReal frequencies[],
                                       PetscReal real[], PetscReal imag[])
{
  HamSampling sampling = {0};
  HamFrf      frf;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidCollective(model, count);
  HamValidArray(frequencies, count);
  HamValidArray(real, count);
  HamValidArray(imag, count);
  PetscCall(CheckModel(model, mu));
  PetscCall(HamSamplingSetFrequencies(HamModelComm(model), count, frequencies, &sampling));
  PetscCall(HamModelFrf(model, mu, &sampling, &frf));
  PetscCall(GiveResponse(&frf, &sampling, real, imag));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomComputeResponse - Evaluates the frequency response of a ROM.

  Collective

  Parameters:
+ rom         - a ROM of second order; a nonlinear one is linearised about its reduced state 0
. mu          - its parameters, which stay set
. count       - the number of frequencies
. frequencies - in any order
. real        - room for H's real parts, on every rank: the output runs fastest, then the input, then the frequency
- imag        - the same for its imaginary parts

.seealso: HamModelComputeResponse(), HamRomComputeModes()
@*/
PetscErrorCode HamRomComputeResponse(HamRom rom, const PetscReal mu[], PetscInt count, const PetscReal frequencies[], PetscReal real[],
                                     PetscReal imag[])
{
  HamSampling sampling = {0};
  HamFrf      frf;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, count);
  HamValidArray(frequencies, count);
  HamValidArray(real, count);
  HamValidArray(imag, count);
  PetscCall(HamSamplingSetFrequencies(HamRomComm(rom), count, frequencies, &sampling));
  PetscCall(HamRomFrf(rom, mu, &sampling, &frf));
  HamRomWarnOfFrequencies(rom, frf.omega);
  PetscCall(GiveResponse(&frf, &sampling, real, imag));
  PetscFunctionReturn(PETSC_SUCCESS);
}
