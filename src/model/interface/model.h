/* The inside of a model. The library works in canonical variables (q, s): s is the velocity if there is a mass matrix, and otherwise p.
   With a Poisson matrix both halves are those of the transformed state. Only files and the public functions see the user's own. */
#ifndef HAMROM_MODEL_MODEL_H
#define HAMROM_MODEL_MODEL_H

#include "io/h5file.h"
#include <hamrom/model.h>
#include <petscksp.h>
#include <petscsf.h>

typedef struct {
  HamBlock block;
  Mat      A;
  PetscInt parameter, power;
} HamTerm;

typedef struct {
  PetscInt    count, width, *ids;
  PetscInt   *unknowns;  /* NULL if each term has its own entry of q */
  PetscSF     gather[2]; /* from q, and from p, to the terms' unknowns */
  PetscBool   usesP;
  HamTermsFn *evaluate;
  void       *ctx;
} HamLocalTerms;

typedef enum { HAM_POTENTIAL_NONE, HAM_POTENTIAL_QUARTIC, HAM_POTENTIAL_SINE_GORDON } HamPotentialKind;

/* A potential that a file can hold. */
typedef struct {
  HamPotentialKind kind;
  PetscReal        strength;
  PetscInt         parameter;
} HamPotential;

/* The constant coefficients of Hq = diagonal - couplings to the four neighbours, on a periodic 2D DMDA with two points or more
   each way on every rank. Only for a model that has Hp = I, a pointwise potential and nothing else. */
typedef struct {
  PetscBool present;
  PetscReal coupling[2];
} HamLaplacian;

struct _n_HamModel {
  MPI_Comm        comm;
  PetscInt        references;
  char            type[64];
  HamModelTypeFn *define;
  char           *recipe; /* the options that the type read, as lines of name and value */
  PetscBool       setUp, storable;
  void           *contexts[8];

  DM           da;
  HamLayout    layout;
  HamGrid      grid;
  HamLaplacian laplacian;
  PetscInt     parameters, termCount;
  HamTerm     *terms;
  Mat          mass;
  KSP          massSolver;
  Vec          load;

  HamLocalTerms  local;
  HamPotential   potential;
  HamGradientFn *gradient;
  void          *gradientCtx;

  Vec           initial[2];
  PetscBool     initialIsVelocity;
  HamInitialFn *initialFn;
  void         *initialCtx;

  Mat      poisson;
  HamDense toUser, fromUser; /* y = toUser z, whole on every rank */
  HamTerm *userTerms;        /* the terms and the load before that transformation */
  PetscInt userTermCount;
  Vec      canonicalLoad[2];

  Vec      views[4]; /* lend their layout to arrays */
  HamDense slots;    /* work for the local terms */
};

extern const char *const HamPotentialNames[];

static inline PetscReal HamTermCoefficient(const HamTerm *term, const PetscReal mu[])
{
  return term->parameter == HAM_CONSTANT ? 1 : PetscPowRealInt(mu[term->parameter], term->power);
}

static inline PetscBool HamModelIsLinear(HamModel model)
{
  return (PetscBool)(!model->local.evaluate && !model->gradient);
}

/* Whether N is a sum of local terms in the canonical variables. */
static inline PetscBool HamModelHasLocalTerms(HamModel model)
{
  return (PetscBool)(model->local.evaluate && !model->poisson);
}

PetscBool      HamModelHasBlock(HamModel model, HamBlock block);
PetscBool      HamModelIsSeparable(HamModel model);
PetscReal      HamModelCellSize(HamModel model);
PetscErrorCode HamModelReference(HamModel model, HamModel *reference);
PetscErrorCode HamModelCreateIdentity(HamModel model, Mat *A);
PetscErrorCode HamModelSetNamedPotential(HamModel model, HamPotential potential);
PetscErrorCode HamModelSetUpMass(HamModel model, const char name[]);

/* assemble.c. A piece is a multiple of A, or of the identity if A is NULL, in the rows and columns of q (0) or of p (1). */
typedef struct {
  Mat       A;
  PetscReal scale;
  int       row, column;
} HamPiece;
/* With two halves, each rank's q comes before its p. */
PetscErrorCode HamModelSumPieces(HamModel model, int halves, PetscInt count, const HamPiece pieces[], Mat *A);
PetscErrorCode HamModelAssemble(HamModel model, const PetscReal mu[], HamBlock block, Mat *A);

/* evaluate.c. A state is the rank's q followed by its s; a block of states is a pair of matrices. */
/* Adds the reported energy of each state, or only its nonlinear part, to energy[]. */
PetscErrorCode HamModelAddEnergies(HamModel model, const PetscReal mu[], const HamDense states[2], PetscBool nonlinearOnly,
                                   PetscReal energy[]);
/* The time derivative of a state. */
PetscErrorCode HamModelVelocity(HamModel model, const PetscReal mu[], const PetscReal y[], PetscReal f[]);

/* nonlinear.c. *N is this rank's share; N or g may be NULL, on all ranks or none: beware of an empty Vec's array.
   g and the result of the Hessian have both halves unless the model is separable. */
PetscErrorCode HamModelNonlinear(HamModel model, const PetscReal mu[], const PetscReal q[], const PetscReal p[], PetscReal *N,
                                 PetscReal g[]);
PetscErrorCode HamModelGather(HamModel model, const PetscReal q[], const PetscReal p[], PetscReal u[]);
typedef struct {
  HamDense point, work; /* the terms' Hessians; or a state and its gradient, to take differences from */
} HamHessian;
PetscErrorCode HamHessianCreate(HamModel model, HamHessian *hessian);
PetscErrorCode HamHessianSet(HamModel model, const PetscReal mu[], const PetscReal y[], HamHessian *hessian);
PetscErrorCode HamHessianApply(HamModel model, const PetscReal mu[], const HamHessian *hessian, const PetscReal dy[], PetscReal dg[]);
PetscErrorCode HamHessianDestroy(HamHessian *hessian);

/* variables.c. In place. */
PetscErrorCode HamModelToUser(HamModel model, const HamDense states[2]);
PetscErrorCode HamModelFromUser(HamModel model, const HamDense states[2]);
PetscErrorCode HamModelInitial(HamModel model, const PetscReal mu[], PetscReal y[]);
/* Between a pair of Vecs in the user's variables and a state. */
PetscErrorCode HamModelPack(HamModel model, Vec q, Vec p, PetscReal y[]);
PetscErrorCode HamModelUnpack(HamModel model, const PetscReal y[], Vec q, Vec p);
/* states = op(A) states for a matrix of size 2N that every rank holds. */
PetscErrorCode HamModelTransform(HamModel model, const char op[], HamDense A, const HamDense states[2]);

static inline void HamStateHalves(HamModel model, const PetscReal y[], HamDense halves[2])
{
  halves[0] = HamWrap(y, model->layout.n, 1);
  halves[1] = HamWrap(y + model->layout.n, model->layout.n, 1);
}

/* poisson.c */
PetscErrorCode HamModelCheckPoissonSize(MPI_Comm comm, PetscInt size);
PetscErrorCode HamModelMakeCanonical(HamModel model);

/* store.c. Reading gives a model that is set up. */
PetscErrorCode HamModelWrite(HamModel model, HamFile file);
PetscErrorCode HamModelRead(MPI_Comm comm, HamFile file, HamModel *model);

/* The built-in types, and their options for -help and the spelling check. */
HamModelTypeFn HamModelDefineWave1d, HamModelDefineWave2d, HamModelDefineSchroedinger, HamModelDefineMatrix;
PetscErrorCode HamModelDeclareOptions(void);
PetscErrorCode HamWave1dOptions(PetscReal *width);
PetscErrorCode HamMatrixModelDeclareOptions(void);
/* grid.c. The layout of a built-in type: a DMDA, unless there are more ranks than the grid can be split over. */
PetscErrorCode HamGridSizeOptions(HamGrid *grid);
PetscErrorCode HamModelCreateGrid(HamModel model, DMBoundaryType boundary, const HamGrid *grid);
/* Minus the Laplacian on that grid, by second differences. */
PetscErrorCode HamModelCreateLaplacian(HamModel model, DMBoundaryType boundary, Mat *A);
/* The position of a local unknown. */
void HamModelPosition(HamModel model, PetscInt local, PetscReal x[2]);

#endif
