/* The options of the commands. Every command reads them all, so that one options file serves each. Collective. */
#ifndef HAMROM_COMMANDS_SETTINGS_H
#define HAMROM_COMMANDS_SETTINGS_H

#include "train/settings.h"
#include <hamrom/commands.h>

typedef enum { HAM_MU_TRAIN, HAM_MU_TEST, HAM_MU_RUN } HamMuOption;

typedef struct {
  MPI_Comm       comm;
  HamRomSettings roms;
  const char    *output, *mu[3], *modelType;
  PetscReal      h, endTime;       /* 0 if absent */
  PetscInt       steps, testSteps; /* -1 if absent */
  PetscInt       groups;
  PetscBool      restart;
  PetscReal      reserved; /* bytes of the disk, for the results */

  PetscInt fileCount, arrayCounts[3];
  char   **files, **arrays[3]; /* our snapshots; another code's q, p and t */
  int      layout;

  const char *reference;
  PetscBool   report;
  PetscInt    plotDim, plotTimeCount, energySamples;
  PetscReal  *plotTimes;

  const char *rom, *initial[3]; /* q, p and the velocity */
  PetscInt    every, probeCount, *probes;
  PetscBool   fields;
} HamSettings;

/* Opens the console too. `types` stands in for -rom_type. */
PetscErrorCode HamSettingsRead(MPI_Comm comm, const char types[], HamSettings *settings);
PetscErrorCode HamSettingsDestroy(HamSettings *settings);
/* Once everything that may read options of its own has run: refuses unknown ones, and makes the output folder. */
PetscErrorCode HamSettingsFinish(const HamSettings *settings);

/* The steps of size h that the options ask for, or else `fallback` unless that is negative. */
PetscErrorCode HamSettingsSteps(const HamSettings *settings, PetscReal h, PetscInt fallback, PetscInt *steps);
/* A new matrix with a column for each parameter vector; a model without parameters gets one empty column. */
PetscErrorCode HamSettingsParameters(const HamSettings *settings, HamMuOption option, HamModel model, HamDense *mu);

/* The runs that a pair of options such as -mu and -input describes. */
typedef struct {
  HamDense  mu;      /* a column a run */
  HamDense *signals; /* one a run; without columns if there is no load */
} HamRunList;
PetscErrorCode HamSettingsRuns(const HamSettings *settings, HamMuOption option, HamModel model, HamRunList *list);
PetscErrorCode HamRunListDestroy(HamRunList *list);

/* checks.c. `file` is the one that the model was read from, or NULL. */
PetscErrorCode HamCheckSolverTypes(MPI_Comm comm);
PetscErrorCode HamWarnOfIgnoredOptions(const HamSettings *settings, HamModel model, const char file[]);
/* Refuses a result of so many states, in the output folder, that the disk cannot take. */
PetscErrorCode HamReserveDisk(HamSettings *settings, HamModel model, PetscReal states, const char path[]);

/* sets.c. The model that the options describe; or the training set, whose model may come from its file. */
PetscErrorCode HamSettingsModel(const HamSettings *settings, HamModel *model);
PetscErrorCode HamSettingsSimulations(const HamSettings *settings, HamMuOption option, HamModel model, PetscReal h, PetscInt steps,
                                      HamSnapshots *set);
PetscErrorCode HamSettingsTrainingSet(const HamSettings *settings, HamSnapshots *set);
/* Around the simulations of a job: restart and groups. */
PetscErrorCode HamSettingsBeginJob(const HamSettings *settings, PetscInt setCount, const HamSnapshots sets[]);
PetscErrorCode HamSettingsEndJob(const HamSettings *settings, HamSnapshots set);

#endif
