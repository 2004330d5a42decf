/* The way from snapshots to the training data of all requested ROMs, and the services with which a type then trains one. Collective.

     1. The plan refuses what cannot work, adds up what the ROMs ask for, and fits the job into memory.
     2. The snapshots, and the directions of types that bring their own, make the compression basis.
     3. Each run is projected onto it. These make the training, and each fold is a training without one of them.
     4. A type's operation `train` makes its choices, perhaps by validating ROMs on the folds, and builds the ROM. */
#ifndef HAMROM_TRAIN_TRAINER_H
#define HAMROM_TRAIN_TRAINER_H

#include "rom/run/run.h"
#include "train/leftout.h"
#include "train/settings.h"
#include "train/training.h"

/* Where s is this many times as large as q, the error of the state says nothing of q. */
#define HAM_UNBALANCED 10

/* A training without one trajectory, or without the end of the only one. */
typedef struct {
  HamTraining                   training;
  const HamProjectedTrajectory *leftOut;
  PetscInt                      from;        /* the first state that was left out */
  PetscReal                     uncertainty; /* the relative error of leftOut itself, if that is a ROM's run */
  HamQuadrature                 quadrature;  /* shared by the gammas of a search */
} HamFold;

/* A basis type that is to be tried. If it has directions, these are their coordinates: for all parameters, and for all but a fold's. */
typedef struct {
  HamBasisType  type;
  HamDense      directions, foldDirections[HAM_MAX_FOLDS];
  HamReferences references; /* that its ROMs are checked against */
} HamCandidate;

typedef struct HamSurvey HamSurvey; /* see survey.h */

/* Bytes are of all ranks together. */
typedef struct {
  PetscReal ranks, testStates;
  PetscReal base, solver; /* what the processes hold in any case, and what a run of the full model adds */
  PetscReal needed, available;
  PetscReal allowed; /* the budget while it can be kept, and otherwise what is available */
} HamMemoryPlan;

struct HamTrainer {
  HamRomSettings *settings;
  HamRomSpec     *spec; /* of the settings' base */
  HamSnapshots    snapshots;

  /* The plan. */
  HamCompressionRequest request; /* it has subsets if runs will be left out */
  HamMemoryPlan         memory;
  PetscBool             streaming;
  PetscBool             choosesBasis;  /* -basis_type auto */
  PetscBool             followsFields; /* some ROM is made for the state, not for the outputs alone */
  PetscInt              candidateCount;
  HamCandidate          candidates[HAM_MAX_BASES];
  HamInterval           band; /* in which the user wants a ROM of such directions to hold; both 0 without -band */

  /* The data. */
  HamSubspace             subspace;
  PetscInt                exact; /* how many leading singular values the compression basis keeps whole */
  HamProjectedTrajectory *trajectories;
  HamTraining             training;
  PetscInt                foldCount;
  HamFold                 folds[HAM_MAX_FOLDS];
  const PetscReal        *withheld[HAM_MAX_FOLDS]; /* the parameters that foldDirections were made without, or NULL */

  /* How ROMs are judged. */
  HamSurvey     *survey;       /* NULL unless the snapshots have a range */
  PetscReal      imbalance;    /* the norm of the snapshots' s over that of q */
  HamErrorMetric metric;       /* the error that is reported, aimed at and searched by */
  PetscBool      alsoByQ;      /* searches go by its geometric mean with the error of q */
  HamDense       outputErrors; /* each output's own, of the ROM that was calibrated last */

  PetscBool warnedOfFolds, warnedOfUnits;
  PetscBool measured;             /* the caller will measure each ROM, and say what is amiss */
  FILE     *searchLog, *basisLog; /* get the rows of gamma_search.csv and basis_search.csv, unless they are NULL */
};

/* A ROM's showing on the left-out runs. The errors are infinite if one diverged. */
typedef struct {
  PetscReal errors[HAM_ERROR_OUTPUT + 1]; /* that of HAM_ERROR_AUTO is the one that searches go by */
  PetscReal flopsPerStep;
  PetscReal indicatorScale, projectionError; /* of q; both NaN unless it was calibrated */
  PetscBool seen;                            /* as in HamTrainingSummary */
} HamValidation;

/* Whether any run has a step. */
static inline PetscBool HamTrainerHasMotion(const HamTrainer *trainer)
{
  return (PetscBool)(trainer->snapshots->states > trainer->snapshots->count);
}

/* Whether a type's training is to check the ROM's response. A study checks its largest ROMs itself, unless it searches for one. */
static inline PetscBool HamTrainerChecksResponse(const HamTrainer *trainer)
{
  return (PetscBool)(!trainer->measured || trainer->spec->target > 0);
}

/* A structure's factorisation takes about as much memory as its snapshots. Where those go to restart files anyway, they are loaded only
   once it is freed. */
static inline PetscBool HamTrainerLoadsLater(const HamTrainer *trainer)
{
  HamSnapshots snapshots = trainer->snapshots;

  return (PetscBool)(snapshots->trajectories->source->computed && snapshots->restartable && snapshots->model->weight);
}

/* How many of the first states the reference state is the mean of. */
static inline PetscInt HamStatesInReference(HamCenter center, PetscInt states)
{
  return center == HAM_CENTER_MEAN ? states : center == HAM_CENTER_INITIAL;
}

/* plan.c. Quick. testStates will be projected besides. */
PetscErrorCode HamTrainerCreate(HamRomSettings *settings, HamSnapshots snapshots, PetscInt testStates, HamTrainer *trainer);
/* Makes the ROM of each type and listed dimension, or of the least dimension if none is listed, for `visit` to see. */
PetscErrorCode HamTrainerForEachRom(HamTrainer *trainer, PetscErrorCode (*visit)(HamTrainer *trainer, HamRom rom));
PetscErrorCode HamTrainerCheckRom(const HamTrainer *trainer, HamRom rom);
/* Gives a ROM the largest dimension that a search for a target tries for its type. */
PetscErrorCode HamTrainerRaiseToSearchLimit(const HamTrainer *trainer, HamRom rom);
/* Not collective. Whether a ROM is made from snapshots, on the basis that is in use; and whether for the state, not the outputs alone. */
PetscBool HamRomUsesSnapshots(const HamTrainer *trainer, HamRom rom);
PetscBool HamRomFollowsFields(HamRom rom);
/* For the operation `check`: of a type that needs the model's equations; and of one whose error and cost compare with no other type's. */
PetscErrorCode HamRomRequireEquations(HamRom rom);
PetscErrorCode HamRomRequireOwnSizing(HamRom rom, const HamTrainer *trainer);

/* memory.c. Chooses whether to stream and the tolerance of compression, and limits the compression basis. */
PetscErrorCode HamTrainerPlanMemory(HamTrainer *trainer, PetscInt testStates);
/* Not collective. Once that basis is complete: leaves the rest of the memory to the ROMs. */
void HamTrainerReviseMemory(HamTrainer *trainer);

/* compress.c. Appends the snapshots' directions to the compression basis. */
PetscErrorCode HamTrainerCompressSnapshots(HamTrainer *trainer);
PetscErrorCode HamTrainerCompressAddition(HamTrainer *trainer, HamSnapshots addition);
/* Not collective. Whether that will find only the leading modes and the range of their fits. */
PetscBool HamTrainerExpectsLanczos(const HamTrainer *trainer);
/* Not collective. The least count of sigma whose squares make up `energy`, or sigma.m + 1. */
PetscInt HamModesForEnergy(HamDense sigma, PetscReal energy);
/* directions.c. Appends those that the basis types and the ROM types bring. */
PetscErrorCode HamTrainerAppendDirections(HamTrainer *trainer);

/* trainer.c. The compression basis; then the trajectories of any set, where `also` sees trajectory k as *current = k; then the training. */
PetscErrorCode HamTrainerCompress(HamTrainer *trainer);
PetscErrorCode HamTrainerProject(const HamTrainer *trainer, HamSnapshots set, HamBlockFn *also, void *ctx, PetscInt *current,
                                 HamProjectedTrajectory *trajectories[]);
PetscErrorCode HamTrainerFinish(HamTrainer *trainer);
/* All three, where nothing else is to see the snapshots. */
PetscErrorCode HamTrainerRun(HamTrainer *trainer);
PetscErrorCode HamTrainerDestroy(HamTrainer *trainer);
PetscErrorCode HamProjectedDestroyAll(PetscInt count, HamProjectedTrajectory *trajectories[]);
/* Not collective. A view of the snapshots' singular values, as far as the basis in use has found them. */
HamDense HamTrainerSingularValues(const HamTrainer *trainer);

/* absorb.c. For further runs, before the training is finished. They are held in memory unless the plan is to stream; projected onto the
   compression basis as it is, into the caller's room; or compressed, projected and joined to the snapshots. */
PetscErrorCode HamTrainerHoldAddition(const HamTrainer *trainer, HamSnapshots addition);
PetscErrorCode HamTrainerProjectAddition(const HamTrainer *trainer, HamSnapshots addition, HamProjectedTrajectory trajectories[]);
PetscErrorCode HamTrainerAbsorb(HamTrainer *trainer, HamSnapshots *addition);
/* Brings the trajectories and the projected model up to date with a compression basis that has grown. */
PetscErrorCode HamTrainerFollowCompression(HamTrainer *trainer);

/* folds.c. Folds are made when they are first asked for. A candidate serves the training and all folds from then on. */
PetscErrorCode HamTrainerRequireFolds(HamTrainer *trainer);
PetscErrorCode HamTrainerUseCandidate(HamTrainer *trainer, PetscInt candidate);
/* HamTrainingsDecompose() for the training and all folds. */
PetscErrorCode HamTrainerDecompose(HamTrainer *trainer, HamRom rom, PetscBool fits);
PetscErrorCode HamForgetQuadratures(HamTrainer *trainer);
/* Before the snapshots are seen: sets withheld[] to the parameters that a fold will leave out and no other run has. */
PetscErrorCode HamTrainerForeseeFolds(HamTrainer *trainer);

/* validate.c. The quadratures are kept from one validation to the next until they are forgotten. */
PetscErrorCode HamValidate(HamTrainer *trainer, HamRom rom, PetscBool calibrate, HamValidation *score);
/* For ROMs that differ only in their gammas from the one that was validated last, with no quadrature forgotten since. The ranks share out
   their builds and runs, unless those need the whole model. */
PetscErrorCode HamValidateGammas(HamTrainer *trainer, PetscInt count, const HamRom roms[], HamValidation scores[]);

/* target.c. Trains the settings' first ROM; with a target, the cheapest that reaches it, or else the most accurate. *rom is made if it
   is NULL, and otherwise takes that ROM's settings. */
PetscErrorCode HamTrainerTrain(HamTrainer *trainer, HamRom *rom, PetscBool *reached);

/* check.c. Finds the band in which a ROM follows the references, if there are any, and tells the user. */
PetscErrorCode HamTrainerCompareResponse(const HamTrainer *trainer, HamRom rom, const HamReferences *references);
/* Warns of an output that is far worse than `error`, the figure that the ROM is known by on `runs`. */
void HamAdviseOnOutputs(HamRom rom, PetscReal error, HamDense outputErrors, const char runs[]);

#endif
