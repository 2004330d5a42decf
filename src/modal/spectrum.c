/* By Parseval's theorem an output's mean square is the integral of |H|^2 |U|^2, and its error's that of |H - Hr|^2 |U|^2. U is the load's
   Fourier transform. Whatever follows the run's end adds content of its own: to fade out suits a tone, and to hold on suits a ramp. So each
   frequency takes the lesser of the two.

   Only the mean and the peak of |H - Hr|^2 are known in each bin. Outside the band, the estimate is the lesser of two
   bounds: that peak times the integral of |U|^2, which suits a tone; and that mean times the peak of |U|^2, which suits a blow. */
#include "modal/spectrum.h"
#include "linalg/fourier.h"
#include "linalg/signal.h"

/* A load fades out over this last part of the run, where what happens has little time to count. */
static const PetscReal fadingPart = 0.25;
/* A longer run is seen through its means over several steps, to bound the memory. */
enum { MAX_SAMPLES = 1 << 20 };

/* A table of R rows has no tone of more than R/2 cycles, so lines that are 1/R of their frequency apart resolve its spectrum. A long run
   of a short table thus needs only a short transform for each range of frequencies. A range uses the lines from 1/32 to 1/4 of its
   transform's length, and the next takes steps that are 8 times as long. */
enum { LINES_PER_ROW = 32, COARSENING = 8, MIN_ROWS = 32, MAX_RANGES = 8 };

/* |U|^2 at multiples of `spacing`, for use between two frequencies. */
typedef struct {
  HamDense    density;
  PetscReal   spacing;
  HamInterval valid;
} Range;

typedef struct {
  Range     ranges[MAX_RANGES];
  int       count;
  PetscReal duration;
} Spectrum;

/* One of a run's loads. */
typedef struct {
  const HamExcitation *run;
  PetscInt             inputs, index;
} Load;

typedef struct {
  PetscReal integral, peak, omega; /* the peak is at omega */
} Content;

/* The constant load comes on at the start, and the force that held the initial displacement goes off. *piece starts at 0. */
static PetscReal MeanOverStep(const Load *load, PetscInt *piece, PetscReal t, PetscReal h)
{
  PetscReal means[load->inputs + 1];

  if (load->index == load->inputs + HAM_LOAD_CONSTANT) return load->run->ownStart;
  if (load->index == load->inputs + HAM_LOAD_DISPLACEMENT) return -(PetscReal)load->run->ownStart;
  if (load->index == load->inputs + HAM_LOAD_VELOCITY) return 0;
  HamSignalNextMean(load->run->signal, piece, t, h, load->inputs, means);
  return means[load->index];
}

/* The time after which the load stays as it is. */
static PetscReal LastChange(const Load *load)
{
  const HamDense signal = load->run->signal;
  PetscInt       row    = signal.n - 1;

  if (load->index >= load->inputs || !signal.n) return 0;
  while (row > 0 && HamEntry(signal, 1 + load->index, row - 1) == HamEntry(signal, 1 + load->index, row)) row--;
  return row ? fmax(HamEntry(signal, 0, row), 0) : 0;
}

/* The real parts of z get the increments of `count` steps, wrapped round if they are more than its rows. If they fit twice, the imaginary
   parts get the faded load; that matters at the lowest frequencies alone. */
static void Sample(const Load *load, PetscInt count, PetscReal h, HamDense z)
{
  const PetscBool fits   = (PetscBool)(2 * count <= z.m);
  const PetscInt  end    = fits ? count : (PetscInt)fmin(count, LastChange(load) / h + 2);
  PetscReal       before = 0;
  PetscInt        piece  = 0;

  for (PetscInt j = 0; j < end; j++) {
    const PetscReal u = MeanOverStep(load, &piece, j * h, h), remaining = (1 - (j + 0.5) / count) / fadingPart;

    HamEntry(z, j & (z.m - 1), 0) += u - before;
    before = u;
    if (fits) HamEntry(z, j, 1) = remaining < 1 ? u * PetscSqr(sin(PETSC_PI / 2 * remaining)) : u;
  }
}

/* The transform of a load that holds on is that of its increments over i omega. One complex transform serves both real sequences. */
static PetscErrorCode CreateRange(const Load *load, PetscInt count, PetscReal h, PetscInt length, Range *range)
{
  const PetscBool fits = (PetscBool)(2 * count <= length);
  HamDense        z;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(length, 2, &z));
  Sample(load, count, h, z);
  PetscCall(HamFourierTransform(z));
  range->spacing   = HAM_RADIANS_PER_CYCLE / (length * h);
  range->valid.low = fits ? 0 : range->spacing * length / LINES_PER_ROW;
  PetscCall(HamDenseCreate(length / 2 + 1, 1, &range->density));
  for (PetscInt k = 0; k <= length / 2; k++) {
    const PetscInt  mirror = k ? length - k : 0;
    const PetscReal real = HamEntry(z, k, 0), imag = HamEntry(z, k, 1), mirrorReal = HamEntry(z, mirror, 0),
                    mirrorImag = HamEntry(z, mirror, 1);
    const PetscReal increments = (PetscSqr(real + mirrorReal) + PetscSqr(imag - mirrorImag)) / 4;
    const PetscReal faded      = (PetscSqr(real - mirrorReal) + PetscSqr(imag + mirrorImag)) / 4;

    range->density.a[k] = k ? increments / PetscSqr(k * range->spacing) : INFINITY;
    if (fits) range->density.a[k] = PetscMin(range->density.a[k], h * h * faded);
  }
  PetscCall(HamDenseDestroy(&z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the highest frequency that the steps resolve, down to 0. */
static PetscErrorCode CreateSpectrum(const Load *load, Spectrum *spectrum)
{
  const PetscInt rows  = load->index < load->inputs ? load->run->signal.n : 0;
  PetscInt       count = PetscMin(load->run->steps, MAX_SAMPLES);
  PetscReal      high;

  PetscFunctionBegin;
  *spectrum = (Spectrum){.duration = load->run->h * load->run->steps};
  high      = PETSC_PI * count / spectrum->duration;
  while (high > 0) {
    Range   *range  = &spectrum->ranges[spectrum->count++];
    PetscInt length = 2;

    while (length < 2 * count && length / LINES_PER_ROW < PetscMax(rows, MIN_ROWS)) length *= 2;
    PetscCall(CreateRange(load, count, spectrum->duration / count, length, range));
    range->valid.high = high;
    high              = range->valid.low;
    count             = (count + COARSENING - 1) / COARSENING;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds what lies between two frequencies. A line of the spectrum stands for those nearest to it. */
static void AddContent(const Spectrum *spectrum, PetscReal low, PetscReal high, Content *content)
{
  for (const Range *range = spectrum->ranges; range < spectrum->ranges + spectrum->count; range++) {
    const PetscReal from = PetscMax(low, range->valid.low) / range->spacing, to = PetscMin(high, range->valid.high) / range->spacing;

    if (from >= to) continue;
    for (PetscInt k = (PetscInt)(from + 0.5); k <= (PetscInt)(to + 0.5); k++) {
      const PetscReal density = range->density.a[k];

      content->integral += density * range->spacing * (PetscMin(k + 0.5, to) - PetscMax(k - 0.5, from));
      if (density <= content->peak) continue;
      content->peak  = density;
      content->omega = range->spacing * PetscClipInterval((PetscReal)k, from, to);
    }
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

/* Whether the load moves any output. */
static PetscBool Acts(const HamLevelTable *table, PetscInt load)
{
  for (PetscInt o = 0; o < table->outputs; o++)
    if (HamLevelsOf(table, 0, o, load)->response.peak > 0) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscErrorCode HamEstimateRunError(const HamLevelTable *table, HamInterval band, const HamExcitation *run, HamErrorEstimate *estimate)
{
  Tally *tallies;

  PetscFunctionBegin;
  *estimate = (HamErrorEstimate){0};
  if (run->steps < 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(table->outputs, &tallies));
  for (PetscInt load = 0; load < table->loads; load++) {
    Spectrum spectrum;

    if (!Acts(table, load)) continue;
    PetscCall(CreateSpectrum(&(Load){run, table->loads - HAM_STARTING_LOADS, load}, &spectrum));
    AddLoad(table, band, load, &spectrum, tallies);
    for (int k = 0; k < spectrum.count; k++) PetscCall(HamDenseDestroy(&spectrum.ranges[k].density));
  }
  for (PetscInt o = 0; o < table->outputs; o++) {
    const PetscReal error = tallies[o].response > 0 ? sqrt(tallies[o].error / tallies[o].response) : 0;

    if (error > estimate->error) *estimate = (HamErrorEstimate){error, o, tallies[o].load, tallies[o].omega};
  }
  PetscCall(PetscFree(tallies));
  PetscFunctionReturn(PETSC_SUCCESS);
}
