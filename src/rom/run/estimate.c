/* Gauss and Newton's method on the reduced state, with derivatives by differences, since nothing is known of the ROM but its steps. It
   begins with a quarter of a period, where a poor guess does no harm, and takes in ever more of the record. */
#include "rom/run/estimate.h"
#include "rom/impls/opinf/problem.h"
#include "snapshots/sources/arrays.h"
#include "sys/console.h"

enum { MAX_ITERATIONS = 12, MAX_HALVINGS = 6, FEWEST_SAMPLES = 8, BLOCK = 64 };

/* A record that the ROM misses by more earns a warning. */
static const PetscReal poorFit = 0.2;

typedef struct {
  HamRom                        rom;
  const HamProjectedTrajectory *record;
  PetscReal                     spacing;
  PetscInt                      count; /* of the samples that are fitted now */
  HamDense                      z, states, G, Y, J;
} Estimate;

static PetscReal SquaredDistance(HamDense Q, PetscInt j)
{
  PetscReal square = 0;

  for (PetscInt i = 0; i < Q.m; i++) square += PetscSqr(HamEntry(Q, i, j) - Q.a[i]);
  return square;
}

/* In samples, roughly: a little longer than q takes to go far from its first value and most of the way back. */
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

/* From the first `count` columns of the states. */
static PetscErrorCode Run(const Estimate *e, PetscInt count, HamRun runs[])
{
  const PetscInt every = e->rom->record.h > 0 ? PetscMax(1, (PetscInt)round(e->spacing / e->rom->record.h)) : 1;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) {
    runs[k] = (HamRun){.rom    = e->rom,
                       .mu     = e->record->mu.a,
                       .signal = e->record->signal,
                       .h      = e->spacing / every,
                       .steps  = (e->count - 1) * every,
                       .every  = every};
    PetscCall(HamRunSetUp(&runs[k], e->record->Y.a, 0));
    HamDenseCopy(HamColumns(e->states, k, 1), HamColumns(runs[k].Z, 0, 1));
  }
  PetscCall(HamRunAll(count, runs));
  PetscCall(HamRomSetParameters(e->rom, e->record->mu.a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Gram matrix of the first run's distance from the record, and of the others' distances from the first. It has NaN if one failed.
   sizes, which may be NULL, gets how large each entry of the first run's state becomes. */
static PetscErrorCode Compare(const Estimate *e, PetscInt count, PetscReal sizes[])
{
  const PetscInt m = e->Y.m / 2;
  HamRun        *runs;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &runs));
  PetscCall(Run(e, count, runs));
  HamDenseZero(e->G);
  for (PetscInt k = 0; k < count; k++)
    if (runs[k].end) e->G.a[0] = NAN;
  for (PetscInt first = 0; first < e->count && !isnan(e->G.a[0]); first += BLOCK) {
    const PetscInt n = PetscMin(BLOCK, e->count - first);
    const HamDense J = HamBlockOf(e->J, 0, 0, m * n, count);

    for (PetscInt k = 0; k < count; k++) {
      PetscCall(HamRomDecodeColumns(e->rom, HamColumns(runs[k].Z, first, n), HamColumns(e->Y, 0, n)));
      HamDenseCopy(HamBlockOf(e->Y, 0, 0, m, n), HamWrap(HamColumn(J, k), m, n));
    }
    HamDenseAddToColumns(HamColumns(J, 1, count - 1), -1, J.a);
    HamDenseAdd(HamWrap(J.a, m, n), -1, HamBlockOf(e->record->Y, 0, first, m, n));
    PetscCall(HamGemm("TN", 1, J, J, 1, HamBlockOf(e->G, 0, 0, count, count)));
  }
  for (PetscInt i = 0; sizes && i < e->z.m; i++) sizes[i] = HamDenseMaxNorm(HamRows(HamRunStates(runs), i, 1));
  for (PetscInt k = 0; k < count; k++) PetscCall(HamRunDestroy(&runs[k]));
  PetscCall(PetscFree(runs));
  PetscCall(HamDenseBroadcast(HamRomComm(e->rom), 0, e->G));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The change of z that the derivatives ask for. The differences are a small part of each entry's size, or of its half's. */
static PetscErrorCode Propose(const Estimate *e, const PetscReal sizes[], PetscReal change[])
{
  const PetscInt dim = e->z.m;

  PetscFunctionBegin;
  HamDenseZero(e->states);
  HamDenseAddToColumns(e->states, 1, e->z.a);
  for (PetscInt i = 0; i < dim; i++) {
    const PetscReal size = fmax(sizes[i], 1e-2 * HamDenseMaxNorm(HamHalf(HamWrap(sizes, dim, 1), 2 * i >= dim)));

    HamEntry(e->states, i, 1 + i) += 1e-5 * (size > 0 ? size : e->rom->record.size);
  }
  PetscCall(Compare(e, 1 + dim, NULL));
  HamDenseCopy(HamBlockOf(e->G, 1, 0, dim, 1), HamWrap(change, dim, 1));
  PetscCall(HamGramSolve(HamBlockOf(e->G, 1, 1, dim, dim), 1e-8, HamWrap(change, dim, 1)));
  for (PetscInt i = 0; i < dim; i++) change[i] *= e->z.a[i] - HamEntry(e->states, i, 1 + i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Improve(const Estimate *e, PetscReal *square)
{
  PetscReal *sizes, *change;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(e->z.m, &sizes, e->z.m, &change));
  HamDenseCopy(e->z, e->states);
  PetscCall(Compare(e, 1, sizes));
  *square = e->G.a[0];
  for (int it = 0; it<MAX_ITERATIONS && * square> 0; it++) {
    const PetscReal before = *square;

    PetscCall(Propose(e, sizes, change));
    for (int halvings = 0; halvings < MAX_HALVINGS && *square == before; halvings++) {
      for (PetscInt i = 0; i < e->z.m; i++) e->states.a[i] = e->z.a[i] + change[i] / (1 << halvings);
      PetscCall(Compare(e, 1, sizes));
      if (!(e->G.a[0] < before)) continue;
      *square = e->G.a[0];
      HamDenseCopy(HamColumns(e->states, 0, 1), e->z);
    }
    if (*square > (1 - 1e-4) * before) break;
  }
  PetscCall(PetscFree2(sizes, change));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The record's first s serves as a guess. *misfit is the distance of z's run from its q, relative to that q's motion. */
static PetscErrorCode Fit(HamRom rom, const HamProjectedTrajectory *record, PetscReal spacing, PetscReal z[], PetscReal *misfit)
{
  const PetscInt dim    = rom->spec.dim;
  const HamDense Q      = HamHalf(record->Y, 0);
  PetscReal      square = 0, motion = 0;
  HamArena       arena = {0};
  Estimate       e     = {.rom = rom, .record = record, .spacing = spacing, .z = HamWrap(z, dim, 1)};

  PetscFunctionBegin;

  PetscCall(HamArenaDense(&arena, dim, 1 + dim, &e.states));
  PetscCall(HamArenaDense(&arena, 1 + dim, 1 + dim, &e.G));
  PetscCall(HamArenaDense(&arena, record->Y.m, BLOCK, &e.Y));
  PetscCall(HamArenaDense(&arena, Q.m * BLOCK, 1 + dim, &e.J));
  PetscCall(HamRomSetParameters(rom, record->mu.a));
  PetscCall(HamRomEncodeColumns(rom, HamColumns(record->Y, 0, 1), PETSC_FALSE, e.z));
  for (PetscInt64 wanted = PetscMax(FEWEST_SAMPLES, FirstPeriod(Q) / 4); e.count < Q.n; wanted *= 4) {
    e.count = (PetscInt)PetscMin(wanted, Q.n);
    PetscCall(Improve(&e, &square));
  }

  for (PetscInt j = 0; j < Q.n; j++) {
    square += HamEntry(record->outside, j, 0);
    motion += HamEntry(record->outside, j, 0) + SquaredDistance(Q, j) / 2;
  }
  *misfit = square == 0 ? 0 : PetscSqrtReal(square / motion);
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRecord(HamRom rom, HamRunFiles files, HamProjectedTrajectory *record, PetscReal *spacing)
{
  HamArrays   *arrays;
  HamSnapshots set;

  PetscFunctionBegin;
  PetscCall(HamRomLoadFields(rom, NULL));
  PetscCall(HamArraysOpen(HamRomComm(rom), files, &arrays));
  PetscCall(HamArraysSetModel(arrays, rom->model));
  *spacing = arrays->clock.times.spacing > 0 ? arrays->clock.times.spacing : files.step;
  if (!arrays->clock.listed && !files.spaced)
    HamSay("%s has no times, so its samples are taken to be %g apart; -snapshots_dt gives another spacing", files.q, *spacing);
  PetscCall(HamSnapshotsCreate(rom->model, *spacing, &set));
  /* A record is no run of the model from its initial state, and is not checked as one. */
  set->check   = PETSC_FALSE;
  set->heldOut = PETSC_TRUE;
  PetscCall(HamSnapshotsAddArrays(set, rom->stepper.mu, arrays, PETSC_FALSE));
  PetscCall(HamProjectedCreate(set, 0, &rom->space->compression, HAM_PHASE_DECODE, NULL, NULL, record));
  PetscCall(HamSnapshotsDestroy(&set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomEstimateStart(HamRom rom, HamRunFiles files, HamDense signal, PetscReal *start, PetscReal z[])
{
  HamProjectedTrajectory record;
  PetscReal              spacing = 0, misfit = 0;

  PetscFunctionBegin;
  PetscCall(ReadRecord(rom, files, &record, &spacing));
  *start = record.start;
  PetscCall(HamDenseDestroy(&record.signal));
  PetscCall(HamDenseDuplicate(signal, &record.signal));
  for (PetscInt j = 0; j < signal.n; j++) HamEntry(record.signal, 0, j) -= record.start;
  PetscCall(Fit(rom, &record, spacing, z, &misfit));
  if (!(misfit < poorFit))
    HamWarn(
      "from no initial state does the ROM follow %s: it misses %.0f%% of the motion; check the record's units, its times and its load",
      files.q, 100 * fmin(misfit, 1));
  PetscCall(HamProjectedDestroy(&record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomStartLike(HamRom rom, const HamProjectedTrajectory *trajectory, PetscReal start[])
{
  const HamInferRun      run = {.Q = HamHalf(trajectory->Y, 0), .signal = trajectory->signal};
  const HamDense         Y   = HamWrap(start, trajectory->Y.m, 1);
  HamProjectedTrajectory head;
  PetscReal              misfit;
  HamDense               z;

  PetscFunctionBegin;
  HamDenseCopy(HamColumns(trajectory->Y, 0, 1), Y);
  if (!HamSystemOperator(&rom->system, "form").m || trajectory->velocityGiven) PetscFunctionReturn(PETSC_SUCCESS);
  head = HamProjectedHead(trajectory, FirstPeriod(run.Q));
  if (HamStartsAtRest(&run)) HamDenseZero(Y);
  else {
    PetscCall(HamDenseCreate(rom->spec.dim, 1, &z));
    PetscCall(Fit(rom, &head, rom->record.h * rom->record.substeps, z.a, &misfit));
    PetscCall(HamRomDecodeColumns(rom, z, Y));
    PetscCall(HamDenseDestroy(&z));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
