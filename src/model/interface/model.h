/* The inside of a model. The library works in canonical variables (q, s): s is the velocity if there is a mass matrix, and otherwise p.
   With a Poisson matrix both halves are those of the transformed state. Only files and the public functions see the user's own. */
#ifndef HAMROM_MODEL_MODEL_H
#define HAMROM_MODEL_MODEL_H

#include "model/interface/names.h"
#include "model/interface/nonlinear.h"
#include "sys/object.h"
#include <hamrom/model.h>
#include <petscksp.h>

/* scale mu[parameter]^power A */
typedef struct {
  HamBlock  block;
  Mat       A;
  PetscInt  parameter, power;
  PetscReal scale;
  enum { HAM_FROM_USER, HAM_FROM_TYPE, HAM_FROM_RAYLEIGH } origin; /* Rayleigh's terms refer to the mass's and Hq's matrices */
} HamTerm;

/* The ways in which matrices constrain an unknown. Files keep their counts in this order. */
typedef enum {
  HAM_HOLD_NONE = -1,
  HAM_HOLD_ZERO,       /* held by a row of zeros */
  HAM_HOLD_IDENTITY,   /* held by a lone 1 or -1 */
  HAM_HOLD_PENALTY,    /* held by a penalty */
  HAM_HOLD_SOFT,       /* a smaller penalty stays in the matrices */
  HAM_HOLD_DIAGONAL,   /* held by any other lone diagonal entry */
  HAM_HOLD_UNCOUPLED,  /* such a row that may be an oscillator, and stays one */
  HAM_HOLD_MULTIPLIER, /* a Lagrange multiplier, held since its tie is eliminated */
  HAM_HOLD_FIXED,      /* held by a multiplier */
  HAM_HOLD_SLAVE,      /* tied to others by a multiplier */
  HAM_HOLD_STIFF_TIE,  /* tied to others by a penalty, which stays */
  HAM_HOLD_INDEFINITE, /* it has no mass, and a stiffness that is not positive */
  HAM_HOLDS
} HamHold;

enum { HAM_UNCOUPLED_AUTO, HAM_UNCOUPLED_HOLD, HAM_UNCOUPLED_KEEP };

#define HAM_PENALTY_ADVICE "export the ties as Lagrange multipliers, or with a smaller penalty"

/* The median diagonal entries of the rows that the stiffness couples. */
typedef struct {
  PetscReal stiffness, mass;
} HamTypical;

typedef struct HamEquation HamEquation;

/* A type's function may fill in the other operations, and keeps its data in HamModelAllocateContext(). */
struct _HamModelOps {
  HamModelTypeFn *define;
  /* Offers a step's equation without assembled matrices, or leaves it empty if that does not suit the model as it is now. */
  PetscErrorCode (*equation)(HamEquation *equation);
};

struct _p_HamModel {
  PETSCHEADER(struct _HamModelOps);
  MPI_Comm  comm;     /* the one that it was created on */
  char      type[64]; /* empty without one */
  char     *recipe;   /* the options that the type read, as lines of name and value */
  void     *contexts[8];
  PetscBool fromOptions, defining, setUp;
  PetscBool storable;      /* the type has defined it by data alone */
  PetscBool loaded;        /* it comes from one of our files, which also says what set-up found */
  PetscBool bare;          /* it has no equations */
  PetscBool trustMass;     /* set-up does not examine the mass, and the weight is a stand-in */
  PetscBool roundedWeight; /* as before format 3, the stand-in for a missing mass is a power of two times the stiffness */
  PetscBool warnedOfDerivatives, warnedOfSign, warnedOfRounding;
  struct {
    PetscBool code, load, initial;
  } added; /* by the program, besides what the type defines */

  DM          da;
  HamLayout   layout;
  HamGrid     grid;
  PetscInt    parameters;
  HamNames    names;
  PetscInt64 *nodes; /* the labels of the rank's unknowns; NULL on all ranks or none */
  PetscInt   *directions;

  PetscInt termCount, allTermCount; /* Hq's, Hp's and Hqp's terms come first, then the mass's and the damping's */
  HamTerm *terms;
  Vec      load;

  Mat       weight; /* the inner product of bases and errors: NULL for the identity, M, or a diagonal stand-in for it */
  PetscBool weightIsMass;
  PetscInt  massless; /* the dimension of a constant mass's null space */
  struct {
    KSP      ksp[2]; /* iterative and direct, each made when it is first needed */
    HamDense mu;     /* of the direct one */
  } inverse;

  /* Constrained unknowns that the matrices still had. Set-up has cut them off from all others and from all loads, with a positive
     diagonal in M and in Hq, so they stay at zero. Each would be a spurious mode. NULL on all ranks if heldCount, the total, is 0. */
  PetscBool *held;
  PetscInt   heldCount, holds[HAM_HOLDS];
  PetscBool  findHeld;
  int        uncoupled; /* -model_uncoupled */
  HamHold   *ways;      /* of the rank's unknowns; NULL unless set-up has searched the matrices */
  HamTypical typical;

  PetscReal rayleigh[2], modalDamping;
  PetscInt  inputs, outputs;
  HamDense  input, output[2]; /* the rank's rows of B, and of the transposes of Cp and Cv */
  Mat       ports[3];         /* those three as the getters show them */

  HamNonlinear nonlinear;

  Vec           initial[2];
  PetscBool     initialIsVelocity;
  HamInitialFn *initialFn;
  void         *initialCtx;

  Mat      poisson;
  HamDense toUser, fromUser; /* y = toUser z, whole on every rank */
  HamTerm *userTerms;        /* the terms and the load before that transformation */
  PetscInt userTermCount;
  Vec      canonicalLoad[2];

  Vec views[4]; /* lend their layout to arrays */
};

#define HamModelCheckOpen(model) PetscCheck(!(model)->setUp, (model)->comm, PETSC_ERR_ARG_WRONGSTATE, "the model is already set up")
#define HamModelCheckSized(model)                                                                                                          \
  PetscCheck((model)->layout.N, (model)->comm, PETSC_ERR_ARG_WRONGSTATE,                                                                   \
             "the model has no layout yet: call HamModelSetSizes() or HamModelSetDM()")

/* Of the eigenvalues of a matrix with a unit diagonal: how negative the rounding in a file can make them, and where they
   count as positive. */
#define HAM_ROUNDING 1e-6
#define HAM_DEFINITE 1e-8
/* Likewise: what the sums of an assembly, or fourteen digits, leave of a zero; and what ten digits do. */
#define HAM_ASSEMBLY_ROUNDING 1e-13
#define HAM_MECHANISM         3e-10

static inline PetscReal HamTermCoefficient(const HamTerm *term, const PetscReal mu[])
{
  return term->scale * (term->parameter == HAM_CONSTANT ? 1 : PetscPowRealInt(mu[term->parameter], term->power));
}

static inline MPI_Comm HamModelComm(HamModel model)
{
  return model->comm;
}

/* model.c. Not collective. */
PetscErrorCode HamModelReference(HamModel model, HamModel *reference);
PetscBool      HamModelHasBlock(HamModel model, HamBlock block);
/* Whether a parameter multiplies any of the block's terms. */
PetscBool HamModelBlockVaries(HamModel model, HamBlock block);
PetscBool HamModelIsSeparable(HamModel model);
/* Whether it is M q'' + D q' + K q + grad N(q) = f + B u, with M the identity if there is no mass. */
PetscBool HamModelIsSecondOrder(HamModel model);
/* Whether it has damping, inputs, outputs, or a varying or singular mass. */
PetscBool HamModelIsStructure(HamModel model);
PetscReal HamModelCellSize(HamModel model);
/* Such as "the mass matrix in beam.mas", for a whole block or, if A is not NULL, for that term. Returns text. */
enum { HAM_MATRIX_TEXT = 512 };
const char *HamModelDescribe(HamModel model, HamBlock block, Mat A, char text[HAM_MATRIX_TEXT]);

/* layout.c. A NULL diagonal is all ones. */
PetscErrorCode HamModelCheckLayout(HamModel model, PetscInt n, PetscInt N, const char what[]);
PetscErrorCode HamModelCreateDiagonal(HamModel model, const PetscReal diagonal[], Mat *A);
PetscErrorCode HamModelCreateIdentity(HamModel model, Mat *A);

/* define.c */
PetscErrorCode HamModelInsertTerm(HamModel model, HamTerm term);
/* Takes A over, with the name of the matrix that it replaces. */
PetscErrorCode HamTermReplace(HamTerm *term, Mat A);

/* types.c. The type that the options give or imply, or NULL. */
PetscErrorCode HamModelTypeGiven(const char prefix[], const char *name[]);

/* held.c */
PetscErrorCode HamModelHeldOptions(HamModel model);
PetscErrorCode HamModelSetUpHeld(HamModel model);
/* Holds the unknowns whose ways say so. */
PetscErrorCode HamModelCutOffHeld(HamModel model);
/* Not collective. */
static inline void HamModelZeroHeld(HamModel model, HamDense columns)
{
  for (PetscInt j = 0; model->held && j < columns.n; j++)
    for (PetscInt i = 0; i < columns.m; i++)
      if (model->held[i]) HamEntry(columns, i, j) = 0;
}

/* Not collective. Whether the term gets the entries that stand for constraints, which a block needs for any parameters. */
PetscBool HamTermTakesConstraints(HamModel model, const HamTerm *term);

/* ties.c. Eliminates Lagrange multipliers. */
PetscErrorCode HamModelSetUpTies(HamModel model);

/* rounding.c. The digits that the stiffness's entries were rounded to; 16 if they seem exact. */
PetscErrorCode HamModelGetStiffnessDigits(HamModel model, int *digits);
/* Whether rounding may explain a strain energy x'Kx of minus this fraction of x' diag(K) x. */
PetscErrorCode HamModelRoundingExplains(HamModel model, PetscReal fraction, PetscBool *explains);

/* scales.c */
/* A power of two near that quantile of the positive entries on all ranks, or 0 if there are none. */
PetscErrorCode HamQuantile(MPI_Comm comm, HamDense column, PetscReal fraction, PetscReal *quantile);
/* Parameters that are all 1. */
PetscErrorCode HamModelCreateOnes(HamModel model, HamDense *mu);
/* The diagonal of a block; with a NULL mu, the sum of its terms' magnitudes. */
PetscErrorCode HamModelGetDiagonal(HamModel model, const PetscReal mu[], HamBlock block, HamDense *diagonal);
/* The mass's diagonal, with a mass that suits the stiffness where it has none. mu may be NULL likewise. */
PetscErrorCode HamModelGetMassScale(HamModel model, const PetscReal mu[], HamDense *scale);

/* checks.c */
PetscErrorCode HamModelCheckSymmetry(HamModel model);
PetscErrorCode HamModelDampingIsSymmetric(HamModel model, PetscBool *symmetric);
/* The fraction that q'Kq is of q' diag(K) q; NaN for no displacement. */
PetscErrorCode HamModelGetStrainFraction(HamModel model, const PetscReal mu[], const PetscReal q[], PetscReal *fraction);
/* Warns if the displacement at the end of a run shows the model to be unstable. */
PetscErrorCode HamModelCheckStability(HamModel model, const PetscReal mu[], const PetscReal q[]);
/* Refuses a negative mass or damping, and warns of a stiffness of the wrong sign: in the blocks that vary, or with a NULL mu in those
   that do not. Sets the dimension of the mass's null space if it examined the mass. */
PetscErrorCode HamModelCheckSigns(HamModel model, const PetscReal mu[], PetscInt *massless);

/* mechanism.c. Refuses one without mass. A is a positive combination of M and Hq, perhaps with D, and pc, which may be NULL,
   solves with it. */
PetscErrorCode HamModelCheckMechanism(HamModel model, const PetscReal mu[], Mat A, PC pc);

/* mass.c. In place; mu may be NULL for a constant mass. */
PetscErrorCode HamModelSetUpWeight(HamModel model);
PetscErrorCode HamModelApplyMass(HamModel model, const PetscReal mu[], HamDense columns);
/* From momenta to velocities. If the mass is singular, any that give those momenta. */
PetscErrorCode HamModelSolveMass(HamModel model, const PetscReal mu[], HamDense columns);
/* To a few digits only, if the model is large. */
PetscErrorCode HamModelSolveWeight(HamModel model, HamDense columns);

/* labels.c. "17" is an index from 0, and "101.3" a node and a direction. */
PetscErrorCode HamModelFindUnknown(HamModel model, const char text[], PetscInt *natural);
/* The same, with the option's name before any complaint. */
PetscErrorCode HamModelFindUnknownFor(HamModel model, const char option[], const char text[], PetscInt *natural);
/* Such as "unknown 101.3", for the first of those that the ranks name; a rank that has none gives -1. Empty if all do. */
enum { HAM_UNKNOWN_TEXT = 64 };
PetscErrorCode HamModelDescribeUnknown(HamModel model, PetscInt local, char text[HAM_UNKNOWN_TEXT]);

/* ports.c. y is outputs by states, and every rank gets it. */
PetscErrorCode HamModelOutputs(HamModel model, const HamDense states[2], HamDense y);
/* Appends the rank's rows of more columns of B (which = 0), or of the transpose of Cp (1) or Cv (2). */
PetscErrorCode HamModelAppendPorts(HamModel model, int which, HamDense columns);
/* With a NULL model these only declare their options. */
PetscErrorCode HamModelPortOptions(HamModel model);

/* damping.c */
PetscErrorCode HamModelDampingOptions(HamModel model);
PetscErrorCode HamModelSetUpDamping(HamModel model);
/* Refuses modal damping, which the full model steps without. */
PetscErrorCode HamModelRequireFullDamping(HamModel model);

/* natural.c. Between the model's order and split of the unknowns, and natural order in PETSc's default split. */
PetscErrorCode HamModelReorderMat(HamModel model, Mat A, PetscBool toNatural, Mat *result);
/* A user's file in natural order, matched to the model's labels if both have them. */
PetscErrorCode HamModelReadMatrix(HamModel model, const char spec[], Mat *A);
/* The rank's rows of a matrix in natural order, or of its transpose. */
PetscErrorCode HamModelTakeRows(HamModel model, Mat A, PetscBool transpose, HamDense *rows);

/* fingerprint.c. A few numbers that differ when any operator, the load or the nonlinear term does, but not with the rank count. */
enum { HAM_FINGERPRINT = 12 };
PetscErrorCode HamModelFingerprint(HamModel model, PetscReal print[HAM_FINGERPRINT]);
PetscBool      HamFingerprintsAgree(const PetscReal a[HAM_FINGERPRINT], const PetscReal b[HAM_FINGERPRINT]);

/* assemble.c. A piece is a multiple of A, or of the identity if A is NULL, in the rows and columns of q (0) or of p (1). */
typedef struct {
  Mat       A;
  PetscReal scale;
  int       row, column;
} HamPiece;
/* With two halves, each rank's q comes before its p. */
PetscErrorCode HamModelSumPieces(HamModel model, int halves, PetscInt count, const HamPiece pieces[], Mat *A);
/* A new matrix. A block without terms is the identity for Hp and the mass, and else zero. */
PetscErrorCode HamModelAssemble(HamModel model, const PetscReal mu[], HamBlock block, Mat *A);
/* The same, but perhaps a reference to a term's own matrix, which must not be changed. MatDestroy() it. */
PetscErrorCode HamModelGetOperator(HamModel model, const PetscReal mu[], HamBlock block, Mat *A);
/* A new matrix: the sum of the mass, the damping and Hq, times these. */
PetscErrorCode HamModelCombine(HamModel model, const PetscReal mu[], PetscReal mass, PetscReal damping, PetscReal stiffness, Mat *A);
/* y += scale op(block) x on the rank's entries, with nothing assembled. */
PetscErrorCode HamModelAddProduct(HamModel model, const PetscReal mu[], HamBlock block, PetscBool transpose, PetscReal scale,
                                  const PetscReal x[], PetscReal y[]);

/* evaluate.c. A state is the rank's q followed by its s; a block of states is a pair of matrices. */
/* Adds the reported energy of each state, or only its nonlinear part, to energy[]. */
PetscErrorCode HamModelAddEnergies(HamModel model, const PetscReal mu[], const HamDense states[2], PetscBool nonlinearOnly,
                                   PetscReal energy[]);
/* The defect of one midpoint step from y0 to y1, as a state per unit of time. u, the step's mean input, may be NULL for zero. */
PetscErrorCode HamModelResidual(HamModel model, const PetscReal mu[], const PetscReal u[], PetscReal h, const PetscReal y0[],
                                const PetscReal y1[], PetscReal r[]);

/* variables.c. In place. */
PetscErrorCode HamModelToUserAt(HamModel model, const PetscReal mu[], const HamDense states[2]);
PetscErrorCode HamModelFromUserAt(HamModel model, const PetscReal mu[], const HamDense states[2]);
/* The same for a mass that depends on no parameter. */
static inline PetscErrorCode HamModelToUser(HamModel model, const HamDense states[2])
{
  return HamModelToUserAt(model, NULL, states);
}
static inline PetscErrorCode HamModelFromUser(HamModel model, const HamDense states[2])
{
  return HamModelFromUserAt(model, NULL, states);
}
/* Between a Vec, for which NULL is zero, and a half of a state. */
PetscErrorCode HamCopyVec(Vec v, PetscBool intoVec, HamDense half);
PetscErrorCode HamModelInitial(HamModel model, const PetscReal mu[], PetscReal y[]);
/* Between a pair of Vecs in the user's variables and a state. */
PetscErrorCode               HamModelPackAt(HamModel model, const PetscReal mu[], Vec q, Vec p, PetscReal y[]);
PetscErrorCode               HamModelUnpackAt(HamModel model, const PetscReal mu[], const PetscReal y[], Vec q, Vec p);
static inline PetscErrorCode HamModelPack(HamModel model, Vec q, Vec p, PetscReal y[])
{
  return HamModelPackAt(model, NULL, q, p, y);
}
static inline PetscErrorCode HamModelUnpack(HamModel model, const PetscReal y[], Vec q, Vec p)
{
  return HamModelUnpackAt(model, NULL, y, q, p);
}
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
/* For a program's own model that stands in for the file's: gives it the inner product that the file's bases are orthonormal in. */
PetscErrorCode HamModelMatchWeight(HamModel model, HamFile file);

/* The built-in types, and their options for -help and the spelling check. */
HamModelTypeFn HamModelDefineWave1d, HamModelDefineWave2d, HamModelDefineSchroedinger, HamModelDefineMatrix;
PetscErrorCode HamModelDeclareOptions(void);
PetscErrorCode HamWave1dOptions(const char prefix[], PetscReal *width);
PetscErrorCode HamMatrixModelDeclareOptions(void);
/* grid.c. The layout of a built-in type: a DMDA, unless there are more ranks than the grid can be split over. */
PetscErrorCode HamGridSizeOptions(const char prefix[], HamGrid *grid);
PetscErrorCode HamModelCreateGrid(HamModel model, DMBoundaryType boundary, const HamGrid *grid);
/* Minus the Laplacian on that grid, by second differences. */
PetscErrorCode HamModelCreateLaplacian(HamModel model, DMBoundaryType boundary, Mat *A);
/* The position of a local unknown. */
void HamModelPosition(HamModel model, PetscInt local, PetscReal x[2]);

#endif
