/* The inside of a reduced model: a reduced system, and what ties it to the full model's fields.

   The system's scheme maps a state z to local coordinates x. The embedding maps (x, 1) to the coordinates Y of q and s in the subspace's
   compression basis, which alone has the full model's size. A type is the table of operations that builds the system and the embedding. */
#ifndef HAMROM_ROM_ROM_H
#define HAMROM_ROM_ROM_H

#include "basis/basis.h"
#include "reduced/callbacks.h"
#include "rom/interface/operators.h"
#include "rom/interface/quadrature.h"
#include "rom/interface/subspace.h"
#include "sys/registry.h"
#include "sys/object.h"
#include "solvers/midpoint.h"

enum { HAM_STREAM_AUTO, HAM_STREAM_NEVER, HAM_STREAM_ALWAYS };

/* The settings that ROMs of all types have. */
typedef struct {
  char      type[64], basisType[64];
  PetscInt  dim;
  PetscReal fraction; /* of the energy, in place of a dimension; or 0 */
  PetscReal target;   /* the error to search for, or 0 */
  int       metric, center;
  PetscReal scaleP, hyperTolerance;
  PetscBool typeGiven, basisGiven, hyperGiven; /* by the user, so that neither the model nor a search overrides them */

  PetscReal compressTolerance; /* 0 until the memory plan has chosen it */
  PetscReal budget;            /* of memory, in bytes; or 0 */
  int       streaming;
  PetscBool view;      /* the ROM, once it is trained */
  PetscBool calibrate; /* the error indicator */

  PetscReal tolerance; /* of a step; 0 for one that suits hyperTolerance */
  PetscBool quasiNewton;
} HamRomSpec;

/* Settings that belong to some types only. Every ROM carries those of all types, so that they can be set before its type is, and one set
   of options serves ROMs of several. They are copied as bytes. */
typedef struct {
  size_t size;
  /* The others are optional. */
  const void *defaults;
  const char *composed; /* the name under which a PetscObject of theirs is composed with the ROM */
  PetscErrorCode (*readOptions)(HamRom rom);
  PetscErrorCode (*check)(HamRom rom);                                     /* once the type is defined */
  PetscErrorCode (*attributes)(HamRom rom, HamFile file, PetscBool write); /* of every rom.h5 */
} HamSettingsGroup;

/* What a ROM says of itself, for tables and messages. */
typedef struct {
  const char *basis;      /* its name, or NULL */
  int         gammaCount; /* how many of gamma_q and gamma_p it depends on */
  PetscReal   gamma[2];   /* HAM_GAMMA_AUTO until they are chosen */
  PetscReal   duration;   /* of the longest run that its training vouches for */
} HamRomDescription;

/* See train/trainer.h, training.h and target.h. */
typedef struct HamTrainer  HamTrainer;
typedef struct HamTraining HamTraining;
typedef struct HamSearch   HamSearch;

struct _HamRomOps {
  const char      *name;       /* in files */
  const HamScheme *schemes[5]; /* that its systems may have, ending with NULL */
  size_t           dataSize;

  /* Refuses a model or settings that it cannot serve, before any long computation. */
  PetscErrorCode (*check)(HamRom rom, const HamTrainer *trainer);
  /* Sets the embedding and, but for the counts of parameters, inputs and outputs, the system. It may leave out the encoder, and the
     operator "output". It takes a quadrature that the ROM has already. */
  PetscErrorCode (*build)(HamRom rom, HamTraining *training);
  /* Chooses what its settings leave open, calls HamRomBuild(), and tells the user what it found. */
  PetscErrorCode (*train)(HamRom rom, HamTrainer *trainer);
  /* Finds the ROM that is to be trained for -target_error. */
  PetscErrorCode (*search)(HamSearch *search);

  /* The others are optional. These plan the training. */
  HamBasisRequest (*basis)(HamRom rom, PetscInt dim);
  void (*request)(HamRom rom, HamCompressionRequest *request);                            /* adds what it needs besides that basis */
  PetscErrorCode (*limit)(HamRom rom, PetscInt *dim, char reason[], size_t size);         /* its largest dimension, and why */
  PetscErrorCode (*appendDirections)(HamRom rom, const HamTrainer *trainer, HamDense mu); /* to the compression basis; a run a column */

  /* These judge a ROM that is built. The first measures the band in which it follows the model; the second is given its errors of q on
     `runs`, and says what to try. */
  PetscErrorCode (*checkResponse)(HamRom rom, HamTrainer *trainer);
  void (*advise)(HamRom rom, const HamTrainer *trainer, PetscReal error, PetscReal projectionError, const char runs[]);

  void (*describe)(HamRom rom, HamRomDescription *description);
  PetscErrorCode (*view)(HamRom rom, PetscViewer viewer);
  PetscErrorCode (*save)(HamRom rom, HamFile file, HamDense embedding); /* what it has besides, given the embedding as it is stored */
  PetscErrorCode (*load)(HamRom rom);                                   /* restores what the file does not hold, such as code */
  PetscErrorCode (*connect)(HamRom rom);                                /* fills the callbacks, once the model and the subspace are there */
  PetscErrorCode (*reset)(HamRom rom);                                  /* frees what build and connect put in its data */
  PetscErrorCode (*checkStep)(HamRom rom, const PetscReal before[], const PetscReal after[], PetscBool failed, PetscBool *rankLost);
  PetscErrorCode (*getManifold)(HamRom rom, HamDense *Phi, HamDense *Vbar); /* new, in the subspace's coordinates */

  /* Of a type whose states stand for solutions of the model's equations: the samples of those for the error indicator, and the model's
     Hamiltonian at the columns of Z. */
  PetscErrorCode (*sampleEquations)(HamRom rom);
  PetscErrorCode (*modelEnergies)(HamRom rom, HamDense Z, PetscReal energy[]);
  /* Improves the coordinates `start` of a trajectory's first state, for a run that will be compared with the trajectory. */
  PetscErrorCode (*refineStart)(HamRom rom, const HamProjectedTrajectory *trajectory, PetscReal start[]);
  /* Not collective. The largest amplitude among the columns of Z, as a multiple of the training's largest. */
  PetscReal (*amplitude)(HamRom rom, HamDense Z);
  /* Not collective. Its rows of backbone.csv. */
  void (*writeBackbone)(HamRom rom, FILE *stream);
  /* Not collective. Warns if its training cannot confirm a mode of this frequency, in cycles. */
  void (*warnOfMode)(HamRom rom, PetscReal cycles);
};

/* A built-in type. */
typedef struct {
  const char   *name;
  HamRomTypeFn *define;        /* sets its operations, and makes its choices */
  const char   *summary;       /* a line for reports */
  const char   *unusedOptions; /* of training; patterns, separated by blanks */
} HamRomType;

/* All that the library has of types; rom/impls/types.c fills it in. The lists end with NULL. */
typedef struct {
  HamRegistry                           registry; /* each type's function, by its name */
  const HamRomType *const *const        builtIn;
  const struct _HamRomOps *const *const operations;
  const HamSettingsGroup *const *const  groups;
  const char *const *const              searched; /* the names that a search for a target tries unless the user gives some */
  /* Makes the system and the embedding of a file of format 1, once the subspace is there. */
  PetscErrorCode (*loadVersion1)(HamRom rom, HamFile file);
} HamRomCatalog;

/* What a ROM was trained on. */
typedef struct {
  PetscReal h, start, size; /* size is the typical norm of a centred snapshot, or infinite without any; h is 0 if none was given */
  PetscInt  steps, unknowns;
  PetscInt  substeps;          /* between two snapshots */
  HamDense  range, inputRange; /* a row for each parameter, or input: its least and largest value */
  HamDense  inputRate;         /* a row for each input: its fastest change, as a multiple of its peak a unit of time */
  PetscReal band[2];           /* the frequencies between which it is known to follow its model; both 0 if that is unknown */
  HamDense  levels;            /* the model's response and the ROM's error, as modal/accuracy.h lays them out; no columns if unchecked */
  HamDense  outputErrors;      /* each output's own on the left-out runs; no rows if they are unknown */
  PetscReal leftOutError, indicatorScale; /* NaN if unknown */
  PetscInt  metric;                       /* the HamErrorMetric that leftOutError is */
  PetscBool seen;                         /* a fold lacked the rank, so these errors are from runs that were not left out */
  PetscReal fingerprint[HAM_FINGERPRINT];
} HamTrainingSummary;

/* For a message: the runs, or the error, by which a ROM was judged. */
static inline const char *HamJudgedOn(PetscBool seen)
{
  return seen ? "training" : "left-out";
}

/* An initial state that depends on the parameters. */
typedef struct {
  HamPackedTerms terms;  /* the coordinates of q (column 0) and of s (column 1); none if only the model can give the state */
  HamDense       gram;   /* the inner products of the terms' whole shapes */
  HamDense       limits; /* of the parameters, as in HamInterpolation */
} HamStartTerms;

static inline PetscErrorCode HamStartTermsDestroy(HamStartTerms *start)
{
  PetscFunctionBegin;
  PetscCall(HamPackedTermsDestroy(&start->terms));
  PetscCall(HamDenseDestroyAll(&start->gram, &start->limits));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { HAM_RUN_FINISHED, HAM_RUN_UNSOLVED, HAM_RUN_UNBOUNDED, HAM_RUN_RANK_LOST } HamRunEnd;

/* The TS around the stepper, and what watches its steps. */
typedef struct {
  TS        ts;
  Vec       z;
  HamDense  last, x, input; /* the state that the last step left, room for its local coordinates, and the public interface's signal */
  PetscReal bound;
  HamRunEnd end;
  PetscBool haveParameters, timeGiven;
  void (*observe)(void *ctx, const PetscReal before[], const PetscReal after[]);
  void *observeCtx;
} HamStepping;

struct _p_HamRom {
  PETSCHEADER(struct _HamRomOps);
  void          *data; /* the type's, for what it builds */
  HamRomCatalog *catalog;
  HamRomSpec     spec;
  char          *groupSettings; /* those of the catalog's groups, one after another */
  HamRom         given;         /* a copy from before a training made its choices, or NULL */
  PetscBool      defining;      /* the type's function is running */
  PetscBool      plainSolvers;  /* its TS answers to -ts_ and -snes_, without rom_ */
  PetscBool      warnedOfLoad;  /* that its system leaves the constant load out */

  HamTrainingSummary trained;
  HamSystem          system;
  HamQuadrature      quadrature;
  HamDense           embedding;     /* 2k by size + 1 */
  HamDense           encoder;       /* 2k by size: the x nearest to Y is encoder^T (Y - the embedding's last column) */
  PetscInt           split;         /* if positive, the entries of x before it give q alone, and the others s alone */
  PetscInt           curvedMomenta; /* the last entries of x, which a linear encoder of p would pass over; -1 if p is encoded so anyway */
  HamDense           initial;       /* the model's initial Y, and then the squared norm of its rest; no entries if it depends on mu */
  HamStartTerms      start;         /* in that case */

  struct HamSampledEquations *samples; /* for the error indicator; NULL until they are made or read */

  HamModel    model; /* these two are NULL until the fields of a loaded ROM are asked for */
  HamSubspace subspace;
  char       *path;     /* of the file that it came from */
  PetscInt64  identity; /* of that file, as it was then */

  HamCallbacks callbacks;
  HamArena     arena;
  HamStepper   stepper;
  HamStepping  stepping;
};

static inline MPI_Comm HamRomComm(HamRom rom)
{
  return PetscObjectComm((PetscObject)rom);
}

/* Whether it is trained or loaded. */
static inline PetscBool HamRomIsBuilt(HamRom rom)
{
  return (PetscBool)(rom->stepping.ts != NULL);
}

static inline PetscErrorCode HamRomRequireUnbuilt(HamRom rom)
{
  PetscFunctionBegin;
  PetscCheck(!HamRomIsBuilt(rom), HamRomComm(rom), PETSC_ERR_ARG_WRONGSTATE,
             "a ROM that is trained or loaded cannot be changed; call HamRomReset() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline HamDense HamRomReference(HamRom rom)
{
  return HamColumns(rom->embedding, rom->embedding.n - 1, 1);
}

static inline const char *HamRomOutputName(HamRom rom, PetscInt output)
{
  return rom->model ? HamModelName(rom->model, HAM_NAME_OUTPUT, output) : HamVariableName(HAM_NAME_OUTPUT, output);
}

static inline PetscInt HamWorstOutput(HamDense errors)
{
  PetscInt worst = 0;

  for (PetscInt i = 1; i < errors.m; i++)
    if (errors.a[i] > errors.a[worst]) worst = i;
  return worst;
}

/* Whether a step needs all ranks. */
static inline PetscBool HamRomIsCollective(HamRom rom)
{
  return (PetscBool)(rom->callbacks.sum != NULL);
}

/* Whether its system steps without any code but the schemes'. */
static inline PetscBool HamRomStandsAlone(HamRom rom)
{
  return (PetscBool)!rom->callbacks.owner;
}

/* The basis that it would ask for at this dimension, which has no modes if it takes none. */
static inline HamBasisRequest HamRomBasis(HamRom rom, PetscInt dim)
{
  return rom->ops->basis ? rom->ops->basis(rom, dim) : (HamBasisRequest){0};
}

static inline HamRomDescription HamRomDescribe(HamRom rom)
{
  HamRomDescription description = {.duration = rom->trained.steps * rom->trained.h};

  if (rom->ops->describe) rom->ops->describe(rom, &description);
  return description;
}

static inline PetscBool HamRomSearchesGamma(HamRom rom)
{
  const HamRomDescription description = HamRomDescribe(rom);

  for (int i = 0; i < description.gammaCount; i++)
    if (description.gamma[i] == HAM_GAMMA_AUTO) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* rom.c. A copy has the settings, the operations and the model, but is not built. */
PetscErrorCode HamRomCreateWithOps(MPI_Comm comm, HamRomCatalog *catalog, const struct _HamRomOps *ops, HamRom *rom);
PetscErrorCode HamRomCopy(HamRom rom, HamRom *copy);
PetscErrorCode HamRomCopyOnto(MPI_Comm comm, HamRom rom, HamRom *copy); /* for some ranks, if its build and steps need no others */
PetscErrorCode HamRomCopySettings(HamRom from, HamRom to);
/* Not collective. The ROM's values of one of the catalog's groups. */
void *HamRomSettingsOf(HamRom rom, const HamSettingsGroup *group);
/* Not collective. Without a summary or unused options if no built-in type has the name. */
HamRomType HamRomBuiltInType(HamRom rom, const char name[]);
/* Each runs the type's function; the second does nothing for a type that is not registered, as that of a file may be. */
PetscErrorCode HamRomDefine(HamRom rom, HamModel model);
PetscErrorCode HamRomDefineIfRegistered(HamRom rom);
/* For a type's function: replaces the operations, and the data by zeros. */
PetscErrorCode HamRomSetOps(HamRom rom, const struct _HamRomOps *ops);

/* settings.c. The options are all but those of the type, the dimension and the gammas, which may be lists. */
extern const char *const HamErrorMetricNames[];
PetscErrorCode           HamRomReadOptions(HamRom rom);

/* build.c. Widens the summary's inputRange and inputRate by a load that lasts so many steps of size h. */
PetscErrorCode HamTrainingSummaryAddLoad(HamTrainingSummary *summary, HamDense signal, PetscReal h, PetscInt steps);
/* For a type's build: the embedding of a system whose x has a block in the directions Q for q, and one in S for s. */
PetscErrorCode HamRomSetEmbedding(HamRom rom, HamDense Q, HamDense S, HamDense reference);
/* What follows a type's build: the outputs, the initial state, the callbacks and the stepping. */
PetscErrorCode HamRomComplete(HamRom rom);

/* An attribute of rom.h5, with the format version that brought it: an integer between two bounds, or else a real. */
typedef struct {
  PetscInt    since;
  const char *name;
  PetscInt   *integer, min, max;
  PetscReal  *real;
} HamAttribute;

/* store.c. One list of attributes serves both writing and reading. */
PetscErrorCode HamTransferAttributes(HamFile file, PetscBool write, size_t count, const HamAttribute attributes[]);
/* Opens the file that the ROM came from again, and refuses one that has been replaced since. */
PetscErrorCode HamRomOpenFile(HamRom rom, HamFile *file);
/* Not collective. Orthonormal coordinates of the directions of the compression basis that the embedding uses, which a file keeps. */
PetscErrorCode HamRomUsedDirections(HamRom rom, HamDense *U);

/* step.c. The stepper alone serves to encode and decode, and may be set up again when the system has changed. */
PetscErrorCode HamRomSetUpStepper(HamRom rom);
PetscErrorCode HamRomSetUpStepping(HamRom rom);
PetscErrorCode HamRomRequireBuilt(HamRom rom);
/* Puts z into the TS, at t = 0 with no work done. */
PetscErrorCode HamRomStart(HamRom rom, const PetscReal z[]);
/* The squared norm beyond which a run from z has blown up. */
PetscReal   HamRomBound(HamRom rom, const PetscReal z[]);
const char *HamRunCause(HamRunEnd end);

/* map.c. Not collective; a column a state, at the parameters that were last set. `linear` encodes p as if the manifold were flat. */
PetscErrorCode HamRomEncodeColumns(HamRom rom, HamDense Y, PetscBool linear, HamDense Z);
PetscErrorCode HamRomLocalColumns(HamRom rom, HamDense Z, HamDense X);
PetscErrorCode HamRomEmbedColumns(HamRom rom, HamDense X, HamDense Y);
PetscErrorCode HamRomDecodeColumns(HamRom rom, HamDense Z, HamDense Y);
PetscErrorCode HamRomOutputColumns(HamRom rom, HamDense Z, HamDense outputs);
/* Collective. Decodes to the full model's size in blocks; with one half, the second block is left zero. */
PetscErrorCode HamRomVisitStates(HamRom rom, HamDense Z, int halves, HamBlockFn *visit, void *ctx);
PetscErrorCode HamRomVisitCoordinates(HamRom rom, HamDense Y, int halves, HamBlockFn *visit, void *ctx);
/* Both halves, in a room that starts empty and that the caller keeps for its next run: fresh memory costs as much as decoding into it. */
PetscErrorCode HamRomVisitStatesIn(HamRom rom, HamDense Z, HamDense *room, HamBlockFn *visit, void *ctx);
/* The ROM's own Hamiltonian, as collective as its steps; and the full one, which for a nonlinear model is collective. */
PetscErrorCode HamRomOwnEnergies(HamRom rom, HamDense Z, PetscBool withTerms, PetscReal energy[]);
PetscErrorCode HamRomFullEnergies(HamRom rom, HamDense Z, PetscReal energy[]);

#endif
