/* The error indicator. The full model's residual along the ROM's trajectory drives the error, so its integral over time, relative to
   the state, follows the state error up to a factor that left-out runs supply. It is no bound.

   A structure's residual is a force on the modes that the basis lacks. They yield to it at once, so there the error of q goes with the
   residual itself. A pulse between two samples leaves them ringing, until the motion fades. And they shift the frequencies, so the
   phase drifts. */
#include "rom/run/run.h"
#include "linalg/signal.h"
#include "rom/indicator/residual.h"

/* Squared norms: of the residual, of what the indicator follows, of the residual as a strain, and of the velocity. */
enum { FORCE, STATE, STRAIN, SPEED, MEASURES };

/* Those for each sampled step, and its mean inputs. */
typedef struct {
  const HamRun *run;
  HamDense      squares, u;
} Sampler;

static PetscErrorCode VisitResiduals(void *ctx, PetscInt first, const HamDense states[2])
{
  enum { RESIDUAL, MIDPOINT, BEFORE, AFTER };
  const Sampler *sampler = ctx;
  const HamRun  *run     = sampler->run;
  const PetscInt n       = states[0].m;
  HamDense       work;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * n, 4, &work));
  for (PetscInt j = 0; j < states[0].n; j += 2) {
    const PetscInt sample = (first + j) / 2;

    for (int half = 0; half < 2; half++) HamDenseCopy(HamColumns(states[half], j, 2), HamColumns(HamHalf(work, half), BEFORE, 2));
    for (PetscInt i = 0; i < work.m; i++) HamEntry(work, i, MIDPOINT) = (HamEntry(work, i, BEFORE) + HamEntry(work, i, AFTER)) / 2;
    PetscCall(HamModelResidual(run->rom->model, run->mu, HamColumn(sampler->u, sample), run->h, HamColumn(work, BEFORE),
                               HamColumn(work, AFTER), HamColumn(work, RESIDUAL)));
    for (int i = RESIDUAL; i <= MIDPOINT; i++) {
      PetscReal halves[2];

      PetscCall(HamCompressionSquaredNorms(&run->rom->space->compression, HamWrap(HamColumn(work, i), n, 2), halves));
      HamEntry(sampler->squares, sample, i) = halves[0] + halves[1];
    }
  }
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SampleResiduals(const Sampler *sampler, HamDense Y)
{
  const HamRun  *run = sampler->run;
  const PetscInt k = Y.m / 2, count = Y.n / 2;
  HamDense       all, operands[HAM_OPERANDS];

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(k, HAM_OPERANDS * count, &all));
  for (int i = 0; i < HAM_OPERANDS; i++) {
    const HamDense before = {k, count, 2 * Y.ld, Y.a + i % 2 * k, NULL}, after = {k, count, 2 * Y.ld, before.a + Y.ld, NULL};

    operands[i] = HamColumns(all, i * count, count);
    HamDenseAdd(operands[i], i < HAM_OPERAND_Q_RATE ? 0.5 : -1 / run->h, before);
    HamDenseAdd(operands[i], i < HAM_OPERAND_Q_RATE ? 0.5 : 1 / run->h, after);
  }
  PetscCall(HamResidualEstimate(run->rom, run->mu, operands, HamColumns(sampler->u, 0, count), sampler->squares.a,
                                HamColumn(sampler->squares, STRAIN)));
  for (int half = 0; half < 2; half++)
    for (PetscInt j = 0; j < count; j++)
      HamEntry(sampler->squares, j, half && HamIndicatorFollowsQ(run->rom) ? SPEED : STATE) +=
        HamDenseDot(HamColumns(operands[half], j, 1), HamColumns(operands[half], j, 1));
  PetscCall(HamDenseDestroy(&all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest residual of what the load does between sample i and the one before, beyond a straight line. It reads on from *row. */
static PetscReal Pulse(const Sampler *sampler, const PetscReal times[], PetscInt i, PetscInt *row)
{
  const HamDense  signal = sampler->run->signal, norms = HamSystemOperator(&sampler->run->rom->samples, "input_residuals");
  const PetscReal from = i ? times[i - 1] : 0;
  PetscReal       peak = 0;

  for (; *row < signal.n && HamEntry(signal, 0, *row) <= times[i]; ++*row) {
    const PetscReal fraction = (HamEntry(signal, 0, *row) - from) / (times[i] - from);
    PetscReal       square   = 0;

    for (PetscInt j = 0; j < norms.m && fraction >= 0; j++) {
      const PetscReal line = (i ? (1 - fraction) * HamEntry(sampler->u, j, i - 1) : 0) + fraction * HamEntry(sampler->u, j, i);

      square += PetscSqr(norms.a[j] * (HamEntry(signal, 1 + j, *row) - line));
    }
    peak = PetscMax(peak, square);
  }
  return PetscSqrtReal(peak);
}

/* By how much the motion's envelope has shrunk since the sample before. */
static PetscReal Fading(const Sampler *sampler, PetscInt i)
{
  const PetscReal later = HamDenseMaxNorm(HamBlockOf(sampler->squares, i, 1, sampler->squares.m - i, 1));

  return i && later < HamEntry(sampler->squares, i - 1, 1) ? PetscSqrtReal(later / HamEntry(sampler->squares, i - 1, 1)) : 1;
}

/* A frequency is off by half the ratio of the residual's strain energy to the motion's. Only free motion tells, since a load strains the
   missing modes too. Returns how fast the error of q grows by that. */
static PetscReal Dephasing(const Sampler *sampler, PetscInt i)
{
  const HamDense  norms = HamSystemOperator(&sampler->run->rom->samples, "input_residuals"), squares = sampler->squares;
  const PetscReal speed = PetscSqrtReal(HamDenseMaxNorm(HamBlockOf(squares, PetscMax(i - 2, 0), SPEED, squares.m - PetscMax(i - 2, 0), 1)));
  PetscReal       forced = 0;

  for (PetscInt j = 0; j < norms.m; j++) forced += PetscSqr(2 * norms.a[j] * HamEntry(sampler->u, j, i));
  if (!(HamEntry(squares, i, FORCE) > forced && speed > 0)) return 0;
  return (1 - forced / HamEntry(squares, i, FORCE)) * HamEntry(squares, i, STRAIN) / (2 * speed);
}

static void Accumulate(const Sampler *sampler, PetscReal scale, HamDense curve)
{
  const HamRun   *run = sampler->run;
  const PetscBool ofQ = HamIndicatorFollowsQ(run->rom);
  /* Samples that all come before the motion begins have only rounding to compare. */
  const PetscReal rounding = isfinite(run->rom->record.size) ? PetscSqr(1e-10 * run->rom->record.size) : 0;
  PetscReal       drive = 0, ringing = 0, phase = 0, errorSquares = 0, stateSquares = 0;
  PetscInt        row = 0;

  if (isnan(scale) && !ofQ) scale = 1;
  for (PetscInt i = 0; i < curve.m; i++) {
    const PetscReal residual = PetscSqrtReal(HamEntry(sampler->squares, i, 0));
    PetscReal       relative;

    HamEntry(curve, i, 0) = (HamSampledStep(run->steps, i) + 0.5) * run->h;
    if (ofQ) ringing = fmax(Pulse(sampler, curve.a, i, &row), ringing * Fading(sampler, i));
    if (ofQ) phase = phase * Fading(sampler, i) + Dephasing(sampler, i) * run->h * run->steps / curve.m;
    drive = ofQ ? hypot(hypot(residual, ringing), phase) : drive + residual * run->h * run->steps / curve.m;
    errorSquares += PetscSqr(fmax(scale * drive, run->startError));
    stateSquares += fmax(HamEntry(sampler->squares, i, 1), rounding);
    relative              = errorSquares > 0 ? PetscSqrtReal(errorSquares / stateSquares) : 0;
    HamEntry(curve, i, 1) = i >= run->sampled || isnan(scale) ? NAN : fmax(relative, run->velocityError);
  }
}

PetscErrorCode HamRunIndicator(const HamRun *run, PetscReal scale, HamDense *curve, PetscReal *last)
{
  HamRom   rom     = run->rom;
  Sampler  sampler = {.run = run};
  HamDense X       = HamColumns(run->localPairs, 0, 2 * run->sampled), Y;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(HamSampleCount(run->steps), 2, curve));
  HamDenseScale(*curve, NAN);
  *last = NAN;
  if (!HamRomHasIndicator(rom)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamResidualSample(rom));
  PetscCall(HamDenseCreate(curve->m, MEASURES, &sampler.squares));
  PetscCall(HamDenseCreate(rom->system.inputs, curve->m, &sampler.u));
  PetscCall(HamDenseCreate(rom->embedding.m, X.n, &Y));
  for (PetscInt i = 0; i < curve->m; i++)
    HamSignalMean(run->signal, HamSampledStep(run->steps, i) * run->h, run->h, sampler.u.m, HamColumn(sampler.u, i));
  if (!run->localPairs.a) {
    PetscCall(HamRomSetParameters(rom, run->mu));
    PetscCall(HamRomDecodeColumns(rom, HamColumns(run->pairs, 0, X.n), Y));
  } else PetscCall(HamRomEmbedColumns(rom, X, Y));
  PetscCall(HamRomIsSampled(rom) ? SampleResiduals(&sampler, Y) : HamRomVisitCoordinates(rom, Y, 2, VisitResiduals, &sampler));
  Accumulate(&sampler, scale, *curve);
  if (!run->end) *last = curve->m ? HamEntry(*curve, curve->m - 1, 1) : 0;
  PetscCall(HamDenseDestroyAll(&sampler.squares, &sampler.u, &Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamRomHasIndicator(HamRom rom)
{
  /* The full model's equations do not have a ROM's modal damping. */
  return (PetscBool)(rom->ops->sampleEquations && !(rom->model && rom->model->bare) &&
                     HamSystemNumber(&rom->system, "modal_damping", 0) == 0);
}

PetscBool HamIndicatorFollowsQ(HamRom rom)
{
  if (HamRomIsSampled(rom) || rom->path) return (PetscBool)(HamSystemNumber(&rom->samples, "follows_q", 0) > 0);
  return (PetscBool)(HamResidualCanBeSampled(rom->model) && HamModelHasBlock(rom->model, HAM_MASS));
}
