#include "linalg/signal.h"

void HamSignalAdd(HamDense signal, PetscReal t, PetscReal weight, PetscReal u[])
{
  PetscInt  low = 0, high = signal.n - 1;
  PetscReal fraction;

  if (!signal.n) return;
  while (high - low > 1) {
    const PetscInt middle = low + (high - low) / 2;

    if (HamEntry(signal, 0, middle) <= t) low = middle;
    else high = middle;
  }
  if (t >= HamEntry(signal, 0, high)) fraction = 1;
  else
    fraction = t <= HamEntry(signal, 0, low) ? 0 : (t - HamEntry(signal, 0, low)) / (HamEntry(signal, 0, high) - HamEntry(signal, 0, low));
  for (PetscInt i = 1; i < signal.m; i++)
    u[i - 1] += weight * ((1 - fraction) * HamEntry(signal, i, low) + fraction * HamEntry(signal, i, high));
}

void HamSignalMean(HamDense signal, PetscReal t, PetscReal h, PetscInt count, PetscReal u[])
{
  for (PetscInt i = 0; i < count; i++) u[i] = 0;
  HamSignalAdd(signal, t, 0.5, u);
  HamSignalAdd(signal, t + h, 0.5, u);
}
