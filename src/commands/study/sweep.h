/* A study's sweep: building every requested ROM, trying it on the training and the test set, and recording the results. Collective. */
#ifndef HAMROM_COMMANDS_STUDY_SWEEP_H
#define HAMROM_COMMANDS_STUDY_SWEEP_H

#include "train/trainer.h"
#include "commands/study/pictures.h"
#include "commands/study/responses.h"

extern const char *const HamSetNames[2];

typedef struct {
  HamTrainer             *trainer;
  PetscInt                setCount, counts[2]; /* no sets if the runs have no steps */
  PetscInt                responseSet;         /* whose first parameters the responses are for */
  HamResponses            responses;
  HamProjectedTrajectory *trajectories[2];
  HamTables              *tables;
  HamPictures            *pictures; /* of the last set */
  PetscInt                pictureDim, energySamples;
} HamSweep;

/* With a target, the one ROM is the search's, and is saved in romPath. */
PetscErrorCode HamSweepRun(const HamSweep *sweep, const char romPath[], PetscBool *reached);

/* record.c. The rows of the full model; and of one ROM on every set, under the given gammas. */
void HamRecordTruth(const HamSweep *sweep);
void HamRecordErrors(const HamSweep *sweep, const HamTrial trials[], const PetscReal gamma[2]);
void HamRecordRuns(const HamSweep *sweep, const HamTrial trials[], const PetscReal gamma[2]);
void HamRecordOutputErrors(const HamSweep *sweep, HamRom rom, PetscInt set, HamDense errors);
void HamRecordResponse(const HamSweep *sweep, HamRom rom, PetscReal error);
void HamRecordHeading(const HamSweep *sweep);
void HamRecordLine(const HamSweep *sweep, const HamTrial trials[]);

#endif
