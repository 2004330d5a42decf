#include "rom/impls/opinf/backbone.h"
#include "rom/impls/opinf/wall.h"

enum { PERIODS = 4, RELEASES = 32, MAX_WINDOWS = 40, ITERATIONS = 8 };

/* offset + exp(-decay t) (cosine cos(omega t) + sine sin(omega t)), with t in samples from the window's middle. */
enum { OFFSET, COSINE, SINE, DECAY, OMEGA, UNKNOWNS };

/* One step of Gauss and Newton's method in the first `count` unknowns. *fraction is the part of y that p did not explain before it. */
static PetscErrorCode ImproveSine(HamDense y, PetscInt count, PetscReal p[], PetscReal *fraction)
{
  PetscReal      storage[UNKNOWNS * UNKNOWNS] = {0}, g[UNKNOWNS] = {0}, missed = 0, all = 0;
  const HamDense G = HamWrap(storage, count, count);

  PetscFunctionBegin;
  for (PetscInt k = 0; k < y.n; k++) {
    const PetscReal t = k - (y.n - 1) / 2.0, weight = PetscSqr(PetscCosReal(PETSC_PI * t / y.n)), envelope = PetscExpReal(-p[DECAY] * t);
    const PetscReal c = envelope * PetscCosReal(p[OMEGA] * t), s = envelope * PetscSinReal(p[OMEGA] * t);
    const PetscReal wave = p[COSINE] * c + p[SINE] * s, motion = HamEntry(y, 0, k) - p[OFFSET];
    const PetscReal slopes[UNKNOWNS] = {1, c, s, -t * wave, t * (p[SINE] * c - p[COSINE] * s)};

    missed += weight * PetscSqr(motion - wave);
    all += weight * PetscSqr(motion);
    for (PetscInt j = 0; j < count; j++) {
      g[j] += weight * slopes[j] * (motion - wave);
      for (PetscInt i = j; i < count; i++) HamEntry(G, i, j) += weight * slopes[i] * slopes[j];
    }
  }
  PetscCall(HamGramSolve(G, 1e-12, HamWrap(g, count, 1)));
  for (PetscInt j = 0; j < count; j++) p[j] += g[j];
  *fraction = PetscSqrtReal(missed / all);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In samples, from the first few times that y swings from below its mean to above it; 0 if it does not do so twice. */
static PetscReal LocalPeriod(HamDense y)
{
  PetscReal mean = 0, variance = 0;
  PetscInt  first = 0, last = 0, swings = 0;

  for (PetscInt k = 0; k < y.n; k++) mean += HamEntry(y, 0, k) / y.n;
  for (PetscInt k = 0; k < y.n; k++) variance += PetscSqr(HamEntry(y, 0, k) - mean) / y.n;
  for (PetscInt k = 0, below = 0; k < y.n && swings <= PERIODS; k++) {
    const PetscReal motion = HamEntry(y, 0, k) - mean;

    if (PetscSqr(motion) <= variance / 4) continue;
    if (below && motion > 0) {
      if (!swings++) first = k;
      last = k;
    }
    below = motion < 0;
  }
  return swings > 1 ? (PetscReal)(last - first) / (swings - 1) : 0;
}

/* Appends a point if y's first periods are mostly one sine. */
static PetscErrorCode Measure(const HamDataset *set, int source, HamDense y, HamDense points, PetscInt *count)
{
  const PetscReal period      = LocalPeriod(y);
  PetscReal       p[UNKNOWNS] = {0}, fraction = 1, *point = HamColumn(points, *count);

  PetscFunctionBegin;
  if (period < 3 || y.n < 3 * period) PetscFunctionReturn(PETSC_SUCCESS);
  y.n      = PetscMin(y.n, (PetscInt)(PERIODS * period));
  p[OMEGA] = 2 * PETSC_PI / period;
  for (int it = 0; it < ITERATIONS; it++) PetscCall(ImproveSine(y, it ? UNKNOWNS : DECAY, p, &fraction));
  if (!(fraction < 0.3 && p[OMEGA] > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  point[0] = source;
  point[1] = hypot(p[COSINE], p[SINE]);
  point[2] = p[OMEGA] / (2 * PETSC_PI * set->spacing);
  point[3] = p[DECAY] / hypot(p[DECAY], p[OMEGA]);
  ++*count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coordinate that moves the gauge most. */
static PetscInt MainCoordinate(const HamDataset *set, HamDense byCoordinate)
{
  PetscReal most = 0;
  PetscInt  best = 0;

  for (PetscInt i = 0; i < set->r; i++) {
    PetscReal square = 0;

    for (PetscInt k = 0; k < set->count; k++) square += HamDenseDot(HamRows(set->records[k].a, i, 1), HamRows(set->records[k].a, i, 1));
    square *= PetscSqr(HamEntry(byCoordinate, 0, i));
    if (square > most) most = square, best = i;
  }
  return best;
}

/* From the origin, with the main coordinate's velocity alone: unlike a displacement, that does not strain the other coordinates. */
static void Release(const HamDataset *set, HamOscillator *o, PetscInt coordinate, PetscReal size, HamDense noLoad, HamDense Z)
{
  HamEntry(Z, set->r + coordinate, 0) = size / set->tau[coordinate];
  HamDatasetRun(set, o, noLoad, Z);
}

static PetscInt FirstUnloaded(const HamDataset *set, const HamSeries *record)
{
  PetscInt steps = record->u.n;

  while (steps && HamDenseMaxNorm(HamColumns(record->u, steps - 1, 1)) < 1e-6) steps--;
  return (steps + HamStagesPerSample(set) - 1) / HamStagesPerSample(set);
}

PetscErrorCode HamBackbone(HamArena *arena, const HamDataset *set, HamCoefficients *c, const HamLifting *lifting, HamDense lift,
                           HamGauge gauge, HamDense *points)
{
  const PetscInt length  = 3 * PERIODS * set->period;
  HamArena       scratch = {0};
  PetscInt       count   = 0, coordinate;
  HamDense       byCoordinate, byMonomial, Z, noLoad, middle, table, y;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, 4, RELEASES + set->count * MAX_WINDOWS, points));
  PetscCall(HamArenaProduct(&scratch, "NN", gauge.masters, set->T, &byCoordinate));
  PetscCall(HamArenaProduct(&scratch, "NT", gauge.rest, lift, &byMonomial));
  HamDenseAdd(HamColumns(byMonomial, 1, set->r), 1, byCoordinate);
  PetscCall(HamArenaDense(&scratch, 2 * set->r, length, &Z));
  PetscCall(HamArenaDense(&scratch, set->inputs, length * HamStagesPerSample(set), &noLoad));
  PetscCall(HamArenaDense(&scratch, set->terms, 1, &middle));
  middle.a[0] = 1;
  HamCoefficientsLoad(c, c->theta, middle.a);
  HamPlaceWall(&c->oscillator);
  coordinate = MainCoordinate(set, byCoordinate);
  for (int release = 1; release <= RELEASES; release++) {
    HamArena run = {0};

    Release(set, &c->oscillator, coordinate, PetscSqr((PetscReal)release / RELEASES), noLoad, Z);
    PetscCall(HamLiftingTabulate(&run, lifting, Z, &table));
    PetscCall(HamArenaProduct(&run, "NN", byMonomial, table, &y));
    PetscCall(Measure(set, 0, y, *points, &count));
    PetscCall(HamArenaDestroy(&run));
    /* Beyond this, the release gives its energy to other modes. */
    if (count < 2 || HamEntry(*points, 1, count - 1) > 1.02 * HamEntry(*points, 1, count - 2)) continue;
    count--;
    break;
  }
  for (const HamSeries *record = set->records; record < set->records + set->count; record++) {
    const PetscInt first  = FirstUnloaded(set, record);
    const PetscInt stride = PetscMax(set->period, (record->a.n - first) / MAX_WINDOWS + 1);

    PetscCall(HamArenaProduct(&scratch, "NN", byCoordinate, record->a, &y));
    PetscCall(HamGemm("NN", 1, gauge.rest, record->rest, 1, y));
    for (PetscInt k = first; k < y.n; k += stride) PetscCall(Measure(set, 1, HamColumns(y, k, PetscMin(length, y.n - k)), *points, &count));
  }
  points->n = count;
  PetscCall(HamArenaDestroy(&scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}
