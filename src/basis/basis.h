/* Bases in a compression basis's coordinates. Those are orthonormal in the model's inner product, and so is every basis that serves q and
   p alike. A smaller basis is the leading columns of a larger one. Collective; every rank gets the same result. */
#ifndef HAMROM_BASIS_BASIS_H
#define HAMROM_BASIS_BASIS_H

#include "manifold/features.h"
#include "modal/directions.h"
#include <hamrom/rom.h>

enum { HAM_MAX_BASES = 8 }; /* that one training compares */

typedef enum {
  HAM_BASIS_SHARED,     /* modes that serve q and s alike */
  HAM_BASIS_SYMPLECTIC, /* those, or conjugate pairs that mix q and s, as the type has them */
  HAM_BASIS_STACKED     /* modes of the stacked state: its POD, or each mode of a type that does not read s, once in q and once in s */
} HamBasisForm;

/* The basis that a ROM asks for, and the manifold that it will fit about it. */
typedef struct {
  HamBasisForm   form;
  PetscInt       count; /* of modes or pairs */
  HamFeatureSpec features;
  PetscReal      gamma; /* of q; it may still be HAM_GAMMA_AUTO */
} HamBasisRequest;

/* What the compression basis must hold for all the bases and ROMs of a training. */
typedef struct {
  int            halves;              /* of the snapshots: none, q, or q and s */
  PetscBool      allDirections;       /* of those; else the leading singular vectors of [Q, P] and the range of their fits suffice */
  PetscBool      subsets;             /* the bases and fits of some of the runs too */
  PetscInt       modes, stackedModes; /* the largest counts that will be asked for, so that one SVD serves all */
  HamFeatureSpec features[2];         /* the largest that q and s are fitted with */

  /* The memory of a ROM, in bytes on all ranks together. */
  PetscReal workBytes, spareBytes;    /* that its build is likely to take for a while, and that it may take */
  PetscReal tableBytes, tableColumns; /* that it keeps for each of so many directions of the compression basis */
} HamCompressionRequest;

typedef struct {
  HamDense        V, sigma; /* sigma has the weights of the modes or pairs, the largest first; a type that reads no snapshots has ones */
  PetscBool       paired;   /* V has the rows of q and s, and columns in conjugate pairs */
  PetscInt        asked;    /* modes or pairs; V has fewer if the snapshots do */
  PetscReal       total;    /* the sum of all squared weights; 0 if it is the squared norm of the snapshots */
  HamBasisRequest madeFor;  /* set by a type whose basis serves only these features and this gamma */
} HamBasis;

/* What one type has made of one set of snapshots. */
typedef struct {
  HamBasis modes, stacked;
  PetscInt version; /* rises whenever one of them is computed */
} HamBasisCache;

typedef struct HamBasisType HamBasisType;

/* What a basis is made of. */
typedef struct {
  const HamBasisType          *type;
  HamBasisRequest              request;
  const HamCompressionRequest *largest;
  MPI_Comm                     comm; /* of the ranks that take part: the model's, or one alone */
  HamModel                     model;
  const HamDense              *terms;      /* the model's, projected; without entries where the matrix is the inner product's */
  HamDense                     X;          /* the centred snapshots, q above s */
  HamDense                     directions; /* the coordinates of the type's own */
  const PetscReal             *mu;         /* the mean of the runs' parameters */
  PetscReal                    duration;   /* of the longest run */
  PetscReal                    scaleP;
  PetscReal                    tolerance; /* to which the snapshots were compressed */
  const char                  *prefix;    /* of the ROM's options */
} HamBasisData;

struct HamBasisType {
  const char *name;
  /* Sets V, sigma and perhaps paired, total and madeFor, for basis->asked. NULL in `auto`, which stands for the best of the others. */
  PetscErrorCode (*compute)(const HamBasisData *data, HamBasis *basis);

  /* The others are optional. */
  const char    *romType; /* that goes with it unless the user names one */
  HamErrorMetric metric;  /* by which its ROMs are judged unless the user names one */
  /* Vectors of the full size, which the compression basis will hold. */
  HamDirectionsFn *directions;
  /* Not collective. Whether `auto` is to try it on this model. */
  PetscBool (*suits)(HamModel model);

  /* Only this folder reads these. */
  int         halves;   /* that it reads of the snapshots: none, q, or q and s */
  PetscBool   paired;   /* it mixes q and p; a registered type shows that only by its result */
  PetscBool   singular; /* its modes are the leading left singular vectors of [Q, P], which Lanczos finds without compression */
  HamBasisFn *registered;
};

/* The types that a training compares. */
typedef struct {
  PetscInt     count;
  HamBasisType types[HAM_MAX_BASES];
  PetscBool    automatic;     /* the user wants the best of them; else the first is preferred */
  PetscBool    allDirections; /* as in HamCompressionRequest */
} HamBasisChoice;

static inline void HamRequestWholeSnapshots(HamCompressionRequest *request)
{
  request->halves        = 2;
  request->allDirections = PETSC_TRUE;
}

/* A program's function is promised all ranks. */
static inline PetscBool HamBasisNeedsAllRanks(const HamBasisType *type)
{
  return (PetscBool)(type->registered != NULL);
}

static inline PetscBool HamSameFeatures(HamFeatureSpec a, HamFeatureSpec b)
{
  return (PetscBool)(a.r == b.r && a.degree == b.degree && a.pure == b.pure);
}

/* impls/types.c. Not collective. A NULL name stands for the model's default, and in a search for a target for one other too. */
PetscErrorCode HamBasisTypeFind(const char name[], HamBasisType *type);
PetscErrorCode HamBasisTypesToTry(HamModel model, const char name[], PetscBool searching, HamBasisChoice *choice);

/* request.c. Before the snapshots are seen; not collective. romType is for messages. */
void           HamBasisAddToRequest(const HamBasisType *type, HamBasisRequest request, HamCompressionRequest *compression);
PetscInt       HamBasisMaxDimension(const HamBasisType *type, HamBasisRequest request, PetscInt unknowns, PetscInt states);
PetscErrorCode HamBasisCheckRequest(const HamBasisType *type, HamBasisForm form, HamModel model, const char romType[]);
/* Refuses -basis_energy for a type without weights. */
PetscErrorCode HamBasisCheckWeights(const HamBasisType *type, MPI_Comm comm);
/* For runs without steps, which a type that needs no snapshots allows: refuses `user`, a ROM type or an option that does need them. */
PetscErrorCode HamBasisCheckWithoutSnapshots(const HamBasisType *type, MPI_Comm comm, const char user[]);

/* request.c. *rank is how many of the requested modes or pairs are above the level of noise; 0 if the type cannot have that form. */
PetscErrorCode HamBasisGet(const HamBasisData *data, HamBasisCache *cache, const HamBasis **basis, PetscInt *rank);
PetscErrorCode HamBasisCacheDestroy(HamBasisCache *cache);
/* A view of the first `count` modes or pairs, unless the ROM cannot use them. */
PetscErrorCode HamBasisLeadingColumns(const HamBasisType *type, const HamBasis *basis, HamBasisRequest request, HamModel model,
                                      const char romType[], HamDense *V);
/* The weights that the snapshots gave its modes; no rows if there are none. */
HamDense HamBasisSpectrum(const HamBasisType *type, const HamBasisCache *cache);

/* request.c. For messages: its name in that form; why it has no more modes; and the options to try in its place. */
const char *HamBasisName(const HamBasisType *type, HamBasisForm form);
const char *HamBasisRankLimit(const HamBasisType *type, PetscReal tolerance, char text[128]);
const char *HamBasisAlternatives(const HamBasisType *type, HamModel model);
/* Warns, and returns true, if it gives q next to no weight. The imbalance is the norm of the snapshots' s over that of q. */
PetscBool HamBasisWarnOfUnits(const HamBasisType *type, HamBasisForm form, HamModel model, PetscReal imbalance, PetscReal scaleP);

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
PetscErrorCode HamPickPairs(HamDense U, HamDense sigma, const HamDense *K, PetscInt maxPairs, HamDense *pairs, HamDense *weights);
/* The operation `suits` of a type that mixes q and p. A structure is better served by a ROM of second order. */
PetscBool HamBasisPairsSuit(HamModel model);
/* Y = J X, for stacked states. */
void HamApplyJ(HamDense X, HamDense Y);

#endif
