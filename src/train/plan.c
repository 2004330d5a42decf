/* What can be settled before any long computation: whether the requested ROMs are possible, and how the job fits in memory. */
#include "train/trainer.h"
#include "sys/console.h"
#include "sys/memory.h"

/* What compression drops depends on rounding. Small problems have small errors, in which that would show, and afford more digits.
   Large ones need no more than hyper-reduction will keep. */
static PetscReal DefaultTolerance(PetscBool streaming, PetscReal entries, PetscReal hyperTolerance)
{
  return streaming ? 1e-7 : entries > 1e6 ? PetscClipInterval(0.01 * hyperTolerance, 1e-10, 1e-7) : 1e-12;
}

/* Where no dimension is given, a search for a target goes up to these. */
enum { LARGEST_LINEAR = 240, MOST_SEARCHED_FEATURES = 600 };

static PetscInt LargestPossible(const HamTrainer *trainer, PetscBool pod)
{
  const PetscInt N = trainer->snapshots->model->layout.N, states = trainer->snapshots->states;

  if (pod) return PetscMin(2 * N, states) / 2 * 2;
  return 2 * PetscMin(N, strcmp(trainer->method.basisType, "cotangent") ? states : 2 * states);
}

static PetscInt LargestWithFeatures(HamRomSpec spec, PetscReal most)
{
  while (spec.dim > 2 && HamFeatureCount(HamRomFeatures(&spec)) > most) spec.dim -= 2;
  return spec.dim;
}

PetscInt HamTrainerSearchLimit(const HamTrainer *trainer, HamRomSpec spec)
{
  spec.dim = PetscMin(LARGEST_LINEAR, LargestPossible(trainer, (PetscBool)(spec.projection == HAM_PROJECTION_POD)));
  return LargestWithFeatures(spec, MOST_SEARCHED_FEATURES);
}

PetscErrorCode HamTrainerCheckRom(const HamTrainer *trainer, HamRom rom)
{
  const HamRomSpec *spec  = &rom->spec;
  HamModel          model = rom->model;
  const char       *basis = trainer->method.basisType;
  const PetscBool   pod   = (PetscBool)(spec->projection == HAM_PROJECTION_POD);

  PetscFunctionBegin;
  PetscCheck(spec->dim <= LargestPossible(trainer, pod), rom->comm, PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " is too large for %s: with %" PetscInt_FMT " unknowns and %" PetscInt_FMT
             " snapshots, the largest possible is %" PetscInt_FMT,
             spec->dim, spec->type, model->layout.N, trainer->snapshots->states, LargestPossible(trainer, pod));
  PetscCheck(HamFeatureCount(HamRomFeatures(spec)) <= HAM_MOST_FEATURES, rom->comm, PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " gives %s %.0f features, above the limit of %d; the largest possible is %" PetscInt_FMT, spec->dim,
             spec->type, HamFeatureCount(HamRomFeatures(spec)), HAM_MOST_FEATURES, LargestWithFeatures(*spec, HAM_MOST_FEATURES));
  PetscCheck((spec->degree == 1 && spec->projection == HAM_PROJECTION_GALERKIN) || !HamBasisIsKnownPaired(basis), rom->comm,
             PETSC_ERR_USER_INPUT, "-basis_type %s serves lsl only: %s is built on another basis", basis, spec->type);
  PetscCheck(!spec->decoder.decode || trainer->method.share == 0, rom->comm, PETSC_ERR_USER_INPUT,
             "-basis_energy cannot size the decoder of %s; give -rom_dim", spec->type);
  PetscCheck(spec->hyperTolerance == 0 || HamModelIsLinear(model) || HamModelHasLocalTerms(model), rom->comm, PETSC_ERR_USER_INPUT,
             "-hyper_tol needs a nonlinear part that is a sum of local terms in canonical variables, and this model's is not");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Include(HamTrainer *trainer, const HamRomSpec *spec)
{
  const HamFeatureSpec features = HamRomFeatures(spec);
  const int            pod      = spec->projection == HAM_PROJECTION_POD;
  HamSpan             *span     = &trainer->span;

  trainer->most[pod] = PetscMax(trainer->most[pod], HamRomModes(spec));
  span->modes        = trainer->most[0];
  span->anyBasis     = (PetscBool)(span->anyBasis || pod || spec->decoder.decode);
  for (int half = 0; half < HamRomGammaCount(spec); half++) {
    HamFeatureSpec *largest = &span->features[half];

    *largest = (HamFeatureSpec){PetscMax(largest->r, features.r), PetscMax(largest->degree, features.degree),
                                (PetscBool)(features.pure && (largest->pure || !largest->degree))};
  }
  if (HamRomSearchesGamma(spec)) trainer->validates = PETSC_TRUE;
}

static PetscErrorCode Survey(HamTrainer *trainer)
{
  const HamRomSettings *settings = trainer->settings;
  HamModel              model    = trainer->snapshots->model;

  PetscFunctionBegin;
  PetscCheck(settings->dimCount || trainer->method.share > 0 || settings->target > 0, model->comm, PETSC_ERR_USER_INPUT,
             "give the ROM's size: -rom_dim, -basis_energy or -target_error");
  PetscCheck(settings->target == 0 || (trainer->method.share == 0 && settings->gammas.n == 1), model->comm, PETSC_ERR_USER_INPUT,
             "-target_error chooses by itself, so it goes with neither -basis_energy nor a list of gammas");
  for (PetscInt d = 0; d < settings->dimCount; d++)
    PetscCheck(settings->dims[d] > 0 && settings->dims[d] % 2 == 0, model->comm, PETSC_ERR_USER_INPUT,
               "-rom_dim must be even and positive, not %" PetscInt_FMT "; the largest possible is %" PetscInt_FMT, settings->dims[d],
               LargestPossible(trainer, PETSC_FALSE));
  for (PetscInt t = 0; t < settings->typeCount; t++)
    for (PetscInt d = 0; d < PetscMax(settings->dimCount, 1); d++) {
      HamRom rom;

      PetscCall(HamRomSettingsMakeRom(settings, model, t, settings->dimCount ? settings->dims[d] : 2, &rom));
      if (!settings->dimCount && settings->target > 0) rom->spec.dim = HamTrainerSearchLimit(trainer, rom->spec);
      PetscCall(HamTrainerCheckRom(trainer, rom));
      Include(trainer, &rom->spec);
      PetscCall(HamRomDestroy(&rom));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlanMemory(HamTrainer *trainer, PetscInt testStates)
{
  HamModel        model  = trainer->snapshots->model;
  HamMethod      *method = &trainer->method;
  const PetscReal N = model->layout.N, states = trainer->snapshots->states, copies = trainer->validates ? 1 + HAM_MOST_FOLDS : 1;
  const PetscBool tabulated =
    (PetscBool)(!HamModelIsLinear(model) && (trainer->settings->base->spec.hyperTolerance == 0 || model->local.unknowns));
  /* The rank is not known yet; this is typical of wave problems that are worth reducing. */
  const PetscReal directions = fmin(fmin(N, 2 * states), 100 + 2 * PetscMax(trainer->most[0], trainer->most[1]));
  PetscReal       budget     = method->budget, fixed, each, needs[2], available;
  PetscMPIInt     ranks;
  char            needed[32], allowed[32];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(model->comm, &ranks));
  PetscCall(HamMemoryAvailable(model->comm, &available));
  if (budget == 0) budget = available / 2;
  fixed =
    N * (HAM_SOLVER_BYTES + 32.0 * HamBlockWidth(model->layout.N)) + 32.0 * ranks * states * HamFeatureCount(trainer->span.features[0]);
  each     = 8 * N * (1 + (tabulated ? copies * model->local.width : 0)) + 16.0 * ranks * (states * (2 + copies) + testStates);
  needs[1] = fixed + each * directions;
  needs[0] = needs[1] + 16 * N * states;
  /* The default budget only decides about streaming; what the job has is the limit. */
  trainer->streaming = (PetscBool)(method->streaming == HAM_STREAM_AUTO ? needs[0] > budget : method->streaming == HAM_STREAM_ALWAYS);
  budget             = method->budget > 0 ? fmin(budget, available) : available;
  PetscCheck(needs[trainer->streaming] <= budget, model->comm, PETSC_ERR_USER_INPUT, "this job needs about %s of memory %s, but %s %s",
             HamFormatBytes(needs[trainer->streaming], needed), trainer->streaming ? "even when streaming" : "with -streaming false",
             budget < available ? "-memory_budget is" : "it has", HamFormatBytes(budget, allowed));
  if (method->compressTolerance == 0)
    method->compressTolerance =
      DefaultTolerance(trainer->streaming, N * states, HamModelIsLinear(model) ? 0 : trainer->settings->base->spec.hyperTolerance);
  PetscCall(HamSpaceCreate(model, &trainer->space));
  trainer->space->compression.limit = (PetscInt)fmin(N, directions + (budget - needs[trainer->streaming]) / each);
  if (trainer->streaming)
    HamSay("memory: streaming, compressed to %g; about %s of %s", method->compressTolerance, HamFormatBytes(needs[1], needed),
           HamFormatBytes(budget, allowed));
  else HamSay("memory: snapshots held in memory; about %s of %s", HamFormatBytes(needs[0], needed), HamFormatBytes(budget, allowed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerCreate(HamRomSettings *settings, HamSnapshots snapshots, PetscInt testStates, HamTrainer *trainer)
{
  const HamMethod *method = &settings->base->method;

  PetscFunctionBegin;
  PetscCheck(snapshots->count, snapshots->model->comm, PETSC_ERR_ARG_WRONG, "there are no trajectories to train on");
  *trainer = (HamTrainer){
    .settings = settings, .snapshots = snapshots, .method = *method, .validates = (PetscBool)(method->calibrate || settings->target > 0)};
  trainer->span = (HamSpan){.center   = (HamCenter)method->center,
                            .scaleP   = method->scaleP,
                            .share    = method->share,
                            .anyBasis = (PetscBool)(strcmp(method->basisType, "cotangent") != 0)};
  PetscCall(Survey(trainer));
  PetscCall(PlanMemory(trainer, testStates));
  trainer->span.subsets   = trainer->validates;
  trainer->span.tolerance = trainer->method.compressTolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}
