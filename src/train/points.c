/* The corners come first. The other points are those of a Kronecker sequence, frac(1/2 + n alpha), whose discrepancy is low: in d
   dimensions alpha_i = phi^-i, where phi^(d+1) = phi + 1. A cosine moves them towards the faces, where a ROM's errors peak. */
#include "train/points.h"

/* Beyond these numbers of parameters, the corners are a random choice, and the other points grow no more numerous. */
enum { MAX_CORNER_PARAMETERS = 6, MAX_COUNTED_PARAMETERS = 8 };
/* With half as many, the peak of a structure's error near a resonance can fall between them. */
enum { POINTS_PER_PARAMETER = 64 };

/* A parameter whose ends are this factor apart is spaced evenly in its logarithm. */
static const PetscReal wideRange = 10;
/* A later point must score this much higher, so that rounding does not decide between those of a symmetric model. */
static const PetscReal margin = 1.01;

static PetscReal GoldenRatio(PetscInt dimensions)
{
  enum { ITERATIONS = 64 }; /* each gains a bit at least */
  PetscReal phi = 2;

  for (int i = 0; i < ITERATIONS; i++) phi = pow(1 + phi, 1.0 / (dimensions + 1));
  return phi;
}

static PetscReal Between(PetscReal low, PetscReal high, PetscReal place)
{
  if (place == 0) return low;
  if (place == 1) return high;
  if (low > 0 && high >= wideRange * low) return exp((1 - place) * log(low) + place * log(high));
  return low + place * (high - low);
}

static void PlacePoints(PetscInt corners, HamDense places)
{
  const PetscReal phi = GoldenRatio(places.m);

  for (PetscInt i = 0; i < places.m; i++) {
    const PetscReal alpha = pow(phi, -(i + 1.0));

    for (PetscInt j = 0; j < corners; j++)
      HamEntry(places, i, j) = i < MAX_CORNER_PARAMETERS ? (j >> i) % 2 : round(HamHashUniform((PetscInt64)i * corners + j));
    for (PetscInt n = 0; n < places.n - corners; n++) HamEntry(places, i, corners + n) = (1 - cos(PETSC_PI * fmod(0.5 + n * alpha, 1))) / 2;
  }
}

PetscErrorCode HamPointsCreate(HamDense range, HamPoints *points)
{
  PetscInt varying = 0, corners;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < range.m; i++) varying += HamEntry(range, i, 0) < HamEntry(range, i, 1);
  corners = 1 << PetscMin(varying, MAX_CORNER_PARAMETERS);
  PetscCall(HamDenseCreate(varying, corners + POINTS_PER_PARAMETER * PetscMin(varying, MAX_COUNTED_PARAMETERS), &points->places));
  points->corners = corners;
  PlacePoints(corners, points->places);
  PetscCall(HamDenseCreate(range.m, points->places.n, &points->mu));
  for (PetscInt i = 0, row = 0; i < range.m; i++) {
    const PetscReal low = HamEntry(range, i, 0), high = HamEntry(range, i, 1);

    for (PetscInt j = 0; j < points->mu.n; j++)
      HamEntry(points->mu, i, j) = low < high ? Between(low, high, HamEntry(points->places, row, j)) : low;
    row += low < high;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPointsDestroy(HamPoints *points)
{
  return HamDenseDestroyAll(&points->mu, &points->places);
}

static PetscReal Distance(HamDense places, PetscInt a, PetscInt b)
{
  PetscReal distance = 0;

  for (PetscInt i = 0; i < places.m; i++) distance = hypot(distance, HamEntry(places, i, a) - HamEntry(places, i, b));
  return distance;
}

PetscInt HamPointsPick(const HamPoints *points, PetscReal scores[])
{
  PetscInt best = -1;

  for (PetscInt j = 0; j < points->places.n; j++)
    if (scores[j] >= 0 && (best < 0 || scores[j] > margin * scores[best])) best = j;
  if (best < 0) return best;
  scores[best] = -1;
  for (PetscInt j = 0; j < points->places.n; j++)
    if (scores[j] > 0) scores[j] *= Distance(points->places, j, best);
  return best;
}

PetscInt HamPointsNearest(const HamPoints *points, const PetscInt runs[], PetscInt point, PetscReal *distance)
{
  PetscInt nearest = -1;

  *distance = PetscSqrtReal(points->places.m);
  for (PetscInt j = 0; j < points->places.n; j++) {
    if (runs[j] < 0 || (nearest >= 0 && Distance(points->places, j, point) >= *distance)) continue;
    nearest   = runs[j];
    *distance = Distance(points->places, j, point);
  }
  return nearest;
}
