/* A user's decoder may fold or stall, and a step may jump over the place. So its least slope is followed along each step. */
#include "rom/rom.h"
#include "linalg/kernels.h"

enum { SAMPLES = 4 };

/* The least and the largest singular value of the tangent at a point of the segment. */
static PetscErrorCode Slopes(HamRom rom, const PetscReal from[], const PetscReal to[], PetscReal share, PetscReal *least,
                             PetscReal *largest)
{
  const HamChart *chart = &rom->charts[0];
  const PetscInt  r     = chart->r;
  const HamDense  T = rom->stepper.T[0], work = rom->stepper.T[1], M = HamBlockOf(work, 0, 2, r, r);
  PetscReal      *a = HamColumn(work, 0);

  PetscFunctionBegin;
  for (PetscInt i = 0; i < r; i++) a[i] = from[i] + share * (to[i] - from[i]);
  PetscCall(HamChartEvaluate(chart, a, NULL, &T));
  PetscCall(HamGemm("TN", 1, T, T, 0, M));
  PetscCall(HamDenseEigenvalues(M, a, HamColumn(work, 1)));
  *least   = PetscSqrtReal(fmax(a[0], 0));
  *largest = fmax(*largest, PetscSqrtReal(a[r - 1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomLosesRank(HamRom rom, const PetscReal from[], const PetscReal to[], PetscBool *lost)
{
  PetscReal *largest = &rom->stepper.largestSlope, least = PETSC_MAX_REAL, most = 0, place = 0, slope;

  PetscFunctionBegin;
  for (int i = 0; i <= SAMPLES; i++) {
    PetscCall(Slopes(rom, from, to, (PetscReal)i / SAMPLES, &slope, largest));
    if (slope < least) least = slope, place = (PetscReal)i / SAMPLES;
    most = fmax(most, slope);
  }
  /* Only a slope that changes much can vanish between the samples. */
  for (int level = 1; level <= 40 && 2 * least < most; level++) {
    const PetscReal center = place;

    for (int side = -1; side <= 1; side += 2) {
      const PetscReal share = PetscClipInterval(center + ldexp(side, -level) / SAMPLES, 0, 1);

      PetscCall(Slopes(rom, from, to, share, &slope, largest));
      if (slope < least) least = slope, place = share;
    }
  }
  *lost = (PetscBool)(least <= 1e-7 * *largest);
  PetscFunctionReturn(PETSC_SUCCESS);
}
