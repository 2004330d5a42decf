/* Bases of snapshots that are given in a compression basis's coordinates. Collective; every rank gets the same result. */
#ifndef HAMROM_BASIS_BASIS_H
#define HAMROM_BASIS_BASIS_H

#include "snapshots/projected.h"
#include <hamrom/rom.h>

typedef struct {
  HamDense  V, sigma;
  PetscBool paired; /* V has the rows of q and s, and columns in conjugate pairs */
  PetscInt  asked;  /* modes or pairs; V has fewer if the snapshots do */
} HamBasis;

PetscErrorCode HamBasisFind(const char name[], HamBasisFn **compute);
/* Whether a built-in type mixes q and p; another shows that only by its result. */
PetscBool HamBasisIsKnownPaired(const char name[]);
/* X is stacked, and its lower half is scaled by scaleP. A NULL compute gives the POD basis of X itself. */
PetscErrorCode HamBasisCreate(MPI_Comm comm, HamBasisFn *compute, HamDense X, PetscReal scaleP, PetscInt count, HamBasis *basis);
PetscErrorCode HamBasisDestroy(HamBasis *basis);

/* svd.c. Up to `count` leading left singular vectors, and all the singular values that SLEPc found on the way. */
PetscErrorCode HamLeftSingular(MPI_Comm comm, HamDense A, PetscInt count, HamDense *U, HamDense *sigma);
/* The same for a distributed A, by Lanczos; U has the rank's rows. */
PetscErrorCode HamLeftSingularDistributed(Mat A, PetscInt count, HamDense *U, HamDense *sigma);

/* pairs.c. From vectors that span the planes of a skew K two by two, takes one u a plane: the columns of *pairs are u and K^T u / |K^T u|.
   A NULL K stands for J. */
PetscErrorCode HamPickPairs(HamDense U, HamDense sigma, const HamDense *K, PetscInt most, HamDense *pairs, HamDense *weights);
/* Y = J X, for stacked states. */
void HamApplyJ(HamDense X, HamDense Y);

/* What the built-in types share: a new [Q, P] or [Q; P], and their results as PETSc objects. */
PetscErrorCode HamJoinSnapshots(Mat Q, Mat P, PetscBool stacked, HamDense *X);
PetscErrorCode HamBasisResult(HamDense *columns, HamDense *weights, Mat *V, Vec *sigma);
HamBasisFn     HamBasisCotangent, HamBasisComplexSvd, HamBasisSvdLike;

#endif
