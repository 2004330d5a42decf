#include "modal/response.h"
#include "modal/direct.h"
#include "modal/projection.h"
#include "sys/console.h"

void HamFrfPrint(const HamFrf *frf, const char prefix[], FILE *stream)
{
  for (PetscInt j = 0; j < frf->omega.m; j++) {
    const HamDense H = HamFrfAt(frf, j);

    for (PetscInt o = 0; o < frf->outputs; o++)
      for (PetscInt l = 0; l < frf->inputs; l++)
        fprintf(stream, "%s%.15g,%" PetscInt_FMT ",%" PetscInt_FMT ",%.15g,%.15g\n", prefix, frf->omega.a[j] / HAM_RADIANS_PER_CYCLE, o + 1,
                l + 1, HamEntry(H, o, l) + 0.0, HamEntry(H, o, frf->inputs + l) + 0.0);
  }
}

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
  PetscCall(ChooseFrequencies(comm, system, sampling, HamSecondOrderIsFree(system, sampling->band[1]), &omega));
  PetscCall(HamFrfRequireMemory(comm, omega.m, system->B.n, system->Cp.m, 1, sampling->budget, "a response"));
  PetscCall(HamSecondOrderFrf(comm, system, omega, frf));
  PetscCall(HamDenseDestroy(&omega));
  PetscCall(RequireFinite(comm, frf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solving is exact even where H is tiny against the motion elsewhere, so it is preferred while it takes about a second. From chains to
   solids, a factorisation takes about a nanosecond times the power 3/2 of the matrix's entries. */
static PetscErrorCode PrefersDirect(const HamPencil *pencil, const HamSampling *sampling, PetscBool *direct)
{
  const int method = pencil->options.method;
  MatInfo   info;

  PetscFunctionBegin;
  PetscCheck(method != HAM_RESPONSE_DIRECT || pencil->model->modalDamping == 0, pencil->comm, PETSC_ERR_USER_INPUT,
             "-modal_damping is no sparse matrix, so -response_method direct cannot take it");
  PetscCall(MatGetInfo(pencil->A, MAT_GLOBAL_SUM, &info));
  *direct = (PetscBool)(method == HAM_RESPONSE_DIRECT || (method == HAM_RESPONSE_AUTO && pencil->model->modalDamping == 0 &&
                                                          sampling->omega.m && sampling->omega.m * (1e5 + pow(info.nz_used, 1.5)) < 1e9));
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
  PetscReal      band[2] = {sampling->band[0], sampling->band[1]};
  PetscBool      direct = PETSC_FALSE, accurate = PETSC_TRUE, unsupported;
  HamSecondOrder system = {0};
  HamPencil      pencil;
  HamDense       omega;

  PetscFunctionBegin;
  PetscCall(HamPencilCreate(model, mu, "a response", PETSC_TRUE, &pencil));
  PetscCall(HamModelRequirePorts(model, "a response"));
  pencil.options.budget = sampling->budget;
  for (PetscInt j = 0; j < sampling->omega.m; j++) {
    band[0] = j ? fmin(band[0], sampling->omega.a[j]) : sampling->omega.a[0];
    band[1] = j ? fmax(band[1], sampling->omega.a[j]) : sampling->omega.a[0];
  }
  if (band[0] == 0) PetscCall(HamPencilFactor(&pencil, 0));
  unsupported = (PetscBool)(pencil.shift > 0);
  if (band[0] > 0 || pencil.lowest < 0.01 * HamProjectionShift(band)) PetscCall(HamPencilFactor(&pencil, HamProjectionShift(band)));
  if (unsupported && sampling->omega.m) PetscCall(HamPencilRefuseStatic(&pencil));
  PetscCall(PrefersDirect(&pencil, sampling, &direct));
  if (!direct || !sampling->omega.m) PetscCall(HamPencilProject(&pencil, band, sampling->omega, &system, NULL, &accurate));
  PetscCall(KSPDestroy(&pencil.ksp));
  PetscCheck(accurate || (pencil.options.method != HAM_RESPONSE_PROJECTION && model->modalDamping == 0), pencil.comm,
             PETSC_ERR_NOT_CONVERGED,
             "%" PetscInt_FMT " vectors do not hold the response up to the frequency %g; lower it, or raise -response_max_vectors",
             system.M.m, band[1] / HAM_RADIANS_PER_CYCLE);
  if (!accurate)
    HamWarn("%" PetscInt_FMT " vectors (-response_max_vectors) do not hold the response, so each frequency takes a factorisation%s",
            system.M.m, sampling->omega.m ? "" : ", and the points may miss the higher peaks");
  PetscCall(ChooseFrequencies(pencil.comm, &system, sampling, unsupported, &omega));
  PetscCall(HamFrfRequireMemory(pencil.comm, omega.m, model->inputs, model->outputs, 1, sampling->budget, "a response"));
  PetscCall(direct || !accurate ? HamPencilRespondDirectly(&pencil, omega, frf) : HamSecondOrderFrf(pencil.comm, &system, omega, frf));
  PetscCall(HamDenseDestroy(&omega));
  PetscCall(HamSecondOrderDestroy(&system));
  PetscCall(HamPencilDestroy(&pencil));
  PetscCall(RequireFinite(HamModelComm(model), frf));
  PetscFunctionReturn(PETSC_SUCCESS);
}
