/* Inner products and orthonormal bases. */
#ifndef HAMROM_LINALG_ORTHOGONAL_H
#define HAMROM_LINALG_ORTHOGONAL_H

#include "linalg/dense.h"

/* Not collective. Takes from X its part in the span of the orthonormal Q. C may be NULL, or gains that part's coordinates. */
PetscErrorCode HamProjectOut(HamDense Q, HamDense X, const HamDense *C);
/* Not collective. Makes column j of Q a unit vector that is orthogonal to the orthonormal ones before it. *remaining is the fraction of
   its length that lay outside them. r may be NULL, or gets the j + 1 coefficients of the old column in the new ones. */
PetscErrorCode HamGramSchmidt(HamDense Q, PetscInt j, PetscReal r[], PetscReal *remaining);

/* x^T A y for distributed vectors. The functions below are collective, and take each rank's rows. */
typedef struct {
  MPI_Comm comm;
  Mat      A; /* positive definite, or NULL for the identity */
} HamInnerProduct;

/* *AX is new, or a view of X if A is the identity; destroy it either way. */
PetscErrorCode HamInnerProductApply(HamInnerProduct inner, HamDense X, HamDense *AX);
/* A new X^T A Y on every rank. */
PetscErrorCode HamInnerProducts(HamInnerProduct inner, HamDense X, HamDense Y, HamDense *products);
/* Makes the columns of X orthonormal, to each other in their order and to the orthonormal W. They come with lengths of about 1 or less.
   Those of which next to nothing is left are dropped, and X->n says how many remain. The work is repeated until no column loses more than
   a factor of `cancellation` of its squared length; the result is orthonormal to that many times the rounding. */
PetscErrorCode HamOrthonormalize(HamInnerProduct inner, PetscReal cancellation, HamDense W, HamDense *X);

/* A new X^T diag(weights) Y on every rank. */
PetscErrorCode HamWeightedProducts(MPI_Comm comm, const PetscReal weights[], HamDense X, HamDense Y, HamDense *products);
/* Rotates the columns of X so that X^T diag(weights) X is diagonal and descends. Where any orthonormal basis of a space would do, as for
   equal eigenvalues, this picks one that does not depend on rounding, but for its signs. */
PetscErrorCode HamAlignWithWeights(MPI_Comm comm, const PetscReal weights[], HamDense X);

#endif
