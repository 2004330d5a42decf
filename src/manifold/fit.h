/* The ridge fit: Vbar minimises |X - V Z - Vbar W|^2 + gamma |Vbar|^2, with Z = V^T X and W its features.
   One SVD of W serves every gamma. Not collective. */
#ifndef HAMROM_MANIFOLD_FIT_H
#define HAMROM_MANIFOLD_FIT_H

#include "manifold/features.h"
#include "linalg/factor.h"

typedef enum { HAM_FIT_KSP, HAM_FIT_TAO } HamFitSolver;

typedef struct {
  HamFeatureSpec spec;
  HamDense       sigma, Vt; /* W^T = U diag(sigma) Vt, without the singular values at the level of rounding */
  HamDense       targets;   /* U^T (X - V Z)^T: a right-hand side for each row of Vbar */
  HamDense       featureNorms;
  PetscReal      dataNorm, remainderNorm; /* of X, and of X - V Z */
} HamFit;

/* A new matrix with a row of features for each column of Z. */
PetscErrorCode HamFeaturesTabulate(HamFeatureSpec spec, HamDense Z, HamDense *Wt);

PetscErrorCode HamFitCreate(HamDense X, HamDense V, HamFeatureSpec spec, HamFit *fit);
/* With gamma = 0, the solution of least norm. Vbar is new. */
PetscErrorCode HamFitSolve(const HamFit *fit, HamFitSolver solver, PetscReal gamma, HamDense *Vbar);
/* |X - V Z - Vbar W| */
PetscReal      HamFitResidual(const HamFit *fit, PetscReal gamma);
PetscErrorCode HamFitDestroy(HamFit *fit);

/* fittao.c. Minimises |A x - b|^2 for each column of B into that of X. */
PetscErrorCode HamLeastSquaresByTao(Mat A, PetscBool fullRank, HamDense B, HamDense X);

#endif
