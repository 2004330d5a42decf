/* A pulse that has died away, and a ramp to a constant value, are meant so and get a note. A table that is cut off gets a warning. */
#include "snapshots/coverage.h"
#include "sys/console.h"

enum { MAX_MENTIONS = 5 };
/* A table of up to so many rows was typed as a ramp, rather than cut from a record. */
enum { MAX_RAMP_ROWS = 4 };
/* Of an input's peak. */
static const PetscReal negligible = 0.01;

static PetscBool IsLoaded(HamDense load, PetscInt row)
{
  for (PetscInt i = 1; i < load.m; i++)
    if (fabs(HamEntry(load, i, row)) > negligible * HamDenseMaxNorm(HamRows(load, i, 1))) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Whether, at the slope of its last two rows, an input would change noticeably within a tenth of the table's length. */
static PetscBool StillChanges(HamDense load)
{
  const PetscReal *last = HamColumn(load, load.n - 1), *before = HamColumn(load, load.n - 2);
  const PetscReal  tenth = (last[0] - load.a[0]) / 10;

  for (PetscInt i = 1; i < load.m; i++)
    if (fabs(last[i] - before[i]) * tenth > negligible * HamDenseMaxNorm(HamRows(load, i, 1)) * (last[0] - before[0])) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Whether a load that comes before the run's start, as in a record with a pre-trigger time, is anything but constant. */
static PetscBool ActsEarlier(HamDense load, PetscReal time)
{
  for (PetscInt i = 1; i < load.m; i++) {
    const PetscReal slight = negligible * HamDenseMaxNorm(HamRows(load, i, 1));

    for (PetscInt j = 1; j < load.n; j++)
      if (HamEntry(load, 0, j) < time && fabs(HamEntry(load, i, j) - HamEntry(load, i, 0)) > slight) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

void HamMentionUncoveredEnds(HamDense load, HamTimes times, const char run[], PetscInt *mentions)
{
  /* Many a record begins or ends a sample away from its run, and its times are rounded. */
  const PetscReal oneSample = 1.01 * times.spacing;
  const PetscReal duration = (times.count - 1) * times.spacing, slack = fmin(oneSample, duration / 2);

  if (load.n < 2 || times.count < 2 || *mentions >= MAX_MENTIONS) return;
  const PetscReal first = HamEntry(load, 0, 0), last = HamEntry(load, 0, load.n - 1);

  /* A run that starts later was put on its load's clock on purpose. */
  const PetscBool skipped = (PetscBool)(times.start == 0 && last > 0 && ActsEarlier(load, -slack));

  if (skipped)
    HamWarn("the load%s begins at t = %g, and what it does before the run starts at t = 0 is left out; shift its times", run, first);
  if (first > slack) {
    const PetscBool cutOff = (PetscBool)(first >= duration || IsLoaded(load, 0));

    (cutOff ? HamWarn : HamSay)("the load%s begins at t = %g, but the run starts at t = %g; its first row holds until then", run,
                                times.start + first, times.start);
  }
  if (last < duration - slack) {
    const PetscBool cutOff =
      (PetscBool)(last < times.spacing || (load.n > MAX_RAMP_ROWS && IsLoaded(load, load.n - 1) && StillChanges(load)));

    (cutOff ? HamWarn : HamSay)("the load%s ends at t = %g, but the run goes on to t = %g; its last row holds from then on", run,
                                times.start + last, times.start + duration);
  }
  if (skipped || first > slack || last < duration - slack) ++*mentions;
}
