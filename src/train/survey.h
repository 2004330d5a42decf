/* What is known of errors throughout a box of the parameters, without full runs. Collective.

   The guide is a large linear ROM. It is run at all the box's points with each load, and its indicator estimates its error there. The
   error of any other ROM is then at most that estimate plus its distance from the guide. */
#ifndef HAMROM_TRAIN_SURVEY_H
#define HAMROM_TRAIN_SURVEY_H

#include "train/points.h"
#include "train/trainer.h"

struct HamSurvey {
  HamPoints points;
  PetscInt  loadCount, *loads; /* for each load, the first training run that has it */

  HamRom   guide;
  HamDense starts;    /* for each point the initial Y, and then the squared norms of what q and s have outside the compression basis */
  HamRun  *runs;      /* the guide's: all points with the first load, then with the second, and so on */
  HamDense estimates; /* of their errors, a column a load; infinite where a run failed */

  HamProjectedTrajectory leftOut[HAM_MAX_FOLDS]; /* runs of the guide, which stand in for true ones in the folds */
  PetscReal              leastError;             /* that the tests allow to be claimed for any ROM */
  char                   hint[512];              /* is added to the warning that no ROM reaches the target */
};

/* These concern trainer->survey. */
PetscErrorCode HamSurveyCreate(HamTrainer *trainer);
PetscErrorCode HamSurveyDestroy(HamTrainer *trainer);
/* Takes over a ROM that is built. Forgetting destroys it and its runs. */
PetscErrorCode HamSurveySetGuide(const HamTrainer *trainer, HamRom guide);
PetscErrorCode HamSurveyForgetGuide(const HamTrainer *trainer);

/* The guide's errors on true runs, infinite where it fails; and its indicator's values for them, with a scale of 1. */
PetscErrorCode HamSurveyTestGuide(const HamTrainer *trainer, PetscInt count, const HamProjectedTrajectory truths[], PetscReal errors[],
                                  PetscReal indicators[]);
/* Runs the guide, and sets the estimates by an indicator with a scale for each. */
PetscErrorCode HamSurveyEstimate(const HamTrainer *trainer, HamDense scales);
/* Gives the trainer folds that keep all runs, and are judged by the guide's at hard points. */
PetscErrorCode HamSurveyMakeFolds(HamTrainer *trainer);
/* The largest error in the box of a ROM with these settings, wherever the guide has not failed. */
PetscErrorCode HamSurveyJudge(HamTrainer *trainer, HamRom rom, PetscReal *error);

#endif
