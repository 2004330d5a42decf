#include "rom/impls/opinf/backbone.h"
#include "rom/impls/opinf/confinement.h"
#include "rom/impls/opinf/sensitivity.h"
#include "solvers/marquardt.h"

/* The periods of a window; the system's free vibrations; the most windows of a record. */
enum { PERIODS = 4, RELEASES = 32, MAX_WINDOWS = 40 };
/* A window needs this many periods, and a period this many samples. */
enum { MIN_PERIODS = 3, MIN_SAMPLES = 3 };

/* A window counts if a sine leaves less than this fraction of it. */
static const PetscReal largestResidual = 0.3;
/* A stronger release that raises the amplitude by less than this gives its energy to other modes, and ends the backbone. */
static const PetscReal leastGrowth = 1.02;
/* Of the largest load. */
static const PetscReal noLoad = 1e-6;

/* offset + exp(-decay t) (cosine cos(omega t) + sine sin(omega t)), with t in samples from the window's middle. */
enum { OFFSET, COSINE, SINE, DECAY, OMEGA, UNKNOWNS };

/* Under a Hann window: the squares of what p leaves of y, and of y's motion about p's offset. G and g, which may be empty, gain the normal
   equations in the first unknowns. */
static void CompareSine(HamDense y, const PetscReal p[], HamDense G, PetscReal g[], PetscReal *residual, PetscReal *moved)
{
  *residual = 0;
  *moved    = 0;
  for (PetscInt k = 0; k < y.n; k++) {
    const PetscReal t = k - (y.n - 1) / 2.0, weight = PetscSqr(PetscCosReal(PETSC_PI * t / y.n)), envelope = PetscExpReal(-p[DECAY] * t);
    const PetscReal c = envelope * PetscCosReal(p[OMEGA] * t), s = envelope * PetscSinReal(p[OMEGA] * t);
    const PetscReal wave = p[COSINE] * c + p[SINE] * s, motion = HamEntry(y, 0, k) - p[OFFSET];
    const PetscReal slopes[UNKNOWNS] = {1, c, s, -t * wave, t * (p[SINE] * c - p[COSINE] * s)};

    *residual += weight * PetscSqr(wave - motion);
    *moved += weight * PetscSqr(motion);
    for (PetscInt j = 0; j < G.n; j++) {
      g[j] += weight * slopes[j] * (wave - motion);
      for (PetscInt i = j; i < G.m; i++) HamEntry(G, i, j) += weight * slopes[i] * slopes[j];
    }
  }
}

static PetscErrorCode SineCost(void *ctx, const PetscReal p[], PetscReal *cost)
{
  PetscReal moved;

  CompareSine(*(const HamDense *)ctx, p, (HamDense){0}, NULL, cost, &moved);
  return PETSC_SUCCESS;
}

static PetscErrorCode SineEquations(void *ctx, const PetscReal p[], HamDense G, PetscReal g[])
{
  PetscReal residual, moved;

  CompareSine(*(const HamDense *)ctx, p, G, g, &residual, &moved);
  return PETSC_SUCCESS;
}

/* In samples, from the first few times that y swings from below its mean to above it; 0 if it does not do so twice. */
static PetscReal LocalPeriod(HamDense y)
{
  const PetscReal variance = HamColumnVariance(y);
  PetscReal       mean     = 0;
  PetscInt        first = 0, last = 0, swings = 0;
  PetscBool       below = PETSC_FALSE;

  for (PetscInt k = 0; k < y.n; k++) mean += HamEntry(y, 0, k) / y.n;
  for (PetscInt k = 0; k < y.n; k++) {
    const PetscReal motion = HamEntry(y, 0, k) - mean;

    if (PetscSqr(motion) <= variance / 4) continue;
    if (below && motion > 0) {
      if (!swings++) first = k;
      last = k;
    }
    if (swings > PERIODS) break;
    below = (PetscBool)(motion < 0);
  }
  return swings > 1 ? (PetscReal)(last - first) / (swings - 1) : 0;
}

/* Appends a point if y's first periods are mostly one sine. At p = 0, the first step can only find the offset, the cosine and the sine. */
static PetscErrorCode Measure(const HamDataset *set, HamBackboneSource source, HamDense y, HamDense *points)
{
  const PetscReal       period      = LocalPeriod(y);
  const HamLeastSquares problem     = {.n = UNKNOWNS, .ctx = &y, .cost = SineCost, .normalEquations = SineEquations};
  HamMarquardt          lm          = {.maxIterations = 8,
                                       .maxRejections = 8,
                                       .leastGain     = -HAM_COST_ROUNDING,
                                       .slowGain      = HAM_COST_ROUNDING,
                                       .maxSlowSteps  = 1,
                                       .damping       = 1e-8};
  PetscReal             p[UNKNOWNS] = {0}, residual, moved, *point = HamColumn(*points, points->n);

  PetscFunctionBegin;
  if (period < MIN_SAMPLES || y.n < MIN_PERIODS * period) PetscFunctionReturn(PETSC_SUCCESS);
  y.n      = PetscMin(y.n, (PetscInt)(PERIODS * period));
  p[OMEGA] = 2 * PETSC_PI / period;
  PetscCall(HamMarquardtMinimize(&lm, &problem, p));
  CompareSine(y, p, (HamDense){0}, NULL, &residual, &moved);
  if (!(residual < PetscSqr(largestResidual) * moved && p[OMEGA] > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  point[HAM_BACKBONE_SOURCE]    = source;
  point[HAM_BACKBONE_AMPLITUDE] = hypot(p[COSINE], p[SINE]);
  point[HAM_BACKBONE_FREQUENCY] = p[OMEGA] / (2 * PETSC_PI * set->spacing);
  point[HAM_BACKBONE_DAMPING]   = p[DECAY] / hypot(p[DECAY], p[OMEGA]);
  points->n++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In samples, with room for a vibration that is three times as slow as the data's. */
static PetscInt WindowLength(const HamDataset *set)
{
  return 3 * PERIODS * set->period;
}

/* The coordinate that moves the gauge most. */
static PetscInt MainCoordinate(const HamDataset *set, HamDense byCoordinate)
{
  PetscReal largest = 0;
  PetscInt  best    = 0;

  for (PetscInt i = 0; i < set->r; i++) {
    const PetscReal size = HamDatasetNorm(set, i) * fabs(HamEntry(byCoordinate, 0, i));

    if (size <= largest) continue;
    largest = size;
    best    = i;
  }
  return best;
}

/* The system is released from the origin with one coordinate's velocity: unlike a displacement, that does not strain the others. */
static PetscErrorCode MeasureSystem(HamArena *arena, const HamDataset *set, const HamOscillator *o, const HamSlaves *slaves,
                                    PetscInt coordinate, HamDense byMonomial, HamDense *points)
{
  HamDense Z, u;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, 2 * set->r, WindowLength(set), &Z));
  PetscCall(HamArenaDense(arena, set->inputs, Z.n * HamStagesPerSample(set), &u));
  for (int release = 1; release <= RELEASES; release++) {
    const HamDense amplitudes = HamRows(*points, HAM_BACKBONE_AMPLITUDE, 1);
    HamArena       run        = {0};
    HamDense       table, y;

    HamEntry(Z, set->r + coordinate, 0) = PetscSqr((PetscReal)release / RELEASES) / set->tau[coordinate];
    PetscCall(HamDatasetRun(set, o, u, Z));
    PetscCall(HamSlavesTabulate(&run, slaves, Z, &table));
    PetscCall(HamArenaProduct(&run, "NN", byMonomial, table, &y));
    PetscCall(Measure(set, HAM_BACKBONE_OF_SYSTEM, y, points));
    PetscCall(HamArenaDestroy(&run));
    if (points->n < 2 || HamEntry(amplitudes, 0, points->n - 1) > leastGrowth * HamEntry(amplitudes, 0, points->n - 2)) continue;
    points->n--;
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt FirstUnloaded(const HamDataset *set, const HamTimeSeries *record)
{
  PetscInt stages = record->u.n;

  while (stages && HamDenseMaxNorm(HamColumns(record->u, stages - 1, 1)) < noLoad) stages--;
  return (stages + HamStagesPerSample(set) - 1) / HamStagesPerSample(set);
}

PetscErrorCode HamBackbone(HamArena *arena, const HamDataset *set, HamCoefficients *c, const HamSlaves *slaves, HamDense Vbar,
                           HamGauge gauge, HamDense *points)
{
  HamArena scratch = {0};
  HamDense byCoordinate, byMonomial, middle, y;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, HAM_BACKBONE_ROWS, RELEASES + set->count * MAX_WINDOWS, points));
  points->n = 0;
  PetscCall(HamArenaProduct(&scratch, "NN", gauge.masters, set->T, &byCoordinate));
  PetscCall(HamArenaProduct(&scratch, "NN", gauge.rest, Vbar, &byMonomial));
  HamDenseAdd(HamColumns(byMonomial, 1, set->r), 1, byCoordinate);
  PetscCall(HamArenaDense(&scratch, set->terms, 1, &middle));
  middle.a[0] = 1;
  HamCoefficientsLoad(c, c->theta, middle.a);
  HamOscillatorConfine(&c->oscillator);
  PetscCall(MeasureSystem(&scratch, set, &c->oscillator, slaves, MainCoordinate(set, byCoordinate), byMonomial, points));
  for (const HamTimeSeries *record = set->records; record < set->records + set->count; record++) {
    const PetscInt first  = FirstUnloaded(set, record);
    const PetscInt stride = PetscMax(set->period, (record->a.n - first) / MAX_WINDOWS + 1);

    PetscCall(HamArenaProduct(&scratch, "NN", byCoordinate, record->a, &y));
    PetscCall(HamGemm("NN", 1, gauge.rest, record->rest, 1, y));
    for (PetscInt k = first; k < y.n; k += stride)
      PetscCall(Measure(set, HAM_BACKBONE_OF_DATA, HamColumns(y, k, PetscMin(WindowLength(set), y.n - k)), points));
  }
  PetscCall(HamArenaDestroy(&scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}
