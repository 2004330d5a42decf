/* Bases in a compression basis's coordinates. Those are orthonormal in the model's inner product, and so is every basis that serves q and
   p alike. A smaller basis is the leading columns of a larger one. Collective; every rank gets the same result. */
#ifndef HAMROM_BASIS_BASIS_H
#define HAMROM_BASIS_BASIS_H

#include "modal/directions.h"
#include <hamrom/rom.h>

typedef struct {
  HamDense  V, sigma; /* sigma has the descending weights of the modes or pairs; a type that reads no snapshots has ones */
  PetscBool paired;   /* V has the rows of q and s, and columns in conjugate pairs */
  PetscInt  asked;    /* modes or pairs; V has fewer if the snapshots do */
  PetscReal total;    /* the sum of all squared weights; 0 if it is the squared norm of the snapshots */
} HamBasis;

typedef struct HamBasisType HamBasisType;

/* What a basis is made of. */
typedef struct {
  const HamBasisType *type;
  HamModel            model;
  const HamDense     *terms;      /* the model's, projected; without entries where the matrix is the inner product's */
  HamDense            X;          /* the centred snapshots, q above s */
  HamDense            directions; /* the coordinates of the type's own */
  const PetscReal    *mu;         /* the mean of the runs' parameters */
  PetscReal           duration;   /* of the longest run */
  PetscReal           scaleP;
  const char         *prefix; /* of the ROM's options */
} HamBasisData;

struct HamBasisType {
  const char *name;
  int         halves;   /* that it reads of the snapshots: none, q, or q and s */
  PetscBool   paired;   /* it mixes q and p; a registered type shows that only by its result */
  PetscBool   singular; /* its modes are the leading left singular vectors of [Q, P], which Lanczos finds without compression */
  /* Sets V, sigma and perhaps paired and total, for basis->asked. NULL in `auto`, which stands for the best of the others. */
  PetscErrorCode (*compute)(const HamBasisData *data, HamBasis *basis);

  /* Optional. The compression basis will hold them. */
  HamDirectionsFn *directions;
  /* Optional. Not collective. Whether `auto` is to try it on this model. */
  PetscBool (*suits)(HamModel model);
  HamBasisFn *registered;
};

/* impls/types.c. The built-in ones end with NULL. */
extern const HamBasisType *const HamBasisBuiltIn[];
PetscErrorCode                   HamBasisTypeFind(const char name[], HamBasisType *type);
/* What a model gets if the user names none, and what a search for a target tries besides. */
const HamBasisType *HamBasisTypeDefault(HamModel model);
const HamBasisType *HamBasisTypeAlternative(HamModel model);

/* basis.c. Without a type, the POD basis of X itself. */
PetscErrorCode HamBasisCreate(const HamBasisData *data, PetscInt count, HamBasis *basis);
PetscErrorCode HamBasisDestroy(HamBasis *basis);
/* A new [Q, P] or [Q; P], with P scaled. */
PetscErrorCode HamBasisJoinSnapshots(const HamBasisData *data, PetscBool stacked, HamDense *X);
/* Makes the columns of V orthonormal in their order, and drops those that depend on the ones before. */
PetscErrorCode HamBasisOrthonormalize(HamDense *V);
/* The operation `compute` of a type whose basis is its directions. */
PetscErrorCode HamBasisOfDirections(const HamBasisData *data, HamBasis *basis);
/* A new basis for the stacked state, whose columns 2i and 2i + 1 are mode i in q and in s. */
PetscErrorCode HamBasisForBothHalves(const HamBasis *modes, HamBasis *basis);

/* svd.c. Up to `count` leading left singular vectors, and all the singular values that SLEPc found on the way. */
PetscErrorCode HamLeftSingular(const HamBasisData *data, HamDense A, PetscInt count, HamDense *U, HamDense *sigma);
/* The same for a distributed A, by Lanczos; U has the rank's rows. */
PetscErrorCode HamLeftSingularDistributed(Mat A, const char prefix[], PetscInt count, HamDense *U, HamDense *sigma);

/* pairs.c. From vectors that span the planes of a skew K two by two, takes one u a plane: the columns of *pairs are u and K^T u / |K^T u|.
   A NULL K stands for J. */
PetscErrorCode HamPickPairs(HamDense U, HamDense sigma, const HamDense *K, PetscInt most, HamDense *pairs, HamDense *weights);
/* The operation `suits` of a type that mixes q and p. A structure is better served by a ROM of second order. */
PetscBool HamBasisPairsSuit(HamModel model);
/* Y = J X, for stacked states. */
void HamApplyJ(HamDense X, HamDense Y);
/* Makes column j a unit vector orthogonal to those before it; *kept is the fraction of its length that was left. */
PetscErrorCode HamOrthonormalizeColumn(HamDense columns, PetscInt j, PetscReal *kept);

#endif
