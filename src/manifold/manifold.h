/* A manifold in a few orthonormal directions: a state is ref + basis x(a), where a decoder makes x of a and coefficients. Not collective.
 */
#ifndef HAMROM_MANIFOLD_MANIFOLD_H
#define HAMROM_MANIFOLD_MANIFOLD_H

#include "manifold/fit.h"

typedef struct {
  HamDense basis, coefficients;
} HamManifold;

PetscErrorCode HamManifoldCreateLinear(HamDense V, HamManifold *manifold);
/* Drops the directions of Vbar that change the training snapshots by less than threshold. */
PetscErrorCode HamManifoldCreateFitted(HamDense V, const HamFit *fit, HamDense Vbar, PetscReal threshold, HamManifold *manifold);
/* For a user's decoder of r coordinates, whose values multiply E. */
PetscErrorCode HamManifoldCreateSpanned(PetscInt r, HamDense E, HamManifold *manifold);
PetscErrorCode HamManifoldDestroy(HamManifold *manifold);

#endif
