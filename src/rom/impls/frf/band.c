/* What surrounds the fit of oscillators to a system: its samples, its check, and the shapes. */
#include "rom/impls/frf/band.h"
#include "linalg/cholesky.h"
#include "modal/resonances.h"
#include "rom/impls/frf/fit.h"
#include "sys/root.h"

static PetscErrorCode RequireDamping(MPI_Comm comm, const HamSecondOrder *system, HamInterval band, const HamFrf *samples)
{
  enum { CROWD = 3 };
  HamPoles poles;

  PetscFunctionBegin;
  PetscCheck(HamFrfMaxNorm(samples) != 0, comm, PETSC_ERR_USER_INPUT, "there is no response to fit: the inputs do not move the outputs");
  PetscCall(HamSecondOrderPolesFor(system, band, &poles));
  for (PetscInt k = 0; k < poles.count; k++) {
    const PetscReal omega = poles.list[k].omega;
    PetscInt        near  = 0;

    if (omega < fmax(band.low, HAM_RIGID_FREQUENCY * band.high) || omega > band.high || poles.list[k].decay > HAM_NO_DAMPING * omega)
      continue;
    for (PetscInt j = 0; j < samples->omega.m; j++) near += fabs(samples->omega.a[j] - omega) < HAM_STAND_IN_DAMPING * omega;
    /* The samples crowd only round the poles that show. */
    PetscCheck(
      near < CROWD, comm, PETSC_ERR_USER_INPUT,
      "the resonance at the frequency %g has no damping, so the response that frf fits is infinite; give -modal_damping, -rayleigh or "
      "-matrix_damping",
      omega / HAM_RADIANS_PER_CYCLE);
  }
  PetscCall(PetscFree(poles.list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the samples, and halfway between them, where the fit has not looked. */
static PetscErrorCode Check(MPI_Comm comm, const HamSecondOrder *system, const HamSecondOrder *fit, HamDense omega, PetscReal *error)
{
  PetscReal largest = 0;
  HamDense  finer;

  PetscFunctionBegin;
  *error = 0;
  PetscCall(HamDenseCreate(2 * omega.m - 1, 1, &finer));
  for (PetscInt j = 0; j < finer.m; j++) finer.a[j] = (omega.a[j / 2] + omega.a[(j + 1) / 2]) / 2;
  for (PetscInt first = 0; first < finer.m; first += HAM_FRF_BLOCK) {
    const HamDense block = HamRows(finer, first, PetscMin(HAM_FRF_BLOCK, finer.m - first));
    HamFrf         exact, fitted;
    PetscReal      difference;

    PetscCall(HamSecondOrderFrf(comm, system, block, &exact));
    PetscCall(HamSecondOrderFrf(comm, fit, block, &fitted));
    HamDenseAdd(fitted.H, -1, exact.H);
    difference = HamFrfMaxNorm(&fitted);
    if (difference > *error || isnan(difference)) *error = difference;
    largest = fmax(largest, HamFrfMaxNorm(&exact));
    PetscCall(HamFrfDestroy(&exact));
    PetscCall(HamFrfDestroy(&fitted));
  }
  *error /= largest;
  PetscCall(HamDenseDestroy(&finer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOscillatorsForBand(MPI_Comm comm, const HamSecondOrder *system, HamInterval band, PetscInt count, PetscReal target,
                                     PetscReal budget, HamSecondOrder *fit, HamDense *omega, PetscReal *error)
{
  /* The error peaks at the resonances that come next after those which the fit has, so those must be resolved too. */
  const PetscInt  resolved = 4 * count + 10;
  const PetscReal margin   = 0.9; /* for the error between the samples */
  PetscMPIInt     ranks;
  HamFrf          samples;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  *fit = (HamSecondOrder){0};
  PetscCall(HamSecondOrderSampleBand(comm, system, band, resolved, HamSecondOrderIsFree(system, band.high), omega));
  PetscCall(HamFrfRequireMemory(comm, omega->m, system->B.n, system->Cp.m, 1 + HamFitCopies(system->B.n, count) / ranks, budget,
                                "the fit of a response"));
  PetscCall(HamSecondOrderFrf(comm, system, *omega, &samples));
  PetscCall(RequireDamping(comm, system, band, &samples));
  HamCallOnRoot(comm, HamFitOscillators(&samples, count, margin * target, fit));
  count = fit->modes;
  PetscCallMPI(MPI_Bcast(&count, 1, MPIU_INT, 0, comm));
  if (!fit->modes) PetscCall(HamSecondOrderCreate(count, samples.inputs, samples.outputs, fit));
  fit->modes = count;
  /* All ranks but the root have zeros. */
  PetscCall(HamSecondOrderSum(comm, fit));
  PetscCall(HamFrfDestroy(&samples));
  PetscCall(Check(comm, system, fit, *omega, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOscillatorShapes(MPI_Comm comm, const HamSecondOrder *system, const HamSecondOrder *fit, HamDense omega, HamDense *shapes)
{
  const PetscReal ridge = 1e-9; /* broad oscillators may respond nearly alike */
  const PetscInt  r = fit->M.m, width = 2 * fit->B.n;
  PetscMPIInt     rank, size;
  PetscBool       ok;
  HamDense        x, a, G, moments;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(HamDenseCreate(system->M.m, width, &x));
  PetscCall(HamDenseCreate(r, width, &a));
  PetscCall(HamDenseCreate(r, r, &G));
  PetscCall(HamDenseCreate(r, x.m, &moments));
  for (PetscInt j = rank; j < omega.m; j += size) {
    const PetscReal weight = omega.a[PetscMin(j + 1, omega.m - 1)] - omega.a[PetscMax(j - 1, 0)];

    PetscCall(HamSecondOrderSolve(system, omega.a[j], x));
    PetscCall(HamSecondOrderSolve(fit, omega.a[j], a));
    PetscCall(HamGemm("NT", weight, a, a, 1, G));
    PetscCall(HamGemm("NT", weight, a, x, 1, moments));
  }
  PetscCall(HamDenseSum(comm, G));
  PetscCall(HamDenseSum(comm, moments));
  for (PetscInt k = 0; k < r; k++) HamEntry(G, k, k) = HamEntry(G, k, k) > 0 ? HamEntry(G, k, k) * (1 + ridge) : 1;
  PetscCall(HamDenseSolvePositive(G, moments, &ok));
  PetscCheck(ok, comm, PETSC_ERR_FP, "the response overflows: rescale the model's inputs");
  PetscCall(HamDenseTranspose(moments, shapes));
  PetscCall(HamDenseDestroyAll(&x, &a, &G, &moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}
