/* The error indicator. The full model's residual r along the ROM's run drives the error. At the few steps that are sampled,

     error(t) = scale * integral of |r| up to t,

   or the error of the initial state if that is larger. The indicator is the root mean square of this over that of the state. The scale
   comes from left-out runs, and the result is no bound.

   For a structure, a model with a mass, it follows the error of q alone. There r is a force on the modes that the basis lacks, and

     error(t) = scale * sqrt(|r|^2 + ringing^2 + phase^2).

   Those modes yield to the force at once, so the error goes with r itself. A pulse of the load between two samples leaves them ringing,
   until the motion fades. And they shift the frequencies of the other modes, so that the phase drifts. */
#include "rom/indicator/indicator.h"
#include "linalg/signal.h"

/* Samples that all come before the motion begins have only rounding to compare. It is taken as this fraction of the training's states. */
static const PetscReal rounding = 1e-10;

/* What is known of each sampled step. The norms are squared, and zero after a failure. */
typedef struct {
  const HamRun *run;
  PetscInt      count;
  HamDense      u; /* the mean inputs, a column a step */
  PetscReal     residual[HAM_MAX_SAMPLES];
  PetscReal     state[HAM_MAX_SAMPLES];                          /* of q alone, for a structure */
  PetscReal     speed[HAM_MAX_SAMPLES], strain[HAM_MAX_SAMPLES]; /* of a structure: the velocity, and twice r's strain energy */
} Samples;

static PetscErrorCode SquaredNorm(HamRom rom, HamDense y, PetscReal *square)
{
  PetscReal halves[2];

  PetscFunctionBegin;
  PetscCall(HamCompressionSquaredNorms(&rom->subspace->compression, HamWrap(y.a, y.m / 2, 2), halves));
  *square = halves[0] + halves[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the full model's own equations. The states come in pairs, from before and after a step. */
static PetscErrorCode EvaluateResiduals(void *ctx, PetscInt first, const HamDense states[2])
{
  Samples      *samples = ctx;
  const HamRun *run     = samples->run;
  HamDense      pair, y;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * states[0].m, 2, &pair));
  PetscCall(HamDenseCreate(pair.m, 1, &y));
  for (PetscInt j = 0; j < states[0].n; j += 2) {
    const PetscInt i = (first + j) / 2;

    for (int half = 0; half < 2; half++) HamDenseCopy(HamColumns(states[half], j, 2), HamHalf(pair, half));
    PetscCall(HamModelResidual(run->rom->model, run->mu, HamColumn(samples->u, i), run->h, HamColumn(pair, 0), HamColumn(pair, 1), y.a));
    PetscCall(SquaredNorm(run->rom, y, &samples->residual[i]));
    for (PetscInt row = 0; row < y.m; row++) y.a[row] = (HamEntry(pair, row, 0) + HamEntry(pair, row, 1)) / 2;
    PetscCall(SquaredNorm(run->rom, y, &samples->state[i]));
  }
  PetscCall(HamDenseDestroyAll(&pair, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the sampled equations. The columns of Y are the coordinates of those pairs. */
static PetscErrorCode EstimateResiduals(Samples *samples, HamDense Y)
{
  const HamRun  *run        = samples->run;
  const PetscInt count      = Y.n / 2;
  const HamDense before     = {.m = Y.m, .n = count, .ld = 2 * Y.ld, .a = HamColumn(Y, 0)};
  const HamDense after      = {.m = Y.m, .n = count, .ld = 2 * Y.ld, .a = HamColumn(Y, 1)};
  const HamDense directions = run->rom->samples->directions;
  HamDense       operands[HAM_OPERANDS];

  PetscFunctionBegin;
  for (int i = 0; i < HAM_OPERANDS; i++) PetscCall(HamDenseCreate(Y.m / 2, count, &operands[i]));
  for (int half = 0; half < 2; half++) {
    HamDenseAdd(operands[HAM_OPERAND_Q + half], 0.5, HamHalf(before, half));
    HamDenseAdd(operands[HAM_OPERAND_Q + half], 0.5, HamHalf(after, half));
    HamDenseAdd(operands[HAM_OPERAND_Q_RATE + half], -1 / run->h, HamHalf(before, half));
    HamDenseAdd(operands[HAM_OPERAND_Q_RATE + half], 1 / run->h, HamHalf(after, half));
  }
  if (directions.n)
    for (int i = 0; i < HAM_OPERANDS; i++) {
      HamDense whole = operands[i];

      PetscCall(HamProduct("TN", directions, whole, &operands[i]));
      PetscCall(HamDenseDestroy(&whole));
    }
  PetscCall(
    HamResidualEstimate(run->rom->samples, run->mu, operands, HamColumns(samples->u, 0, count), samples->residual, samples->strain));
  for (PetscInt i = 0; i < count; i++) {
    const HamDense q = HamColumns(operands[HAM_OPERAND_Q], i, 1), s = HamColumns(operands[HAM_OPERAND_S], i, 1);

    samples->speed[i] = HamDenseDot(s, s);
    samples->state[i] = HamDenseDot(q, q) + (HamIndicatorFollowsQ(run->rom) ? 0 : samples->speed[i]);
  }
  for (int i = 0; i < HAM_OPERANDS; i++) PetscCall(HamDenseDestroy(&operands[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest residual of what the load does between sample i and the one before, beyond a straight line. *row is where to go on in
   the load's table. */
static PetscReal Pulse(const Samples *samples, const PetscReal times[], PetscInt i, PetscInt *row)
{
  const HamDense  signal = samples->run->signal;
  const HamDense  norms  = samples->run->rom->samples->inputResiduals;
  const PetscReal from   = i ? times[i - 1] : 0;
  PetscReal       peak   = 0;

  for (; *row < signal.n; ++*row) {
    const PetscReal t        = HamEntry(signal, 0, *row);
    const PetscReal fraction = (t - from) / (times[i] - from);
    PetscReal       square   = 0;

    if (t > times[i]) break;
    if (fraction < 0) continue;
    for (PetscInt j = 0; j < norms.m; j++) {
      const PetscReal line = (i ? (1 - fraction) * HamEntry(samples->u, j, i - 1) : 0) + fraction * HamEntry(samples->u, j, i);

      square += PetscSqr(norms.a[j] * (HamEntry(signal, 1 + j, *row) - line));
    }
    peak = PetscMax(peak, square);
  }
  return PetscSqrtReal(peak);
}

static PetscReal LargestFrom(const Samples *samples, const PetscReal values[], PetscInt first)
{
  return HamDenseMaxNorm(HamWrap(values + first, samples->count - first, 1));
}

/* The factor by which the motion's envelope has shrunk since the sample before. */
static PetscReal Fading(const Samples *samples, PetscInt i)
{
  const PetscReal later = LargestFrom(samples, samples->state, i);

  return i && later < samples->state[i - 1] ? PetscSqrtReal(later / samples->state[i - 1]) : 1;
}

/* How fast the error of q grows because the phase drifts. By Rayleigh's quotient, a frequency is off by half the ratio of the residual's
   strain energy to the motion's. Only free motion tells, since a load strains the missing modes too. */
static PetscReal Dephasing(const Samples *samples, PetscInt i)
{
  /* One sample may fall where the velocity is zero, so its envelope is taken from a few samples earlier on. */
  const PetscInt  earlier = 2;
  const PetscReal speed   = PetscSqrtReal(LargestFrom(samples, samples->speed, PetscMax(i - earlier, 0)));
  const HamDense  norms   = samples->run->rom->samples->inputResiduals;
  PetscReal       forced  = 0; /* the part of the residual that the load may account for, with a margin of 2 */

  for (PetscInt j = 0; j < norms.m; j++) forced += PetscSqr(2 * norms.a[j] * HamEntry(samples->u, j, i));
  if (!(samples->residual[i] > forced && speed > 0)) return 0;
  return (1 - forced / samples->residual[i]) * samples->strain[i] / (2 * speed);
}

/* The error of q at each sample, but for the scale. `interval` is the time between two. */
static void DisplacementErrors(const Samples *samples, const PetscReal times[], PetscReal interval, PetscReal errors[])
{
  PetscReal ringing = 0, phase = 0;
  PetscInt  row = 0;

  for (PetscInt i = 0; i < samples->count; i++) {
    const PetscReal fading = Fading(samples, i);

    ringing   = fmax(Pulse(samples, times, i, &row), ringing * fading);
    phase     = phase * fading + Dephasing(samples, i) * interval;
    errors[i] = hypot(hypot(PetscSqrtReal(samples->residual[i]), ringing), phase);
  }
}

static void Accumulate(const Samples *samples, PetscReal scale, HamIndicator *indicator)
{
  const HamRun   *run          = samples->run;
  const PetscBool ofQ          = HamIndicatorFollowsQ(run->rom);
  const PetscReal startError   = ofQ ? run->startError.q : run->startError.state;
  const PetscReal least        = ofQ ? run->startError.relativeVelocity : 0;
  const PetscReal leastState   = isfinite(run->rom->trained.size) ? PetscSqr(rounding * run->rom->trained.size) : 0;
  const PetscReal interval     = run->h * run->steps / PetscMax(samples->count, 1);
  const PetscInt  valid        = HamRunSampleCount(run);
  PetscReal       errorSquares = 0, stateSquares = 0;
  PetscReal       errors[HAM_MAX_SAMPLES];

  /* The residual's integral has the units of the state, so it serves without a scale. A force does not. */
  if (isnan(scale) && ofQ) return;
  if (isnan(scale)) scale = 1;
  if (ofQ) DisplacementErrors(samples, indicator->times, interval, errors);
  for (PetscInt i = 0; i < valid; i++) {
    if (!ofQ) errors[i] = (i ? errors[i - 1] : 0) + PetscSqrtReal(samples->residual[i]) * interval;
    errorSquares += PetscSqr(fmax(scale * errors[i], startError));
    stateSquares += fmax(samples->state[i], leastState);
    indicator->values[i] = fmax(errorSquares > 0 ? PetscSqrtReal(errorSquares / stateSquares) : 0, least);
  }
}

PetscErrorCode HamRunIndicator(const HamRun *run, PetscReal scale, HamIndicator *indicator)
{
  HamRom         rom     = run->rom;
  const HamDense X       = HamColumns(run->pairs, 0, 2 * HamRunSampleCount(run));
  Samples        samples = {.run = run, .count = HamSampleCount(run->steps)};
  HamDense       Y;

  PetscFunctionBegin;
  *indicator = (HamIndicator){.count = samples.count, .overall = NAN};
  for (PetscInt i = 0; i < samples.count; i++) {
    indicator->times[i]  = (HamSampledStep(run->steps, i) + 0.5) * run->h;
    indicator->values[i] = NAN;
  }
  if (!HamRomHasIndicator(rom)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(rom->ops->sampleEquations(rom));
  PetscCall(HamDenseCreate(rom->system.inputs, samples.count, &samples.u));
  for (PetscInt i = 0; i < samples.count; i++)
    HamSignalMean(run->signal, HamSampledStep(run->steps, i) * run->h, run->h, samples.u.m, HamColumn(samples.u, i));
  PetscCall(HamDenseCreate(rom->embedding.m, X.n, &Y));
  PetscCall(HamRomEmbedColumns(rom, X, Y));
  if (HamRomIsSampled(rom)) PetscCall(EstimateResiduals(&samples, Y));
  else PetscCall(HamRomVisitCoordinates(rom, Y, 2, EvaluateResiduals, &samples));
  Accumulate(&samples, scale, indicator);
  if (!run->status.end) indicator->overall = samples.count ? indicator->values[samples.count - 1] : 0;
  PetscCall(HamDenseDestroyAll(&samples.u, &Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamRomHasIndicator(HamRom rom)
{
  /* The full model's equations do not have a ROM's modal damping. */
  return (PetscBool)(rom->ops->sampleEquations && HamSystemNumber(&rom->system, "modal_damping", 0) == 0);
}
