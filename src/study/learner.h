/* The way from snapshots to the training data of all wished ROMs, and the choices that are made on left-out runs. Collective. */
#ifndef HAMROM_STUDY_LEARNER_H
#define HAMROM_STUDY_LEARNER_H

#include "manifold/span.h"
#include "rom/run.h"
#include "study/wishes.h"

#define HAM_MOST_FOLDS 3

/* A training without one trajectory, or without the end of the only one. */
typedef struct {
  HamTraining     training;
  const HamTrack *leftOut;
  PetscInt        from; /* the first state that was left out */
  HamRule         rule; /* shared by the gammas of a search */
} HamFold;

typedef struct {
  HamWishes   *wishes;
  HamSnapshots snapshots;
  HamMethod    method;
  HamSpan      span;
  PetscBool    streaming, validates, warnedOfFolds;
  PetscInt     most[2], exact;
  HamSpace     space;
  HamTrack    *tracks;
  HamTraining  training;
  PetscInt     foldCount;
  HamFold      folds[HAM_MOST_FOLDS];
  FILE        *searchLog; /* gets the rows of gamma_search.csv, unless it is NULL */
} HamLearner;

/* A ROM's showing on the left-out runs. The error is infinite if one diverged. */
typedef struct {
  PetscReal error, flopsPerStep, indicatorScale;
} HamScore;

/* plan.c. Quick: refuses what cannot work and chooses whether to stream. testStates will be tracked besides. */
PetscErrorCode HamLearnerCreate(HamWishes *wishes, HamSnapshots snapshots, PetscInt testStates, HamLearner *learner);
PetscErrorCode HamLearnerCheckRom(const HamLearner *learner, HamRom rom);
/* The largest dimension that a search for a target tries for a type. */
PetscInt HamLearnerSearchLimit(const HamLearner *learner, HamRomSpec spec);

/* learner.c. The frame; then the tracks of any set, where `also` sees trajectory k as *current = k; then the training. */
PetscErrorCode HamLearnerSpan(HamLearner *learner);
PetscErrorCode HamLearnerTrack(const HamLearner *learner, HamSnapshots set, HamBlockFn *also, void *ctx, PetscInt *current,
                               HamTrack *tracks[]);
PetscErrorCode HamLearnerFinish(HamLearner *learner);
/* All three, where nothing else is to see the snapshots. */
PetscErrorCode HamLearnerRun(HamLearner *learner);
PetscErrorCode HamLearnerDestroy(HamLearner *learner);
PetscErrorCode HamTracksDestroy(PetscInt count, HamTrack *tracks[]);
/* Chooses what rom leaves open, calibrates its indicator if asked, and builds it. */
PetscErrorCode HamLearnerBuild(HamLearner *learner, HamRom rom);
/* The largest dimension, up to rom's, that a training's numerical rank allows. */
PetscErrorCode HamLargestDimension(HamTraining *training, HamRom rom, PetscInt *dim);

/* validate.c. The rules are kept from one score to the next until they are forgotten. */
PetscErrorCode HamValidate(HamLearner *learner, HamRom rom, PetscBool calibrate, HamScore *score);
PetscErrorCode HamForgetRules(HamLearner *learner);
/* gamma.c. Replaces the automatic gammas; scores the ROM in any case. */
PetscErrorCode HamSearchGamma(HamLearner *learner, HamRom rom, HamScore *score);
/* target.c. *rom is new and built: the cheapest that reaches the target, or else the most accurate. */
PetscErrorCode HamSearchTarget(HamLearner *learner, HamRom *rom, PetscBool *reached);

#endif
