/* The ridge fit: C minimises |Y - C W|^2 + gamma |C|^2, where W has a column of features for each sample in Y. For a manifold about the
   basis V, W has the features of Z = V^T X, Y is X - V Z, and C is Vbar. One SVD of W serves every gamma. Not collective. */
#ifndef HAMROM_MANIFOLD_FIT_H
#define HAMROM_MANIFOLD_FIT_H

#include "manifold/features.h"
#include "linalg/factor.h"

typedef enum { HAM_FIT_KSP, HAM_FIT_TAO } HamFitSolver;

typedef struct {
  HamDense       sigma, Vt;     /* W^T = U diag(sigma) Vt, without the singular values at the level of rounding */
  HamDense       targets;       /* U^T Y^T: a right-hand side for each row of C */
  HamDense       featureNorms;  /* of the rows of W */
  PetscReal      remainderNorm; /* of Y */
  HamFeatureSpec spec;          /* of a manifold */
  PetscReal      dataNorm;      /* of its X */
} HamFit;

/* A new matrix with a row of features for each column of Z. */
PetscErrorCode HamFeaturesTabulate(HamFeatureSpec spec, HamDense Z, HamDense *Wt);

/* For any features, and for a manifold. */
PetscErrorCode HamFitFactor(HamDense Wt, HamDense Y, HamFit *fit);
PetscErrorCode HamFitCreate(HamDense X, HamDense V, HamFeatureSpec spec, HamFit *fit);
PetscErrorCode HamFitDestroy(HamFit *fit);
/* C is new. With gamma = 0 it is the solution of least norm. */
PetscErrorCode HamFitCoefficients(const HamFit *fit, PetscReal gamma, HamDense *C);
/* |Y - C W| */
PetscReal HamFitResidual(const HamFit *fit, PetscReal gamma);

/* fitsolvers.c. HamFitCoefficients(), or the same by TAO, or by a KSP if an option asks for one. Their options begin with the prefix, which
   may be NULL, and then with fit_. */
PetscErrorCode HamFitSolveFromOptions(const HamFit *fit, const char prefix[], HamFitSolver solver, PetscReal gamma, HamDense *C);

#endif
