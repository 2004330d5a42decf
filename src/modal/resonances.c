/* H is smooth over a fraction of the distance to its nearest pole. So the steps are even or logarithmic, shrink near each pole that shows
   as a peak, and land on it. */
#include "modal/resonances.h"

typedef struct {
  PetscReal omega, decay, height;
  PetscBool finite; /* H may be sampled at the peak itself */
} Peak;

typedef struct {
  HamInterval band;
  PetscInt    count, maxResolved;
  Peak       *peaks; /* the highest first */
} Grid;

/* H is looked at on a peak and on either side of it. */
enum { BELOW, ON_PEAK, ABOVE, LOOKS };

static int ByHeight(const void *left, const void *right)
{
  const Peak *a = left, *b = right;

  return (a->height < b->height) - (a->height > b->height);
}

/* Lists the poles in or near the band that are sharp enough to make a peak. */
static PetscErrorCode ListPeaks(const HamSecondOrder *system, Grid *grid)
{
  const PetscReal   margin = 0.1, broadest = 0.25; /* the latter is a damping ratio */
  const HamInterval band = grid->band;
  const HamInterval near = {band.low > 0 ? (1 - margin) * band.low : HAM_RIGID_FREQUENCY * band.high, (1 + margin) * band.high};
  HamPoles          poles;

  PetscFunctionBegin;
  PetscCall(HamSecondOrderPolesFor(system, band, &poles));
  PetscCall(PetscMalloc1(poles.count + 1, &grid->peaks));
  for (PetscInt k = 0; k < poles.count; k++) {
    Peak peak = {.omega = poles.list[k].omega, .decay = fabs(poles.list[k].decay)};

    if (peak.omega < near.low || peak.omega > near.high || peak.decay > broadest * peak.omega) continue;
    peak.finite = (PetscBool)(peak.decay > HAM_NO_DAMPING * peak.omega);
    if (!peak.finite) peak.decay = HAM_STAND_IN_DAMPING * peak.omega;
    grid->peaks[grid->count++] = peak;
  }
  PetscCall(PetscFree(poles.list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A peak's height is how far H stands out there from its values on either side. Those that hardly show are dropped, and the rest sorted. */
static PetscErrorCode MeasurePeaks(MPI_Comm comm, const HamSecondOrder *system, Grid *grid)
{
  enum { BLOCK = HAM_FRF_BLOCK / LOOKS };
  const PetscReal offsets[LOOKS] = {-2.9, 0.1, 3.1}; /* in rates of decay; none is on the pole */
  const PetscReal visible        = 1e-3;
  const PetscInt  listed         = grid->count;

  PetscFunctionBegin;
  grid->count = 0;
  for (PetscInt first = 0; first < listed; first += BLOCK) {
    const PetscInt block = PetscMin(BLOCK, listed - first);
    const Peak    *peaks = grid->peaks + first;
    PetscReal      omega[BLOCK * LOOKS];
    HamFrf         around;

    for (PetscInt j = 0; j < block * LOOKS; j++) omega[j] = peaks[j / LOOKS].omega + offsets[j % LOOKS] * peaks[j / LOOKS].decay;
    PetscCall(HamSecondOrderFrf(comm, system, HamWrap(omega, block * LOOKS, 1), &around));
    for (PetscInt k = 0; k < block; k++) {
      const PetscInt  top   = k * LOOKS + ON_PEAK;
      const PetscReal level = HamFrfNorm(&around, top);
      Peak            peak  = peaks[k];

      HamDenseAdd(HamFrfAt(&around, top), -0.5, HamFrfAt(&around, k * LOOKS + BELOW));
      HamDenseAdd(HamFrfAt(&around, top), -0.5, HamFrfAt(&around, k * LOOKS + ABOVE));
      peak.height = HamFrfNorm(&around, top);
      if (peak.height > visible * level) grid->peaks[grid->count++] = peak;
    }
    PetscCall(HamFrfDestroy(&around));
  }
  qsort(grid->peaks, (size_t)grid->count, sizeof(Peak), ByHeight);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal NextFrequency(const Grid *grid, PetscReal omega)
{
  enum { FEWEST_STEPS = 200 };
  const PetscReal   ofFrequency = 0.03, ofDistance = 0.3; /* the longest steps; the latter is of the distance to a pole */
  const PetscReal   onPeak = 1e-3, rounding = 1e-12;      /* the former is of its rate of decay */
  const HamInterval band        = grid->band;
  const PetscReal   logarithmic = ofFrequency * (band.low > 0 ? omega : fmax(omega, HAM_BAND_FLOOR * band.high));
  PetscReal         next        = omega + fmin(logarithmic, HamIntervalWidth(band) / FEWEST_STEPS);

  for (PetscInt k = 0; k < grid->count; k++) {
    const Peak *peak = &grid->peaks[k];

    if (k < grid->maxResolved) next = fmin(next, omega + ofDistance * hypot(omega - peak->omega, peak->decay));
    if (peak->finite && peak->omega > omega + onPeak * peak->decay) next = fmin(next, peak->omega);
  }
  return next < band.high * (1 - rounding) && next > omega ? next : band.high;
}

PetscErrorCode HamSecondOrderSampleBand(MPI_Comm comm, const HamSecondOrder *system, HamInterval band, PetscInt maxResolved,
                                        PetscBool skipZero, HamDense *omega)
{
  Grid      grid   = {.band = band, .maxResolved = maxResolved};
  PetscInt  points = 1;
  PetscReal first, at;

  PetscFunctionBegin;
  PetscCall(ListPeaks(system, &grid));
  PetscCall(MeasurePeaks(comm, system, &grid));
  first = skipZero && band.low == 0 ? NextFrequency(&grid, 0) : band.low;
  at    = first;
  while (at < band.high) {
    at = NextFrequency(&grid, at);
    points++;
  }
  /* Ranks with different processors may round differently. */
  PetscCallMPI(MPI_Bcast(&points, 1, MPIU_INT, 0, comm));
  PetscCall(HamDenseCreate(points, 1, omega));
  omega->a[0] = first;
  for (PetscInt j = 1; j < points; j++) omega->a[j] = NextFrequency(&grid, omega->a[j - 1]);
  PetscCall(HamDenseBroadcast(comm, 0, *omega));
  PetscCall(PetscFree(grid.peaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}
