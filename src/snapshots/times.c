#include "snapshots/times.h"

/* The relative error in a difference of steps, if the times were printed with six digits or kept in single precision. */
static PetscReal Coarseness(PetscInt count, const PetscReal t[])
{
  int printed = 1, single = 1;

  for (PetscInt j = 0; j < count && (printed || single); j++) {
    char text[32];

    (void)snprintf(text, sizeof(text), "%.6g", t[j]);
    printed = printed && strtod(text, NULL) == t[j];
    single  = single && (float)t[j] == t[j];
  }
  return printed ? 2e-5 : single ? 2 * FLT_EPSILON : 0;
}

/* The largest power of ten, up to h, of which a time is a multiple; 0 if there is none within a few digits. */
static PetscReal LastPlace(PetscReal t, PetscReal h)
{
  PetscReal place = pow(10, floor(log10(h)));

  for (int digits = 0; digits < 7; digits++, place /= 10)
    if (fabs(remainder(t, place)) <= 1e-6 * place) return place;
  return 0;
}

/* The last printed place of the later times, which is the coarsest if they have a fixed number of significant digits. */
static PetscReal Resolution(PetscInt count, const PetscReal t[], PetscReal h)
{
  PetscReal place = h;

  for (PetscInt j = PetscMax(count - 8, 0); j < count; j++) place = fmin(place, LastPlace(t[j], h));
  return place;
}

/* The first step that differs from the first of all, or count. */
static PetscInt FirstUnevenStep(PetscInt count, const PetscReal t[], PetscReal h)
{
  const PetscReal coarseness = Coarseness(count, t);
  PetscInt        j          = 2;

  while (j < count && fabs(t[j] - t[j - 1] - (t[1] - t[0])) <= fmin(1e-3 * h + coarseness * fmax(fabs(t[0]), fabs(t[j])), 0.25 * h)) j++;
  return j;
}

/* Whether the times are even ones, exact or rounded; the spacing of rounded ones is that of the line of least squares. */
static PetscBool Fit(PetscInt count, const PetscReal t[], HamTimes *times)
{
  const PetscReal h = (t[count - 1] - t[0]) / (count - 1), middle = 0.5 * (count - 1);
  PetscReal       place, mean = 0, slope = 0;

  *times = (HamTimes){count, t[0], h, 1e-4};
  if (!(h > 0)) return PETSC_FALSE;
  if (FirstUnevenStep(count, t, h) == count) return PETSC_TRUE;
  place = Resolution(count, t, h);
  for (PetscInt j = 0; j < count; j++) {
    mean += (t[j] - t[0]) / count;
    slope += (j - middle) * (t[j] - t[0]) * 12 / (count * ((PetscReal)count * count - 1));
  }
  for (PetscInt j = 0; j < count; j++)
    if (fabs(t[j] - t[0] - mean - (j - middle) * slope) > fmin(0.75 * place, 0.2 * h)) return PETSC_FALSE;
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
  while (uneven < count && fabs(t[uneven] - t[uneven - 1] - (t[1] - t[0])) <= 0.25 * (t[1] - t[0])) uneven++;
  if (uneven == count) uneven = FirstUnevenStep(count, t, (t[count - 1] - t[0]) / (count - 1));
  SETERRQ(comm, PETSC_ERR_USER_INPUT, "%s: the time steps are uneven%s: step %" PetscInt_FMT ", to t = %g, is %g, but the first is %g",
          source, t[uneven] - t[uneven - 1] > 1.5 * (t[1] - t[0]) ? ", with a gap" : "", uneven, t[uneven], t[uneven] - t[uneven - 1],
          t[1] - t[0]);
}

PetscErrorCode HamTimesList(HamTimes times, HamDense *t)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(times.count, 1, t));
  for (PetscInt j = 0; j < times.count; j++) t->a[j] = times.start + j * times.spacing;
  PetscFunctionReturn(PETSC_SUCCESS);
}
