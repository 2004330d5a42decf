/* What can be settled before any long computation: whether the requested ROMs are possible, and how the job fits in memory. */
#include "train/trainer.h"
#include "train/learned.h"
#include "modal/options.h"
#include "sys/console.h"
#include "sys/memory.h"
#include "sys/options.h"

/* What compression drops depends on rounding. Small problems have small errors, in which that would show, and afford more digits.
   Large ones need no more than hyper-reduction will keep. */
static PetscReal DefaultTolerance(PetscBool streaming, PetscReal entries, PetscReal hyperTolerance)
{
  return streaming ? 1e-7 : entries > 1e6 ? PetscClipInterval(0.01 * hyperTolerance, 1e-10, 1e-7) : 1e-12;
}

/* Where no dimension is given, a search for a target goes up to these. */
enum { LARGEST_LINEAR = 240, MAX_SEARCHED_FEATURES = 600 };

static PetscInt LargestPossible(const HamTrainer *trainer, HamRomNeeds needs)
{
  const PetscInt      N = trainer->snapshots->model->layout.N, states = trainer->snapshots->states;
  const HamBasisType *type = &trainer->candidates->type;

  if (!needs.modes || !type->halves) return 2 * N;
  if (needs.pod && type->halves == 2) return PetscMin(2 * N, states) / 2 * 2;
  return 2 * PetscMin(N, type->singular ? 2 * states : states);
}

PetscErrorCode HamLargestDimension(HamTraining *training, HamRom rom, PetscInt *dim)
{
  const HamRomNeeds needs = HamRomGetNeeds(rom);
  const HamBasis   *basis;
  PetscInt          rank = 0;

  PetscFunctionBegin;
  if (needs.modes && (needs.takesPairs || !training->type.paired))
    PetscCall(HamTrainingGetBasis(training, needs.pod, needs.modes, &basis, &rank));
  for (*dim = rom->spec.dim; *dim && HamRomNeedsAt(rom, *dim).modes > rank;) *dim -= 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt LargestWithFeatures(HamRom rom, PetscInt dim, PetscReal most)
{
  while (dim > 2 && HamFeatureCount(HamRomNeedsAt(rom, dim).features) > most) dim -= 2;
  return dim;
}

PetscErrorCode HamTrainerRaiseToSearchLimit(const HamTrainer *trainer, HamRom rom)
{
  rom->spec.dim = LargestWithFeatures(rom, PetscMin(LARGEST_LINEAR, LargestPossible(trainer, HamRomGetNeeds(rom))), MAX_SEARCHED_FEATURES);
  return HamLowerToLimit(rom, &rom->spec.dim);
}

PetscErrorCode HamTrainerCheckRom(const HamTrainer *trainer, HamRom rom)
{
  const HamRomSpec   *spec  = &rom->spec;
  HamModel            model = rom->model;
  const HamBasisType *basis = &trainer->candidates->type;
  const HamRomNeeds   needs = HamRomGetNeeds(rom);

  PetscFunctionBegin;
  PetscCall(HamCheckLimit(rom));
  PetscCheck(spec->dim <= LargestPossible(trainer, needs), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " is too large for %s: with %" PetscInt_FMT " unknowns and %" PetscInt_FMT
             " snapshots, the largest possible is %" PetscInt_FMT,
             spec->dim, spec->type, model->layout.N, trainer->snapshots->states, LargestPossible(trainer, needs));
  PetscCheck(HamFeatureCount(needs.features) <= HAM_MAX_FEATURES, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " gives %s %.0f features, above the limit of %d; the largest possible is %" PetscInt_FMT, spec->dim,
             spec->type, HamFeatureCount(needs.features), HAM_MAX_FEATURES, LargestWithFeatures(rom, spec->dim, HAM_MAX_FEATURES));
  PetscCheck(needs.takesPairs || !basis->paired, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-basis_type %s serves lsl only: %s is built on another basis", basis->name, spec->type);
  PetscCheck(!basis->paired || !(model->inputs || HamModelHasBlock(model, HAM_DAMPING)), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-basis_type %s mixes q and p, and cannot keep the energy balance of damping and inputs; take energy or cotangent",
             basis->name);
  PetscCheck(!spec->decoder.decode || trainer->method.fraction == 0, HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-basis_energy cannot size the decoder of %s; give -rom_dim", spec->type);
  PetscCheck(spec->hyperTolerance == 0 || HamModelIsLinear(model) || HamModelHasLocalTerms(model), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-hyper_tol needs a nonlinear part that is a sum of local terms in canonical variables, and this model's is not");
  PetscCheck(trainer->method.fraction == 0 || (basis->halves && !HamRomJudgesItself(rom)), HamRomComm(rom), PETSC_ERR_USER_INPUT,
             "-basis_energy cannot size %s %s; give -rom_dim", HamRomJudgesItself(rom) ? "-rom_type" : "-basis_type",
             HamRomJudgesItself(rom) ? spec->type : basis->name);
  PetscCheck(trainer->method.target == 0 || !HamRomJudgesItself(rom) || trainer->settings->typeCount == 1, HamRomComm(rom),
             PETSC_ERR_USER_INPUT, "-target_error: %s makes a search of its own, so it must be the only -rom_type", spec->type);
  if (HamTrainerHasMotion(trainer) || basis->halves || HamRomJudgesItself(rom)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!needs.gammas && (spec->hyperTolerance == 0 || HamModelIsLinear(model)) && trainer->method.target == 0, HamRomComm(rom),
             PETSC_ERR_USER_INPUT, "-basis_type %s needs no snapshots, but %s does: give -ts_dt and -ts_max_steps", basis->name,
             needs.gammas                 ? spec->type
             : trainer->method.target > 0 ? "-target_error"
                                          : "-hyper_tol");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Include(HamTrainer *trainer, HamRom rom)
{
  const HamRomNeeds    needs    = HamRomGetNeeds(rom);
  const HamFeatureSpec features = needs.features;
  HamSpan             *span     = &trainer->span;

  trainer->most[needs.pod] = PetscMax(trainer->most[needs.pod], needs.modes);
  span->halves             = PetscMax(span->halves, needs.anyMode ? 2 : needs.gammas);
  span->anyBasis           = (PetscBool)(span->anyBasis || needs.anyMode || rom->ops->span);
  for (PetscInt c = 0; c < trainer->candidateCount && needs.modes; c++) {
    const HamBasisType *type = &trainer->candidates[c].type;

    span->halves = PetscMax(span->halves, type->halves);
    if (needs.pod && type->halves < 2) trainer->most[0] = PetscMax(trainer->most[0], needs.modes / 2);
  }
  span->modes = trainer->most[0];
  for (int half = 0; half < needs.gammas; half++) {
    HamFeatureSpec *largest = &span->features[half];

    *largest = (HamFeatureSpec){PetscMax(largest->r, features.r), PetscMax(largest->degree, features.degree),
                                (PetscBool)(features.pure && (largest->pure || !largest->degree))};
  }
  if (needs.modes || !needs.ownChoices) trainer->followsFields = PETSC_TRUE;
  if (HamRomSearchesGamma(rom)) trainer->validates = PETSC_TRUE;
}

static PetscErrorCode Survey(HamTrainer *trainer)
{
  const HamRomSettings *settings = trainer->settings;
  HamModel              model    = trainer->snapshots->model;

  PetscFunctionBegin;
  PetscCheck(settings->dimCount || trainer->method.fraction > 0 || trainer->method.target > 0, HamModelComm(model), PETSC_ERR_USER_INPUT,
             "give the ROM's size: -rom_dim, -basis_energy or -target_error");
  PetscCheck(trainer->method.target == 0 || (trainer->method.fraction == 0 && settings->gammas.n == 1), HamModelComm(model),
             PETSC_ERR_USER_INPUT, "-target_error chooses by itself, so it goes with neither -basis_energy nor a list of gammas");
  for (PetscInt d = 0; d < settings->dimCount; d++)
    PetscCheck(settings->dims[d] > 0 && settings->dims[d] % 2 == 0, HamModelComm(model), PETSC_ERR_USER_INPUT,
               "-rom_dim must be even and positive, not %" PetscInt_FMT "; the largest possible is %" PetscInt_FMT, settings->dims[d],
               LargestPossible(trainer, (HamRomNeeds){.modes = 1}));
  for (PetscInt t = 0; t < settings->typeCount; t++)
    for (PetscInt d = 0; d < PetscMax(settings->dimCount, 1); d++) {
      HamRom rom;

      PetscCall(HamRomSettingsMakeRom(settings, model, t, settings->dimCount ? settings->dims[d] : 2, &rom));
      if (!settings->dimCount && trainer->method.target > 0) PetscCall(HamTrainerRaiseToSearchLimit(trainer, rom));
      PetscCall(HamTrainerCheckRom(trainer, rom));
      Include(trainer, rom);
      PetscCall(HamRomDestroy(&rom));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlanMemory(HamTrainer *trainer, PetscInt testStates)
{
  HamModel        model  = trainer->snapshots->model;
  HamMethod      *method = &trainer->method;
  const PetscReal N = model->layout.N, states = trainer->snapshots->states, copies = trainer->validates ? 1 + HAM_MAX_FOLDS : 1;
  const PetscBool tabulated =
    (PetscBool)(!HamModelIsLinear(model) && (trainer->settings->base->spec.hyperTolerance == 0 || model->nonlinear.unknowns));
  /* The rank is not known yet; this is typical of wave problems that are worth reducing. */
  const PetscReal directions = fmin(fmin(N, 2 * states), 100 + 2 * PetscMax(trainer->most[0], trainer->most[1]));
  PetscReal       budget     = method->budget, fixed, each, needs[2], available;
  PetscMPIInt     ranks;
  char            needed[32], allowed[32];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(HamModelComm(model), &ranks));
  PetscCall(HamMemoryAvailable(HamModelComm(model), &available));
  if (budget == 0) budget = available / 2;
  fixed =
    N * (HAM_SOLVER_BYTES + 32.0 * HamBlockWidth(model->layout.N)) + 32.0 * ranks * states * HamFeatureCount(trainer->span.features[0]);
  each     = 8 * N * (1 + (tabulated ? copies * model->nonlinear.terms.width : 0)) + 16.0 * ranks * (states * (2 + copies) + testStates);
  needs[1] = fixed + each * directions;
  needs[0] = needs[1] + (trainer->span.halves ? 16 * N * states : 0);
  /* The default budget only decides about streaming; what the job has is the limit. */
  trainer->streaming = (PetscBool)(method->streaming == HAM_STREAM_AUTO ? needs[0] > budget : method->streaming == HAM_STREAM_ALWAYS);
  budget             = method->budget > 0 ? fmin(budget, available) : available;
  PetscCheck(needs[trainer->streaming] <= budget, HamModelComm(model), PETSC_ERR_USER_INPUT,
             "this job needs about %s of memory %s, but %s %s", HamFormatBytes(needs[trainer->streaming], needed),
             trainer->streaming ? "even when streaming" : "with -streaming false", budget < available ? "-memory_budget is" : "it has",
             HamFormatBytes(budget, allowed));
  if (method->compressTolerance == 0)
    method->compressTolerance =
      DefaultTolerance(trainer->streaming, N * states, HamModelIsLinear(model) ? 0 : trainer->settings->base->spec.hyperTolerance);
  PetscCall(HamSpaceCreate(model, &trainer->space));
  trainer->space->compression.limit = (PetscInt)fmin(N, directions + (budget - needs[trainer->streaming]) / each);
  if (!trainer->span.halves) PetscFunctionReturn(PETSC_SUCCESS);
  if (trainer->streaming)
    HamSay("memory: streaming, compressed to %g; about %s of %s", method->compressTolerance, HamFormatBytes(needs[1], needed),
           HamFormatBytes(budget, allowed));
  else HamSay("memory: snapshots held in memory; about %s of %s", HamFormatBytes(needs[0], needed), HamFormatBytes(budget, allowed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListCandidates(HamTrainer *trainer)
{
  HamModel         model  = trainer->snapshots->model;
  const HamMethod *method = &trainer->method;
  HamBasisType     type   = *HamBasisTypeDefault(model);

  PetscFunctionBegin;
  if (method->basisGiven) PetscCall(HamBasisTypeFind(trainer->settings->base->method.basisType, &type));
  trainer->choosesBasis = (PetscBool)!type.compute;
  if (type.compute) trainer->candidates[trainer->candidateCount++].type = type;
  for (const HamBasisType *const *other = HamBasisBuiltIn; *other; other++) {
    const PetscBool wanted =
      (PetscBool)(trainer->choosesBasis || (!method->basisGiven && method->target > 0 && *other == HamBasisTypeAlternative(model)));

    if (wanted && (*other)->compute && (!(*other)->suits || (*other)->suits(model)))
      trainer->candidates[trainer->candidateCount++].type = **other;
  }
  PetscCheck(!type.directions || HamModelIsSecondOrder(model), HamModelComm(model), PETSC_ERR_USER_INPUT,
             "-basis_type %s is for models of the form M q'' + D q' + K q = f", type.name);
  trainer->span.anyBasis = (PetscBool)!type.singular;
  if (type.directions || trainer->choosesBasis)
    PetscCall(HamBandRead(HamModelComm(trainer->snapshots->model), trainer->span.prefix, trainer->band));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerCreate(HamRomSettings *settings, HamSnapshots snapshots, PetscInt testStates, HamTrainer *trainer)
{
  HamMethod *method = &trainer->method;
  HamModel   model  = snapshots->model;

  PetscFunctionBegin;
  PetscCheck(snapshots->count, HamModelComm(model), PETSC_ERR_ARG_WRONG, "there are no trajectories to train on");
  *trainer = (HamTrainer){.settings = settings, .snapshots = snapshots, .method = settings->base->method};
  PetscCheck(method->metric != HAM_ERROR_OUTPUT || model->outputs, HamModelComm(model), PETSC_ERR_USER_INPUT,
             "-error_metric output needs a model with outputs: give -matrix_output or -point_outputs");
  if (!HamTrainerHasMotion(trainer)) method->calibrate = PETSC_FALSE;
  /* A reference state is a snapshot too. */
  trainer->span        = (HamSpan){.center   = (HamCenter)method->center,
                                   .scaleP   = method->scaleP,
                                   .fraction = method->fraction,
                                   .halves   = method->center != HAM_CENTER_NONE};
  trainer->span.prefix = ((PetscObject)settings->base)->prefix;
  PetscCheck(!trainer->span.prefix || strlen(trainer->span.prefix) < sizeof(method->prefix), HamModelComm(model), PETSC_ERR_ARG_OUTOFRANGE,
             "the ROM's options prefix has %zu letters, and may have %zu", strlen(trainer->span.prefix), sizeof(method->prefix) - 1);
  PetscCall(PetscStrncpy(method->prefix, trainer->span.prefix ? trainer->span.prefix : "", sizeof(method->prefix)));
  PetscCall(HamLearnWithoutModel(settings, model));
  PetscCall(ListCandidates(trainer));
  trainer->validates = (PetscBool)(method->calibrate || method->target > 0 || trainer->choosesBasis);
  PetscCall(Survey(trainer));
  PetscCall(PlanMemory(trainer, testStates));
  if (HamSpaceHasPorts(trainer->space)) trainer->span.anyBasis = PETSC_TRUE;
  trainer->span.subsets   = trainer->validates;
  trainer->span.tolerance = method->compressTolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}
