/* A reduced model. A reduced state z is an array of `dim` reals, the same on every rank.
   Functions are collective unless they say otherwise. */
#ifndef HAMROM_ROM_H
#define HAMROM_ROM_H

#include <hamrom/snapshots.h>
#include <hamrom/ts.h>

typedef struct _n_HamRom *HamRom;

typedef enum { HAM_CENTER_NONE, HAM_CENTER_INITIAL, HAM_CENTER_MEAN } HamCenter;

/* How the reduced equations come from the manifold. */
typedef enum {
  HAM_PROJECTION_GALERKIN, /* q and p each on a manifold, tested with the basis: lsl and bq */
  HAM_PROJECTION_LIFT,     /* q on a manifold, p by its cotangent lift: qmcl and mcl */
  HAM_PROJECTION_POD       /* the stacked state on one manifold: podq */
} HamProjection;

/* In place of a gamma: choose it on left-out trajectories. */
#define HAM_GAMMA_AUTO (-1.0)

/* A ROM type is one function, which calls HamRomSetProjection() and perhaps HamRomSetPolynomial() or HamRomSetDecoder(). It runs before
   training and on loading, when HamRomGetModel() and HamRomGetDimension() already answer. */
typedef PetscErrorCode HamRomTypeFn(HamRom rom);

/* Not collective. The map x(a) from r to `width` reals. Sets x, its Jacobian Dx (width by r, column after column) and, unless v is NULL,
   D2x, the derivative of Dx in the direction v. */
typedef PetscErrorCode HamDecoderFn(PetscInt r, PetscInt width, const PetscReal a[], const PetscReal v[], PetscReal x[], PetscReal Dx[],
                                    PetscReal D2x[], void *ctx);
/* Not collective. The a that stands for x. */
typedef PetscErrorCode HamEncoderFn(PetscInt r, PetscInt width, const PetscReal x[], PetscReal a[], void *ctx);

/* A basis type. Q and P are sequential dense matrices, the same on every rank of comm: the centred snapshots, in orthonormal
   coordinates of k rows. It makes two sequential objects, again the same on every rank. *V has up to `pairs` columns of k rows, which are
   orthonormal and serve both q and p; or up to 2 pairs columns of 2k rows, of which columns 2i and 2i + 1 are conjugate: V_2i' J V_2i+1
   = 1. Smaller bases take the leading columns. *sigma holds the descending weights of the modes or pairs, whose squares are their energies.
 */
typedef PetscErrorCode HamBasisFn(MPI_Comm comm, Mat Q, Mat P, PetscInt pairs, Mat *V, Vec *sigma);

/* Not collective. */
PETSC_EXTERN PetscErrorCode HamRomRegister(const char name[], HamRomTypeFn *define);
PETSC_EXTERN PetscErrorCode HamBasisRegister(const char name[], HamBasisFn *compute);

PETSC_EXTERN PetscErrorCode HamRomCreate(MPI_Comm comm, HamRom *rom);
PETSC_EXTERN PetscErrorCode HamRomSetFromOptions(HamRom rom);
PETSC_EXTERN PetscErrorCode HamRomView(HamRom rom, PetscViewer viewer);
PETSC_EXTERN PetscErrorCode HamRomDestroy(HamRom *rom);

/* Before training. The defaults: qmcl, the cotangent basis, no centring, automatic gammas, no hyper-reduction. */
PETSC_EXTERN PetscErrorCode HamRomSetType(HamRom rom, const char name[]);
PETSC_EXTERN PetscErrorCode HamRomSetDimension(HamRom rom, PetscInt dim);
PETSC_EXTERN PetscErrorCode HamRomSetGamma(HamRom rom, PetscReal gammaQ, PetscReal gammaP);
PETSC_EXTERN PetscErrorCode HamRomSetCenter(HamRom rom, HamCenter center);
PETSC_EXTERN PetscErrorCode HamRomSetBasisType(HamRom rom, const char name[]);
PETSC_EXTERN PetscErrorCode HamRomSetHyperTolerance(HamRom rom, PetscReal tolerance);

PETSC_EXTERN PetscErrorCode HamRomSetProjection(HamRom rom, HamProjection projection);
/* Degree 1 is a linear subspace. With purePowers the features are the powers of single coordinates. */
PETSC_EXTERN PetscErrorCode HamRomSetPolynomial(HamRom rom, PetscInt degree, PetscBool purePowers);
/* For mcl: q = qref + E x(a), in place of a fitted polynomial. E has the model's row layout and `width` columns; the identity gives any
   immersion at all, and NULL stands for the leading `width` modes of the basis. Without an encoder, a state is encoded as the nearest
   point of the manifold. A ROM that is to load a file made with a decoder needs this call again first; E is then ignored. */
PETSC_EXTERN PetscErrorCode HamRomSetDecoder(HamRom rom, Mat E, PetscInt width, HamDecoderFn *decode, HamEncoderFn *encode, void *ctx);

PETSC_EXTERN PetscErrorCode HamRomTrain(HamRom rom, HamSnapshots snapshots);
PETSC_EXTERN PetscErrorCode HamRomSave(HamRom rom, const char path[]);
/* model is NULL, unless the ROM came from a model that has callbacks and no registered type: a file cannot hold code. */
PETSC_EXTERN PetscErrorCode HamRomLoad(HamRom rom, const char path[], HamModel model);

/* Not collective. The model and the TS belong to the ROM. */
PETSC_EXTERN PetscErrorCode HamRomGetModel(HamRom rom, HamModel *model);
PETSC_EXTERN PetscErrorCode HamRomGetDimension(HamRom rom, PetscInt *dim);
PETSC_EXTERN PetscErrorCode HamRomGetTimeStep(HamRom rom, PetscReal *h);
PETSC_EXTERN PetscErrorCode HamRomGetTS(HamRom rom, TS *ts);
/* New dense matrices with the model's row layout: q = qref + Phi a + Vbar features(a). */
PETSC_EXTERN PetscErrorCode HamRomGetManifold(HamRom rom, Mat *Phi, Mat *Vbar);

/* Not collective. Must come before stepping or taking energies, unless the model has no parameters. */
PETSC_EXTERN PetscErrorCode HamRomSetParameters(HamRom rom, const PetscReal mu[]);
PETSC_EXTERN PetscErrorCode HamRomEncode(HamRom rom, Vec q, Vec p, PetscReal z[]);
PETSC_EXTERN PetscErrorCode HamRomDecode(HamRom rom, const PetscReal z[], Vec q, Vec p);
/* These two are collective only for a nonlinear model without hyper-reduction; otherwise each rank may run its own mu and z.
   A step that fails is an error, with the time and the cause. The energy is the ROM's own reported Hamiltonian. */
PETSC_EXTERN PetscErrorCode HamRomStep(HamRom rom, PetscReal h, PetscReal z[]);
PETSC_EXTERN PetscErrorCode HamRomEnergy(HamRom rom, const PetscReal z[], PetscReal *energy);

#endif
