/* A study's sweep: building every requested ROM, trying it on the training and the test set, and recording the results. Collective. */
#ifndef HAMROM_COMMANDS_STUDY_SWEEP_H
#define HAMROM_COMMANDS_STUDY_SWEEP_H

#include "train/trainer.h"
#include "commands/settings.h"
#include "commands/study/pictures.h"
#include "commands/study/responses.h"
#include "snapshots/restart.h"

enum { HAM_TRAINING_SET, HAM_TEST_SET, HAM_MAX_SETS };

/* The true runs with which the ROMs are compared. */
typedef struct {
  const char             *name;
  PetscInt                count;
  HamProjectedTrajectory *trajectories;
} HamStudySet;

/* How far a sweep has come. A family is the ROMs of one type and dimension, which differ in their pair of gammas. */
typedef struct {
  PetscInt finished;     /* ROMs */
  PetscInt family, pair; /* of the next */
  PetscInt bestPair;     /* of that family's finished ROMs, if it has any */
} HamSweepPosition;

typedef struct {
  const char *output;
  HamPath     folder;              /* of the unfinished tables */
  HamPath     restartFolder, path; /* of the rows for a restart */
  HamJobHash  job;                 /* empty if those are not kept */
  size_t      earlierWarnings;     /* the length of those that came before the sweep, which a restarted job gives by itself */
  PetscReal   start, seconds;      /* of the job, and spent on saving */
} HamCheckpoint;

typedef struct {
  HamTrainer    *trainer;
  HamStudySet    sets[HAM_MAX_SETS];
  PetscInt       setCount;  /* on which ROMs are run: none if the true runs have no steps */
  PetscInt       judgedSet; /* the test set if there is one. It decides between gammas, and gives the pictures and the responses' mu. */
  HamResponses   responses;
  HamTables     *tables;
  HamPictures   *pictures;
  HamCheckpoint *checkpoint;
  PetscInt       pictureDim, energySamples, lanes;
} HamSweep;

/* With a target, the one ROM is the search's, and is saved in romPath. */
PetscErrorCode HamSweepRun(const HamSweep *sweep, const char romPath[], PetscBool *reached);

/* rows.c. Rows of the tables, of the full model or of one ROM, which has a trial for each set. */
PetscErrorCode HamSweepWriteTruth(const HamSweep *sweep);
/* The time and the peak memory of each phase, the options, and the warnings. */
PetscErrorCode HamSweepWriteJob(const HamSweep *sweep);
PetscErrorCode HamSweepWriteRuns(const HamSweep *sweep, HamRom rom, const HamTrial trials[]);
/* Under the given gammas, since a ROM that does not depend on a gamma stands for all its values. */
void HamSweepWriteErrors(const HamSweep *sweep, HamRom rom, const HamTrial trials[], PetscReal gammaQ, PetscReal gammaP);
/* The errors that only the best ROM of a type and dimension gets: of each output, and of the response unless that is NaN. */
void HamSweepWriteBest(const HamSweep *sweep, HamRom rom, const HamTrial trials[], PetscReal responseError);

/* checkpoint.c. Opening comes before the work. Loading gives the tables the rows that the same job had finished when it was killed. */
PetscErrorCode HamCheckpointOpen(const HamSettings *settings, const HamSnapshots sets[HAM_MAX_SETS], const HamTables *tables,
                                 HamCheckpoint *checkpoint);
PetscErrorCode HamCheckpointLoad(const HamSweep *sweep, HamSweepPosition *position);
PetscErrorCode HamCheckpointSave(const HamSweep *sweep, const HamSweepPosition *position);
/* For rank 0 alone, once the finished tables are on the disk. */
PetscErrorCode HamCheckpointClear(const HamCheckpoint *checkpoint, const HamTables *tables);

/* terminal.c. The heading of the table on the terminal; and one ROM's line in it, with its warnings. */
void HamSweepSayHeading(const HamSweep *sweep);
void HamSweepSayLine(const HamSweep *sweep, HamRom rom, const HamTrial trials[]);

#endif
