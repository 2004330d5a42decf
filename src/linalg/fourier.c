/* Cooley and Tukey's method, by decimation in time. */
#include "linalg/fourier.h"

static void ReverseBits(HamDense z)
{
  PetscInt reversed = 0;

  for (PetscInt i = 1; i < z.m; i++) {
    PetscInt bit = z.m / 2;

    while (reversed & bit) {
      reversed ^= bit;
      bit /= 2;
    }
    reversed ^= bit;
    if (reversed <= i) continue;
    for (int part = 0; part < 2; part++) {
      const PetscReal kept = HamEntry(z, i, part);

      HamEntry(z, i, part)        = HamEntry(z, reversed, part);
      HamEntry(z, reversed, part) = kept;
    }
  }
}

/* Turns exp(-i pi k / half), for k below half, into the same for twice that half. */
static void RefineRoots(PetscInt half, PetscReal cosines[], PetscReal sines[])
{
  const PetscReal cosine = cos(PETSC_PI / (2 * half)), sine = -sin(PETSC_PI / (2 * half));

  for (PetscInt k = half - 1; k >= 0; k--) {
    cosines[2 * k + 1] = cosines[k] * cosine - sines[k] * sine;
    sines[2 * k + 1]   = cosines[k] * sine + sines[k] * cosine;
    cosines[2 * k]     = cosines[k];
    sines[2 * k]       = sines[k];
  }
}

PetscErrorCode HamFourierTransform(HamDense z)
{
  PetscReal *cosines, *sines;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(z.m, &cosines, z.m, &sines));
  cosines[0] = 1;
  sines[0]   = 0;
  ReverseBits(z);
  for (PetscInt half = 1; half < z.m; half *= 2) {
    if (half > 1) RefineRoots(half / 2, cosines, sines);
    for (PetscInt first = 0; first < z.m; first += 2 * half) {
      PetscReal *real = HamColumn(z, 0) + first, *imag = HamColumn(z, 1) + first;

      for (PetscInt k = 0; k < half; k++) {
        const PetscReal turnedReal = cosines[k] * real[half + k] - sines[k] * imag[half + k];
        const PetscReal turnedImag = cosines[k] * imag[half + k] + sines[k] * real[half + k];

        real[half + k] = real[k] - turnedReal;
        imag[half + k] = imag[k] - turnedImag;
        real[k] += turnedReal;
        imag[k] += turnedImag;
      }
    }
  }
  PetscCall(PetscFree2(cosines, sines));
  PetscFunctionReturn(PETSC_SUCCESS);
}
