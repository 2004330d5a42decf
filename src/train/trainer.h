/* The way from snapshots to the training data of all requested ROMs, and the choices that are made on left-out runs. Collective. */
#ifndef HAMROM_TRAIN_TRAINER_H
#define HAMROM_TRAIN_TRAINER_H

#include "train/span.h"
#include "rom/run/run.h"
#include "train/settings.h"

#define HAM_MAX_FOLDS 3
/* Where s is this many times as large as q, the error of the state says nothing of q. */
#define HAM_UNBALANCED 10

/* A training without one trajectory, or without the end of the only one. */
typedef struct {
  HamTraining                   training;
  const HamProjectedTrajectory *leftOut;
  PetscInt                      from;       /* the first state that was left out */
  HamQuadrature                 quadrature; /* shared by the gammas of a search */
} HamFold;

/* A basis type that is to be tried. If it has directions, these are their coordinates: for all parameters, and for all but a fold's. */
typedef struct {
  HamBasisType  type;
  HamDense      directions, foldDirections[HAM_MAX_FOLDS];
  HamReferences references; /* that its ROMs are checked against */
} HamCandidate;

typedef struct {
  HamRomSettings *settings;
  HamSnapshots    snapshots;
  HamMethod       method;
  HamSpan         span;
  PetscBool       streaming, validates;
  PetscBool       choosesBasis;  /* -basis_type auto */
  PetscBool       followsFields; /* some ROM is made for the state, not for the outputs alone */
  PetscInt        candidateCount;
  HamCandidate    candidates[HAM_MAX_BASES];
  HamErrorMetric  metric;  /* the error that is reported, aimed at and searched by */
  PetscBool       alsoByQ; /* searches go by its geometric mean with the error of q */
  PetscInt        most[2], exact;
  PetscReal       band[2]; /* in which the user wants a ROM of such directions to hold; both 0 without -band */

  HamSpace                space;
  HamProjectedTrajectory *trajectories;
  HamTraining             training;
  PetscReal               imbalance; /* the norm of the snapshots' s over that of q */
  PetscInt                foldCount;
  HamFold                 folds[HAM_MAX_FOLDS];
  const PetscReal        *withheld[HAM_MAX_FOLDS]; /* the parameters that foldDirections were made without, or NULL */

  HamDense outputErrors; /* each output's own, of the ROM that was calibrated last */

  PetscBool warnedOfFolds, warnedOfUnits;
  PetscBool measured;             /* the caller will measure each ROM, and say what is amiss */
  FILE     *searchLog, *basisLog; /* get the rows of gamma_search.csv and basis_search.csv, unless they are NULL */
} HamTrainer;

/* A ROM's showing on the left-out runs. The errors are infinite if one diverged. */
typedef struct {
  PetscReal errors[HAM_ERROR_OUTPUT + 1]; /* that of HAM_ERROR_AUTO is the one that searches go by */
  PetscReal flopsPerStep;
  PetscReal indicatorScale, projectionError; /* of q; both NaN unless it was calibrated */
} HamScore;

/* plan.c. Quick: refuses what cannot work and chooses whether to stream. testStates will be projected besides. */
PetscErrorCode HamTrainerCreate(HamRomSettings *settings, HamSnapshots snapshots, PetscInt testStates, HamTrainer *trainer);
PetscErrorCode HamTrainerCheckRom(const HamTrainer *trainer, HamRom rom);
/* Gives a ROM the largest dimension that a search for a target tries for its type. */
PetscErrorCode HamTrainerRaiseToSearchLimit(const HamTrainer *trainer, HamRom rom);
/* The largest dimension, up to rom's, that a training's basis type and numerical rank allow. */
PetscErrorCode HamLargestDimension(HamTraining *training, HamRom rom, PetscInt *dim);

/* Whether any run has a step. */
static inline PetscBool HamTrainerHasMotion(const HamTrainer *trainer)
{
  return (PetscBool)(trainer->snapshots->states > trainer->snapshots->count);
}

/* folds.c. Folds are made when they are first asked for. A candidate serves the training and all folds from then on. */
PetscErrorCode HamTrainerRequireFolds(HamTrainer *trainer);
PetscErrorCode HamTrainerUseCandidate(HamTrainer *trainer, PetscInt candidate);
PetscErrorCode HamForgetQuadratures(HamTrainer *trainer);
/* Before the snapshots are seen: sets withheld[] to the parameters that a fold will leave out and no other run has. */
PetscErrorCode HamTrainerForeseeFolds(HamTrainer *trainer);

/* directions.c. Appends to the compression basis what the basis types and the ROM types need besides the snapshots. */
PetscErrorCode HamTrainerAppendDirections(HamTrainer *trainer);
PetscErrorCode HamTrainerAppendDecoders(const HamTrainer *trainer);

/* trainer.c. The compression basis; then the trajectories of any set, where `also` sees trajectory k as *current = k; then the training. */
PetscErrorCode HamTrainerSpan(HamTrainer *trainer);
PetscErrorCode HamTrainerProject(const HamTrainer *trainer, HamSnapshots set, HamBlockFn *also, void *ctx, PetscInt *current,
                                 HamProjectedTrajectory *trajectories[]);
PetscErrorCode HamTrainerFinish(HamTrainer *trainer);
/* All three, where nothing else is to see the snapshots. */
PetscErrorCode HamTrainerRun(HamTrainer *trainer);
PetscErrorCode HamTrainerDestroy(HamTrainer *trainer);
PetscErrorCode HamProjectedDestroyAll(PetscInt count, HamProjectedTrajectory *trajectories[]);

/* validate.c. The quadratures are kept from one score to the next until they are forgotten. */
PetscErrorCode HamValidate(HamTrainer *trainer, HamRom rom, PetscBool calibrate, HamScore *score);
/* gamma.c. Replaces the automatic gammas; scores the ROM in any case. */
PetscErrorCode HamSearchGamma(HamTrainer *trainer, HamRom rom, HamScore *score);
/* choose.c. Chooses what rom leaves open, calibrates its indicator if asked, and builds it. */
PetscErrorCode HamTrainerBuild(HamTrainer *trainer, HamRom rom);
/* check.c. If the ROM needs no snapshots, finds the band in which it follows the model, and tells the user. It is the one last built. */
PetscErrorCode HamTrainerCheckResponse(HamTrainer *trainer, HamRom rom);
/* target.c. *rom, which is made if it is NULL, is built as the cheapest that reaches the target, or else the most accurate. */
PetscErrorCode HamSearchTarget(HamTrainer *trainer, HamRom *rom, PetscBool *reached);

/* advice.c. Warnings that name what to try, for a ROM that is built. `runs` says where the two errors of q were measured. */
void HamAdviseOnUnits(HamTrainer *trainer, HamRom rom);
void HamAdviseOnError(const HamTrainer *trainer, HamRom rom, PetscReal error, PetscReal projectionError, const char runs[]);
/* Of an output that is far worse than `error`, the figure that the ROM is known by. */
void HamAdviseOnOutputs(HamRom rom, PetscReal error, HamDense outputErrors, const char runs[]);

#endif
