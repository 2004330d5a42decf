/* The initial states. That of the model is stored with the ROM, unless only its own code can give it. */
#include "commands/predict/prediction.h"
#include "model/interface/columns.h"
#include "model/interface/vectors.h"
#include "rom/interface/startterms.h"
#include "rom/run/estimate.h"

/* A vector of the model from a file that lists the unknowns in their natural order; NULL without a file. */
static PetscErrorCode ReadNatural(HamModel model, const char spec[], HamUnitFactorFn *factorOf, Vec *v)
{
  PetscInt  *natural, size;
  HamLabels  labels = {0};
  VecScatter scatter;
  Vec        read;
  IS         from;

  PetscFunctionBegin;
  *v = NULL;
  if (!spec) PetscFunctionReturn(PETSC_SUCCESS);
  if (model->nodes) PetscCall(HamLabelsGather(HamModelComm(model), model->layout.n, model->nodes, model->directions, &labels));
  PetscCall(HamModelReadVector(model, spec, &labels, factorOf, &read));
  PetscCall(HamLabelsDestroy(&labels));
  PetscCall(VecGetSize(read, &size));
  PetscCheck(size == model->layout.N, HamModelComm(model), PETSC_ERR_USER_INPUT,
             "%s has size %" PetscInt_FMT ", but the ROM's model has %" PetscInt_FMT " unknowns", spec, size, model->layout.N);
  PetscCall(PetscMalloc1(model->layout.n, &natural));
  for (PetscInt i = 0; i < model->layout.n; i++) natural[i] = HamLayoutNatural(&model->layout, i);
  PetscCall(ISCreateGeneral(HamModelComm(model), model->layout.n, natural, PETSC_OWN_POINTER, &from));
  PetscCall(HamModelCreateVec(model, v));
  PetscCall(VecScatterCreate(read, from, *v, NULL, &scatter));
  PetscCall(VecScatterBegin(scatter, read, *v, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, read, *v, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(ISDestroy(&from));
  PetscCall(VecDestroy(&read));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It replaces the model's own; a half that is not given is zero. */
PetscErrorCode HamPredictionReadStart(HamPrediction *prediction)
{
  const HamPredictOptions *options = &prediction->settings->predict;
  HamRom                   rom     = prediction->rom;
  HamModel                 model;

  PetscFunctionBegin;
  PetscCheck(!options->initialRecord || !HamPredictHasNewState(options), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "give -initial_from or an initial state such as -initial_q, not both");
  if (HamPredictHasNewState(options) || options->initialRecord) PetscCall(HamRomLoadFields(rom, NULL));
  if (!HamPredictHasNewState(options)) PetscFunctionReturn(PETSC_SUCCESS);
  model = rom->model;
  PetscCheck(!options->initialP || !options->initialVelocity, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "give an initial momentum or an initial velocity, not both");
  PetscCheck(!options->initialVelocity || (HamModelIsSeparable(model) && !HamModelHasBlock(model, HAM_HP)), HamRomComm(rom),
             PETSC_ERR_USER_INPUT, "an initial velocity needs a mass matrix or Hp = I; give the momentum");
  PetscCall(HamModelUnitsOption(model));
  for (int half = 0; half < 2; half++) PetscCall(VecDestroy(&model->initial[half]));
  PetscCall(ReadNatural(model, options->initialQ, HamModelDisplacementFactor, &model->initial[0]));
  if (options->initialVelocity) PetscCall(ReadNatural(model, options->initialVelocity, HamModelVelocityFactor, &model->initial[1]));
  else PetscCall(ReadNatural(model, options->initialP, HamModelDeclaredFactor, &model->initial[1]));
  model->initialFn         = NULL;
  model->initialIsVelocity = (PetscBool)(options->initialVelocity != NULL);
  PetscCall(HamDenseDestroy(&rom->initial));
  PetscCall(HamStartTermsDestroy(&rom->start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the state's coordinates Y, and the squared norms of what its halves have besides. */
static PetscErrorCode Encode(const HamPrediction *prediction, PetscInt k, HamDense Y, const PetscReal outside[2])
{
  HamRom         rom   = prediction->rom;
  HamStartError *error = &prediction->startErrors[k];
  const HamDense s     = HamHalf(Y, 1);
  PetscReal      squares[2];

  PetscFunctionBegin;
  PetscCall(HamRomEncodeStart(rom, HamColumn(prediction->list.mu, k), Y.a, HamColumn(prediction->starts, k), squares));
  for (int half = 0; half < 2; half++) squares[half] += outside[half];
  error->q     = PetscSqrtReal(squares[0]);
  error->state = PetscSqrtReal(squares[0] + squares[1]);
  /* Most of a blow's velocity lies outside any basis and hardly moves q. The left-out runs allow for that in the model's own. */
  if (HamPredictHasNewState(&prediction->settings->predict) && squares[1] > 0)
    error->relativeVelocity = PetscSqrtReal(squares[1] / fmax(HamDenseDot(s, s) + outside[1], PetscSqr(rom->trained.size)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectAndEncode(const HamPrediction *prediction)
{
  HamRom         rom = prediction->rom;
  const PetscInt n = rom->model->layout.n, k = rom->embedding.m / 2;
  PetscReal      outside[2];
  HamDense       y, Y;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * n, 2, &y));
  PetscCall(HamDenseCreate(2 * k, 1, &Y));
  for (PetscInt run = 0; run < prediction->starts.n; run++) {
    PetscBool same;

    /* Projecting a state reads the whole compression basis, and many a model's function gives the same one for every mu. */
    PetscCall(HamModelInitial(rom->model, HamColumn(prediction->list.mu, run), HamColumn(y, run % 2)));
    PetscCall(PetscArraycmp(HamColumn(y, 0), HamColumn(y, 1), y.m, &same));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPIU_BOOL, MPI_LAND, HamRomComm(rom)));
    if (!run || !same)
      PetscCall(HamCompressionProject(&rom->subspace->compression, HamWrap(HamColumn(y, run % 2), n, 2), HamWrap(Y.a, k, 2), outside));
    PetscCall(Encode(prediction, run, Y, outside));
  }
  PetscCall(HamDenseDestroyAll(&y, &Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A state's encoding depends on the parameters only through a mass, and not if both the state and the centre are at rest. */
static PetscBool StartsAlike(const HamPrediction *prediction)
{
  HamRom rom = prediction->rom;

  if (!rom->system.parameters) return PETSC_TRUE;
  if (rom->model) return (PetscBool)(!rom->model->initialFn && !HamModelBlockVaries(rom->model, HAM_MASS));
  if (!rom->initial.m) return PETSC_FALSE;
  return (PetscBool)(HamSystemNumber(&rom->system, "massive", 0) == 0 ||
                     (HamDenseMaxNorm(HamHalf(HamRows(rom->initial, 0, rom->embedding.m), 1)) == 0 &&
                      HamDenseMaxNorm(HamHalf(HamRomReference(rom), 1)) == 0));
}

static PetscErrorCode Estimate(HamPrediction *prediction)
{
  HamRom      rom   = prediction->rom;
  HamRunFiles files = HamSettingsRecord(prediction->settings, prediction->settings->predict.initialRecord, rom->model);

  PetscFunctionBegin;
  if (files.step == 0) files.step = prediction->h;
  for (PetscInt k = 0; k < prediction->starts.n; k++) {
    PetscCall(HamRomSetParameters(rom, HamColumn(prediction->list.mu, k)));
    PetscCall(HamRomEstimateStart(rom, files, prediction->list.signals[k], &prediction->start, HamColumn(prediction->starts, k)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EncodeKnown(const HamPrediction *prediction)
{
  PetscReal outside[2];
  HamDense  Y;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(prediction->rom->embedding.m, 1, &Y));
  for (PetscInt k = 0; k < prediction->starts.n; k++) {
    PetscCall(HamRomKnownStart(prediction->rom, HamColumn(prediction->list.mu, k), Y, outside));
    PetscCall(Encode(prediction, k, Y, outside));
  }
  PetscCall(HamDenseDestroy(&Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPredictionEncodeStarts(HamPrediction *prediction)
{
  const HamPredictOptions *options = &prediction->settings->predict;
  HamRom                   rom     = prediction->rom;
  PetscBool                known   = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(HamSystemCheckParameters(&prediction->rom->system, prediction->list.mu));
  for (PetscInt k = 0; k < prediction->list.mu.n; k++) {
    PetscCall(HamModelRequireWithin(prediction->model, HamSystemOperator(&rom->system, "limits"), HamColumn(prediction->list.mu, k)));
    if (!HamRomKnowsStart(rom, HamColumn(prediction->list.mu, k))) known = PETSC_FALSE;
  }
  if (!known) PetscCall(HamRomLoadFields(rom, NULL));
  const PetscInt count = !options->initialRecord && StartsAlike(prediction) ? 1 : prediction->list.mu.n;

  PetscCall(HamDenseCreate(rom->spec.dim, count, &prediction->starts));
  PetscCall(PetscCalloc1(count, &prediction->startErrors));
  if (options->initialRecord) PetscFunctionReturn(Estimate(prediction));
  PetscCall(known ? EncodeKnown(prediction) : ProjectAndEncode(prediction));
  PetscFunctionReturn(PETSC_SUCCESS);
}
