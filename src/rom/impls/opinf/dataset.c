#include "rom/impls/opinf/dataset.h"
#include "linalg/kernels.h"

/* A difference of this order holds little of a motion that is well sampled, and so many times the noise's variance. */
enum { NOISE_ORDER = 6 };
static const PetscReal noiseGain = 924;

/* The sum of the squared differences of that order between columns a lag apart. With the sign 1 instead of -1, their terms are added. */
static PetscReal SquaredDifferences(HamDense Q, PetscInt order, PetscInt lag, PetscReal sign)
{
  PetscReal weights[NOISE_ORDER + 1] = {1}, sum = 0;

  for (PetscInt j = 0; j < order; j++) weights[j + 1] = sign * weights[j] * (order - j) / (j + 1);
  for (PetscInt k = order * lag; k < Q.n; k++)
    for (PetscInt i = 0; i < Q.m; i++) {
      PetscReal difference = 0;

      for (PetscInt j = 0; j <= order; j++) difference += weights[j] * HamEntry(Q, i, k - j * lag);
      sum += PetscSqr(difference);
    }
  return sum;
}

/* The sum with the difference's weights holds as much noise, and little of a motion that is badly sampled. */
PetscReal HamNoiseSquare(HamDense Q)
{
  if (Q.n <= NOISE_ORDER) return 0;
  return fmin(SquaredDifferences(Q, NOISE_ORDER, 1, -1), SquaredDifferences(Q, NOISE_ORDER, 1, 1)) / (noiseGain * (Q.n - NOISE_ORDER));
}

PetscReal HamColumnVariance(HamDense Q)
{
  PetscReal sum = 0;

  for (PetscInt i = 0; i < Q.m; i++) {
    PetscReal mean = 0;

    for (PetscInt k = 0; k < Q.n; k++) mean += HamEntry(Q, i, k) / Q.n;
    for (PetscInt k = 0; k < Q.n; k++) sum += PetscSqr(HamEntry(Q, i, k) - mean);
  }
  return sum / Q.n;
}

PetscErrorCode HamDatasetTabulateInputs(HamArena *arena, HamDataset *set)
{
  const PetscReal h = set->spacing / set->substeps;

  PetscFunctionBegin;
  for (HamTimeSeries *record = set->records; record < set->records + set->count; record++) {
    const PetscInt steps = (record->a.n - 1) * set->substeps;

    PetscCall(HamArenaDense(arena, set->inputs, steps * set->stages, &record->u));
    for (PetscInt step = 0; step < steps; step++)
      HamStageInputs(record->signal, step * h, h, HamColumns(record->u, step * set->stages, set->stages));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDatasetDivide(HamArena *arena, const HamDataset *set, HamDivision division, HamDataset *divided)
{
  PetscFunctionBegin;
  *divided = *set;
  divided->substeps *= division.substeps;
  divided->stages = division.stages;
  /* The times were measured by single stages, which make a coordinate seem stiffer than it is. */
  for (PetscInt i = 0; i < set->r; i++)
    divided->softest = PetscMin(divided->softest, PetscSqr(set->tau[i] * HamSteppedFrequency(1 / set->tau[i], set->spacing)));
  PetscCall(HamArenaTake(arena, sizeof(HamTimeSeries) * (size_t)set->count, &divided->records));
  PetscCall(PetscArraycpy(divided->records, set->records, set->count));
  PetscCall(HamDatasetTabulateInputs(arena, divided));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamDatasetRun(const HamDataset *set, const HamOscillator *oscillator, HamDense u, HamDense Z)
{
  HamArena arena = {0};
  HamAvf   avf;

  PetscFunctionBegin;
  PetscCall(HamAvfCreate(&arena, oscillator, &avf));
  for (PetscInt k = 1; k < Z.n; k++) {
    HamDenseCopy(HamColumns(Z, k - 1, 1), HamColumns(Z, k, 1));
    for (PetscInt step = (k - 1) * set->substeps; step < k * set->substeps; step++)
      HamComposedStep(&avf, set->spacing / set->substeps, HamColumns(u, step * set->stages, set->stages), HamColumn(Z, k));
  }
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamSquaredAmplitudes(const HamDataset *set, const PetscReal a[])
{
  PetscReal amplitudes[HAM_MAX_OSCILLATORS];

  HamMult(&set->T, a, NULL, amplitudes);
  return HamShortDot(set->r, amplitudes, amplitudes);
}

PetscReal HamDatasetNorm(const HamDataset *set, PetscInt i)
{
  PetscReal norm = 0;

  for (PetscInt k = 0; k < set->count; k++) norm = hypot(norm, HamDenseNorm(HamRows(set->records[k].a, i, 1)));
  return norm;
}

PetscInt HamDatasetLongest(const HamDataset *set)
{
  PetscInt longest = 0;

  for (PetscInt k = 0; k < set->count; k++) longest = PetscMax(longest, set->records[k].a.n);
  return longest;
}

/* Over all records; NaN if none is long enough. */
static PetscReal MeanSquaredDifference(const HamDataset *set, PetscInt order, PetscInt lag)
{
  PetscReal sum = 0, count = 0;

  for (PetscInt k = 0; k < set->count; k++) {
    sum += SquaredDifferences(set->records[k].a, order, lag, -1);
    count += PetscMax(set->records[k].a.n - order * lag, 0);
  }
  return count > 0 ? sum / count : NAN;
}

/* The mean of |a(t + lag) - a(t)|^2 reaches twice the variance at a quarter of the period. */
static PetscInt Period(const HamDataset *set)
{
  PetscReal squares = 0, samples = 0;
  PetscInt  lag = 1;

  for (PetscInt k = 0; k < set->count; k++) {
    squares += HamColumnVariance(set->records[k].a) * set->records[k].a.n;
    samples += set->records[k].a.n;
  }
  while (MeanSquaredDifference(set, 1, lag) < 2 * squares / samples) lag += 1 + lag / 10;
  return 4 * lag;
}

/* A second difference holds 6 times the noise's variance, and a window of half-width W averages some W of those. The window grows until
   the noise is a hundredth of an acceleration, but stays short beside a period and a record. */
void HamDatasetMeasure(HamDataset *set)
{
  const PetscReal noise = MeanSquaredDifference(set, NOISE_ORDER, 1) / noiseGain, allowed = 1e-2;
  PetscInt        widest;

  set->period = Period(set);
  widest      = set->period / 3;
  for (PetscInt k = 0; k < set->count; k++) widest = PetscMin(widest, set->records[k].a.n / 10);
  for (set->window = 1; 2 * set->window <= widest; set->window *= 2)
    if (6 * noise / set->window <= PetscSqr(allowed) * MeanSquaredDifference(set, 2, (set->window + 1) / 2)) break;
}

PetscErrorCode HamDatasetTransform(HamArena *arena, const HamDataset *set, HamDense X, HamDataset *transformed, PetscBool *ok)
{
  HamDense inverse;

  PetscFunctionBegin;
  *transformed = *set;
  PetscCall(HamArenaInverse(arena, X, &inverse, ok));
  if (!*ok) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamArenaProduct(arena, "NN", set->T, X, &transformed->T));
  PetscCall(HamArenaTake(arena, sizeof(HamTimeSeries) * (size_t)set->count, &transformed->records));
  for (PetscInt k = 0; k < set->count; k++) {
    transformed->records[k] = set->records[k];
    PetscCall(HamArenaProduct(arena, "NN", inverse, set->records[k].a, &transformed->records[k].a));
    if (set->records[k].v.n) PetscCall(HamArenaProduct(arena, "NN", inverse, set->records[k].v, &transformed->records[k].v));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

HamTimeSeries HamTimeSeriesPiece(const HamDataset *set, const HamTimeSeries *record, PetscInt first, PetscInt count)
{
  HamTimeSeries piece = *record;

  piece.a    = HamColumns(record->a, first, count);
  piece.rest = HamColumns(record->rest, first, count);
  piece.u    = HamColumns(record->u, first * HamStagesPerSample(set), (count - 1) * HamStagesPerSample(set));
  piece.first += first;
  if (record->v.n) piece.v = HamColumns(record->v, first, count);
  if (first) piece.atRest = PETSC_FALSE;
  return piece;
}

void HamTimeSeriesState(const HamDataset *set, const HamTimeSeries *record, PetscInt sample, PetscReal z[])
{
  const PetscInt  r = set->r, n = PetscMin(2 * ((set->window + 1) / 2) + 1, record->a.n);
  const PetscInt  first  = PetscMax(0, PetscMin(sample - n / 2, record->a.n - n));
  const PetscReal middle = first + (n - 1) / 2.0, at = sample - middle, spread = (PetscSqr((PetscReal)n) - 1) / 12;

  for (PetscInt i = 0; i < r; i++) {
    z[i]     = record->v.n ? HamEntry(record->a, i, sample) : 0;
    z[r + i] = record->v.n ? HamEntry(record->v, i, sample) : 0;
  }
  if (record->v.n || (record->atRest && !sample)) return;
  /* 1, t and t^2 - spread are orthogonal over the window. */
  for (PetscInt k = first; k < first + n; k++) {
    const PetscReal t = k - middle, linear = t / (n * spread);
    const PetscReal square = n > 2 ? (t * t - spread) / (n * spread * (PetscSqr((PetscReal)n) - 4) / 15) : 0;

    for (PetscInt i = 0; i < r; i++) {
      z[i] += HamEntry(record->a, i, k) * (1.0 / n + linear * at + square * (at * at - spread));
      z[r + i] += HamEntry(record->a, i, k) * (linear + 2 * square * at) / set->spacing;
    }
  }
}

PetscReal HamDatasetAmplitude(const HamDataset *set)
{
  PetscReal largest = 0, z[2 * HAM_MAX_OSCILLATORS];

  for (const HamTimeSeries *record = set->records; record < set->records + set->count; record++)
    for (PetscInt k = 0; k < record->a.n; k++) {
      PetscReal square = 0;

      HamTimeSeriesState(set, record, k, z);
      for (PetscInt i = 0; i < set->r; i++) square += PetscSqr(z[i]) + PetscSqr(set->tau[i] * z[set->r + i]);
      largest = PetscMax(largest, square);
    }
  return PetscSqrtReal(largest);
}

PetscErrorCode HamDatasetGetRank(const HamDataset *set, HamDatasetRank *rank)
{
  HamDense terms, inputs;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(set->terms, set->terms, &terms));
  PetscCall(HamDenseCreate(set->inputs, set->inputs, &inputs));
  for (PetscInt k = 0; k < set->count; k++) {
    PetscCall(HamDenseAddGram(terms, 1, HamWrap(set->records[k].terms, set->terms, 1)));
    PetscCall(HamDenseAddGram(inputs, 1, set->records[k].u));
  }
  PetscCall(HamSemidefiniteRank(terms, &rank->terms));
  PetscCall(HamSemidefiniteRank(inputs, &rank->inputs));
  PetscCall(HamDenseDestroyAll(&terms, &inputs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamDatasetIsExtreme(const HamDataset *set, PetscInt k)
{
  for (PetscInt t = 1; t < set->terms; t++) {
    PetscInt least = 0, largest = 0;

    for (PetscInt j = 1; j < set->count; j++) {
      if (set->records[j].terms[t] < set->records[least].terms[t]) least = j;
      if (set->records[j].terms[t] > set->records[largest].terms[t]) largest = j;
    }
    if (k == least || k == largest) return PETSC_TRUE;
  }
  return (PetscBool)(set->terms == 1 && !k);
}
