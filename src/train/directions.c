/* What the compression basis holds besides the snapshots: the directions of basis types and ROM types, and the matrices of decoders. */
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
  HamCompression *compression = &trainer->space->compression;
  HamDense        mu, directions;

  PetscFunctionBegin;
  PetscCall(Parameters(trainer->snapshots, withheld, &mu));
  PetscCall(type->directions(trainer->space->model, &(HamDirectionsRequest){mu, trainer->most[0], trainer->method.budget, references},
                             &directions));
  PetscCall(HamCompressionAppendWhole(compression, directions));
  PetscCall(HamDenseCreate(compression->F.n, directions.n, coordinates));
  PetscCall(HamCompressionProject(compression, directions, *coordinates, NULL));
  PetscCall(HamDenseDestroyAll(&mu, &directions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForEachRom(const HamTrainer *trainer, PetscErrorCode (*append)(const HamTrainer *, HamRom))
{
  const HamRomSettings *settings = trainer->settings;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < settings->typeCount * PetscMax(settings->dimCount, 1); i++) {
    HamRom rom;

    PetscCall(HamRomSettingsMakeRom(settings, trainer->space->model, i % settings->typeCount,
                                    settings->dimCount ? settings->dims[i / settings->typeCount] : 2, &rom));
    PetscCall(append(trainer, rom));
    PetscCall(HamRomDestroy(&rom));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendOfRom(const HamTrainer *trainer, HamRom rom)
{
  const HamRomSettings *settings = trainer->settings;
  HamDense              mu;

  PetscFunctionBegin;
  if (!rom->ops->span || (settings->dimCount && rom->spec.dim < settings->dims[settings->dimCount - 1])) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Parameters(trainer->snapshots, NULL, &mu));
  PetscCall(rom->ops->span(rom, mu, &trainer->space->compression));
  PetscCall(HamDenseDestroy(&mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerAppendDirections(HamTrainer *trainer)
{
  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_BASIS));
  PetscCall(HamTrainerForeseeFolds(trainer));
  for (HamCandidate *candidate = trainer->candidates; candidate < trainer->candidates + trainer->candidateCount; candidate++) {
    if (!candidate->type.directions || !trainer->most[0]) continue;
    PetscCall(AppendOfType(trainer, &candidate->type, NULL, &candidate->references, &candidate->directions));
    for (int f = 0; f < HAM_MAX_FOLDS; f++)
      if (trainer->withheld[f])
        PetscCall(AppendOfType(trainer, &candidate->type, trainer->withheld[f], NULL, &candidate->foldDirections[f]));
  }
  PetscCall(ForEachRom(trainer, AppendOfRom));
  PetscCall(HamPhaseEnd(HAM_PHASE_BASIS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendDecoder(const HamTrainer *trainer, HamRom rom)
{
  HamCompression *compression = &trainer->space->compression;
  PetscReal       scale       = 0;
  HamDense        E;
  int             fits;

  PetscFunctionBegin;
  if (!rom->spec.E) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseOfMat(rom->spec.E, &E));
  fits = E.m == compression->F.m && isfinite(HamDenseMaxNorm(E));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_LAND, compression->comm));
  PetscCheck(fits, compression->comm, PETSC_ERR_ARG_SIZ, "a decoder's matrix must be finite and have the model's row layout");
  PetscCall(HamCompressionAppendRelative(compression, E, 1e-13, &scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerAppendDecoders(const HamTrainer *trainer)
{
  return ForEachRom(trainer, AppendDecoder);
}
