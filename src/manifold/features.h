/* The monomials of degree 2 and more in r coordinates, degree after degree and each in lexicographic order: z1 z1, z1 z2, ...,
   z2 z2, ... */
#ifndef HAMROM_MANIFOLD_FEATURES_H
#define HAMROM_MANIFOLD_FEATURES_H

#include "manifold/monomials.h"
#include "linalg/lanes.h"

#define HAM_MAX_FEATURES 8000

typedef struct {
  PetscInt  r, degree;
  PetscBool pure; /* powers of single coordinates only */
} HamFeatureSpec;

typedef struct {
  HamFeatureSpec spec;
  PetscInt       m;
  PetscInt      *factors; /* `degree` coordinates a monomial, then -1 where it has fewer */
} HamFeatures;

PetscReal      HamFeatureCount(HamFeatureSpec spec);
PetscErrorCode HamFeaturesCreate(HamArena *arena, HamFeatureSpec spec, HamFeatures *features);

void HamFeaturesEvaluate(const HamFeatures *features, const HamLane z[], HamLane w[]);
/* T = coefficients B(z), where B is the derivative of the features; with v, its derivative in that direction instead. */
void HamFeaturesDerivative(const HamFeatures *features, HamLaneDense coefficients, const HamLane z[], const HamLane v[], HamLaneDense T);
/* C += the Hessian of weights' features(z); with v, its derivative in that direction instead. */
void HamFeaturesAddHessian(const HamFeatures *features, const HamLane weights[], const HamLane z[], const HamLane v[], HamLaneDense C);

#endif
