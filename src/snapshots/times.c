/* Times are even if their steps agree to the precision that they were kept in. Failing that, they are even but rounded if they all lie
   within their last printed place of the line of least squares. */
#include "snapshots/times.h"

/* Fractions of a step: by which exact steps may differ, by which a rounded time may be off its line, and beyond which a step is uneven
   whatever the rounding. One that is longer by half is a gap. */
static const PetscReal stepTolerance = 1e-3, maxRounding = 0.2, maxUnevenness = 0.25, gap = 1.5;
/* Rounding moves a time by half of its last place, and the line is a little off too. */
static const PetscReal placeTolerance = 0.75;
/* The relative error of a difference of times with six digits, and the least that any spacing is allowed. */
static const PetscReal sixDigits = 2e-5, minSlack = 1e-4;
/* The last place is looked for in so many of the last times, and so many digits below the step's first. */
enum { LAST_TIMES = 8, MAX_PLACES = 7 };

/* The relative error in a difference of steps, if the times were printed with six digits or kept in single precision. */
static PetscReal Coarseness(PetscInt count, const PetscReal t[])
{
  int printed = 1, single = 1;

  for (PetscInt j = 0; j < count; j++) {
    char text[32];

    (void)snprintf(text, sizeof(text), "%.6g", t[j]);
    printed = printed && strtod(text, NULL) == t[j];
    single  = single && (float)t[j] == t[j];
    if (!printed && !single) return 0;
  }
  return printed ? sixDigits : 2 * FLT_EPSILON;
}

/* The largest power of ten, up to h, of which a time is a multiple; 0 if there is none within a few digits. */
static PetscReal LastPlace(PetscReal t, PetscReal h)
{
  const PetscReal rounding = 1e-6;
  PetscReal       place    = pow(10, floor(log10(h)));

  for (int digits = 0; digits < MAX_PLACES; digits++) {
    if (fabs(remainder(t, place)) <= rounding * place) return place;
    place /= 10;
  }
  return 0;
}

/* The first step that differs from the first of all, or count. */
static PetscInt FirstUnevenStep(PetscInt count, const PetscReal t[], PetscReal h)
{
  const PetscReal coarseness = Coarseness(count, t);

  for (PetscInt j = 2; j < count; j++) {
    const PetscReal tolerance = fmin(stepTolerance * h + coarseness * fmax(fabs(t[0]), fabs(t[j])), maxUnevenness * h);

    if (!(fabs(t[j] - t[j - 1] - (t[1] - t[0])) <= tolerance)) return j;
  }
  return count;
}

/* Whether the times are even ones, exact or rounded; the spacing of rounded ones is that of the line of least squares. */
static PetscBool Fit(PetscInt count, const PetscReal t[], HamTimes *times)
{
  const PetscReal h = (t[count - 1] - t[0]) / (count - 1), middle = 0.5 * (count - 1);
  PetscReal       place = h, mean = 0, slope = 0;

  *times = (HamTimes){count, t[0], h, minSlack};
  if (!(h > 0)) return PETSC_FALSE;
  if (FirstUnevenStep(count, t, h) == count) return PETSC_TRUE;
  /* The later times have the coarsest last place, if all have as many significant digits. */
  for (PetscInt j = PetscMax(count - LAST_TIMES, 0); j < count; j++) place = fmin(place, LastPlace(t[j], h));
  for (PetscInt j = 0; j < count; j++) {
    mean += (t[j] - t[0]) / count;
    slope += (j - middle) * (t[j] - t[0]) * 12 / (count * ((PetscReal)count * count - 1));
  }
  for (PetscInt j = 0; j < count; j++)
    if (fabs(t[j] - t[0] - mean - (j - middle) * slope) > fmin(placeTolerance * place, maxRounding * h)) return PETSC_FALSE;
  times->spacing = slope;
  times->slack   = fmax(times->slack, place / (t[count - 1] - t[0]));
  return PETSC_TRUE;
}

PetscErrorCode HamTimesRecognize(MPI_Comm comm, const char source[], PetscInt count, const PetscReal t[], HamTimes *times)
{
  PetscInt uneven = 2;

  PetscFunctionBegin;
  *times = (HamTimes){.count = count, .start = count ? t[0] : 0};
  if (count < 2 || Fit(count, t, times)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(times->spacing > 0, comm, PETSC_ERR_USER_INPUT, "%s: the times do not increase", source);
  if (count > 3 && Fit(count - 1, t, times) && t[count - 1] >= t[count - 2] && t[count - 1] - t[count - 2] < times->spacing)
    PetscFunctionReturn(PETSC_SUCCESS);
  /* Among rounded times the first step that differs need not be the culprit. */
  while (uneven < count && fabs(t[uneven] - t[uneven - 1] - (t[1] - t[0])) <= maxUnevenness * (t[1] - t[0])) uneven++;
  if (uneven == count) uneven = FirstUnevenStep(count, t, (t[count - 1] - t[0]) / (count - 1));
  SETERRQ(comm, PETSC_ERR_USER_INPUT, "%s: the time steps are uneven%s: step %" PetscInt_FMT ", to t = %g, is %g, but the first is %g",
          source, t[uneven] - t[uneven - 1] > gap * (t[1] - t[0]) ? ", with a gap" : "", uneven, t[uneven], t[uneven] - t[uneven - 1],
          t[1] - t[0]);
}

PetscErrorCode HamTimesList(HamTimes times, HamDense *t)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(times.count, 1, t));
  for (PetscInt j = 0; j < times.count; j++) t->a[j] = times.start + j * times.spacing;
  PetscFunctionReturn(PETSC_SUCCESS);
}
