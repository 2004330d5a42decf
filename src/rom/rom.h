/* The inside of a reduced model. A reduced state z gives local coordinates x through the charts, and those give the coordinates Y in
   the space's compression. Split ROMs have z = (a, b) and a block of x for each; stacked ones (podq, and lsl on a paired basis) have one
   chart for the whole state, whose x follows the test directions in one block. */
#ifndef HAMROM_ROM_ROM_H
#define HAMROM_ROM_ROM_H

#include "manifold/chart.h"
#include "rom/field.h"
#include "rom/training.h"
#include "ts/midpoint.h"

typedef struct {
  char          type[64];
  HamProjection projection;
  PetscInt      dim, degree;
  PetscBool     pure, quasiNewton;
  PetscReal     gamma[2], hyperTolerance, tolerance;
  HamDecoder    decoder;
  Mat           E;
  const char   *prefix; /* of its TS */
} HamRomSpec;

/* What a ROM was trained on. */
typedef struct {
  PetscReal h, size; /* size is the typical norm of a centred snapshot */
  PetscInt  steps;
  HamDense  range;                        /* each parameter's least and largest value */
  PetscReal leftOutError, indicatorScale; /* NaN if unknown */
} HamRecord;

typedef enum { HAM_RUN_FINISHED, HAM_RUN_UNSOLVED, HAM_RUN_UNBOUNDED, HAM_RUN_RANK_LOST } HamRunEnd;

typedef struct {
  HamStage         stage;
  TS               ts;
  Vec              z;
  PetscReal        h;
  const PetscReal *state; /* at the start of the step */
  HamDense         vectors, T[2], bends[2], anchor, products[3], last;
  PetscReal        bound, largestSlope;
  HamRunEnd        end;
} HamOldStepper;

typedef struct HamRun HamRun;

struct _n_HamRom {
  MPI_Comm      comm;
  HamRomSpec    spec;
  HamMethod     method;
  HamModel      model;
  HamSpace      space;
  HamRecord     record;
  PetscBool     stacked, haveParameters;
  HamDense      ref, encoder; /* a stacked ROM has z = encoder^T (Y - ref) */
  HamChart      charts[2];    /* the second is for a split Galerkin ROM */
  HamRule       rule;
  HamField      field;
  HamOldStepper stepper;
  HamRun       *run;
};

static inline PetscBool HamRomIsLift(HamRom rom)
{
  return (PetscBool)(rom->spec.projection == HAM_PROJECTION_LIFT);
}

/* How many of gamma_q and gamma_p it depends on. */
static inline int HamRomGammaCount(const HamRomSpec *spec)
{
  return spec->decoder.decode || spec->degree < 2 ? 0 : spec->projection == HAM_PROJECTION_GALERKIN ? 2 : 1;
}

static inline PetscBool HamRomSearchesGamma(const HamRomSpec *spec)
{
  const int count = HamRomGammaCount(spec);

  return (PetscBool)((count > 0 && spec->gamma[0] == HAM_GAMMA_AUTO) || (count > 1 && spec->gamma[1] == HAM_GAMMA_AUTO));
}

static inline HamFeatureSpec HamRomFeatures(const HamRomSpec *spec)
{
  return (HamFeatureSpec){spec->projection == HAM_PROJECTION_POD ? spec->dim : spec->dim / 2, spec->decoder.decode ? 1 : spec->degree,
                          spec->pure};
}

/* The modes or pairs that it takes of the basis. */
static inline PetscInt HamRomModes(const HamRomSpec *spec)
{
  return !spec->decoder.decode ? HamRomFeatures(spec).r : spec->E ? 0 : spec->decoder.width;
}

/* rom.c. Defining runs the type's function. A copy is defined, but not built. */
PetscErrorCode HamRomDefine(HamRom rom, HamModel model);
PetscErrorCode HamRomCopy(HamRom rom, HamRom *copy);
PetscErrorCode HamRomReset(HamRom rom);
PetscErrorCode HamRomRequireBuilt(HamRom rom);
/* options.c: all but the type, the dimension and the gammas. */
PetscErrorCode HamRomReadSharedOptions(HamRom rom);
/* types.c */
PetscErrorCode HamRomTypeFind(const char name[], HamRomTypeFn **define);

/* build.c. Without a rule, it makes its own if it is to be hyper-reduced. Setting up is what follows the charts. */
PetscErrorCode HamRomBuild(HamRom rom, HamTraining *training, const HamRule *rule);
PetscErrorCode HamRomSetUpField(HamRom rom);
PetscErrorCode HamRomSetUpStepping(HamRom rom);

/* map.c. Not collective; a column a state. `linear` encodes p as if the manifold were flat. */
PetscErrorCode HamRomEncodeColumns(HamRom rom, HamDense Y, PetscBool linear, HamDense Z);
PetscErrorCode HamRomLocalColumns(HamRom rom, HamDense Z, HamDense X);
PetscErrorCode HamRomDecodeColumns(HamRom rom, HamDense Z, HamDense Y);
/* Collective. Decodes to the full model's size in blocks; with one half, the second block is left zero. */
PetscErrorCode HamRomVisitStates(HamRom rom, HamDense Z, int halves, HamBlockFn *visit, void *ctx);
/* The ROM's own Hamiltonian, as collective as its steps; and the full one, which for a nonlinear model is collective. */
PetscErrorCode HamRomOwnEnergies(HamRom rom, HamDense Z, PetscBool withForce, PetscReal energy[]);
PetscErrorCode HamRomFullEnergies(HamRom rom, HamDense Z, PetscReal energy[]);

/* hyper.c and rule.c */
PetscErrorCode HamRomChooseRule(HamRom rom, const HamTraining *training);
/* Sorts the ids and weights, and fetches the rows. */
PetscErrorCode HamRuleCreate(HamSpace space, PetscInt count, const PetscInt ids[], const PetscReal weights[], HamRule *rule);
PetscErrorCode HamRuleCopy(const HamRule *rule, HamRule *copy);
PetscErrorCode HamRuleDestroy(HamRule *rule);

/* stages/: each sets the stepper's stage and makes its work space. */
PetscErrorCode HamRomUseGalerkinStage(HamRom rom), HamRomUsePropagatorStage(HamRom rom), HamRomUseSecondOrderStage(HamRom rom);
PetscErrorCode HamRomUseVelocityStage(HamRom rom), HamRomUseLiftStage(HamRom rom);
PetscErrorCode HamRomBeginStep(void *ctx, PetscReal t, PetscReal h, const PetscReal z[], PetscBool restart);
/* z' of a Galerkin ROM, and its Jacobian unless J is NULL. */
PetscErrorCode HamGalerkinSlope(HamRom rom, const PetscReal z[], PetscReal slope[], const HamDense *J);

/* immersion.c. Whether a user's decoder loses rank between two points. */
PetscErrorCode HamRomLosesRank(HamRom rom, const PetscReal from[], const PetscReal to[], PetscBool *lost);

#endif
