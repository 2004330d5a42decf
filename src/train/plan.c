/* What can be settled before any long computation.

     1. The basis types to compare follow from the model and the options.
     2. Each requested ROM is made, checked against the model and the number of snapshots, and asked what the compression basis must hold
        for it. In a search without listed dimensions, the largest ROM that it may try stands for all.
     3. The sum of those requests is fitted into memory (memory.c). */
#include "train/trainer.h"
#include "modal/options.h"

/* A search ends at these sizes, beyond which a step of the ROM and the fit of its manifold are no longer cheap. */
enum { MAX_SEARCHED_DIMENSION = 240, MAX_SEARCHED_FEATURES = 600 };

typedef char Reason[256];

/* What the sizes of the model and of the snapshots allow. */
static PetscInt MaxDimension(const HamTrainer *trainer, HamBasisRequest request)
{
  HamSnapshots snapshots = trainer->snapshots;
  /* A set with a range may grow to any rank. */
  const PetscInt states = snapshots->range.n ? 2 * snapshots->model->layout.N : snapshots->states;

  return HamBasisMaxDimension(&trainer->candidates->type, request, snapshots->model->layout.N, states);
}

static PetscInt LargestWithFeatures(HamRom rom, PetscInt dim, PetscReal maxFeatures)
{
  while (dim > HAM_MIN_DIMENSION && HamFeatureCount(HamRomBasis(rom, dim).features) > maxFeatures) dim -= 2;
  return dim;
}

PetscErrorCode HamTrainerRaiseToSearchLimit(const HamTrainer *trainer, HamRom rom)
{
  const PetscInt possible = PetscMin(MAX_SEARCHED_DIMENSION, MaxDimension(trainer, HamRomBasis(rom, rom->spec.dim)));
  PetscInt       limit    = possible;

  PetscFunctionBegin;
  if (rom->ops->limit) PetscCall(rom->ops->limit(rom, &limit, (Reason){0}, sizeof(Reason)));
  rom->spec.dim = LargestWithFeatures(rom, PetscMin(possible, limit), MAX_SEARCHED_FEATURES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDimension(const HamTrainer *trainer, HamRom rom)
{
  const HamRomSpec     *spec     = &rom->spec;
  const HamBasisRequest request  = HamRomBasis(rom, spec->dim);
  const PetscReal       features = HamFeatureCount(request.features);
  PetscInt              limit    = spec->dim;
  Reason                reason   = "";

  PetscFunctionBegin;
  if (rom->ops->limit) PetscCall(rom->ops->limit(rom, &limit, reason, sizeof(reason)));
  PetscCheck(spec->dim <= limit, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " is too large for %s: %s; the largest possible is %" PetscInt_FMT, spec->dim, spec->type, reason,
             limit);
  PetscCheck(spec->dim <= MaxDimension(trainer, request), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " is too large for %s: with %" PetscInt_FMT " unknowns and %" PetscInt_FMT
             " snapshots, the largest possible is %" PetscInt_FMT,
             spec->dim, spec->type, rom->model->layout.N, trainer->snapshots->states, MaxDimension(trainer, request));
  PetscCheck(features <= HAM_MAX_FEATURES, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " gives %s %.0f features, above the limit of %d; the largest possible is %" PetscInt_FMT, spec->dim,
             spec->type, features, HAM_MAX_FEATURES, LargestWithFeatures(rom, spec->dim, HAM_MAX_FEATURES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerCheckRom(const HamTrainer *trainer, HamRom rom)
{
  HamModel            model = rom->model;
  const HamBasisType *basis = &trainer->candidates->type;

  PetscFunctionBegin;
  PetscCheck(!trainer->snapshots->range.n || rom->ops->sampleEquations, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-train_range goes by the error indicator, which -rom_type %s does not have; give -train_mu in its place", rom->spec.type);
  PetscCall(rom->ops->check(rom, trainer));
  PetscCall(CheckDimension(trainer, rom));
  PetscCall(HamBasisCheckRequest(basis, HamRomBasis(rom, rom->spec.dim).form, model, rom->spec.type));
  PetscCheck(rom->spec.hyperTolerance == 0 || HamModelIsLinear(model) || HamModelHasLocalTerms(model), HamRomComm(rom),
             PETSC_ERR_USER_INPUT,
             "-hyper_tol needs a nonlinear part that is a sum of local terms in canonical variables, and this model's is not");
  if (rom->spec.fraction > 0) PetscCall(HamBasisCheckWeights(basis, HamRomComm(rom)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomRequireEquations(HamRom rom)
{
  return HamModelRequireEquations(rom->model, rom->spec.type,
                                  "give them with -matrix_stiffness or -model_type, or learn a ROM with -rom_type opinf");
}

PetscErrorCode HamRomRequireOwnSizing(HamRom rom, const HamTrainer *trainer)
{
  PetscFunctionBegin;
  PetscCheck(rom->spec.fraction == 0, HamRomComm(rom), PETSC_ERR_USER_INPUT, "-basis_energy cannot size -rom_type %s; give -rom_dim",
             rom->spec.type);
  PetscCheck(rom->spec.target == 0 || trainer->settings->typeCount == 1, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-target_error: %s makes a search of its own, so it must be the only -rom_type", rom->spec.type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fit reads the half of the snapshots that it is for. */
static int HalvesToCompress(const HamCompressionRequest *request)
{
  int halves = request->halves;

  for (int half = 0; half < 2; half++)
    if (request->features[half].degree) halves = PetscMax(halves, half + 1);
  return halves;
}

PetscBool HamRomUsesSnapshots(const HamTrainer *trainer, HamRom rom)
{
  HamCompressionRequest request = {0};

  HamRomAddToRequest(rom, &trainer->training.type, &request);
  return (PetscBool)(HalvesToCompress(&request) > 0);
}

/* A basis, and a decoder that takes none, have coordinates for the state. */
PetscBool HamRomFollowsFields(HamRom rom)
{
  return (PetscBool)(HamRomBasis(rom, HAM_MIN_DIMENSION).features.r > 0);
}

static PetscErrorCode ListCandidates(HamTrainer *trainer)
{
  HamModel          model = trainer->snapshots->model;
  const HamRomSpec *spec  = trainer->spec;
  HamBasisChoice    choice;

  PetscFunctionBegin;
  PetscCall(HamBasisTypesToTry(model, spec->basisGiven ? spec->basisType : NULL, (PetscBool)(spec->target > 0), &choice));
  for (PetscInt c = 0; c < choice.count; c++) trainer->candidates[c].type = choice.types[c];
  trainer->candidateCount        = choice.count;
  trainer->choosesBasis          = choice.automatic;
  trainer->request.allDirections = choice.allDirections;
  if (choice.automatic || choice.types->directions)
    PetscCall(HamBandRead(HamModelComm(model), trainer->settings->base->hdr.prefix, &trainer->band));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRange(const HamTrainer *trainer)
{
  HamSnapshots snapshots = trainer->snapshots;
  MPI_Comm     comm      = HamModelComm(snapshots->model);

  PetscFunctionBegin;
  PetscCall(HamModelRequireEquations(snapshots->model, "-train_range", NULL));
  PetscCheck(trainer->spec->target > 0, comm, PETSC_ERR_USER_INPUT,
             "-train_range needs -target_error, which says when there are runs enough");
  PetscCheck(!snapshots->maxRuns || snapshots->maxRuns >= snapshots->count, comm, PETSC_ERR_USER_INPUT,
             "-train_max_runs is %" PetscInt_FMT ", but the first runs are %" PetscInt_FMT " already", snapshots->maxRuns,
             snapshots->count);
  PetscCall(HamSnapshotsSetUp(snapshots));
  for (const HamTrajectory *run = snapshots->trajectories; run < snapshots->trajectories + snapshots->count; run++) {
    PetscCheck(run->count > 1, comm, PETSC_ERR_USER_INPUT, "-train_range judges ROMs by runs: give -ts_dt and -ts_max_steps");
    PetscCheck(run->fromInitial, comm, PETSC_ERR_USER_INPUT,
               "-train_range adds runs from the model's initial state, but %s starts from another", run->name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSettings(const HamTrainer *trainer)
{
  const HamRomSettings *settings = trainer->settings;
  const HamRomSpec     *spec     = trainer->spec;
  MPI_Comm              comm     = HamRomComm(settings->base);

  PetscFunctionBegin;
  PetscCheck(spec->metric != HAM_ERROR_OUTPUT || trainer->snapshots->model->outputs, comm, PETSC_ERR_USER_INPUT,
             "-error_metric output needs a model with outputs: give -matrix_output or -point_outputs");
  PetscCheck(settings->dimCount || spec->fraction > 0 || spec->target > 0, comm, PETSC_ERR_USER_INPUT,
             "give the ROM's size: -rom_dim, -basis_energy or -target_error");
  PetscCheck(spec->target == 0 || (spec->fraction == 0 && settings->gammas.n <= 1), comm, PETSC_ERR_USER_INPUT,
             "-target_error chooses by itself, so it goes with neither -basis_energy nor a list of gammas");
  for (PetscInt d = 0; d < settings->dimCount; d++)
    PetscCheck(settings->dims[d] > 0 && settings->dims[d] % 2 == 0, comm, PETSC_ERR_USER_INPUT,
               "-rom_dim must be even and positive, not %" PetscInt_FMT "; the largest possible is %" PetscInt_FMT, settings->dims[d],
               MaxDimension(trainer, (HamBasisRequest){.count = 1}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerForEachRom(HamTrainer *trainer, PetscErrorCode (*visit)(HamTrainer *trainer, HamRom rom))
{
  const HamRomSettings *settings = trainer->settings;

  PetscFunctionBegin;
  for (PetscInt type = 0; type < settings->typeCount; type++)
    for (PetscInt d = 0; d < PetscMax(settings->dimCount, 1); d++) {
      const PetscInt dim = settings->dimCount ? settings->dims[d] : HAM_MIN_DIMENSION;
      HamRom         rom;

      PetscCall(HamRomSettingsMakeRom(settings, trainer->snapshots->model, type, dim, &rom));
      PetscCall(visit(trainer, rom));
      PetscCall(HamRomDestroy(&rom));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IncludeRom(HamTrainer *trainer, HamRom rom)
{
  PetscFunctionBegin;
  if (!trainer->settings->dimCount && trainer->spec->target > 0) PetscCall(HamTrainerRaiseToSearchLimit(trainer, rom));
  PetscCall(HamTrainerCheckRom(trainer, rom));
  for (PetscInt c = 0; c < trainer->candidateCount; c++) HamRomAddToRequest(rom, &trainer->candidates[c].type, &trainer->request);
  if (HamRomFollowsFields(rom)) trainer->followsFields = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Engineers judge a structure by q, and so is a basis judged that was chosen for q. */
static HamErrorMetric ChooseMetric(const HamTrainer *trainer)
{
  HamModel model = trainer->snapshots->model;

  if (trainer->spec->metric != HAM_ERROR_AUTO) return (HamErrorMetric)trainer->spec->metric;
  if (!trainer->followsFields && model->outputs) return HAM_ERROR_OUTPUT;
  if (HamModelIsStructure(model) || HamModelExchangesEnergy(model) || (trainer->choosesBasis && HamModelIsSecondOrder(model)))
    return HAM_ERROR_STATE_Q;
  return trainer->candidates->type.metric != HAM_ERROR_AUTO ? trainer->candidates->type.metric : HAM_ERROR_STATE;
}

static PetscErrorCode ChooseTypical(HamSnapshots snapshots)
{
  HamDense mu;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(snapshots->model->parameters, snapshots->range.n ? 1 : snapshots->count, &mu));
  if (snapshots->range.n)
    for (int end = 0; end < 2; end++) HamDenseAdd(mu, 0.5, HamColumns(snapshots->range, end, 1));
  else
    for (PetscInt k = 0; k < mu.n; k++) HamDenseCopy(snapshots->trajectories[k].mu, HamColumns(mu, k, 1));
  PetscCall(HamModelChooseTypical(snapshots->model, mu));
  PetscCall(HamDenseDestroy(&mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerCreate(HamRomSettings *settings, HamSnapshots snapshots, PetscInt testStates, HamTrainer *trainer)
{
  HamRomSpec            *spec    = &settings->base->spec;
  HamCompressionRequest *request = &trainer->request;

  PetscFunctionBegin;
  PetscCheck(snapshots->count, HamModelComm(snapshots->model), PETSC_ERR_ARG_WRONG, "there are no trajectories to train on");
  *trainer = (HamTrainer){.settings = settings, .spec = spec, .snapshots = snapshots};
  if (!HamTrainerHasMotion(trainer)) spec->calibrate = PETSC_FALSE;
  if (snapshots->range.n) PetscCall(CheckRange(trainer));
  PetscCall(HamRomSettingsChooseTypes(settings, snapshots->model));
  PetscCall(ListCandidates(trainer));
  PetscCall(CheckSettings(trainer));
  PetscCall(HamTrainerForEachRom(trainer, IncludeRom));
  trainer->metric = ChooseMetric(trainer);
  /* Later runs find the earlier ones in the compression basis alone. */
  if (snapshots->range.n) HamRequestWholeSnapshots(request);
  /* A reference state is a snapshot too. */
  request->halves = PetscMax(HalvesToCompress(request), spec->center != HAM_CENTER_NONE);
  if (spec->calibrate || spec->target > 0 || trainer->choosesBasis) request->subsets = PETSC_TRUE;
  PetscCall(ChooseTypical(snapshots));
  PetscCall(HamModelChooseWitnesses(snapshots->model, snapshots->trajectories->mu.a));
  PetscCall(HamSubspaceCreate(snapshots->model, &trainer->subspace));
  if (!HamModelIsPlainHamiltonian(trainer->subspace->model)) request->allDirections = PETSC_TRUE;
  PetscCall(HamTrainerPlanMemory(trainer, testStates));
  PetscFunctionReturn(PETSC_SUCCESS);
}
