/* How a training fits into memory. It needs what the processes hold already, and the most of what three stages add to that:

     simulating    the full model's solver, and either the snapshots or a block of them and the compression basis
     compressing   the snapshots, if they are held in memory, a block, the compression basis, and the runs' coordinates
     building      the compression basis, the coordinates with their bases and fits, and the work of one basis, fit or ROM

   The snapshots are held if that is within the budget, and are otherwise compressed as they come. The number of directions in the
   compression basis can only be guessed. It may grow as far as the budget allows, and what it leaves limits the work of a ROM.

   Users also give budgets with only the main arrays in mind, which the processes alone may exceed. A budget that has room for those arrays
   is therefore never refused: the job warns that it cannot keep it, and takes what it needs. */
#include "train/trainer.h"
#include "model/interface/footprint.h"
#include "sys/console.h"
#include "sys/memory.h"

static const PetscReal realBytes = sizeof(PetscReal), stateBytes = 2 * sizeof(PetscReal); /* a state has q and s */
/* What a process's libraries come to touch after the plan: their code, and the buffers of the BLAS, HDF5 and MPI. */
static const PetscReal libraryBytes = 8e6;
/* The work of a ROM leaves this much of the budget to each heap, for the gaps between its many small matrices. */
static const PetscReal gapBytes = 5e6;

enum {
  STREAMED_BLOCKS = 3, /* of q or s: both as they come, and the part of one that is outside the compression basis */
  FEATURE_COPIES  = 4, /* of the snapshots' features in a fit: the table, its SVD's copy and left vectors, and work */
  BASIS_COPIES    = 2, /* of the snapshots' coordinates in a basis: the matrix, and its QR */
  SVD_SQUARES     = 6, /* matrices of the size of that QR's triangle, in its SVD */
  ROM_COLUMNS     = 5, /* of the height of the coordinates, that a ROM has for each direction of its manifold: embedding and operators */
  RANGE_RUNS      = 12 /* that -train_range typically ends with, for each of its first */
};

/* The waves that are worth reducing have SPARE_DIRECTIONS more than twice the modes. Compressed to the tolerance, they have about
   directionsPerStep for each step of a run, unless the steps are finer than the motion, as beyond USUAL_DIRECTIONS. */
enum { SPARE_DIRECTIONS = 100, USUAL_DIRECTIONS = 400 };
static const PetscReal directionsPerStep = 3;

/* The fraction of the job's memory that decides about streaming, unless the user gives a budget. */
static const PetscReal defaultBudgetFraction = 0.5;
/* The user hears of an estimate that has grown by this factor once the directions are known. */
static const PetscReal noteworthy = 1.25;

static PetscReal StateCount(const HamTrainer *trainer)
{
  return (PetscReal)trainer->snapshots->states * (trainer->snapshots->range.n ? RANGE_RUNS : 1);
}

/* The likely number, or the fewest that could be hoped for. */
static PetscReal GuessDirections(const HamTrainer *trainer, PetscBool likely)
{
  const HamCompressionRequest *request   = &trainer->request;
  HamSnapshots                 snapshots = trainer->snapshots;
  const PetscReal              modes     = PetscMax(request->modes, request->stackedModes);
  PetscReal                    guess     = SPARE_DIRECTIONS + 2 * modes;

  if (HamTrainerExpectsLanczos(trainer)) guess += HamFeatureCount(request->features[0]) + HamFeatureCount(request->features[1]);
  else if (likely) guess = fmax(guess, fmin(directionsPerStep * snapshots->states / snapshots->count, USUAL_DIRECTIONS));
  return fmin(guess, fmin(snapshots->model->layout.N, request->halves ? request->halves * StateCount(trainer) : 2 * modes));
}

static PetscReal TrainingCount(const HamTrainer *trainer)
{
  return trainer->request.subsets ? 1 + HAM_MAX_FOLDS : 1;
}

/* What stays to the end with k directions. Every rank has all but the compression basis. */
static PetscReal Kept(const HamTrainer *trainer, PetscReal k)
{
  const HamMemoryPlan *plan   = &trainer->memory;
  HamModel             model  = trainer->snapshots->model;
  const PetscReal      states = StateCount(trainer);
  const PetscReal      own    = stateBytes * k * (states + plan->testStates) + realBytes * k * k * model->allTermCount;

  return plan->base + realBytes * k * model->layout.N + plan->ranks * own;
}

/* The trainings: each has the coordinates again and its fits, and each fold a ROM. */
static PetscReal Trainings(const HamTrainer *trainer, PetscReal k)
{
  const PetscReal states = StateCount(trainer);
  /* With a range, they are also kept with weights. */
  PetscReal own = stateBytes * k * states * (trainer->snapshots->range.n ? 2 : 1);

  for (int half = 0; half < 2; half++) {
    const PetscReal features = HamFeatureCount(trainer->request.features[half]);

    own += realBytes * fmin(features, states) * (features + k);
  }
  const PetscReal rom = realBytes * ROM_COLUMNS * k * fmin(k, trainer->request.modes + HamFeatureCount(trainer->request.features[0]));

  return trainer->memory.ranks * (TrainingCount(trainer) * (own + rom) - rom);
}

/* The largest of what comes and goes while ROMs are built. */
static PetscReal Work(const HamTrainer *trainer, PetscReal k)
{
  const HamCompressionRequest *request = &trainer->request;
  const PetscReal              states = StateCount(trainer), features = HamFeatureCount(request->features[0]);
  const PetscReal              busy  = fmin(trainer->memory.ranks, TrainingCount(trainer));
  const PetscReal              basis = BASIS_COPIES * stateBytes * k * states + SVD_SQUARES * realBytes * k * k;
  const PetscReal              fit   = realBytes * (FEATURE_COPIES * features + k) * states;
  /* The ROMs of all folds are there at once. */
  const PetscReal tables = fmax(1, TrainingCount(trainer) - 1) * request->tableBytes * fmin(request->tableColumns, k);

  return fmax(busy * fmax(basis, fit), request->workBytes) + tables;
}

static PetscReal Peak(const HamTrainer *trainer, PetscReal k)
{
  const HamMemoryPlan *plan      = &trainer->memory;
  HamSnapshots         snapshots = trainer->snapshots;
  const PetscReal      N         = snapshots->model->layout.N;
  const PetscReal      block     = realBytes * N * fmin(HamBlockWidth(snapshots->model->layout.N), snapshots->states);
  const PetscReal      held      = trainer->streaming || !trainer->request.halves ? 0 : stateBytes * N * snapshots->states;
  /* The range of a fit is formed whole before it joins the compression basis. */
  const PetscReal range      = HamTrainerExpectsLanczos(trainer) ? realBytes * N * HamFeatureCount(trainer->request.features[0]) : 0;
  PetscReal       simulating = plan->base + plan->solver + 2 * block + (HamTrainerLoadsLater(trainer) ? 0 : held);

  if (held == 0) simulating = Kept(trainer, k) + plan->solver + STREAMED_BLOCKS * block;
  return fmax(fmax(simulating, Kept(trainer, k) + held + block + range), Kept(trainer, k) + Trainings(trainer, k) + Work(trainer, k));
}

/* The main arrays with k directions, by a rough count. It decides which budgets are accepted, so scripts rely on its never growing. */
static PetscReal MainArrays(const HamTrainer *trainer, PetscReal k)
{
  enum { BLOCK_COPIES = 2 }; /* of a block of states: as it comes, and its part outside the compression basis */
  const HamMemoryPlan *plan  = &trainer->memory;
  HamModel             model = trainer->snapshots->model;
  const PetscReal      N = model->layout.N, states = trainer->snapshots->states;
  /* A ROM of each training tabulates the unknowns of all nonlinear terms, unless it has few terms and those are rows of the basis. */
  const PetscBool tabulated   = (PetscBool)(!HamModelIsLinear(model) && (trainer->spec->hyperTolerance == 0 || model->nonlinear.unknowns));
  const PetscReal termRows    = tabulated ? TrainingCount(trainer) * model->nonlinear.terms.width * N : 0;
  const PetscReal blocks      = BLOCK_COPIES * stateBytes * N * HamBlockWidth(model->layout.N);
  const PetscReal held        = trainer->streaming || !trainer->request.halves ? 0 : stateBytes * N * states;
  const PetscReal features    = FEATURE_COPIES * realBytes * states * HamFeatureCount(trainer->request.features[0]);
  const PetscReal coordinates = stateBytes * k * (states * (BASIS_COPIES + TrainingCount(trainer)) + plan->testStates);

  return N * HAM_SOLVER_BYTES + blocks + held + realBytes * k * (N + termRows) + plan->ranks * (features + coordinates);
}

/* The same before the directions are known. */
static PetscReal GuessMainArrays(const HamTrainer *trainer)
{
  const PetscReal modes = PetscMax(trainer->request.modes, trainer->request.stackedModes);
  const PetscReal most  = fmin(trainer->snapshots->model->layout.N, 2.0 * trainer->snapshots->states);

  return MainArrays(trainer, fmin(SPARE_DIRECTIONS + 2 * modes, most));
}

static PetscBool IsAccepted(const HamMemoryPlan *plan, PetscReal peak, PetscReal mainArrays)
{
  return (PetscBool)(peak <= plan->available && fmin(peak, mainArrays) <= plan->allowed);
}

/* Streaming costs time and digits, so it is not chosen for a budget that it would not keep either, if holding is accepted. */
static void ChooseStreaming(HamTrainer *trainer)
{
  const HamRomSpec *spec   = trainer->spec;
  const PetscReal   budget = spec->budget > 0 ? trainer->memory.allowed : defaultBudgetFraction * trainer->memory.available;

  trainer->streaming = (PetscBool)(spec->streaming == HAM_STREAM_ALWAYS);
  if (spec->streaming != HAM_STREAM_AUTO) return;
  const PetscReal holding = Peak(trainer, GuessDirections(trainer, PETSC_TRUE));
  const PetscBool mayHold = (PetscBool)(spec->budget > 0 && IsAccepted(&trainer->memory, holding, GuessMainArrays(trainer)));

  if (holding <= budget) return;
  trainer->streaming = PETSC_TRUE;
  if (mayHold && Peak(trainer, GuessDirections(trainer, PETSC_TRUE)) > budget) trainer->streaming = PETSC_FALSE;
}

/* A budget that the peak exceeds limits nothing further. */
static void WaiveExceededBudget(HamMemoryPlan *plan, PetscReal peak)
{
  char budgetText[32], peakText[32], baseText[32];

  if (peak <= plan->allowed || plan->allowed == plan->available) return;
  HamWarn("-memory_budget %s cannot be kept: this job takes about %s, of which the processes and the model hold %s",
          HamFormatBytes(plan->allowed, budgetText), HamFormatBytes(peak, peakText), HamFormatBytes(plan->base, baseText));
  plan->allowed = plan->available;
}

/* What compression drops depends on rounding. Small problems have small errors, in which that would show, and afford more digits.
   Large ones need no more than hyper-reduction will keep. */
static PetscReal DefaultTolerance(const HamTrainer *trainer)
{
  const PetscReal smallEntries = 1e6, forSmall = 1e-12, tightest = 1e-10, loosest = 1e-7, belowHyperTolerance = 0.01;
  HamModel        model          = trainer->snapshots->model;
  const PetscReal hyperTolerance = HamModelIsLinear(model) ? 0 : trainer->spec->hyperTolerance;

  if (trainer->streaming) return loosest;
  if ((PetscReal)model->layout.N * trainer->snapshots->states <= smallEntries) return forSmall;
  return PetscClipInterval(belowHyperTolerance * hyperTolerance, tightest, loosest);
}

static PetscErrorCode Measure(const HamTrainer *trainer, PetscInt testStates, HamMemoryPlan *plan)
{
  HamSnapshots snapshots = trainer->snapshots;
  MPI_Comm     comm      = HamModelComm(snapshots->model);
  PetscMPIInt  ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  HamMemoryRelease();
  *plan = (HamMemoryPlan){.ranks = ranks, .testStates = testStates, .base = HamMemoryResident() + libraryBytes};
  PetscCall(HamDenseSum(comm, HamWrap(&plan->base, 1, 1)));
  if (snapshots->trajectories->source->computed || trainer->candidates->type.directions)
    PetscCall(HamModelRunMemory(snapshots->model, snapshots->trajectories->mu.a, &plan->solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The most directions, from those that are known to fit. */
static PetscInt MostDirections(const HamTrainer *trainer, PetscInt fitting)
{
  PetscInt most = trainer->snapshots->model->layout.N;

  while (fitting < most) {
    const PetscInt middle = most - (most - fitting) / 2;

    if (IsAccepted(&trainer->memory, Peak(trainer, middle), MainArrays(trainer, middle))) fitting = middle;
    else most = middle - 1;
  }
  return fitting;
}

PetscErrorCode HamTrainerPlanMemory(HamTrainer *trainer, PetscInt testStates)
{
  MPI_Comm       comm = HamModelComm(trainer->snapshots->model);
  HamRomSpec    *spec = trainer->spec;
  HamMemoryPlan *plan = &trainer->memory;
  PetscReal      directions;
  char           neededText[32], allowedText[32];

  PetscFunctionBegin;
  PetscCall(Measure(trainer, testStates, plan));
  PetscCall(HamMemoryAvailable(comm, &plan->available));
  plan->allowed = spec->budget > 0 ? fmin(spec->budget, plan->available) : plan->available;
  ChooseStreaming(trainer);
  directions = GuessDirections(trainer, PETSC_TRUE);
  /* A guess is no reason to refuse the only way left. */
  if (trainer->streaming && Peak(trainer, directions) > plan->allowed) directions = GuessDirections(trainer, PETSC_FALSE);
  plan->needed = Peak(trainer, directions);
  (void)HamFormatBytes(plan->needed, neededText);
  (void)HamFormatBytes(plan->allowed, allowedText);
  PetscCheck(IsAccepted(plan, plan->needed, GuessMainArrays(trainer)), comm, PETSC_ERR_USER_INPUT,
             "this job needs about %s of memory %s, but %s %s", neededText,
             trainer->streaming ? "even when streaming" : "with -streaming false",
             plan->allowed < plan->available ? "-memory_budget is" : "it has", allowedText);
  if (spec->compressTolerance == 0) spec->compressTolerance = DefaultTolerance(trainer);
  trainer->subspace->compression.limit = MostDirections(trainer, (PetscInt)directions);
  WaiveExceededBudget(plan, plan->needed);
  trainer->request.spareBytes = plan->allowed - plan->needed + trainer->request.workBytes;
  if (!trainer->request.halves) PetscFunctionReturn(PETSC_SUCCESS);
  if (trainer->streaming) HamSay("memory: streaming, compressed to %g; about %s of %s", spec->compressTolerance, neededText, allowedText);
  else HamSay("memory: snapshots held in memory; about %s of %s", neededText, allowedText);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamTrainerReviseMemory(HamTrainer *trainer)
{
  const PetscInt  k    = trainer->subspace->compression.F.n;
  const PetscReal peak = Peak(trainer, k);
  char            text[32];

  WaiveExceededBudget(&trainer->memory, peak);
  trainer->request.spareBytes = trainer->memory.allowed - Kept(trainer, k) - Trainings(trainer, k) - trainer->memory.ranks * gapBytes;
  if (peak > noteworthy * trainer->memory.needed)
    HamSay("memory: the snapshots have %" PetscInt_FMT " directions, so about %s", k, HamFormatBytes(peak, text));
}
