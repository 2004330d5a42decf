#include "network.h"

enum { NEURONS = 6 };

/* Fixed weights, from formulas: they bend the manifold but are fitted to nothing. A trained network would read its own here. */
static PetscReal W1(PetscInt neuron, PetscInt input)
{
  return 0.3 * PetscSinReal((neuron + 1.0) * (input + 2.0));
}

static PetscReal Bias(PetscInt neuron)
{
  return 0.5 * PetscCosReal(neuron + 1.0);
}

static PetscReal W2(PetscInt output, PetscInt neuron)
{
  return 0.02 * PetscCosReal((output + 2.0) * (neuron + 3.0));
}

static PetscErrorCode Decode(PetscInt r, PetscInt width, const PetscReal a[], const PetscReal v[], PetscReal x[], PetscReal Dx[],
                             PetscReal D2x[], void *ctx)
{
  PetscFunctionBeginUser;
  (void)ctx;
  PetscCall(PetscArrayzero(x, width));
  PetscCall(PetscArrayzero(Dx, width * r));
  if (v) PetscCall(PetscArrayzero(D2x, width * r));
  for (PetscInt j = 0; j < r; j++) x[j] = a[j], Dx[j * width + j] = 1;
  for (PetscInt neuron = 0; neuron < NEURONS; neuron++) {
    PetscReal input = Bias(neuron), along = 0, value, slope;

    for (PetscInt j = 0; j < r; j++) input += W1(neuron, j) * a[j];
    for (PetscInt j = 0; v && j < r; j++) along += W1(neuron, j) * v[j];
    value = PetscTanhReal(input);
    slope = 1 - value * value;
    for (PetscInt i = r; i < width; i++) {
      const PetscReal weight = W2(i - r, neuron);

      x[i] += weight * (value - PetscTanhReal(Bias(neuron)));
      for (PetscInt j = 0; j < r; j++) Dx[j * width + i] += weight * slope * W1(neuron, j);
      for (PetscInt j = 0; v && j < r; j++) D2x[j * width + i] -= weight * 2 * value * slope * along * W1(neuron, j);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Encode(PetscInt r, PetscInt width, const PetscReal x[], PetscReal a[], void *ctx)
{
  (void)width, (void)ctx;
  return PetscArraycpy(a, x, r);
}

PetscErrorCode UseNetwork(HamRom rom)
{
  PetscInt dim;

  PetscFunctionBeginUser;
  PetscCall(HamRomGetDimension(rom, &dim));
  PetscCall(HamRomSetProjection(rom, HAM_PROJECTION_LIFT));
  PetscCall(HamRomSetDecoder(rom, NULL, dim, Decode, Encode, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
