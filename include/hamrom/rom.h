/* A reduced model. A reduced state z is an array of `dim` reals, the same on every rank.
   Functions are collective unless they say otherwise. */
#ifndef HAMROM_ROM_H
#define HAMROM_ROM_H

#include <hamrom/snapshots.h>
#include <hamrom/ts.h>

typedef struct _p_HamRom *HamRom;

typedef enum { HAM_CENTER_NONE, HAM_CENTER_INITIAL, HAM_CENTER_MEAN } HamCenter;

/* The relative error of a run that training goes by: of q and p together, of q, or of the outputs. */
typedef enum { HAM_ERROR_AUTO, HAM_ERROR_STATE, HAM_ERROR_STATE_Q, HAM_ERROR_OUTPUT } HamErrorMetric;

/* How the reduced equations come from the manifold. */
typedef enum {
  HAM_PROJECTION_GALERKIN, /* q and p each on a manifold, tested with the basis: lsl and bq */
  HAM_PROJECTION_LIFT,     /* q on a manifold, p by its cotangent lift: qmcl and mcl */
  HAM_PROJECTION_POD       /* the stacked state on one manifold: podq */
} HamProjection;

/* In place of a gamma: choose it on left-out trajectories. */
#define HAM_GAMMA_AUTO (-1.0)

/* A ROM type is one function, which calls HamRomSetProjection() and perhaps HamRomSetPolynomial() or HamRomSetDecoder(); or else
   HamRomSetEquations(). It runs before training and on loading, when HamRomGetModel() and HamRomGetDimension() already answer. */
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

/* A training trajectory in a ROM's coordinates: `states` reduced states, one after the other in z, a time h apart. */
typedef struct {
  PetscInt         states;
  PetscReal        h;
  const PetscReal *mu, *z;
} HamEncodedRun;

/* The equations z' = f(z) of a ROM type. They must not communicate.
   fit keeps what it learns with HamRomSetOperator(), since a training may fit many ROMs. slope sets f and, unless J is NULL, its Jacobian,
   column after column, which is zero on entry; u holds the inputs. On a grid, the energy is multiplied by the cell size afterwards. */
typedef struct {
  PetscErrorCode (*fit)(HamRom rom, PetscInt count, const HamEncodedRun runs[], void *ctx);
  PetscErrorCode (*slope)(HamRom rom, const PetscReal mu[], const PetscReal u[], const PetscReal z[], PetscReal f[], PetscReal J[],
                          void *ctx);
  PetscErrorCode (*energy)(HamRom rom, const PetscReal mu[], const PetscReal z[], PetscReal *energy, void *ctx);
} HamRomEquations;

PETSC_EXTERN PetscErrorCode HamBasisRegister(const char name[], HamBasisFn *compute);

PETSC_EXTERN PetscErrorCode HamRomCreate(MPI_Comm comm, HamRom *rom);
PETSC_EXTERN PetscErrorCode HamRomReset(HamRom rom);
PETSC_EXTERN PetscErrorCode HamRomDestroy(HamRom *rom);
PETSC_EXTERN PetscErrorCode HamRomSetType(HamRom rom, const char name[]);
PETSC_EXTERN PetscErrorCode HamRomView(HamRom rom, PetscViewer viewer);
PETSC_EXTERN PetscErrorCode HamRomSetFromOptions(HamRom rom);

PETSC_EXTERN PetscErrorCode HamRomSetOptionsPrefix(HamRom rom, const char prefix[]);
PETSC_EXTERN PetscErrorCode HamRomGetOptionsPrefix(HamRom rom, const char *prefix[]);
PETSC_EXTERN PetscErrorCode HamRomGetType(HamRom rom, const char *name[]);
PETSC_EXTERN PetscErrorCode HamRomSetDimension(HamRom rom, PetscInt dim);
PETSC_EXTERN PetscErrorCode HamRomGetDimension(HamRom rom, PetscInt *dim);
PETSC_EXTERN PetscErrorCode HamRomSetGamma(HamRom rom, PetscReal gammaQ, PetscReal gammaP);
PETSC_EXTERN PetscErrorCode HamRomGetGamma(HamRom rom, PetscReal *gammaQ, PetscReal *gammaP);
PETSC_EXTERN PetscErrorCode HamRomSetCenter(HamRom rom, HamCenter center);
PETSC_EXTERN PetscErrorCode HamRomGetCenter(HamRom rom, HamCenter *center);
PETSC_EXTERN PetscErrorCode HamRomSetBasisType(HamRom rom, const char name[]);
PETSC_EXTERN PetscErrorCode HamRomGetBasisType(HamRom rom, const char *name[]);
PETSC_EXTERN PetscErrorCode HamRomSetPotentialDegree(HamRom rom, PetscInt degree);
PETSC_EXTERN PetscErrorCode HamRomGetPotentialDegree(HamRom rom, PetscInt *degree);
PETSC_EXTERN PetscErrorCode HamRomSetHyperTolerance(HamRom rom, PetscReal tolerance);
PETSC_EXTERN PetscErrorCode HamRomGetHyperTolerance(HamRom rom, PetscReal *tolerance);
PETSC_EXTERN PetscErrorCode HamRomSetTargetError(HamRom rom, PetscReal error);
PETSC_EXTERN PetscErrorCode HamRomGetTargetError(HamRom rom, PetscReal *error);
PETSC_EXTERN PetscErrorCode HamRomSetErrorMetric(HamRom rom, HamErrorMetric metric);
PETSC_EXTERN PetscErrorCode HamRomGetErrorMetric(HamRom rom, HamErrorMetric *metric);
PETSC_EXTERN PetscErrorCode HamRomGetLeftOutError(HamRom rom, PetscReal *error);
PETSC_EXTERN PetscErrorCode HamRomSetPolynomial(HamRom rom, PetscInt degree, PetscBool purePowers);
PETSC_EXTERN PetscErrorCode HamRomGetPolynomial(HamRom rom, PetscInt *degree, PetscBool *purePowers);
PETSC_EXTERN PetscErrorCode HamRomSetDecoder(HamRom rom, Mat E, PetscInt width, HamDecoderFn *decode, HamEncoderFn *encode, void *ctx);
PETSC_EXTERN PetscErrorCode HamRomGetDecoder(HamRom rom, Mat *E, PetscInt *width, HamDecoderFn **decode, HamEncoderFn **encode, void *ctx);
PETSC_EXTERN PetscErrorCode HamRomGetModel(HamRom rom, HamModel *model);

PETSC_EXTERN PetscErrorCode HamRomRegister(const char name[], HamRomTypeFn *define);
PETSC_EXTERN PetscErrorCode HamRomSetProjection(HamRom rom, HamProjection projection);
PETSC_EXTERN PetscErrorCode HamRomGetProjection(HamRom rom, HamProjection *projection);
PETSC_EXTERN PetscErrorCode HamRomSetEquations(HamRom rom, const HamRomEquations *equations, void *ctx);
PETSC_EXTERN PetscErrorCode HamRomGetEquations(HamRom rom, HamRomEquations *equations, void *ctx);
PETSC_EXTERN PetscErrorCode HamRomSetOperator(HamRom rom, const char name[], PetscInt m, PetscInt n, const PetscReal values[]);
PETSC_EXTERN PetscErrorCode HamRomGetOperator(HamRom rom, const char name[], PetscInt *m, PetscInt *n, PetscInt *ld,
                                              const PetscReal *values[]);

PETSC_EXTERN PetscErrorCode HamRomTrain(HamRom rom, HamSnapshots snapshots);
PETSC_EXTERN PetscErrorCode HamRomSave(HamRom rom, const char path[]);
PETSC_EXTERN PetscErrorCode HamRomExport(HamRom rom, const char format[], const char folder[]);
PETSC_EXTERN PetscErrorCode HamRomLoad(HamRom rom, const char path[], HamModel model);
PETSC_EXTERN PetscErrorCode HamRomLoadSystem(HamRom rom, const char path[]);
PETSC_EXTERN PetscErrorCode HamRomLoadFields(HamRom rom, HamModel model);

PETSC_EXTERN PetscErrorCode HamRomEncode(HamRom rom, Vec q, Vec p, PetscReal z[]);
PETSC_EXTERN PetscErrorCode HamRomDecode(HamRom rom, const PetscReal z[], Vec q, Vec p);
PETSC_EXTERN PetscErrorCode HamRomGetInitialState(HamRom rom, PetscReal z[]);
PETSC_EXTERN PetscErrorCode HamRomOutputs(HamRom rom, const PetscReal z[], PetscReal y[]);
PETSC_EXTERN PetscErrorCode HamRomGetManifold(HamRom rom, Mat *Phi, Mat *Vbar);

PETSC_EXTERN PetscErrorCode HamRomSetParameters(HamRom rom, const PetscReal mu[]);
PETSC_EXTERN PetscErrorCode HamRomGetParameters(HamRom rom, const PetscReal *mu[]);
PETSC_EXTERN PetscErrorCode HamRomGetCounts(HamRom rom, PetscInt *parameters, PetscInt *inputs, PetscInt *outputs);
PETSC_EXTERN PetscErrorCode HamRomSetInput(HamRom rom, PetscInt count, const PetscReal t[], const PetscReal u[]);
PETSC_EXTERN PetscErrorCode HamRomGetInput(HamRom rom, PetscReal t, PetscReal u[]);
PETSC_EXTERN PetscErrorCode HamRomSetTime(HamRom rom, PetscReal t);
PETSC_EXTERN PetscErrorCode HamRomGetTime(HamRom rom, PetscReal *t);
PETSC_EXTERN PetscErrorCode HamRomGetTimeStep(HamRom rom, PetscReal *h);
PETSC_EXTERN PetscErrorCode HamRomGetTS(HamRom rom, TS *ts);
PETSC_EXTERN PetscErrorCode HamRomStep(HamRom rom, PetscReal h, PetscReal z[]);
PETSC_EXTERN PetscErrorCode HamRomRunMany(HamRom rom, PetscInt count, const PetscReal mu[], const PetscReal starts[], PetscReal h,
                                          PetscInt steps, PetscInt every, PetscReal z[], PetscReal y[]);
PETSC_EXTERN PetscErrorCode HamRomGetBalance(HamRom rom, PetscReal *work, PetscReal *loss);
PETSC_EXTERN PetscErrorCode HamRomEnergy(HamRom rom, const PetscReal z[], PetscReal *energy);

#endif
