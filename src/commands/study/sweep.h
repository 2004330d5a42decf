/* A study's sweep: building every requested ROM, trying it on the training and the test set, and recording the results. Collective. */
#ifndef HAMROM_COMMANDS_STUDY_SWEEP_H
#define HAMROM_COMMANDS_STUDY_SWEEP_H

#include "train/trainer.h"
#include "commands/study/pictures.h"
#include "commands/study/responses.h"

enum { HAM_TRAINING_SET, HAM_TEST_SET, HAM_MAX_SETS };

/* The true runs with which the ROMs are compared. */
typedef struct {
  const char             *name;
  PetscInt                count;
  HamProjectedTrajectory *trajectories;
} HamStudySet;

typedef struct {
  HamTrainer  *trainer;
  HamStudySet  sets[HAM_MAX_SETS];
  PetscInt     setCount;  /* on which ROMs are run: none if the true runs have no steps */
  PetscInt     judgedSet; /* the test set if there is one. It decides between gammas, and gives the pictures and the responses' mu. */
  HamResponses responses;
  HamTables   *tables;
  HamPictures *pictures;
  PetscInt     pictureDim, energySamples, lanes;
} HamSweep;

/* With a target, the one ROM is the search's, and is saved in romPath. */
PetscErrorCode HamSweepRun(const HamSweep *sweep, const char romPath[], PetscBool *reached);

/* rows.c. Rows of the tables, of the full model or of one ROM, which has a trial for each set. */
PetscErrorCode HamSweepWriteTruth(const HamSweep *sweep);
PetscErrorCode HamSweepWriteRuns(const HamSweep *sweep, HamRom rom, const HamTrial trials[]);
/* Under the given gammas, since a ROM that does not depend on a gamma stands for all its values. */
void HamSweepWriteErrors(const HamSweep *sweep, HamRom rom, const HamTrial trials[], PetscReal gammaQ, PetscReal gammaP);
/* The errors that only the best ROM of a type and dimension gets: of each output, and of the response unless that is NaN. */
void HamSweepWriteBest(const HamSweep *sweep, HamRom rom, const HamTrial trials[], PetscReal responseError);

/* terminal.c. The heading of the table on the terminal; and one ROM's line in it, with its warnings. */
void HamSweepSayHeading(const HamSweep *sweep);
void HamSweepSayLine(const HamSweep *sweep, HamRom rom, const HamTrial trials[]);

#endif
