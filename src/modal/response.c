#include "modal/response.h"
#include "modal/direct.h"
#include "modal/projection.h"
#include "modal/resonances.h"
#include "modal/shift.h"
#include "sys/console.h"

static PetscErrorCode RequireFinite(MPI_Comm comm, const HamFrf *frf)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < frf->omega.m; j++)
    PetscCheck(isfinite(HamDenseMaxNorm(HamFrfAt(frf, j))), comm, PETSC_ERR_USER_INPUT, "the response is infinite at the frequency %g, %s",
               frf->omega.a[j] / HAM_RADIANS_PER_CYCLE,
               frf->omega.a[j] > 0 ? "a resonance without damping" : "since the structure is free and has no static response");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseFrequencies(MPI_Comm comm, const HamSecondOrder *system, const HamSampling *sampling, PetscBool unsupported,
                                        HamDense *omega)
{
  if (sampling->omega.m) return HamDenseDuplicate(sampling->omega, omega);
  return HamSecondOrderSampleBand(comm, system, sampling->band, PETSC_MAX_INT, unsupported, omega);
}

PetscErrorCode HamSecondOrderSampleFrf(MPI_Comm comm, const HamSecondOrder *system, const HamSampling *sampling, HamFrf *frf)
{
  HamDense omega;

  PetscFunctionBegin;
  PetscCall(ChooseFrequencies(comm, system, sampling, HamSecondOrderIsFree(system, sampling->band.high), &omega));
  PetscCall(HamFrfRequireMemory(comm, omega.m, system->B.n, system->Cp.m, 1, sampling->budget, "a response"));
  PetscCall(HamSecondOrderFrf(comm, system, omega, frf));
  PetscCall(HamDenseDestroy(&omega));
  PetscCall(RequireFinite(comm, frf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solving is exact even where H is tiny against the motion elsewhere, so it is preferred while it takes about a second. */
static PetscErrorCode PrefersDirect(const HamPencil *pencil, const HamSampling *sampling, PetscBool *direct)
{
  /* In seconds. From chains to solids, a factorisation takes about perEntry times the power 3/2 of the matrix's entries. */
  const PetscReal overhead = 1e-4, perEntry = 1e-9, longest = 1;
  const PetscBool possible = (PetscBool)(pencil->model->modalDamping == 0);
  MatInfo         info;

  PetscFunctionBegin;
  *direct = (PetscBool)(pencil->options.method == HAM_RESPONSE_DIRECT);
  PetscCheck(possible || !*direct, pencil->comm, PETSC_ERR_USER_INPUT,
             "-modal_damping is no sparse matrix, so -response_method direct cannot take it");
  if (pencil->options.method != HAM_RESPONSE_AUTO || !possible || !sampling->omega.m) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetInfo(pencil->A, MAT_GLOBAL_SUM, &info));
  *direct = (PetscBool)(sampling->omega.m * (overhead + perEntry * pow(info.nz_used, 1.5)) < longest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the lowest frequency that is asked for to the highest. */
static HamInterval SampledBand(const HamSampling *sampling)
{
  HamInterval band = {INFINITY, 0};

  for (PetscInt j = 0; j < sampling->omega.m; j++)
    band = (HamInterval){fmin(band.low, sampling->omega.a[j]), fmax(band.high, sampling->omega.a[j])};
  return sampling->omega.m ? band : sampling->band;
}

/* A band from 0 first finds out whether there is a static response, and keeps those factors unless their lowest mode would swamp the rest.
 */
static PetscErrorCode FactorFor(HamPencil *pencil, HamInterval band, PetscBool *unsupported)
{
  const PetscReal shift = HamProjectionShift(band), swamping = 0.01;

  PetscFunctionBegin;
  if (band.low == 0) PetscCall(HamPencilFactor(pencil, 0));
  *unsupported = (PetscBool)(pencil->shift > 0);
  if (band.low > 0 || pencil->lowest < swamping * shift) PetscCall(HamPencilFactor(pencil, shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelRequirePorts(HamModel model, const char task[])
{
  PetscFunctionBegin;
  PetscCheck(model->inputs, HamModelComm(model), PETSC_ERR_USER_INPUT, "%s needs inputs: give -matrix_input or -point_inputs", task);
  PetscCheck(model->outputs, HamModelComm(model), PETSC_ERR_USER_INPUT,
             "%s needs outputs: give -matrix_output, -matrix_output_v or -point_outputs", task);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelFrf(HamModel model, const PetscReal mu[], const HamSampling *sampling, HamFrf *frf)
{
  const HamInterval band   = SampledBand(sampling);
  PetscBool         direct = PETSC_FALSE, accurate = PETSC_TRUE, unsupported = PETSC_FALSE;
  HamSecondOrder    system = {0};
  HamPencil         pencil;
  HamDense          omega;

  PetscFunctionBegin;
  PetscCall(HamPencilCreate(model, mu, "a response", PETSC_TRUE, &pencil));
  PetscCall(HamModelRequirePorts(model, "a response"));
  pencil.options.budget = sampling->budget;
  PetscCall(FactorFor(&pencil, band, &unsupported));
  if (unsupported && sampling->omega.m) PetscCall(HamPencilRefuseStatic(&pencil));
  PetscCall(PrefersDirect(&pencil, sampling, &direct));
  if (!direct || !sampling->omega.m) PetscCall(HamPencilProject(&pencil, band, sampling->omega, &system, NULL, &accurate));
  PetscCall(KSPDestroy(&pencil.ksp));
  PetscCheck(accurate || (pencil.options.method != HAM_RESPONSE_PROJECTION && model->modalDamping == 0), pencil.comm,
             PETSC_ERR_NOT_CONVERGED,
             "%" PetscInt_FMT " vectors do not hold the response up to the frequency %g; lower it, or raise -response_max_vectors",
             system.M.m, band.high / HAM_RADIANS_PER_CYCLE);
  if (!accurate)
    HamWarn("%" PetscInt_FMT " vectors (-response_max_vectors) do not hold the response, so each frequency takes a factorisation%s",
            system.M.m, sampling->omega.m ? "" : ", and the points may miss the higher peaks");
  PetscCall(ChooseFrequencies(pencil.comm, &system, sampling, unsupported, &omega));
  PetscCall(HamFrfRequireMemory(pencil.comm, omega.m, model->inputs, model->outputs, 1, sampling->budget, "a response"));
  if (direct || !accurate) PetscCall(HamPencilRespondDirectly(&pencil, omega, frf));
  else PetscCall(HamSecondOrderFrf(pencil.comm, &system, omega, frf));
  PetscCall(HamDenseDestroy(&omega));
  PetscCall(HamSecondOrderDestroy(&system));
  PetscCall(HamPencilDestroy(&pencil));
  PetscCall(RequireFinite(HamModelComm(model), frf));
  PetscFunctionReturn(PETSC_SUCCESS);
}
