/* By Parseval's theorem an output's mean square is the integral of |H|^2 |U|^2, and its error's that of |H - Hr|^2 |U|^2. U is the load's
   Fourier transform. Whatever follows the run's end adds content of its own: to fade out suits a tone, and to hold on suits a ramp. So each
   frequency takes the lesser of the two.

   Only the mean and the peak of |H - Hr|^2 are known in each bin. Outside the band, the estimate is the lesser of two
   bounds: that peak times the integral of |U|^2, which suits a tone; and that mean times the peak of |U|^2, which suits a blow. */
#include "modal/spectrum.h"
#include "linalg/signal.h"

/* Of the run. What happens then has little time to count. */
static const PetscReal fadingPart = 0.25;
/* A longer run is seen through its means over several steps, to bound the memory. */
enum { MAX_SAMPLES = 1 << 20 };

/* |U|^2 at multiples of `spacing`, up to the highest frequency that the steps resolve. */
typedef struct {
  HamDense  density;
  PetscReal spacing, duration;
} Spectrum;

typedef struct {
  PetscReal integral, peak, omega; /* the peak is at omega */
} Content;

/* The discrete Fourier transform in place, by Cooley and Tukey's method. z has the real and the imaginary parts, and 2^k rows. */
static void Transform(HamDense z)
{
  PetscReal *real = HamColumn(z, 0), *imag = HamColumn(z, 1);

  for (PetscInt i = 0; i < z.m; i++) {
    PetscInt reversed = 0;

    for (PetscInt bit = 1; bit < z.m; bit *= 2) reversed = 2 * reversed + ((i & bit) != 0);
    if (reversed <= i) continue;
    for (int part = 0; part < 2; part++) {
      const PetscReal kept = HamEntry(z, i, part);

      HamEntry(z, i, part)        = HamEntry(z, reversed, part);
      HamEntry(z, reversed, part) = kept;
    }
  }
  for (PetscInt half = 1; half < z.m; half *= 2)
    for (PetscInt k = 0; k < half; k++) {
      const PetscReal cosine = cos(PETSC_PI * k / half), sine = sin(PETSC_PI * k / half);

      for (PetscInt i = k; i < z.m; i += 2 * half) {
        const PetscReal turnedReal = cosine * real[i + half] + sine * imag[i + half],
                        turnedImag = cosine * imag[i + half] - sine * real[i + half];

        real[i + half] = real[i] - turnedReal;
        imag[i + half] = imag[i] - turnedImag;
        real[i] += turnedReal;
        imag[i] += turnedImag;
      }
    }
}

static PetscReal SquaredModulus(HamDense z, PetscInt k)
{
  return PetscSqr(HamEntry(z, k, 0)) + PetscSqr(HamEntry(z, k, 1));
}

/* Of a column of values, a step h apart. The transform of a load that holds on is that of its increments over i omega. */
static PetscErrorCode CreateSpectrum(HamDense u, PetscReal h, Spectrum *spectrum)
{
  PetscInt length = 2;
  HamDense faded, increments;

  PetscFunctionBegin;
  while (length < 2 * u.m) length *= 2;
  *spectrum = (Spectrum){.spacing = HAM_RADIANS_PER_CYCLE / (length * h), .duration = u.m * h};
  PetscCall(HamDenseCreate(length, 2, &faded));
  PetscCall(HamDenseCreate(length, 2, &increments));
  for (PetscInt j = 0; j < u.m; j++) {
    const PetscReal remaining = 1 - (j + 0.5) / u.m;

    faded.a[j]      = h * u.a[j] * PetscSqr(sin(PETSC_PI / 2 * fmin(1, remaining / fadingPart)));
    increments.a[j] = u.a[j] - (j ? u.a[j - 1] : 0);
  }
  Transform(faded);
  Transform(increments);
  PetscCall(HamDenseCreate(length / 2 + 1, 1, &spectrum->density));
  for (PetscInt k = 0; k <= length / 2; k++)
    spectrum->density.a[k] = fmin(SquaredModulus(faded, k), k ? SquaredModulus(increments, k) / PetscSqr(k * spectrum->spacing) : INFINITY);
  PetscCall(HamDenseDestroyAll(&faded, &increments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds what lies between two frequencies. A line of the spectrum stands for those nearest to it. */
static void AddContent(const Spectrum *spectrum, PetscReal low, PetscReal high, Content *content)
{
  const PetscReal from = low / spectrum->spacing, to = fmin(high / spectrum->spacing, spectrum->density.m - 1);

  if (from >= to) return;
  for (PetscInt k = (PetscInt)round(from); k <= (PetscInt)round(to); k++) {
    const PetscReal density = spectrum->density.a[k];

    content->integral += density * spectrum->spacing * (fmin(k + 0.5, to) - fmax(k - 0.5, from));
    if (density <= content->peak) continue;
    content->peak  = density;
    content->omega = spectrum->spacing * PetscClipInterval((PetscReal)k, from, to);
  }
}

/* A resonance that is narrower than its bin rings for longer, and the run may end before it does. */
static PetscReal FractionInRun(HamLevel level, PetscReal width, PetscReal duration)
{
  const PetscReal decays = 2 * width * duration / PETSC_PI;

  return level.peak > 0 ? expm1(-decays * level.mean / level.peak) / expm1(-decays) : 0;
}

typedef struct {
  PetscReal response, error; /* their squares */
  PetscReal largest, omega;  /* of the error's parts */
  PetscInt  load;
} Tally;

static void AddLoad(const HamLevelTable *table, HamInterval band, PetscInt load, const Spectrum *spectrum, Tally tallies[])
{
  /* A run cannot tell slower motions apart, and is over before they build up. */
  const PetscInt slowest = HamFindBin(table, 1 / spectrum->duration);

  for (PetscInt bin = 0; bin < table->columns.n; bin++) {
    const HamInterval interval = HamBin(table, bin);
    const PetscReal   width    = HamIntervalWidth(interval);
    const PetscBool   inBand   = (PetscBool)(interval.low >= band.low && interval.high <= band.high);
    Content           all = {0}, outside = {0};

    AddContent(spectrum, interval.low, interval.high, &all);
    AddContent(spectrum, interval.low, fmin(interval.high, band.low), &outside);
    AddContent(spectrum, fmax(interval.low, band.high), interval.high, &outside);
    for (PetscInt o = 0; o < table->outputs; o++) {
      const HamLevels *levels = HamLevelsOf(table, PetscMax(bin, slowest), o, load);
      const PetscReal  bound  = fmin(levels->error.peak * outside.integral, levels->error.mean * width * outside.peak);
      const PetscReal  error =
        FractionInRun(levels->error, width, spectrum->duration) * (inBand ? levels->error.mean * all.integral : bound);
      Tally *tally = &tallies[o];

      tally->response += FractionInRun(levels->response, width, spectrum->duration) * levels->response.mean * all.integral;
      tally->error += error;
      if (error <= tally->largest) continue;
      tally->largest = error;
      tally->omega   = inBand ? all.omega : outside.omega;
      tally->load    = load;
    }
  }
}

/* Sets one load's mean over each step. The constant load comes on at the start, and the force that held the initial displacement goes off.
 */
static void SampleLoad(const HamExcitation *run, PetscInt inputs, PetscInt load, PetscReal h, HamDense u)
{
  PetscReal means[inputs + HAM_STARTING_LOADS];
  PetscInt  piece = 0;

  means[inputs + HAM_LOAD_CONSTANT]     = run->ownStart;
  means[inputs + HAM_LOAD_DISPLACEMENT] = -(PetscReal)run->ownStart;
  means[inputs + HAM_LOAD_VELOCITY]     = 0;
  for (PetscInt j = 0; j < u.m; j++) {
    if (load < inputs) HamSignalNextMean(run->signal, &piece, j * h, h, inputs, means);
    u.a[j] = means[load];
  }
}

/* Whether it does anything at all. */
static PetscBool Acts(const HamLevelTable *table, PetscInt load)
{
  for (PetscInt o = 0; o < table->outputs; o++)
    if (HamLevelsOf(table, 0, o, load)->response.peak > 0) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscErrorCode HamEstimateRunError(const HamLevelTable *table, HamInterval band, const HamExcitation *run, HamErrorEstimate *estimate)
{
  const PetscInt count = PetscMin(run->steps, MAX_SAMPLES);
  Tally         *tallies;
  HamDense       u;

  PetscFunctionBegin;
  *estimate = (HamErrorEstimate){0};
  if (count < 1) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal h = run->h * run->steps / count;

  PetscCall(PetscCalloc1(table->outputs, &tallies));
  PetscCall(HamDenseCreate(count, 1, &u));
  for (PetscInt load = 0; load < table->loads; load++) {
    Spectrum spectrum;

    if (!Acts(table, load)) continue;
    SampleLoad(run, table->loads - HAM_STARTING_LOADS, load, h, u);
    PetscCall(CreateSpectrum(u, h, &spectrum));
    AddLoad(table, band, load, &spectrum, tallies);
    PetscCall(HamDenseDestroy(&spectrum.density));
  }
  for (PetscInt o = 0; o < table->outputs; o++) {
    const PetscReal error = tallies[o].response > 0 ? sqrt(tallies[o].error / tallies[o].response) : 0;

    if (error > estimate->error) *estimate = (HamErrorEstimate){error, o, tallies[o].load, tallies[o].omega};
  }
  PetscCall(HamDenseDestroy(&u));
  PetscCall(PetscFree(tallies));
  PetscFunctionReturn(PETSC_SUCCESS);
}
