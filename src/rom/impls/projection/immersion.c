/* A user's decoder may fold or stall, and a step may jump over the place. So its least slope is followed along each step. */
#include "rom/impls/projection/projection.h"
#include "linalg/kernels.h"

enum { SAMPLES = 4 };

/* Leaves T^T T at a in the Hamiltonian's square. */
static PetscErrorCode Metric(const HamHamiltonian *H, const PetscReal a[])
{
  PetscFunctionBegin;
  PetscCall(HamDecoderEvaluate(H->decoders, a, NULL, &H->tangents[0]));
  PetscCall(HamGemm("TN", 1, H->tangents[0], H->tangents[0], 0, H->square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The least singular value of the tangent at a point of the segment; *largest is raised to the largest. */
static PetscErrorCode Slopes(const HamHamiltonian *H, const PetscReal from[], const PetscReal to[], PetscReal fraction, PetscReal *least,
                             PetscReal *largest)
{
  const PetscInt r = H->decoders->r;
  PetscReal     *a = H->tangents[1].a;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < r; i++) a[i] = from[i] + fraction * (to[i] - from[i]);
  PetscCall(Metric(H, a));
  PetscCall(HamDenseEigenvalues(H->square, a, H->work.a));
  *least   = PetscSqrtReal(fmax(a[0], 0));
  *largest = fmax(*largest, PetscSqrtReal(a[r - 1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LosesRank(const HamHamiltonian *H, const PetscReal from[], const PetscReal to[], PetscReal *largest, PetscBool *lost)
{
  PetscReal least = PETSC_MAX_REAL, most = 0, place = 0, slope;

  PetscFunctionBegin;
  for (int i = 0; i <= SAMPLES; i++) {
    PetscCall(Slopes(H, from, to, (PetscReal)i / SAMPLES, &slope, largest));
    if (slope < least) least = slope, place = (PetscReal)i / SAMPLES;
    most = fmax(most, slope);
  }
  /* Only a slope that changes much can vanish between the samples. */
  for (int level = 1; level <= 40 && 2 * least < most; level++) {
    const PetscReal center = place;

    for (int side = -1; side <= 1; side += 2) {
      const PetscReal fraction = PetscClipInterval(center + ldexp(side, -level) / SAMPLES, 0, 1);

      PetscCall(Slopes(H, from, to, fraction, &slope, largest));
      if (slope < least) least = slope, place = fraction;
    }
  }
  *lost = (PetscBool)(least <= 1e-7 * *largest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step that failed is followed a little further along its velocity. */
PetscErrorCode HamProjectionCheckRank(HamRom rom, const PetscReal before[], const PetscReal after[], PetscBool failed, PetscBool *lost)
{
  const HamHamiltonian *H       = HamRomHamiltonian(rom);
  const HamDense        ahead   = HamRows(rom->stepping.x, 0, H->decoders->r);
  HamProjectionData    *data    = rom->data;
  PetscBool             regular = PETSC_TRUE;
  PetscInt              step;

  PetscFunctionBegin;
  if (!H->decoders->user) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSGetStepNumber(rom->stepping.ts, &step));
  if (step + failed <= 1) data->largestSlope = 0;
  if (failed) {
    PetscCall(Metric(H, after));
    HamDenseCopy(HamWrap(after + ahead.m, ahead.m, 1), ahead);
    PetscCall(HamDenseSolvePositive(H->square, ahead, &regular));
    HamCombine(ahead.m, after, 4 * rom->stepper.h, ahead.a, ahead.a);
  }
  *lost = PETSC_TRUE;
  if (regular) PetscCall(LosesRank(H, before, failed ? ahead.a : after, &data->largestSlope, lost));
  PetscFunctionReturn(PETSC_SUCCESS);
}
