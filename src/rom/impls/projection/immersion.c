/* Whether a user's decoder stays an immersion: it may fold or stall, and a step may jump over the place. So the least singular value
   of its tangent, its least slope, is sampled along each step, and followed down by bisection where it varies. */
#include "rom/impls/projection/projection.h"
#include "linalg/cholesky.h"
#include "linalg/eigen.h"
#include "linalg/kernels.h"

/* A step is sampled in so many intervals, which bisection takes down to the rounding. A failed step is taken to go on for a few more. */
enum { INTERVALS = 4, BISECTIONS = 40, STEPS_AHEAD = 4 };

/* Slopes come from their squares, so one below this fraction of the run's largest cannot be told from zero. */
static const PetscReal vanishing = 1e-7;

/* The search along a segment of the decoder's coordinates. */
typedef struct {
  const HamHamiltonian *H;
  const PetscReal      *from, *to;
  PetscReal             least, place; /* the least slope so far, and the fraction of the way at which it is */
  PetscReal             highest;      /* of the points' least slopes */
  PetscReal             largest;      /* of all slopes in the run */
} Search;

/* Leaves T^T T at a in the Hamiltonian's square. */
static PetscErrorCode Metric(const HamHamiltonian *H, const PetscReal a[])
{
  PetscFunctionBegin;
  PetscCall(HamDecoderEvaluate(H->decoders, a, NULL, &H->tangents[0]));
  PetscCall(HamGemm("TN", 1, H->tangents[0], H->tangents[0], 0, H->square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Visit(Search *search, PetscReal fraction)
{
  const HamHamiltonian *H = search->H;
  const PetscInt        r = H->decoders->r;
  PetscReal            *a = H->tangents[1].a, *squares = a, slope;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < r; i++) a[i] = search->from[i] + fraction * (search->to[i] - search->from[i]);
  PetscCall(Metric(H, a));
  PetscCall(HamEigenvaluesSymmetric(H->square, squares));
  slope           = PetscSqrtReal(fmax(squares[0], 0));
  search->highest = fmax(search->highest, slope);
  search->largest = fmax(search->largest, PetscSqrtReal(squares[r - 1]));
  if (slope < search->least) {
    search->least = slope;
    search->place = fraction;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindLeastSlope(Search *search)
{
  PetscFunctionBegin;
  for (int i = 0; i <= INTERVALS; i++) PetscCall(Visit(search, (PetscReal)i / INTERVALS));
  /* Only a slope that changes much can vanish between the samples. */
  if (2 * search->least >= search->highest) PetscFunctionReturn(PETSC_SUCCESS);
  for (int level = 1; level <= BISECTIONS; level++) {
    const PetscReal center = search->place, distance = ldexp(1, -level) / INTERVALS;

    PetscCall(Visit(search, fmax(center - distance, 0)));
    PetscCall(Visit(search, fmin(center + distance, 1)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step that failed is followed a little further along its velocity. */
PetscErrorCode HamProjectionCheckRank(HamRom rom, const PetscReal before[], const PetscReal after[], PetscBool failed, PetscBool *lost)
{
  const HamHamiltonian *H       = HamRomHamiltonian(rom);
  const HamDense        ahead   = HamRows(rom->stepping.x, 0, H->decoders->r);
  HamProjectionData    *data    = rom->data;
  PetscBool             regular = PETSC_TRUE;
  PetscInt              step;

  PetscFunctionBegin;
  if (!H->decoders->user) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSGetStepNumber(rom->stepping.ts, &step));
  if (step + failed <= 1) data->largestSlope = 0;
  if (failed) {
    PetscCall(Metric(H, after));
    HamDenseCopy(HamWrap(after + ahead.m, ahead.m, 1), ahead);
    PetscCall(HamDenseSolvePositive(H->square, ahead, &regular));
    HamCombine(ahead.m, after, STEPS_AHEAD * rom->stepper.h, ahead.a, ahead.a);
  }
  *lost = PETSC_TRUE;
  if (!regular) PetscFunctionReturn(PETSC_SUCCESS);
  Search search = {.H = H, .from = before, .to = failed ? ahead.a : after, .least = PETSC_MAX_REAL, .largest = data->largestSlope};

  PetscCall(FindLeastSlope(&search));
  data->largestSlope = search.largest;
  *lost              = (PetscBool)(search.least <= vanishing * search.largest);
  PetscFunctionReturn(PETSC_SUCCESS);
}
