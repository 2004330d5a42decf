/* The inside of a model. The library works in canonical variables (q, s): s is the velocity if there is a mass matrix, and otherwise p.
   With a Poisson matrix both halves are those of the transformed state. Only files and the public functions see the user's own.
   A state is the rank's q followed by its s, and a block of states is a pair of matrices. Functions are collective unless marked. */
#ifndef HAMROM_MODEL_MODEL_H
#define HAMROM_MODEL_MODEL_H

#include "formula/coefficient.h"
#include "linalg/arena.h"
#include "model/constraints/constraints.h"
#include "model/interface/interpolation.h"
#include "model/interface/names.h"
#include "model/interface/nonlinear.h"
#include "model/interface/vectorterms.h"
#include "sys/cartesian.h"
#include "sys/object.h"
#include <hamrom/model.h>
#include <petscksp.h>

/* scale coefficient(mu) A */
typedef struct {
  HamBlock       block;
  Mat            A;
  HamCoefficient coefficient;
  PetscReal      scale;
  enum {
    HAM_FROM_USER,
    HAM_FROM_TYPE,
    HAM_FROM_RAYLEIGH,
    HAM_FROM_CONSTRAINTS
  } origin; /* Rayleigh's terms refer to the mass's and Hq's matrices */
} HamTerm;

typedef struct HamEquation HamEquation;

/* A type's operations. Each may be NULL, and `define` may set the others. A type keeps its data in HamModelAllocateContext(). */
struct _HamModelOps {
  HamModelTypeFn *define;
  /* Takes the place of the energies of the terms. */
  PetscErrorCode (*addEnergies)(HamModel model, const HamDense states[2], PetscReal energy[]);
  /* Raises an error for a task that needs the equations. */
  PetscErrorCode (*refuse)(HamModel model, const char task[], const char advice[]);
  /* Refuses a run from elsewhere that has too few states, or in which nothing moves. */
  PetscErrorCode (*checkRun)(HamModel model, const char name[], PetscInt states, PetscBool moves);
  /* Adds the terms that interpolate its formulas, and sets the interpolation's limits; or adds none, and gives the formula that failed. */
  PetscErrorCode (*interpolate)(HamModel model, HamFormula *failed);
  /* Refuses parameters that give no sound equations. It takes the place of the checks of the signs of the type's own terms. */
  PetscErrorCode (*checkParameters)(HamModel model, const PetscReal mu[]);
  /* Gives what the initial function computes as terms of q (column 0) and s (column 1), or none; and the limits in which they hold. */
  PetscErrorCode (*separateStart)(HamModel model, HamVectorTerms *terms, HamDense *limits);
  /* Adds the type's own lines to HamModelView(). */
  PetscErrorCode (*view)(HamModel model, PetscViewer viewer);
  /* Frees what typeData refers to. */
  PetscErrorCode (*destroy)(HamModel model);
};

/* What a type says about its runs, its ROMs and its options. Zero is right for a type that has equations. */
typedef struct {
  const char        *description;       /* for messages, in place of the type's name */
  const char        *storedAs;          /* the attribute stored_as of its files, if it is neither "data" nor "options" */
  const char        *romType;           /* the default ROM type, if it is not the usual one */
  const char        *whyNoInputs;       /* ends the message for a load that the model cannot take */
  const char *const *ignoredOptions;    /* the stems of options that serve other types, but not this one; the list ends with NULL */
  const char *const *borrowedOptions;   /* those of another type's options that it reads too */
  PetscReal          clockError;        /* the relative error of its runs' clocks, if they may have been measured */
  PetscInt           maxDefaultOutputs; /* with no more unknowns than this and no outputs, each unknown is an output */
  PetscBool          inputsVary;        /* with the parameters */
  PetscBool          fastUnits;         /* its velocities dwarf its displacements */
  PetscBool          positiveStiffness; /* parameters at which it is not are refused, as for a mass */
  struct {
    PetscBool damping, initialState;
    PetscBool origin; /* the displacement at rest, which need not be zero */
    PetscBool units;  /* which the first training files then give */
  } unknown;
} HamModelTraits;

/* How the model came about, which decides how it is stored. */
typedef struct {
  char     *options; /* those that the type read, as lines of name and value; NULL until its function has run */
  void     *contexts[8];
  PetscBool fromOptions; /* HamModelSetFromOptions() was called */
  PetscBool running;     /* the type's function is at work */
  PetscBool storable;    /* the type has defined it by data alone */
  PetscBool loaded;      /* it comes from one of our files, which also says what set-up found */
  struct {
    PetscBool code, load, initial;
  } added; /* by the program, besides what the type defines */
} HamModelDefinition;

struct _p_HamModel {
  PETSCHEADER(struct _HamModelOps);
  MPI_Comm           comm;     /* the one that it was created on */
  char               type[64]; /* empty without one */
  void              *typeData; /* the context that its operations use */
  HamModelTraits     traits;
  HamModelDefinition definition;
  PetscBool          setUp;
  PetscBool          warnedOfDerivatives, warnedOfSign, warnedOfRounding;

  /* The unknowns and the parameters. */
  DM               da;
  HamLayout        layout;
  HamCartesianGrid grid;
  PetscInt         parameters;
  HamDense         typical; /* parameters at which the matrices have their usual sizes; no rows if none are known */
  HamNames         names;
  PetscInt64      *nodes; /* the labels of the rank's unknowns; NULL on all ranks or none */
  PetscInt        *directions;
  HamConstraints   constraints;
  Vec              views[4]; /* have no arrays of their own, and lend the layout to others */

  /* The equations. */
  PetscInt         termCount, allTermCount; /* Hq's, Hp's and Hqp's terms come first, then the mass's and the damping's */
  HamTerm         *terms;
  HamArena         formulas;  /* holds those of the terms, and of the type */
  HamDense         witnesses; /* diagonal entries that must not be negative, with a column for each term; see checks/witnesses.c */
  Vec              load;
  HamNonlinear     nonlinear;
  HamInterpolation interpolation;
  PetscReal        rayleigh[2], modalDamping;
  struct {
    int shown, rounded;
  } stiffnessDigits; /* 0 until checks/rounding.c has counted them */

  /* The inner product of bases and errors. */
  Mat       weight; /* NULL for the identity, M, or a diagonal stand-in for it */
  PetscBool weightIsMass;
  PetscBool weightInUse;   /* a basis is orthonormal in it, so it must stay */
  PetscBool roundedWeight; /* as before format 3, the stand-in for a missing mass is a power of two times the stiffness */
  PetscInt  massless;      /* the dimension of a constant mass's null space */
  struct {
    KSP      iterative, direct; /* each is made when it is first needed */
    HamDense mu;                /* for which the direct one was factored */
  } massSolver;

  /* The inputs and the outputs. */
  PetscInt       inputs, outputs;
  HamDense       input, output[2]; /* the rank's rows of B, and of the transposes of Cp and Cv */
  Mat            ports[3];         /* those three as the getters show them */
  HamVectorTerms inputTerms;       /* of the columns of B that depend on the parameters; see HamModelUpdateInputs() */

  /* The initial state, in the user's variables. */
  Vec           initial[2];
  PetscBool     initialIsVelocity; /* the second half is, also of what initialFn gives */
  HamInitialFn *initialFn;
  void         *initialCtx;

  /* The change to canonical variables. */
  Mat      poisson;
  HamDense toUser, fromUser; /* y = toUser z, whole on every rank */
  HamTerm *userTerms;        /* the terms before that change */
  PetscInt userTermCount;
  Vec      canonicalLoad[2]; /* the load after it, on q and on s */
};

static inline PetscReal HamTermCoefficient(const HamTerm *term, const PetscReal mu[])
{
  return term->scale * HamCoefficientAt(term->coefficient, mu);
}

static inline MPI_Comm HamModelComm(HamModel model)
{
  return model->comm;
}

static inline void HamStateHalves(HamModel model, const PetscReal y[], HamDense halves[2])
{
  halves[0] = HamWrap(y, model->layout.n, 1);
  halves[1] = HamWrap(y + model->layout.n, model->layout.n, 1);
}

/* model.c. Not collective. */
PetscErrorCode HamModelReference(HamModel model, HamModel *reference);

/* define.c. As HamModelAddTerm(), with any coefficient. Its formula must last as long as the model. */
PetscErrorCode HamModelAddTermTimes(HamModel model, HamBlock block, Mat A, HamCoefficient coefficient);

/* properties.c. Not collective. */
PetscBool HamModelIsLinear(HamModel model);
PetscReal HamModelCellSize(HamModel model);
PetscBool HamModelHasBlock(HamModel model, HamBlock block);
/* Whether a parameter multiplies any of the block's terms. */
PetscBool HamModelBlockVaries(HamModel model, HamBlock block);
/* Whether the coefficient of any term is a formula, rather than a power. */
PetscBool HamModelHasFormulas(HamModel model);
/* Whether runs can be made with it, or checked against it. */
PetscBool HamModelHasEquations(HamModel model);
PetscBool HamModelIsSeparable(HamModel model);
/* Whether it is M q'' + D q' + K q + grad N(q) = f + B u, with M the identity if there is no mass. */
PetscBool HamModelIsSecondOrder(HamModel model);
/* Whether it has a damping matrix, Rayleigh's damping or modal damping. */
PetscBool HamModelIsDamped(HamModel model);
/* Whether its runs may lose energy, to a damping matrix or to a damping that is not known. */
PetscBool HamModelMayDissipate(HamModel model);
/* Whether each of the user's variables depends on all the canonical ones, so that nothing can be had from a few rows of a state. */
PetscBool HamModelMixesUnknowns(HamModel model);
/* Whether energy may enter or leave, so that it is the energy balance which should hold, rather than H. */
PetscBool HamModelExchangesEnergy(HamModel model);
/* Whether it has the form that the paper assumes: no inputs, no damping, and a mass that is constant and definite. */
PetscBool HamModelIsPlainHamiltonian(HamModel model);
/* Whether it is not plain, or has outputs or fast units: then it gets the defaults of structural dynamics. */
PetscBool HamModelIsStructure(HamModel model);
/* Whether its runs may be the records of sensors. A finite-element program's have labels. */
PetscBool HamModelIsMeasured(HamModel model);
/* The number of unknowns, if they are the outputs unless others are given; else 0. */
PetscInt HamModelDefaultOutputs(HamModel model);
/* Refuses the task, such as "a simulation", unless the model has equations. The advice may be NULL. */
PetscErrorCode HamModelRequireEquations(HamModel model, const char task[], const char advice[]);
/* Zeroes the rows of constrained unknowns. */
void HamModelZeroConstrained(HamModel model, HamDense columns);

/* setup.c. Declares the options of the built-in types, for -help and the spelling check. */
PetscErrorCode HamModelDeclareOptions(void);
/* HamModelView() on the standard output, unless -model_view has already put it there. */
PetscErrorCode HamModelAnnounce(HamModel model);
/* types.c. The type that the options give or imply, or NULL. */
PetscErrorCode HamModelTypeGiven(const char prefix[], const char *name[]);
/* mass.c. A formula may have any size, or none, where all parameters are 1. So a model that has one, and no typical parameters yet, takes
   the column of mu that is nearest to their middle. */
PetscErrorCode HamModelChooseTypical(HamModel model, HamDense mu);
/* checks/signs.c. Refuses parameters at which a term's coefficient is not finite. */
PetscErrorCode HamModelCheckCoefficients(HamModel model, const PetscReal mu[]);
/* checks/witnesses.c. Chooses them, once, with parameters at which the model is sound. */
PetscErrorCode HamModelChooseWitnesses(HamModel model, const PetscReal mu[]);
/* damping.c. Refuses modal damping, which the full model steps without. */
PetscErrorCode HamModelRequireFullDamping(HamModel model);
/* variables.c */
PetscErrorCode HamModelInitial(HamModel model, const PetscReal mu[], PetscReal y[]);
/* The same, in a new column. */
PetscErrorCode HamModelCreateInitial(HamModel model, const PetscReal mu[], HamDense *y);

/* evaluate.c. */
/* Adds the reported energy of each state, or only its nonlinear part, to energy[]. */
PetscErrorCode HamModelAddEnergies(HamModel model, const PetscReal mu[], const HamDense states[2], PetscBool nonlinearOnly,
                                   PetscReal energy[]);
/* The defect of one midpoint step from y0 to y1, as a state per unit of time. u, the step's mean input, may be NULL for zero. */
PetscErrorCode HamModelResidual(HamModel model, const PetscReal mu[], const PetscReal u[], PetscReal h, const PetscReal y0[],
                                const PetscReal y1[], PetscReal r[]);

#endif
