/* What the compression basis holds besides the snapshots: the directions that basis types and ROM types bring. */
#include "train/trainer.h"

/* A new matrix with a column for each run, but for the one that has these parameters. */
static PetscErrorCode Parameters(HamSnapshots snapshots, const PetscReal withheld[], HamDense *mu)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(snapshots->model->parameters, snapshots->count, mu));
  mu->n = 0;
  for (const HamTrajectory *run = snapshots->trajectories; run < snapshots->trajectories + snapshots->count; run++)
    if (!withheld || run->mu.a != withheld) HamDenseCopy(run->mu, HamColumns(*mu, mu->n++, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendOfType(const HamTrainer *trainer, const HamBasisType *type, const PetscReal withheld[],
                                   HamReferences *references, HamDense *coordinates)
{
  HamCompression *compression = &trainer->subspace->compression;
  HamDense        mu, directions;

  PetscFunctionBegin;
  PetscCall(Parameters(trainer->snapshots, withheld, &mu));
  PetscCall(type->directions(trainer->subspace->model,
                             &(HamDirectionsRequest){mu, trainer->request.modes, trainer->spec->budget, references}, &directions));
  PetscCall(HamCompressionAppendWhole(compression, directions));
  PetscCall(HamDenseCreate(compression->F.n, directions.n, coordinates));
  PetscCall(HamCompressionProject(compression, directions, *coordinates, NULL));
  PetscCall(HamDenseDestroyAll(&mu, &directions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendOfRom(HamTrainer *trainer, HamRom rom)
{
  HamDense mu;

  PetscFunctionBegin;
  PetscCall(Parameters(trainer->snapshots, NULL, &mu));
  if (rom->ops->appendDirections) PetscCall(rom->ops->appendDirections(rom, trainer, mu));
  PetscCall(HamDenseDestroy(&mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerAppendDirections(HamTrainer *trainer)
{
  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_BASIS));
  PetscCall(HamTrainerForeseeFolds(trainer));
  for (HamCandidate *candidate = trainer->candidates; candidate < trainer->candidates + trainer->candidateCount; candidate++) {
    if (!candidate->type.directions || !trainer->request.modes) continue;
    PetscCall(HamDenseDestroy(&candidate->directions));
    PetscCall(HamReferencesDestroy(&candidate->references));
    PetscCall(AppendOfType(trainer, &candidate->type, NULL, &candidate->references, &candidate->directions));
    for (int f = 0; f < HAM_MAX_FOLDS; f++)
      if (trainer->withheld[f])
        PetscCall(AppendOfType(trainer, &candidate->type, trainer->withheld[f], NULL, &candidate->foldDirections[f]));
  }
  PetscCall(HamTrainerForEachRom(trainer, AppendOfRom));
  PetscCall(HamPhaseEnd(HAM_PHASE_BASIS));
  PetscFunctionReturn(PETSC_SUCCESS);
}
