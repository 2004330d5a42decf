#include "study/learner.h"
#include "sys/console.h"

static PetscErrorCode AppendDecoders(const HamLearner *learner)
{
  const HamWishes *wishes = learner->wishes;
  HamFrame        *frame  = &learner->space->frame;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < wishes->typeCount * PetscMax(wishes->dimCount, 1); i++) {
    PetscReal scale = 0;
    HamDense  E;
    HamRom    rom;

    PetscCall(HamWishesMakeRom(wishes, learner->space->model, i % wishes->typeCount,
                               wishes->dimCount ? wishes->dims[i / wishes->typeCount] : 2, &rom));
    if (rom->spec.E) {
      int fits;

      PetscCall(HamDenseOfMat(rom->spec.E, &E));
      fits = E.m == frame->F.m && isfinite(HamDenseMaxNorm(E));
      PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_LAND, frame->comm));
      PetscCheck(fits, frame->comm, PETSC_ERR_ARG_SIZ, "a decoder's matrix must be finite and have the model's row layout");
      PetscCall(HamFrameAppendRelative(frame, E, 1e-13, &scale));
    }
    PetscCall(HamRomDestroy(&rom));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLearnerSpan(HamLearner *learner)
{
  HamSnapshots snapshots = learner->snapshots;

  PetscFunctionBegin;
  if (!learner->streaming) {
    HamProgressBegin(snapshots->trajectories->source == HAM_SOURCE_SIMULATION ? "full model" : "reading snapshots", snapshots->states);
    PetscCall(HamSnapshotsLoad(snapshots));
    HamProgressEnd();
  }
  PetscCall(HamSpanSnapshots(snapshots, learner->span, &learner->space->frame, &learner->exact));
  PetscCheck(learner->space->frame.F.n, snapshots->model->comm, PETSC_ERR_USER_INPUT,
             "the snapshots are all zero, so their numerical rank allows no -rom_dim; give the model an initial state or a load");
  PetscCall(AppendDecoders(learner));
  PetscCall(HamSpaceProjectModel(learner->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLearnerTrack(const HamLearner *learner, HamSnapshots set, HamBlockFn *also, void *ctx, PetscInt *current,
                               HamTrack *tracks[])
{
  const PetscBool training = (PetscBool)(set == learner->snapshots);

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(set->count, tracks));
  HamProgressBegin(training ? "projecting snapshots" : "full model, test set", set->states);
  for (PetscInt k = 0; k < set->count; k++) {
    if (current) *current = k;
    PetscCall(HamTrackCreate(set, k, &learner->space->frame, training ? HAM_STAGE_BASIS : HAM_STAGE_DECODE, also, ctx, &(*tracks)[k]));
  }
  HamProgressEnd();
  PetscCall(HamSnapshotsUnload(set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTracksDestroy(PetscInt count, HamTrack *tracks[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; *tracks && k < count; k++) PetscCall(HamTrackDestroy(&(*tracks)[k]));
  PetscCall(PetscFree(*tracks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLargestDimension(HamTraining *training, HamRom rom, PetscInt *dim)
{
  const PetscBool pod   = (PetscBool)(rom->spec.projection == HAM_PROJECTION_POD);
  const PetscInt  modes = HamRomModes(&rom->spec);
  const HamBasis *basis;
  PetscInt        rank = 0;

  PetscFunctionBegin;
  if (modes) PetscCall(HamTrainingGetBasis(training, pod, modes, &basis, &rank));
  *dim = rank == modes ? rom->spec.dim : rom->spec.decoder.decode ? 0 : pod ? rank / 2 * 2 : 2 * rank;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DimensionForShare(HamLearner *learner)
{
  HamWishes      *wishes = learner->wishes;
  const PetscBool pod    = (PetscBool)!learner->most[0];
  const PetscReal energy = learner->method.share * HamTrainingEnergy(&learner->training, pod ? 1 : learner->method.scaleP);
  const HamBasis *basis;
  PetscInt        modes = 0, rank = 0;

  PetscFunctionBegin;
  for (PetscInt count = 32; modes == 0 || (modes > rank && 2 * rank == count); count *= 2) {
    PetscCall(HamTrainingGetBasis(&learner->training, pod, count, &basis, &rank));
    modes = HamModesForEnergy(HamRows(basis->sigma, 0, rank), energy);
  }
  modes = PetscMax(1, PetscMin(modes, rank));
  PetscCall(PetscFree(wishes->dims));
  PetscCall(PetscMalloc1(1, &wishes->dims));
  wishes->dimCount = 1;
  wishes->dims[0]  = pod ? modes + modes % 2 : 2 * modes;
  HamSay("basis: dim %" PetscInt_FMT " keeps %.12g of the energy", wishes->dims[0], learner->method.share);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLearnerFinish(HamLearner *learner)
{
  const HamWishes *wishes = learner->wishes;

  PetscFunctionBegin;
  PetscCall(HamStageBegin(HAM_STAGE_BASIS));
  PetscCall(HamTrainingCreate(learner->space, &learner->method, learner->snapshots->h, learner->snapshots->count, learner->tracks,
                              &learner->training));
  PetscCall(PetscArraycpy(learner->training.most, learner->most, 2));
  if (learner->method.share > 0) PetscCall(DimensionForShare(learner));
  for (PetscInt t = 0; t < wishes->typeCount && wishes->target == 0; t++) {
    PetscInt largest;
    HamRom   rom;

    PetscCall(HamWishesMakeRom(wishes, learner->space->model, t, wishes->dims[wishes->dimCount - 1], &rom));
    PetscCall(HamLearnerCheckRom(learner, rom));
    PetscCall(HamLargestDimension(&learner->training, rom, &largest));
    PetscCheck(largest == rom->spec.dim || rom->spec.decoder.decode, rom->comm, PETSC_ERR_USER_INPUT,
               "-rom_dim %" PetscInt_FMT
               " is above the numerical rank of the snapshots at -compress_tol %g; the largest possible for %s is %" PetscInt_FMT,
               rom->spec.dim, learner->method.compressTolerance, rom->spec.type, largest);
    PetscCall(HamRomDestroy(&rom));
  }
  PetscCall(HamStageEnd(HAM_STAGE_BASIS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLearnerRun(HamLearner *learner)
{
  PetscFunctionBegin;
  PetscCall(HamLearnerSpan(learner));
  PetscCall(HamLearnerTrack(learner, learner->snapshots, NULL, NULL, NULL, &learner->tracks));
  PetscCall(HamLearnerFinish(learner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLearnerBuild(HamLearner *learner, HamRom rom)
{
  const int       gammas   = HamRomGammaCount(&rom->spec);
  const PetscBool searches = HamRomSearchesGamma(&rom->spec);
  HamScore        score    = {NAN, NAN, NAN};

  PetscFunctionBegin;
  if (searches) PetscCall(HamSearchGamma(learner, rom, &score));
  if (learner->method.calibrate) PetscCall(HamValidate(learner, rom, PETSC_TRUE, &score));
  PetscCall(HamForgetRules(learner));
  if (isinf(score.error))
    HamWarn("%s of dim %" PetscInt_FMT " diverges on a left-out run%s", rom->spec.type, rom->spec.dim,
            searches ? " with every gamma that was tried" : "");
  for (int i = gammas; i < 2; i++)
    if (rom->spec.gamma[i] == HAM_GAMMA_AUTO) rom->spec.gamma[i] = i ? rom->spec.gamma[0] : 0;
  PetscCall(HamRomBuild(rom, &learner->training, NULL));
  rom->record.leftOutError   = score.error;
  rom->record.indicatorScale = score.indicatorScale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLearnerDestroy(HamLearner *learner)
{
  PetscFunctionBegin;
  PetscCall(HamForgetRules(learner));
  for (PetscInt f = 0; f < learner->foldCount; f++) PetscCall(HamTrainingDestroy(&learner->folds[f].training));
  PetscCall(HamTrainingDestroy(&learner->training));
  PetscCall(HamTracksDestroy(learner->snapshots->count, &learner->tracks));
  PetscCall(HamSpaceDestroy(&learner->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomTrain(HamRom rom, HamSnapshots snapshots)
{
  char      *type   = rom->spec.type;
  HamWishes  wishes = {.base      = rom,
                       .typeCount = 1,
                       .types     = &type,
                       .dimCount  = rom->spec.dim && rom->method.share == 0,
                       .gammas    = HamWrap(rom->spec.gamma, 2, 1)};
  HamLearner learner;

  PetscFunctionBegin;
  PetscCall(HamRomReset(rom));
  PetscCall(PetscMalloc1(1, &wishes.dims));
  wishes.dims[0] = rom->spec.dim;
  PetscCall(HamLearnerCreate(&wishes, snapshots, 0, &learner));
  PetscCall(HamLearnerRun(&learner));
  PetscCall(HamRomSetDimension(rom, wishes.dims[0]));
  PetscCall(HamRomDefine(rom, snapshots->model));
  PetscCall(HamLearnerBuild(&learner, rom));
  PetscCall(HamLearnerDestroy(&learner));
  PetscCall(PetscFree(wishes.dims));
  PetscFunctionReturn(PETSC_SUCCESS);
}
