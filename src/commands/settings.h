/* The options that the commands share, and what is made of them. Collective. */
#ifndef HAMROM_COMMANDS_SETTINGS_H
#define HAMROM_COMMANDS_SETTINGS_H

#include "commands/predictoptions.h"
#include "io/input.h"
#include "snapshots/snapshots.h"
#include "snapshots/sources/clocks.h"
#include "train/trainer.h"
#include <hamrom/commands.h>

/* -train_mu and -train_input, -test_mu and -test_input, -mu and -input. */
typedef enum { HAM_MU_TRAIN, HAM_MU_TEST, HAM_MU_RUN } HamMuOption;

typedef struct {
  char     name[32]; /* of the option */
  PetscInt count;
  char   **specs;
} HamFileOption;

/* Runs that were made earlier: our own files, or another code's arrays. */
typedef struct {
  HamFileOption own, q, p, v, t;
} HamStoredRuns;

/* A table that is read when it is first needed. */
typedef struct {
  PetscBool     read;
  HamNamedTable table;
} HamLazyTable;

/* The options that only study acts on: those of its report. */
typedef struct {
  const char *reference;
  PetscBool   report;
  PetscInt    plotDim, plotTimeCount, energySamples;
  PetscReal  *plotTimes;
} HamStudyOptions;

typedef struct {
  MPI_Comm       comm;
  HamRomSettings roms;
  const char    *command, *output, *modelType, *rom;
  const char    *mu[3];
  HamFileOption  inputs[3];
  HamLazyTable  *firstLoad;           /* of -train_input; copies of the settings have the same one */
  PetscReal      h, spacing, endTime; /* 0 if absent */
  PetscInt       steps, testSteps;    /* -1 if absent */
  PetscInt       maxRuns;             /* of -train_range; 0 if absent */
  HamStoredRuns  stored[2];           /* for training and for testing */
  int            layout;
  PetscInt       every;
  PetscBool      fields, fieldsGiven;
  PetscInt       groups;
  PetscBool      restart;
  PetscReal      reserved; /* bytes of the disk, for the results */

  HamPredictOptions predict;
  HamStudyOptions   study;
} HamSettings;

/* settings.c. Opens the console too, and names the options that the command, unless it is NULL, ignores. `types` stands
   in for -rom_type. */
PetscErrorCode HamSettingsRead(MPI_Comm comm, const char command[], const char types[], HamSettings *settings);
PetscErrorCode HamSettingsDestroy(HamSettings *settings);
/* Once everything that may read options of its own has run: refuses unknown ones, and makes the output folder. */
PetscErrorCode HamSettingsFinish(const HamSettings *settings);

/* runs.c. Parameters and loads in pairs. */
typedef struct {
  HamDense  mu;      /* a column a run; a model without parameters has columns without rows */
  HamDense *signals; /* one a run, on the table's own clock; without columns if there is no load */
} HamRunList;
PetscErrorCode HamSettingsReadRuns(HamSettings *settings);
/* Of the two options, one that is absent is replaced by that of the nearest earlier kind: -mu by -test_mu, and that by -train_mu. */
PetscErrorCode HamSettingsRuns(const HamSettings *settings, HamMuOption option, HamModel model, HamRunList *list);
/* The first runs in a range: each load at each point of -train_mu, or without that at the corner farthest from zero. */
PetscErrorCode HamSettingsFirstRuns(const HamSettings *settings, HamModel model, HamDense range, HamRunList *list);
/* The runs of a test set, where what the options leave open is as in the training set. */
PetscErrorCode HamSettingsTestRuns(const HamSettings *settings, HamSnapshots training, HamRunList *list);
PetscErrorCode HamRunListDestroy(HamRunList *list);
/* A new matrix with a column for each parameter vector. A table's header names the model's parameters, or is matched to their names. */
PetscErrorCode HamSettingsParameters(const HamSettings *settings, HamMuOption option, HamModel model, HamDense *mu);
/* Gives the model the units of -units; and the second, if the first training load is in that and the model has no unit of time. */
PetscErrorCode HamSettingsUnits(const HamSettings *settings, HamModel model);
/* The first table of -train_input as it is, or an empty one. It belongs to the settings. */
PetscErrorCode HamSettingsFirstLoad(const HamSettings *settings, const HamNamedTable **load);
/* With no model to say: the parameters that each of so many training runs has. */
PetscErrorCode HamSettingsCountParameters(const HamSettings *settings, PetscInt runs, PetscInt *parameters);
/* The steps of size h that the options ask for, or else `fallback` unless that is negative. */
PetscErrorCode HamSettingsSteps(const HamSettings *settings, PetscReal h, PetscInt fallback, PetscInt *steps);
/* Not collective. The steps from `start` to the end of a load's table, or `fallback` if it does not go beyond that time. */
PetscInt HamSignalSteps(HamDense signal, PetscReal start, PetscReal h, PetscInt fallback);
/* Not collective. For a command that steps a ROM alone: -rom_ts_dt takes the place of -ts_dt, and the runs keep their length. */
void HamSettingsTakeRomStep(HamSettings *settings);
/* Makes -rom_ts_dt divide the time between the snapshots, if need be by thinning those of a set that is still empty. */
PetscErrorCode HamSettingsFitRomStep(const HamSettings *settings, HamSnapshots set);
/* An empty set whose snapshots are as far apart as `times`, which come from `source`, or else as the options say. */
PetscErrorCode HamSettingsEmptySet(const HamSettings *settings, HamModel model, const char source[], HamTimes times, HamSnapshots *set);

/* checks.c. `file` is the one that the model was read from, or NULL. */
PetscErrorCode HamCheckSolverTypes(MPI_Comm comm);
PetscErrorCode HamWarnOfIgnoredOptions(const HamSettings *settings, HamModel model, const char file[]);
/* Warns if the options describe another model than the one of a ROM's file, which has this fingerprint. */
PetscErrorCode HamCheckModelOptions(const HamSettings *settings, const PetscReal stored[HAM_FINGERPRINT], const char file[]);
/* Refuses a result of so many states, in the output folder, that the disk cannot take. */
PetscErrorCode HamReserveDisk(HamSettings *settings, HamModel model, PetscReal states, const char path[]);

/* arrayset.c. Another code's runs. A training set is made here, with a black box if `model` is NULL; a test set is given empty. */
PetscErrorCode HamSettingsReadStoredRuns(HamSettings *settings);
/* Not collective. How a record of displacements is to be read, for training or for a start. The model may be NULL. */
HamRunFiles    HamSettingsRecord(const HamSettings *settings, const char spec[], HamModel model);
PetscErrorCode HamSettingsArraySet(const HamSettings *settings, HamMuOption option, HamModel model, HamSnapshots *set);

/* jobparameters.c. Sets up a model for all the parameters that the job names. */
PetscErrorCode HamSettingsSetUpModel(const HamSettings *settings, HamModel model);

/* sets.c. The model that the options describe; the training set, whose model may come from its files; the test set, or NULL. */
PetscErrorCode HamSettingsModel(const HamSettings *settings, HamModel *model);
PetscErrorCode HamSettingsTrainingSet(const HamSettings *settings, HamSnapshots *set);
PetscErrorCode HamSettingsTestSet(const HamSettings *settings, HamSnapshots training, HamSnapshots *test);
/* Runs as long as the options say, or else as their loads, or else of `fallback` steps unless that is negative. */
PetscErrorCode HamSettingsAddSimulations(const HamSettings *settings, const HamRunList *list, PetscInt fallback, HamSnapshots set);
/* Around the simulations of a job: restart and groups. */
PetscErrorCode HamSettingsBeginJob(const HamSettings *settings, PetscInt setCount, const HamSnapshots sets[]);
PetscErrorCode HamSettingsEndJob(const HamSettings *settings, HamSnapshots set);
/* HamTrainerSample() within such a job. The log may be NULL. */
PetscErrorCode HamSettingsSample(const HamSettings *settings, HamTrainer *trainer, FILE *log);
/* Ends the job, but keeps the runs in a range that fell short of the target, for a job that goes on from them. */
PetscErrorCode HamSettingsEndTraining(const HamSettings *settings, HamSnapshots set, PetscBool reached);

#endif
