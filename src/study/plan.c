/* What can be settled before any long computation: whether the wished ROMs are possible, and how the job fits in memory. */
#include "study/learner.h"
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

static PetscInt LargestPossible(const HamLearner *learner, PetscBool pod)
{
  const PetscInt N = learner->snapshots->model->layout.N, states = learner->snapshots->states;

  if (pod) return PetscMin(2 * N, states) / 2 * 2;
  return 2 * PetscMin(N, strcmp(learner->method.basisType, "cotangent") ? states : 2 * states);
}

static PetscInt LargestWithFeatures(HamRomSpec spec, PetscReal most)
{
  while (spec.dim > 2 && HamFeatureCount(HamRomFeatures(&spec)) > most) spec.dim -= 2;
  return spec.dim;
}

PetscInt HamLearnerSearchLimit(const HamLearner *learner, HamRomSpec spec)
{
  spec.dim = PetscMin(LARGEST_LINEAR, LargestPossible(learner, (PetscBool)(spec.projection == HAM_PROJECTION_POD)));
  return LargestWithFeatures(spec, MOST_SEARCHED_FEATURES);
}

PetscErrorCode HamLearnerCheckRom(const HamLearner *learner, HamRom rom)
{
  const HamRomSpec *spec  = &rom->spec;
  HamModel          model = rom->model;
  const char       *basis = learner->method.basisType;
  const PetscBool   pod   = (PetscBool)(spec->projection == HAM_PROJECTION_POD);

  PetscFunctionBegin;
  PetscCheck(spec->dim <= LargestPossible(learner, pod), rom->comm, PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " is too large for %s: with %" PetscInt_FMT " unknowns and %" PetscInt_FMT
             " snapshots, the largest possible is %" PetscInt_FMT,
             spec->dim, spec->type, model->layout.N, learner->snapshots->states, LargestPossible(learner, pod));
  PetscCheck(HamFeatureCount(HamRomFeatures(spec)) <= HAM_MOST_FEATURES, rom->comm, PETSC_ERR_USER_INPUT,
             "-rom_dim %" PetscInt_FMT " gives %s %.0f features, above the limit of %d; the largest possible is %" PetscInt_FMT, spec->dim,
             spec->type, HamFeatureCount(HamRomFeatures(spec)), HAM_MOST_FEATURES, LargestWithFeatures(*spec, HAM_MOST_FEATURES));
  PetscCheck((spec->degree == 1 && spec->projection == HAM_PROJECTION_GALERKIN) || !HamBasisIsKnownPaired(basis), rom->comm,
             PETSC_ERR_USER_INPUT, "-basis_type %s serves lsl only: %s is built on another basis", basis, spec->type);
  PetscCheck(!spec->decoder.decode || learner->method.share == 0, rom->comm, PETSC_ERR_USER_INPUT,
             "-basis_energy cannot size the decoder of %s; give -rom_dim", spec->type);
  PetscCheck(spec->hyperTolerance == 0 || HamModelIsLinear(model) || HamModelHasLocalTerms(model), rom->comm, PETSC_ERR_USER_INPUT,
             "-hyper_tol needs a nonlinear part that is a sum of local terms in canonical variables, and this model's is not");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Include(HamLearner *learner, const HamRomSpec *spec)
{
  const HamFeatureSpec features = HamRomFeatures(spec);
  const int            pod      = spec->projection == HAM_PROJECTION_POD;
  HamSpan             *span     = &learner->span;

  learner->most[pod] = PetscMax(learner->most[pod], HamRomModes(spec));
  span->modes        = learner->most[0];
  span->anyBasis     = (PetscBool)(span->anyBasis || pod || spec->decoder.decode);
  for (int half = 0; half < HamRomGammaCount(spec); half++) {
    HamFeatureSpec *largest = &span->features[half];

    *largest = (HamFeatureSpec){PetscMax(largest->r, features.r), PetscMax(largest->degree, features.degree),
                                (PetscBool)(features.pure && (largest->pure || !largest->degree))};
  }
  if (HamRomSearchesGamma(spec)) learner->validates = PETSC_TRUE;
}

static PetscErrorCode SurveyWishes(HamLearner *learner)
{
  const HamWishes *wishes = learner->wishes;
  HamModel         model  = learner->snapshots->model;

  PetscFunctionBegin;
  PetscCheck(wishes->dimCount || learner->method.share > 0 || wishes->target > 0, model->comm, PETSC_ERR_USER_INPUT,
             "give the ROM's size: -rom_dim, -basis_energy or -target_error");
  PetscCheck(wishes->target == 0 || (learner->method.share == 0 && wishes->gammas.n == 1), model->comm, PETSC_ERR_USER_INPUT,
             "-target_error chooses by itself, so it goes with neither -basis_energy nor a list of gammas");
  for (PetscInt d = 0; d < wishes->dimCount; d++)
    PetscCheck(wishes->dims[d] > 0 && wishes->dims[d] % 2 == 0, model->comm, PETSC_ERR_USER_INPUT,
               "-rom_dim must be even and positive, not %" PetscInt_FMT "; the largest possible is %" PetscInt_FMT, wishes->dims[d],
               LargestPossible(learner, PETSC_FALSE));
  for (PetscInt t = 0; t < wishes->typeCount; t++)
    for (PetscInt d = 0; d < PetscMax(wishes->dimCount, 1); d++) {
      HamRom rom;

      PetscCall(HamWishesMakeRom(wishes, model, t, wishes->dimCount ? wishes->dims[d] : 2, &rom));
      if (!wishes->dimCount && wishes->target > 0) rom->spec.dim = HamLearnerSearchLimit(learner, rom->spec);
      PetscCall(HamLearnerCheckRom(learner, rom));
      Include(learner, &rom->spec);
      PetscCall(HamRomDestroy(&rom));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlanMemory(HamLearner *learner, PetscInt testStates)
{
  HamModel        model  = learner->snapshots->model;
  HamMethod      *method = &learner->method;
  const PetscReal N = model->layout.N, states = learner->snapshots->states, copies = learner->validates ? 1 + HAM_MOST_FOLDS : 1;
  const PetscBool tabulated =
    (PetscBool)(!HamModelIsLinear(model) && (learner->wishes->base->spec.hyperTolerance == 0 || model->local.unknowns));
  /* The rank is not known yet; this is typical of wave problems that are worth reducing. */
  const PetscReal directions = fmin(fmin(N, 2 * states), 100 + 2 * PetscMax(learner->most[0], learner->most[1]));
  PetscReal       budget     = method->budget, fixed, each, needs[2], available;
  PetscMPIInt     ranks;
  char            needed[32], allowed[32];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(model->comm, &ranks));
  PetscCall(HamMemoryAvailable(model->comm, &available));
  if (budget == 0) budget = available / 2;
  fixed =
    N * (HAM_SOLVER_BYTES + 32.0 * HamBlockWidth(model->layout.N)) + 32.0 * ranks * states * HamFeatureCount(learner->span.features[0]);
  each     = 8 * N * (1 + (tabulated ? copies * model->local.width : 0)) + 16.0 * ranks * (states * (2 + copies) + testStates);
  needs[1] = fixed + each * directions;
  needs[0] = needs[1] + 16 * N * states;
  /* The default budget only decides about streaming; what the job has is the limit. */
  learner->streaming = (PetscBool)(method->streaming == HAM_STREAM_AUTO ? needs[0] > budget : method->streaming == HAM_STREAM_ALWAYS);
  budget             = method->budget > 0 ? fmin(budget, available) : available;
  PetscCheck(needs[learner->streaming] <= budget, model->comm, PETSC_ERR_USER_INPUT, "this job needs about %s of memory %s, but %s %s",
             HamFormatBytes(needs[learner->streaming], needed), learner->streaming ? "even when streaming" : "with -streaming false",
             budget < available ? "-memory_budget is" : "it has", HamFormatBytes(budget, allowed));
  if (method->compressTolerance == 0)
    method->compressTolerance =
      DefaultTolerance(learner->streaming, N * states, HamModelIsLinear(model) ? 0 : learner->wishes->base->spec.hyperTolerance);
  PetscCall(HamSpaceCreate(model, &learner->space));
  learner->space->frame.limit = (PetscInt)fmin(N, directions + (budget - needs[learner->streaming]) / each);
  if (learner->streaming)
    HamSay("memory: streaming, compressed to %g; about %s of %s", method->compressTolerance, HamFormatBytes(needs[1], needed),
           HamFormatBytes(budget, allowed));
  else HamSay("memory: snapshots held in memory; about %s of %s", HamFormatBytes(needs[0], needed), HamFormatBytes(budget, allowed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamLearnerCreate(HamWishes *wishes, HamSnapshots snapshots, PetscInt testStates, HamLearner *learner)
{
  const HamMethod *method = &wishes->base->method;

  PetscFunctionBegin;
  PetscCheck(snapshots->count, snapshots->model->comm, PETSC_ERR_ARG_WRONG, "there are no trajectories to train on");
  *learner = (HamLearner){
    .wishes = wishes, .snapshots = snapshots, .method = *method, .validates = (PetscBool)(method->calibrate || wishes->target > 0)};
  learner->span = (HamSpan){.center   = (HamCenter)method->center,
                            .scaleP   = method->scaleP,
                            .share    = method->share,
                            .anyBasis = (PetscBool)(strcmp(method->basisType, "cotangent") != 0)};
  PetscCall(SurveyWishes(learner));
  PetscCall(PlanMemory(learner, testStates));
  learner->span.subsets   = learner->validates;
  learner->span.tolerance = learner->method.compressTolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}
