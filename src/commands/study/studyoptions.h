/* The options that only study acts on: those of its report. */
#ifndef HAMROM_COMMANDS_STUDY_STUDYOPTIONS_H
#define HAMROM_COMMANDS_STUDY_STUDYOPTIONS_H

#include <hamrom/sys.h>

typedef struct {
  const char *reference;
  PetscBool   report;
  PetscInt    plotDim, plotTimeCount, energySamples;
  PetscReal  *plotTimes;
} HamStudyOptions;

PetscErrorCode HamStudyOptionsRead(HamStudyOptions *options);
PetscErrorCode HamStudyOptionsDestroy(HamStudyOptions *options);

#endif
