/* Single shooting: the initial state z minimises the sum over the measured samples j of |q_j(z) - measured q_j|^2, where q_j(z) is the
   ROM's run from z. Levenberg and Marquardt's method solves that, with derivatives by forward differences, since nothing is known of the
   ROM but its steps. Over many periods the sum has many local minima. So the fit begins with a quarter of a period, where a poor guess
   does no harm, and takes in ever more of the samples. */
#include "rom/run/estimate.h"
#include "snapshots/sources/arrays.h"
#include "solvers/marquardt.h"
#include "sys/console.h"

/* The first fit has at least this many samples, and each further one so many times as many. */
enum { FEWEST_SAMPLES = 8, GROWTH = 4 };
/* So many states are decoded at a time. */
enum { BLOCK = 64 };

/* It starts as Gauss and Newton's method, and stops at the first step that gains next to nothing. */
static const HamMarquardt iteration = {.maxIterations = 12, .maxRejections = 8, .slowGain = 1e-4, .maxSlowSteps = 1, .damping = 1e-8};
/* An entry of z is changed by this fraction of its size, which is well above the tolerance of a step. */
static const PetscReal relativeDifference = 1e-5;
/* An entry that hardly moves counts as this fraction of the largest in its half of z. */
static const PetscReal leastSize = 1e-2;
/* A fit that leaves this fraction of the motion unexplained earns a warning. */
static const PetscReal poorFit = 0.2;

typedef struct {
  HamRom                        rom;
  const HamProjectedTrajectory *measured;
  PetscReal                     spacing;
  PetscInt                      count;              /* of the samples that are fitted now */
  HamDense                      starts;             /* z, and z with each entry changed in turn */
  HamDense                      sizes;              /* how large each entry becomes in the run from z */
  HamDense                      gram;               /* of the residual, and of the changes that the further starts make to it */
  HamDense                      decoded, residuals; /* room for a block of one run's states, and of all runs' residuals */
} Fit;

static PetscReal SquaredDistance(HamDense Q, PetscInt j)
{
  PetscReal square = 0;

  for (PetscInt i = 0; i < Q.m; i++) square += PetscSqr(HamEntry(Q, i, j) - Q.a[i]);
  return square;
}

/* In samples, roughly: a third longer than q takes to go far from its first value and half of the way back. */
static PetscInt FirstPeriod(HamDense Q)
{
  PetscReal farthest = 0, overall = 0;

  for (PetscInt j = 1; j < Q.n; j++) overall = fmax(overall, SquaredDistance(Q, j));
  for (PetscInt j = 1; j < Q.n; j++) {
    farthest = fmax(farthest, SquaredDistance(Q, j));
    if (farthest > 0.5 * overall && SquaredDistance(Q, j) < 0.25 * farthest) return PetscMin(Q.n, PetscMax(FEWEST_SAMPLES, j + j / 3));
  }
  return Q.n;
}

static PetscErrorCode AddToGram(const Fit *fit, PetscInt count, const HamRun runs[])
{
  const PetscInt m = fit->decoded.m / 2;

  PetscFunctionBegin;
  for (PetscInt first = 0; first < fit->count; first += BLOCK) {
    const PetscInt n = PetscMin(BLOCK, fit->count - first);
    const HamDense R = HamBlockOf(fit->residuals, 0, 0, m * n, count);

    for (PetscInt k = 0; k < count; k++) {
      PetscCall(HamRomDecodeColumns(fit->rom, HamColumns(runs[k].Z, first, n), HamColumns(fit->decoded, 0, n)));
      HamDenseCopy(HamBlockOf(fit->decoded, 0, 0, m, n), HamWrap(HamColumn(R, k), m, n));
    }
    HamDenseAddToColumns(HamColumns(R, 1, count - 1), -1, R.a);
    HamDenseAdd(HamWrap(R.a, m, n), -1, HamBlockOf(fit->measured->Y, 0, first, m, n));
    PetscCall(HamGemm("TN", 1, R, R, 1, HamBlockOf(fit->gram, 0, 0, count, count)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs from the first `count` starts, and sets the sizes and so much of the Gram matrix. If a run fails, that has only a NaN in its corner.
 */
static PetscErrorCode Compare(const Fit *fit, PetscInt count)
{
  const PetscReal trained = fit->rom->trained.h;
  const PetscInt  every   = trained > 0 ? PetscMax(1, (PetscInt)round(fit->spacing / trained)) : 1;
  HamRun         *runs;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &runs));
  for (PetscInt k = 0; k < count; k++) {
    runs[k] = (HamRun){.rom    = fit->rom,
                       .mu     = fit->measured->mu.a,
                       .signal = fit->measured->signal,
                       .h      = fit->spacing / every,
                       .steps  = (fit->count - 1) * every,
                       .every  = every};
    PetscCall(HamRunAllocate(&runs[k]));
    HamDenseCopy(HamColumns(fit->starts, k, 1), runs[k].Z);
  }
  /* Differences need all runs stepped in the same way, so there is no ensemble. */
  PetscCall(HamRunAll(count, runs, 1));
  PetscCall(HamRomSetParameters(fit->rom, fit->measured->mu.a));
  HamDenseZero(fit->gram);
  for (PetscInt k = 0; k < count; k++)
    if (runs[k].status.end) fit->gram.a[0] = NAN;
  if (!isnan(fit->gram.a[0])) PetscCall(AddToGram(fit, count, runs));
  for (PetscInt i = 0; i < fit->sizes.m; i++) fit->sizes.a[i] = HamDenseMaxNorm(HamRows(HamRunStates(runs), i, 1));
  for (PetscInt k = 0; k < count; k++) PetscCall(HamRunDestroy(&runs[k]));
  PetscCall(PetscFree(runs));
  PetscCall(HamDenseBroadcast(HamRomComm(fit->rom), 0, fit->gram));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cost(void *ctx, const PetscReal z[], PetscReal *cost)
{
  const Fit *fit = ctx;

  PetscFunctionBegin;
  HamDenseCopy(HamWrap(z, fit->starts.m, 1), fit->starts);
  PetscCall(Compare(fit, 1));
  *cost = fit->gram.a[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NormalEquations(void *ctx, const PetscReal z[], HamDense G, PetscReal g[])
{
  const Fit     *fit = ctx;
  const PetscInt dim = fit->starts.m;

  PetscFunctionBegin;
  HamDenseZero(fit->starts);
  HamDenseAddToColumns(fit->starts, 1, z);
  for (PetscInt i = 0; i < dim; i++) {
    const PetscReal size = fmax(fit->sizes.a[i], leastSize * HamDenseMaxNorm(HamHalf(fit->sizes, 2 * i >= dim)));

    HamEntry(fit->starts, i, 1 + i) += relativeDifference * (size > 0 ? size : fit->rom->trained.size);
  }
  PetscCall(Compare(fit, 1 + dim));
  for (PetscInt i = 0; i < dim; i++) {
    const PetscReal change = HamEntry(fit->starts, i, 1 + i) - z[i];

    g[i] = HamEntry(fit->gram, 1 + i, 0) / change;
    for (PetscInt j = 0; j <= i; j++)
      HamEntry(G, i, j) = HamEntry(fit->gram, 1 + i, 1 + j) / change / (HamEntry(fit->starts, j, 1 + j) - z[j]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first measured state serves as a guess. *misfit is the distance of z's run from the measured q, relative to that q's motion. */
static PetscErrorCode FitStart(HamRom rom, const HamProjectedTrajectory *measured, PetscReal spacing, PetscReal z[], PetscReal *misfit)
{
  const PetscInt        dim     = rom->spec.dim;
  const HamDense        Q       = HamHalf(measured->Y, 0);
  Fit                   fit     = {.rom = rom, .measured = measured, .spacing = spacing};
  const HamLeastSquares problem = {.n = dim, .ctx = &fit, .cost = Cost, .normalEquations = NormalEquations};
  PetscReal             square = 0, motion = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(dim, 1 + dim, &fit.starts));
  PetscCall(HamDenseCreate(dim, 1, &fit.sizes));
  PetscCall(HamDenseCreate(1 + dim, 1 + dim, &fit.gram));
  PetscCall(HamDenseCreate(measured->Y.m, BLOCK, &fit.decoded));
  PetscCall(HamDenseCreate(Q.m * BLOCK, 1 + dim, &fit.residuals));
  PetscCall(HamRomSetParameters(rom, measured->mu.a));
  PetscCall(HamRomEncodeColumns(rom, HamColumns(measured->Y, 0, 1), PETSC_FALSE, HamWrap(z, dim, 1)));
  for (PetscInt64 wanted = PetscMax(FEWEST_SAMPLES, FirstPeriod(Q) / 4); fit.count < Q.n; wanted *= GROWTH) {
    HamMarquardt solver = iteration;

    fit.count = (PetscInt)PetscMin(wanted, Q.n);
    PetscCall(HamMarquardtMinimize(&solver, &problem, z));
    square = solver.cost;
  }
  /* The mean squared distance from one point of a swing is about twice that from its centre. */
  for (PetscInt j = 0; j < Q.n; j++) {
    square += HamEntry(measured->outside, j, 0);
    motion += HamEntry(measured->outside, j, 0) + SquaredDistance(Q, j) / 2;
  }
  *misfit = square == 0 ? 0 : PetscSqrtReal(square / motion);
  PetscCall(HamDenseDestroyAll(&fit.starts, &fit.sizes, &fit.gram, &fit.decoded, &fit.residuals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMeasurement(HamRom rom, HamRunFiles files, HamProjectedTrajectory *measured, PetscReal *spacing)
{
  HamArrays   *arrays;
  HamSnapshots set;

  PetscFunctionBegin;
  PetscCall(HamArraysOpen(HamRomComm(rom), files, &arrays));
  PetscCall(HamArraysSetModel(arrays, rom->model));
  *spacing = arrays->clock.times.spacing > 0 ? arrays->clock.times.spacing : files.step;
  if (!arrays->clock.listed && !files.spaced)
    HamSay("%s has no times, so its samples are taken to be %g apart; -snapshots_dt gives another spacing", files.q, *spacing);
  PetscCall(HamSnapshotsCreate(rom->model, *spacing, &set));
  /* A measurement is no run of the model from its initial state, and is not checked as one. */
  set->check   = PETSC_FALSE;
  set->heldOut = PETSC_TRUE;
  PetscCall(HamSnapshotsAddArrays(set, rom->stepper.mu, arrays, PETSC_FALSE));
  PetscCall(HamProjectedCreate(set, 0, &rom->subspace->compression, HAM_PHASE_DECODE, NULL, NULL, measured));
  PetscCall(HamSnapshotsDestroy(&set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomEstimateStart(HamRom rom, HamRunFiles files, HamDense signal, PetscReal *start, PetscReal z[])
{
  HamProjectedTrajectory measured;
  PetscReal              spacing = 0, misfit = 0;

  PetscFunctionBegin;
  PetscCall(ReadMeasurement(rom, files, &measured, &spacing));
  *start = measured.start;
  PetscCall(HamDenseDestroy(&measured.signal));
  PetscCall(HamDenseDuplicate(signal, &measured.signal));
  for (PetscInt j = 0; j < signal.n; j++) HamEntry(measured.signal, 0, j) -= measured.start;
  PetscCall(FitStart(rom, &measured, spacing, z, &misfit));
  if (!(misfit < poorFit))
    HamWarn(
      "from no initial state does the ROM follow %s: it misses %.0f%% of the motion; check the record's units, its times and its load",
      files.q, 100 * fmin(misfit, 1));
  PetscCall(HamProjectedDestroy(&measured));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomFitFirstPeriod(HamRom rom, const HamProjectedTrajectory *trajectory, PetscReal start[])
{
  const HamProjectedTrajectory head = HamProjectedHead(trajectory, FirstPeriod(HamHalf(trajectory->Y, 0)));
  PetscReal                    misfit;
  HamDense                     z;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(rom->spec.dim, 1, &z));
  PetscCall(FitStart(rom, &head, rom->trained.h * rom->trained.substeps, z.a, &misfit));
  PetscCall(HamRomDecodeColumns(rom, z, HamWrap(start, trajectory->Y.m, 1)));
  PetscCall(HamDenseDestroy(&z));
  PetscFunctionReturn(PETSC_SUCCESS);
}
