#include "commands/study/studyoptions.h"
#include "sys/options.h"

PetscErrorCode HamStudyOptionsRead(HamStudyOptions *options)
{
  PetscFunctionBegin;
  *options = (HamStudyOptions){.report = PETSC_TRUE, .energySamples = 500};
  PetscCall(HamOptionsGetBool(NULL, "-report", "a study draws report.html", &options->report));
  PetscCall(
    HamOptionsGetPath(NULL, "-reference", "published values to draw beside ours, with the columns of errors.csv", &options->reference));
  PetscCall(HamOptionsGetInt(NULL, "-plot_dim", "the dimension whose solutions are drawn; 0 for the largest", 0, &options->plotDim, NULL));
  PetscCall(HamOptionsGetReals(NULL, "-plot_times", "the times at which they are drawn", 0, &options->plotTimeCount, &options->plotTimes));
  PetscCall(HamOptionsGetInt(NULL, "-energy_samples", "the most rows of a run in energy.csv and balance.csv; 0 for every step", 0,
                             &options->energySamples, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStudyOptionsDestroy(HamStudyOptions *options)
{
  return PetscFree(options->plotTimes);
}
