/* The inside of a reduced model: a reduced system, and what ties it to the full model's fields.

   The system's scheme maps a state z to local coordinates x. The embedding maps (x, 1) to the coordinates Y of q and s in the space's
   compression basis, which alone has the full model's size. A type is the table of operations that builds the system and the embedding. */
#ifndef HAMROM_ROM_ROM_H
#define HAMROM_ROM_ROM_H

#include "reduced/door.h"
#include "rom/interface/operators.h"
#include "rom/interface/quadrature.h"
#include "rom/interface/training.h"
#include "sys/object.h"
#include "solvers/midpoint.h"

/* What tells one ROM of a training from the others. */
typedef struct {
  char           type[64];
  PetscInt       dim, degree;
  PetscBool      pure, quasiNewton;
  PetscBool      typeGiven, polynomialGiven, hyperGiven; /* by the user, so that neither a type nor a search overrides them */
  PetscReal      gamma[2], hyperTolerance, tolerance;
  PetscInt       potentialDegree;
  HamUserDecoder decoder;
  Mat            E;
} HamRomSpec;

/* What a type asks of the training. */
typedef struct {
  PetscBool      learns;     /* it needs no model, and its build sets the left-out error itself */
  PetscBool      pod;        /* modes of the stacked state, whatever the basis type */
  PetscBool      takesPairs; /* a basis that mixes q and p */
  PetscBool      anyMode;    /* its directions are not just the leading modes and the range of their fit */
  PetscInt       modes;      /* or pairs */
  HamFeatureSpec features;
  int            gammas;     /* how many of gamma_q and gamma_p it depends on, each for the fit of one half; with pod, of the state */
  PetscBool      ownChoices; /* its build makes every choice and sets record.leftOutError. With a target, spec.dim is the most, or 0. */
} HamRomNeeds;

/* What a ROM says of itself, for tables and messages. */
typedef struct {
  const char *basis;      /* its name, or NULL */
  int         gammaCount; /* how many of gamma_q and gamma_p it depends on */
  PetscReal   gamma[2];   /* HAM_GAMMA_AUTO until they are chosen */
  PetscReal   duration;   /* of the longest run that its training vouches for */
} HamRomDescription;

struct HamReferences;

struct _HamRomOps {
  const char      *name;       /* in files */
  const HamScheme *schemes[5]; /* that its systems may have, ending with NULL */
  HamRomNeeds (*needs)(const HamRomSpec *spec);
  /* Sets the embedding and, but for the counts of parameters, inputs and outputs, the system. It may leave out the encoder, and the
     operator "output". It takes a quadrature that the ROM has already. */
  PetscErrorCode (*build)(HamRom rom, HamTraining *training);

  /* The others are optional. */
  PetscBool fitted; /* its states do not stand for solutions of the model's equations, so it has no error indicator */
  /* Appends the directions that it needs besides its modes, for the training parameters in the columns of mu. */
  PetscErrorCode (*span)(HamRom rom, HamDense mu, HamCompression *compression);
  /* Appends the references that it is to be checked against, in place of those of a basis. */
  PetscErrorCode (*references)(HamRom rom, HamTraining *training, struct HamReferences *references);
  PetscErrorCode (*connect)(HamRom rom); /* fills the door, once the model and the space are there */
  PetscErrorCode (*checkStep)(HamRom rom, const PetscReal before[], const PetscReal after[], PetscBool failed, PetscBool *rankLost);
  PetscErrorCode (*getManifold)(HamRom rom, HamDense *Phi, HamDense *Vbar); /* new, in the space's coordinates */
  PetscErrorCode (*view)(HamRom rom, PetscViewer viewer);
  PetscErrorCode (*save)(HamRom rom, HamFile file, HamDense embedding); /* what it has besides, given the embedding as it is stored */
  PetscErrorCode (*copy)(HamRom rom, HamRom copy);                      /* the settings in its data */
  PetscErrorCode (*reset)(HamRom rom);                                  /* frees what build and connect put in its data */
  /* The largest dimension for its model and settings, and why; it refuses a model that it cannot serve. */
  PetscErrorCode (*limit)(HamRom rom, PetscInt *dim, char reason[], size_t size);
  PetscErrorCode (*report)(HamRom rom); /* says what its build found; not called for the ROMs that a search discards */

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
  PetscReal fingerprint[HAM_FINGERPRINT];
} HamRecord;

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
  void      *data; /* the type's; PetscFree() takes it */
  HamRomSpec spec;
  HamMethod  method;
  struct {
    PetscBool  kept;
    HamRomSpec spec;
    HamMethod  method;
  } given;                /* the settings as they were before a training made its choices */
  PetscBool defining;     /* the type's function is running */
  PetscBool plainSolvers; /* its TS answers to -ts_ and -snes_, without rom_ */

  HamRecord     record;
  HamSystem     system;
  HamQuadrature quadrature;
  HamDense      embedding;     /* 2k by size + 1 */
  HamDense      encoder;       /* 2k by size: the x nearest to Y is encoder^T (Y - the embedding's last column) */
  PetscInt      split;         /* if positive, the entries of x before it give q alone, and the others s alone */
  PetscInt      curvedMomenta; /* the last entries of x, which a linear encoder of p would pass over; -1 if p is encoded so anyway */
  HamDense      initial;       /* the model's initial Y, and then the squared norm of its rest; no entries if it depends on mu */
  HamSystem     samples;       /* of the model's equations, for the error indicator; see residual.h */

  HamModel   model; /* these two are NULL until the fields of a loaded ROM are asked for */
  HamSpace   space;
  char      *path;     /* of the file that it came from */
  PetscInt64 identity; /* of that file, as it was then */

  HamDoor     door;
  HamArena    arena;
  HamStepper  stepper;
  HamStepping stepping;
};

static inline MPI_Comm HamRomComm(HamRom rom)
{
  return PetscObjectComm((PetscObject)rom);
}

static inline PetscErrorCode HamRomRequireUnbuilt(HamRom rom)
{
  PetscFunctionBegin;
  PetscCheck(!rom->stepping.ts, HamRomComm(rom), PETSC_ERR_ARG_WRONGSTATE,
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
  return (PetscBool)(rom->door.sum != NULL);
}

/* Whether its system steps without any code but the schemes'. */
static inline PetscBool HamRomStandsAlone(HamRom rom)
{
  return (PetscBool)!rom->door.owner;
}

static inline HamRomNeeds HamRomNeedsAt(HamRom rom, PetscInt dim)
{
  HamRomSpec spec = rom->spec;

  spec.dim = dim;
  return rom->ops->needs(&spec);
}

static inline HamRomNeeds HamRomGetNeeds(HamRom rom)
{
  return rom->ops->needs(&rom->spec);
}

/* Whether the training leaves no runs out for it. */
static inline PetscBool HamRomJudgesItself(HamRom rom)
{
  return (PetscBool)(HamRomGetNeeds(rom).ownChoices || HamRomGetNeeds(rom).learns);
}

static inline PetscBool HamRomSearchesGamma(HamRom rom)
{
  const int count = HamRomGetNeeds(rom).gammas;

  return (PetscBool)((count > 0 && rom->spec.gamma[0] == HAM_GAMMA_AUTO) || (count > 1 && rom->spec.gamma[1] == HAM_GAMMA_AUTO));
}

static inline HamRomDescription HamRomDescribe(HamRom rom)
{
  const HamRomNeeds needs = HamRomGetNeeds(rom);

  return (HamRomDescription){.basis      = rom->method.basisType,
                             .gammaCount = needs.gammas,
                             .gamma      = {rom->spec.gamma[0], rom->spec.gamma[1]},
                             .duration   = needs.learns ? INFINITY : rom->record.steps * rom->record.h};
}

/* rom.c. Defining runs the type's function. A copy is defined, but not built. Clearing undoes building. */
PetscErrorCode HamRomDefine(HamRom rom, HamModel model);
PetscErrorCode HamRomCopy(HamRom rom, HamRom *copy);
PetscErrorCode HamRomClear(HamRom rom);
PetscErrorCode HamRomSpecCopy(const HamRomSpec *from, HamRomSpec *to);

/* settings.c. The options are all but those of the type, the dimension and the gammas, which may be lists. */
extern const char *const HamErrorMetricNames[];
PetscErrorCode           HamRomReadOptions(HamRom rom);
/* For a type's function: replaces the operations, and the data by `bytes` of zeros, unless they are these already. */
PetscErrorCode HamRomSetOps(HamRom rom, const struct _HamRomOps *ops, size_t bytes);

/* impls/types.c. Operations are found by their name in a file, and are set. */
PetscErrorCode HamRomTypeFind(const char name[], HamRomTypeFn **define);
PetscErrorCode HamRomSetOpsByName(HamRom rom, const char name[], PetscBool *found);
/* impls/projection/version1.c. Makes the system and the embedding of a file of format 1, once the space is there. */
PetscErrorCode HamRomMigrate(HamRom rom, HamFile file);

/* build.c. The quadrature, which may be NULL or empty, is one that an earlier ROM of this training chose. */
PetscErrorCode HamRomBuild(HamRom rom, HamTraining *training, const HamQuadrature *quadrature);
/* Widens the record's inputRange and inputRate by a load that lasts so many steps of size h. */
void HamRecordLoad(HamRecord *record, HamDense signal, PetscReal h, PetscInt steps);
/* For a type's build. A view of the modes, or pairs, that it needs; and the embedding of a system whose x has a block in the directions Q
   for q, and one in S for s. */
PetscErrorCode HamRomLeadingModes(HamRom rom, HamTraining *training, HamDense *V);
PetscErrorCode HamRomSetEmbedding(HamRom rom, HamDense Q, HamDense S, HamDense reference);
/* What follows a type's build: the outputs, the initial state, the door and the stepping. */
PetscErrorCode HamRomComplete(HamRom rom);

/* store.c. Opens the file that the ROM came from again, and refuses one that has been replaced since. */
PetscErrorCode HamRomOpenFile(HamRom rom, HamFile *file);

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
/* The ROM's own Hamiltonian, as collective as its steps; and the full one, which for a nonlinear model is collective. */
PetscErrorCode HamRomOwnEnergies(HamRom rom, HamDense Z, PetscBool withTerms, PetscReal energy[]);
PetscErrorCode HamRomFullEnergies(HamRom rom, HamDense Z, PetscReal energy[]);

#endif
