/* The midpoint rule keeps a free vibration's amplitude, but lets its phase lag: after k steps a motion y is off by (k/12) h^3 y'''.
   Verlet's phase leads by half as much. So the run's own third differences estimate its error.

   That is too much for a forced vibration, which follows its load and does not drift. A large estimate is therefore confirmed by
   Richardson's method: first against a run with twice the step, which is cheap, and unless that clears it against one with half.
   An explicit method may be unstable at twice the step; that run then fails at once, and clears nothing. */
#include "solvers/steperror.h"
#include "linalg/dense.h"
#include "linalg/signal.h"
#include "sys/console.h"
#include "sys/options.h"

/* The estimate can be half of the true error where modes are far from resolved. */
static const PetscReal doubtfulEstimate = HAM_STEP_ERROR_HIGH / 2;
/* A step that is named aims this low, since the error of a structure with many modes falls more slowly than h^2. */
static const PetscReal aim = HAM_STEP_ERROR_HIGH / 5;
/* An output this far below the motion that it reads is the rounding of one that is zero by symmetry. */
static const PetscReal silentOutput = 1e-7;
/* The steps' means may fall short of a peak by this fraction of the load's range. */
static const PetscReal peakShortfall = 0.25;
/* No step is named that is shorter than the run's by more than this factor. */
enum { MAX_DIVISOR = 1000 };

static const HamRepetition longerStep  = {.stepFactor = 2, .everyFactor = 1, .stride = 2};
static const HamRepetition shorterStep = {.stepFactor = 0.5, .everyFactor = 2, .stride = 1};

/* Sums of squares over time. */
typedef struct {
  PetscReal error, size;
} Squares;

/* What is measured of some rows of the readings. `other` has the same rows of a repeated run, if there is one. */
typedef struct Measure {
  Squares (*of)(const struct Measure *measure, HamDense rows, HamDense other);
  PetscInt  stride; /* the steps between two readings, or the readings between two of the repeated run */
  PetscReal drift;  /* of the phase in the steps for which the error is estimated, over that in the midpoint rule's steps of size h */
} Measure;

static PetscReal Relative(Squares squares)
{
  return squares.error == 0 ? 0 : PetscSqrtReal(squares.error / squares.size);
}

/* The displacement that would give the output its peak; a velocity counts by what it moves in a step. */
static PetscReal MotionRead(const HamStepCheck *check, HamDense outputs, PetscInt i)
{
  const PetscReal bound = HamEntry(check->outputBounds, i, 0) + HamEntry(check->outputBounds, i, 1) / check->h;

  return bound > 0 ? HamDenseMaxNorm(HamRows(outputs, i, 1)) / bound : 0;
}

static PetscReal Worst(const HamStepCheck *check, Measure measure, HamReadings readings, HamReadings other)
{
  const PetscBool bounded = (PetscBool)(check->outputBounds.m && readings.outputs.m + readings.field.m > 1);
  PetscReal       worst = Relative(measure.of(&measure, readings.field, other.field)), motion = 0;

  if (bounded) {
    motion = HamDenseMaxNorm(readings.field);
    for (PetscInt i = 0; i < readings.outputs.m; i++) motion = fmax(motion, MotionRead(check, readings.outputs, i));
  }
  for (PetscInt i = 0; i < readings.outputs.m; i++) {
    if (bounded && MotionRead(check, readings.outputs, i) < silentOutput * motion) continue;
    worst = fmax(worst, Relative(measure.of(&measure, HamRows(readings.outputs, i, 1), HamRows(other.outputs, i, 1))));
  }
  return worst;
}

static void AddThirdDifference(HamDense y, PetscInt first, PetscInt lag, PetscReal factor, Squares *squares)
{
  const PetscReal *a = HamColumn(y, first), *b = HamColumn(y, first + lag);
  const PetscReal *c = HamColumn(y, first + 2 * lag), *d = HamColumn(y, first + 3 * lag);

  for (PetscInt i = 0; i < y.m; i++) {
    squares->error += lag * PetscSqr(factor * (d[i] - 3 * c[i] + 3 * b[i] - a[i]));
    squares->size += lag * (a[i] * a[i] + b[i] * b[i] + c[i] * c[i] + d[i] * d[i]) / 4;
  }
}

/* A mode that has lost its phase is off by twice its amplitude at most. Differences over (k/3)^(1/3) steps level off at just that, where
   those of single steps would let a trace of a fast mode grow without bound. Two lags take turns, as each is blind to its own period. */
static Squares Drift(const Measure *measure, HamDense y, HamDense unused)
{
  const PetscReal every = measure->stride, stepsPerReading = every * measure->drift;
  Squares         squares = {0, 0};
  PetscInt        least = 1, first = 0;

  (void)unused;
  if (!y.m) return squares;
  for (PetscInt turn = 0; first < y.n; turn++) {
    while (3 * PetscPowRealInt(least * every, 3) < first * stepsPerReading) least++;
    const PetscInt  lag   = least + turn % 2;
    const PetscReal steps = (first + 1.5 * lag) * stepsPerReading, lagSteps = lag * every;

    if (first + 3 * lag >= y.n) break;
    AddThirdDifference(y, first, lag, steps / (12 * lagSteps * lagSteps * lagSteps), &squares);
    first += lag;
  }
  return squares;
}

/* For a step that is shorter by the divisor, whose phase lags less by its square. */
static PetscReal Estimate(const HamStepCheck *check, PetscReal divisor)
{
  const PetscReal drift = check->errorConstant / HAM_MIDPOINT_ERROR_CONSTANT / PetscSqr(divisor);

  return Worst(check, (Measure){Drift, check->every, drift}, check->readings, check->readings);
}

static Squares Distance(const Measure *measure, HamDense y, HamDense repeated)
{
  Squares squares = {0, 0};

  for (PetscInt j = 0; j < repeated.n; j++)
    for (PetscInt i = 0; i < y.m; i++) {
      const PetscReal a = HamEntry(y, i, measure->stride * j), b = HamEntry(repeated, i, j);

      squares.error += PetscSqr(a - b);
      squares.size += (a * a + b * b) / 2;
    }
  return squares;
}

void HamStepCheckCompare(HamStepCheck *check, const HamRepetition *repetition, HamReadings first, HamReadings repeated)
{
  check->distance = Worst(check, (Measure){.of = Distance, .stride = repetition->stride}, first, repeated);
}

static PetscInt ReadingCount(const HamStepCheck *check)
{
  return PetscMax(check->readings.outputs.n, check->readings.field.n);
}

/* Readings alias a fast mode unless they are well within the lags of Drift(). */
PetscInt HamStepCheckSpacing(PetscInt steps)
{
  return PetscMax(1, (PetscInt)(cbrt(steps / 3.0) / 2));
}

static PetscBool IsBlind(const HamStepCheck *check)
{
  return (PetscBool)(ReadingCount(check) < HAM_MIN_READINGS || check->every > HamStepCheckSpacing(ReadingCount(check) * check->every));
}

/* The least of 2, 5, 10, 20, ... that is not below x. */
static PetscReal RoundDivisor(PetscReal x)
{
  const PetscReal decade = pow(10, floor(log10(x)));

  return decade * (x <= 2 * decade ? 2 : x <= 5 * decade ? 5 : 10);
}

/* The error falls as h^2 only once every mode that matters is resolved. The run's own differences tell when that is. */
static PetscReal SufficientDivisor(const HamStepCheck *check, PetscReal error)
{
  PetscReal divisor = RoundDivisor(fmax(PetscSqrtReal(error / aim), check->loadDivisor));

  if (ReadingCount(check) < HAM_MIN_READINGS) return divisor;
  const PetscReal now = Estimate(check, 1);

  while (divisor < MAX_DIVISOR && error * Estimate(check, divisor) > aim * now) divisor = RoundDivisor(1.5 * divisor);
  return divisor;
}

static void Settle(HamStepCheck *check, PetscReal error)
{
  check->doubtful     = PETSC_FALSE;
  check->result.error = error;
  if (check->warns && error > HAM_STEP_ERROR_HIGH) check->result.divisor = SufficientDivisor(check, error);
}

/* The error is a third of this distance while it grows as h^2, and up to all of it once both runs have lost the phase. */
static void JudgeByLongerStep(HamStepCheck *check)
{
  if (check->distance <= HAM_STEP_ERROR_HIGH) Settle(check, check->distance / 3);
}

static void JudgeByShorterStep(HamStepCheck *check)
{
  /* Two motions of one size that have nothing in common are this far apart. */
  const PetscReal unrelated = PETSC_SQRT2;

  Settle(check, isnan(check->distance) ? check->result.error : fmin(4 * check->distance / 3, unrelated));
}

static PetscErrorCode RepeatDoubtful(PetscInt count, HamStepCheck checks[], HamRepeatFn *repeat, void *ctx, const HamRepetition *repetition,
                                     void (*judge)(HamStepCheck *))
{
  PetscBool any = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) {
    checks[k].distance = NAN;
    if (checks[k].doubtful) any = PETSC_TRUE;
  }
  if (!any) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(repeat(ctx, repetition, checks));
  for (PetscInt k = 0; k < count; k++)
    if (checks[k].doubtful) judge(&checks[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsInDoubt(const HamStepCheck *check)
{
  if (ReadingCount(check) < 2) return PETSC_FALSE;
  if (!check->warns) return (PetscBool)(check->needsFigure && isnan(check->result.error));
  return (PetscBool)(check->nonlinear || check->loadDivisor > 1 || !(check->result.error <= doubtfulEstimate));
}

/* A longer step tells nothing of a load that this one fails to resolve already, nor of a run of a few readings. */
static PetscBool NeedsShorterStep(const HamStepCheck *check)
{
  return (PetscBool)(check->loadDivisor > 1 || ReadingCount(check) < HAM_MIN_READINGS);
}

PetscErrorCode HamStepCheckRuns(PetscInt count, HamStepCheck checks[], HamRepeatFn *repeat, void *ctx)
{
  PetscFunctionBegin;
  for (HamStepCheck *check = checks; check < checks + count; check++) {
    check->result   = (HamStepError){.error = IsBlind(check) ? NAN : Estimate(check, 1)};
    check->doubtful = (PetscBool)(IsInDoubt(check) && !NeedsShorterStep(check));
  }
  PetscCall(RepeatDoubtful(count, checks, repeat, ctx, &longerStep, JudgeByLongerStep));
  for (HamStepCheck *check = checks; check < checks + count; check++)
    if (IsInDoubt(check) && NeedsShorterStep(check)) check->doubtful = PETSC_TRUE;
  PetscCall(RepeatDoubtful(count, checks, repeat, ctx, &shorterStep, JudgeByShorterStep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the mean of the step that contains this row, or of one beside it, comes near the row's value of the input. */
static PetscBool ShowsPeak(HamDense load, PetscInt input, PetscInt row, PetscReal h, PetscReal slack, PetscReal means[])
{
  const PetscReal value = HamEntry(load, 1 + input, row), step = floor(HamEntry(load, 0, row) / h);
  PetscReal       low = INFINITY, high = -INFINITY;

  for (int offset = -1; offset <= 1; offset++) {
    HamSignalMean(load, (step + offset) * h, h, load.m - 1, means);
    low  = fmin(low, means[input]);
    high = fmax(high, means[input]);
  }
  return (PetscBool)(low - slack <= value && value <= high + slack);
}

static PetscReal Range(HamDense row)
{
  PetscReal low = row.a[0], high = low;

  for (PetscInt j = 0; j < row.n; j++) {
    low  = PetscMin(low, HamEntry(row, 0, j));
    high = PetscMax(high, HamEntry(row, 0, j));
  }
  return high - low;
}

PetscErrorCode HamLoadDivisor(HamDense load, PetscReal h, PetscReal end, PetscReal *divisor)
{
  PetscReal *means;

  PetscFunctionBegin;
  *divisor = 1;
  if (!load.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(load.m, &means));
  for (PetscInt input = 0; input < load.m - 1; input++) {
    const HamDense  u     = HamRows(load, 1 + input, 1);
    const PetscReal slack = peakShortfall * Range(u);

    for (PetscInt row = 0; row < load.n; row++) {
      const PetscReal t    = HamEntry(load, 0, row);
      const PetscReal rise = HamEntry(u, 0, row) - HamEntry(u, 0, PetscMax(row - 1, 0));
      const PetscReal fall = HamEntry(u, 0, row) - HamEntry(u, 0, PetscMin(row + 1, u.n - 1));

      if (t < 0 || t > end || rise * fall < 0 || (rise == 0 && fall == 0)) continue;
      while (*divisor < MAX_DIVISOR && !ShowsPeak(load, input, row, h / *divisor, slack, means)) *divisor *= 2;
    }
  }
  PetscCall(PetscFree(means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStepCheckOption(const char prefix[], PetscBool *wanted)
{
  return HamOptionsGetBool(prefix, "-step_check", "estimate the error of the time step, and repeat a doubtful run to confirm it", wanted);
}

PetscBool HamStepErrorIsWorse(HamStepError a, HamStepError b)
{
  if ((a.divisor > 0) != (b.divisor > 0)) return (PetscBool)(a.divisor > 0);
  return (PetscBool)(a.divisor > b.divisor || (a.divisor == b.divisor && (a.error > b.error || (isnan(b.error) && !isnan(a.error)))));
}

void HamStepErrorReport(HamStepError worst, const char option[], PetscReal h, const char model[], const char run[])
{
  if (worst.divisor > 0)
    HamWarn("the time step %g is too long for the %s%s: the result is off by about %.2g of its size; %s %g would do", h, model, run,
            worst.error, option, h / worst.divisor);
  else if (!isnan(worst.error)) HamSay("the time step's error in the %s is about %.2g%s", model, worst.error, run);
}
