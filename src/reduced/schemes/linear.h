/* The data of the linear scheme, whose step is a matrix that many runs can share. */
#ifndef HAMROM_REDUCED_LINEAR_H
#define HAMROM_REDUCED_LINEAR_H

#include "reduced/schemes/schemes.h"

typedef struct {
  HamHamiltonian H;
  HamAffine      inertia;
  PetscBool      secondOrder;
  PetscReal      h;   /* that map was made for, or 0 */
  HamDense       map; /* a step adds map (z, 1, u) to z */
  HamDense       left, vectors;
} HamLinear;

void HamLinearPrepare(HamLinear *data, PetscReal h);

#endif
