/* A model that interpolates its formulas must know the job's parameters before it is set up. */
#include "commands/settings.h"
#include "model/interface/range.h"

static PetscErrorCode Append(HamDense more, HamDense *runs)
{
  HamDense before = *runs;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(before.m, before.n + more.n, runs));
  HamDenseCopy(before, HamColumns(*runs, 0, before.n));
  HamDenseCopy(more, HamColumns(*runs, before.n, more.n));
  PetscCall(HamDenseDestroyAll(&before, &more));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A file of another model is refused when its runs are added. */
static PetscErrorCode AppendStored(MPI_Comm comm, const char path[], HamDense *runs)
{
  PetscInt count;
  HamFile  file;

  PetscFunctionBegin;
  PetscCall(HamFileOpen(comm, path, "snapshots", &file));
  PetscCall(HamFileReadInt(file, "trajectories", 1, PETSC_MAX_INT, &count));
  for (PetscInt k = 0; k < count; k++) {
    HamDense mu;

    PetscCall(HamFileEnter(file, "/trajectory_%" PetscInt_FMT, k));
    PetscCall(HamFileReadDense(file, "mu", -1, 1, &mu));
    PetscCall(mu.m == runs->m ? Append(mu, runs) : HamDenseDestroy(&mu));
  }
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsSetUpModel(const HamSettings *settings, HamModel model)
{
  const PetscBool trains = (PetscBool)(!strcmp(settings->command, "train") || !strcmp(settings->command, "study"));
  HamDense        runs, more;

  PetscFunctionBegin;
  PetscCall(HamModelSetUpType(model));
  if (!model->ops->interpolate) PetscFunctionReturn(HamModelSetUp(model));
  PetscCall(HamDenseCreate(model->parameters, 0, &runs));
  for (HamMuOption option = HAM_MU_TRAIN; option <= HAM_MU_RUN; option++) {
    if (!settings->mu[option]) continue;
    PetscCall(HamSettingsParameters(settings, option, model, &more));
    /* The other commands run only the last of these options. */
    if (!trains) runs.n = 0;
    PetscCall(Append(more, &runs));
  }
  if (trains) {
    PetscCall(HamRangeRead(model, &more));
    PetscCall(Append(more, &runs));
    for (HamMuOption set = HAM_MU_TRAIN; set <= HAM_MU_TEST; set++)
      for (PetscInt i = 0; i < settings->stored[set].own.count; i++)
        PetscCall(AppendStored(settings->comm, settings->stored[set].own.specs[i], &runs));
  }
  PetscCall(HamModelSetJobParameters(model, runs, trains));
  PetscCall(HamDenseDestroy(&runs));
  PetscCall(HamModelSetUp(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}
