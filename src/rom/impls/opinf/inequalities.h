/* Least squares under linear matrix inequalities. Not collective. */
#ifndef HAMROM_ROM_OPINF_INEQUALITIES_H
#define HAMROM_ROM_OPINF_INEQUALITIES_H

#include "rom/impls/opinf/matrices.h"
#include "rom/impls/opinf/oscillator.h"

/* Symmetric matrices that are affine in x. Their entries are C^T x - offsets: one triangle after another, each in HamPair()'s order. */
typedef struct {
  PetscInt order; /* of each matrix */
  HamDense C, offsets;
} HamInequalities;

/* Moves x to the nearest point at which all the matrices are positive semidefinite. The distance is in the norm of a matrix H, whose
   factor comes from HamSemidefiniteFactor(). x stays where no such point is found, as when the data are not finite. */
PetscErrorCode HamProjectOnInequalities(HamArena *arena, HamDense factor, HamInequalities inequalities, HamDense x);

#endif
