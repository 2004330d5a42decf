/* The way from snapshots to the training data of all requested ROMs, and the choices that are made on left-out runs. Collective. */
#ifndef HAMROM_TRAIN_TRAINER_H
#define HAMROM_TRAIN_TRAINER_H

#include "manifold/span.h"
#include "rom/interface/run.h"
#include "train/settings.h"

#define HAM_MOST_FOLDS 3

/* A training without one trajectory, or without the end of the only one. */
typedef struct {
  HamTraining                   training;
  const HamProjectedTrajectory *leftOut;
  PetscInt                      from;       /* the first state that was left out */
  HamQuadrature                 quadrature; /* shared by the gammas of a search */
} HamFold;

typedef struct {
  HamRomSettings         *settings;
  HamSnapshots            snapshots;
  HamMethod               method;
  HamSpan                 span;
  PetscBool               streaming, validates, warnedOfFolds;
  PetscInt                most[2], exact;
  HamSpace                space;
  HamProjectedTrajectory *trajectories;
  HamTraining             training;
  PetscInt                foldCount;
  HamFold                 folds[HAM_MOST_FOLDS];
  FILE                   *searchLog; /* gets the rows of gamma_search.csv, unless it is NULL */
} HamTrainer;

/* A ROM's showing on the left-out runs. The error is infinite if one diverged. */
typedef struct {
  PetscReal error, flopsPerStep, indicatorScale;
} HamScore;

/* plan.c. Quick: refuses what cannot work and chooses whether to stream. testStates will be projected besides. */
PetscErrorCode HamTrainerCreate(HamRomSettings *settings, HamSnapshots snapshots, PetscInt testStates, HamTrainer *trainer);
PetscErrorCode HamTrainerCheckRom(const HamTrainer *trainer, HamRom rom);
/* The largest dimension that a search for a target tries for a type. */
PetscInt HamTrainerSearchLimit(const HamTrainer *trainer, HamRom rom);

/* trainer.c. The compression basis; then the trajectories of any set, where `also` sees trajectory k as *current = k; then the training. */
PetscErrorCode HamTrainerSpan(HamTrainer *trainer);
PetscErrorCode HamTrainerProject(const HamTrainer *trainer, HamSnapshots set, HamBlockFn *also, void *ctx, PetscInt *current,
                                 HamProjectedTrajectory *trajectories[]);
PetscErrorCode HamTrainerFinish(HamTrainer *trainer);
/* All three, where nothing else is to see the snapshots. */
PetscErrorCode HamTrainerRun(HamTrainer *trainer);
PetscErrorCode HamTrainerDestroy(HamTrainer *trainer);
PetscErrorCode HamProjectedDestroyAll(PetscInt count, HamProjectedTrajectory *trajectories[]);
/* Chooses what rom leaves open, calibrates its indicator if asked, and builds it. */
PetscErrorCode HamTrainerBuild(HamTrainer *trainer, HamRom rom);
/* The largest dimension, up to rom's, that a training's numerical rank allows. */
PetscErrorCode HamLargestDimension(HamTraining *training, HamRom rom, PetscInt *dim);

/* validate.c. The quadratures are kept from one score to the next until they are forgotten. */
PetscErrorCode HamValidate(HamTrainer *trainer, HamRom rom, PetscBool calibrate, HamScore *score);
PetscErrorCode HamForgetQuadratures(HamTrainer *trainer);
/* gamma.c. Replaces the automatic gammas; scores the ROM in any case. */
PetscErrorCode HamSearchGamma(HamTrainer *trainer, HamRom rom, HamScore *score);
/* target.c. *rom, which is made if it is NULL, is built as the cheapest that reaches the target, or else the most accurate. */
PetscErrorCode HamSearchTarget(HamTrainer *trainer, HamRom *rom, PetscBool *reached);

#endif
