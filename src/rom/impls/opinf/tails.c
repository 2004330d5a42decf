#include "rom/impls/opinf/tails.h"

/* A run keeps enough samples for its quarters to be fitted. */
enum { MIN_KEPT = 64, LAGS = 32 };

/* Fractions of a row's peak: a motion below the first has died away, and below the second it may be filtered noise, or hum. */
static const PetscReal diedAway = 3e-3, faint = 3e-2;
/* White noise does not reach this many standard deviations. */
static const PetscReal abovePeaksOfNoise = 6;
/* A load that stays within this fraction of its swing has ended, but for its sensor's noise. */
static const PetscReal steadyLoad = 0.05;
/* A shorter tail does no harm, and may be the last of a slow decay. */
static const PetscReal shortestTail = 0.3;

/* The mean square of the oscillations in a row of mean zero: their autocovariance swings at long lags, where that of noise has faded. */
static PetscReal CoherentSquare(HamDense y)
{
  PetscReal sum = 0;

  for (PetscInt j = 0; j < LAGS; j++) {
    const PetscInt lag = (PetscInt)(y.n * (1 + 3 * HamHashUniform(j)) / 16), pairs = y.n - lag;

    sum += PetscSqr(HamDenseDot(HamColumns(y, 0, pairs), HamColumns(y, lag, pairs)) / pairs);
  }
  return PetscSqrtReal(2 * sum / LAGS);
}

/* How many samples of a row hold its motion: 0 if it is all noise. The row is overwritten. A faint oscillation at the end counts as
   hum, unless the system has a further mode that it may be. */
static PetscInt MovingLength(HamDense y, PetscInt modes)
{
  const HamDense end  = HamColumns(y, y.n - y.n / 4, y.n / 4);
  PetscReal      rest = 0, excess = 0, largest = 0;
  PetscInt       length = 0;

  for (PetscInt k = 0; k < end.n; k++) rest += HamEntry(end, 0, k) / end.n;
  HamDenseAddToColumns(y, -1, &rest);
  const PetscReal peak = HamDenseMaxNorm(y), floor = HamDenseDot(end, end) / end.n, negligible = PetscSqr(diedAway * peak);
  const PetscBool whiteNoise = (PetscBool)(floor < 2 * HamNoiseSquare(end));
  const PetscBool otherNoise = (PetscBool)(floor < PetscSqr(faint * peak) && (modes == 1 || floor > 2 * CoherentSquare(end)));

  if (floor > negligible && !whiteNoise && !otherNoise) return y.n;
  if (PetscSqr(peak) <= PetscSqr(abovePeaksOfNoise) * floor) return 0;
  /* The sum grows while the motion is above the noise. Unlike a test of each sample, it passes over a stray one. */
  for (PetscInt k = 0; k < y.n; k++) {
    excess += PetscSqr(HamEntry(y, 0, k)) - fmax(2 * floor, negligible);
    if (excess <= largest) continue;
    largest = excess;
    length  = k + 1;
  }
  return length;
}

/* The time from which every input is steady, up to the run's end. */
static PetscReal EndOfLoad(HamDense signal, PetscReal duration)
{
  PetscReal end  = 0;
  PetscInt  last = 0;

  while (last < signal.n - 1 && HamEntry(signal, 0, last) < duration) last++;
  for (PetscInt i = 1; i < signal.m; i++) {
    PetscReal swing = 0;

    for (PetscInt k = 0; k < last; k++) swing = fmax(swing, fabs(HamEntry(signal, i, k) - HamEntry(signal, i, last)));
    for (PetscInt k = 0; k < last; k++)
      if (fabs(HamEntry(signal, i, k) - HamEntry(signal, i, last)) > steadyLoad * swing) end = fmax(end, HamEntry(signal, 0, k + 1));
  }
  return fmin(end, duration);
}

static PetscErrorCode FindTail(const HamInferProblem *problem, const HamInferRun *run, PetscInt *first)
{
  const PetscInt n      = run->Q.n;
  PetscInt       moving = 0;
  HamDense       y;

  PetscFunctionBegin;
  *first = n;
  if (n <= MIN_KEPT || !isfinite(HamDenseDot(run->Q, run->Q))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(1, n, &y));
  for (PetscInt i = 0; i < run->Q.m; i++) {
    PetscInt length;

    HamDenseCopy(HamRows(run->Q, i, 1), y);
    length = MovingLength(y, problem->r);
    moving = PetscMax(moving, length);
    if (moving == n) break;
  }
  PetscCall(HamDenseDestroy(&y));
  const PetscInt loaded = (PetscInt)(EndOfLoad(run->signal, (n - 1) * problem->spacing) / problem->spacing) + 2;
  const PetscInt kept   = PetscMax(PetscMax(moving, loaded), PetscMax(MIN_KEPT, HamSamplesNeeded(problem)));

  if (moving && n - kept >= shortestTail * n) *first = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCutTails(HamInferProblem *problem)
{
  HamTails *tails = &problem->tails;

  PetscFunctionBegin;
  for (HamInferRun *run = problem->runs; run < problem->runs + problem->count; run++) {
    PetscInt kept;

    PetscCall(FindTail(problem, run, &kept));
    if (kept == run->Q.n) continue;
    run->outside *= (PetscReal)kept / run->Q.n;
    run->Q = HamColumns(run->Q, 0, kept);
    run->V = HamColumns(run->V, 0, PetscMin(kept, run->V.n));
    run->y = HamColumns(run->y, 0, PetscMin(kept, run->y.n));
    if (!tails->count || run->listed < tails->run) {
      tails->run  = run->listed;
      tails->time = kept * problem->spacing;
    }
    tails->count++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
