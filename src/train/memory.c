/* How a training fits into memory. With N unknowns, S snapshots and k directions in the compression basis, all ranks together need

     fixed + k perDirection, and 2 N S reals more if the snapshots are held in memory.

   They are held if that is within the budget, and are otherwise compressed as they come. Whatever is then left of the job's memory
   sets how far k may grow. */
#include "train/trainer.h"
#include "sys/console.h"
#include "sys/memory.h"

static const PetscReal realBytes = sizeof(PetscReal), stateBytes = 2 * sizeof(PetscReal); /* a state has q and s */

enum {
  BLOCK_COPIES      = 2,  /* of a block of states: as it comes, and its part outside the compression basis */
  FEATURE_COPIES    = 4,  /* of the snapshots' features: the table, its SVD's copy and left vectors, and work */
  COORDINATE_COPIES = 2,  /* of the snapshots' coordinates beside those of the trainings: the projected runs, and the basis's matrix */
  SPARE_DIRECTIONS  = 100 /* k is not known yet; this many more than twice the modes is typical of waves that are worth reducing */
};

/* The fraction of the job's memory that decides about streaming, unless the user gives a budget. */
static const PetscReal defaultBudgetFraction = 0.5;

typedef struct {
  PetscReal fixed, perDirection, snapshots; /* in bytes */
  PetscReal directions;
} Estimate;

static Estimate EstimateMemory(const HamTrainer *trainer, PetscInt testStates, PetscMPIInt ranks)
{
  const HamCompressionRequest *request = &trainer->request;
  HamModel                     model   = trainer->snapshots->model;
  const PetscReal              N = model->layout.N, states = trainer->snapshots->states;
  const PetscReal              trainings = request->subsets ? 1 + HAM_MAX_FOLDS : 1;
  /* A ROM of each training tabulates the unknowns of all nonlinear terms, unless it has few terms and those are rows of the basis. */
  const PetscBool tabulated   = (PetscBool)(!HamModelIsLinear(model) && (trainer->spec->hyperTolerance == 0 || model->nonlinear.unknowns));
  const PetscReal termRows    = tabulated ? trainings * model->nonlinear.terms.width * N : 0;
  const PetscReal solver      = N * HAM_SOLVER_BYTES;
  const PetscReal blocks      = BLOCK_COPIES * stateBytes * N * HamBlockWidth(model->layout.N);
  const PetscReal features    = FEATURE_COPIES * realBytes * states * HamFeatureCount(request->features[0]);
  const PetscReal coordinates = stateBytes * (states * (COORDINATE_COPIES + trainings) + testStates);

  /* Every rank has all features and coordinates. */
  return (Estimate){.fixed        = solver + blocks + ranks * features,
                    .perDirection = realBytes * (N + termRows) + ranks * coordinates,
                    .snapshots    = request->halves ? stateBytes * N * states : 0,
                    .directions   = fmin(fmin(N, 2 * states), SPARE_DIRECTIONS + 2 * PetscMax(request->modes, request->stackedModes))};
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

PetscErrorCode HamTrainerPlanMemory(HamTrainer *trainer, PetscInt testStates)
{
  HamModel    model = trainer->snapshots->model;
  HamRomSpec *spec  = trainer->spec;
  Estimate    estimate;
  PetscReal   available, budget, allowed, needed;
  PetscMPIInt ranks;
  char        neededText[32], allowedText[32];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(HamModelComm(model), &ranks));
  PetscCall(HamMemoryAvailable(HamModelComm(model), &available));
  budget   = spec->budget > 0 ? spec->budget : defaultBudgetFraction * available;
  allowed  = spec->budget > 0 ? fmin(spec->budget, available) : available;
  estimate = EstimateMemory(trainer, testStates, ranks);
  needed   = estimate.fixed + estimate.directions * estimate.perDirection;
  if (spec->streaming == HAM_STREAM_AUTO) trainer->streaming = (PetscBool)(needed + estimate.snapshots > budget);
  else trainer->streaming = (PetscBool)(spec->streaming == HAM_STREAM_ALWAYS);
  if (!trainer->streaming) needed += estimate.snapshots;
  (void)HamFormatBytes(needed, neededText);
  (void)HamFormatBytes(allowed, allowedText);
  PetscCheck(needed <= allowed, HamModelComm(model), PETSC_ERR_USER_INPUT, "this job needs about %s of memory %s, but %s %s", neededText,
             trainer->streaming ? "even when streaming" : "with -streaming false", allowed < available ? "-memory_budget is" : "it has",
             allowedText);
  if (spec->compressTolerance == 0) spec->compressTolerance = DefaultTolerance(trainer);
  trainer->subspace->compression.limit = (PetscInt)fmin(model->layout.N, estimate.directions + (allowed - needed) / estimate.perDirection);
  if (!trainer->request.halves) PetscFunctionReturn(PETSC_SUCCESS);
  if (trainer->streaming) HamSay("memory: streaming, compressed to %g; about %s of %s", spec->compressTolerance, neededText, allowedText);
  else HamSay("memory: snapshots held in memory; about %s of %s", neededText, allowedText);
  PetscFunctionReturn(PETSC_SUCCESS);
}
