/* A pulse that has died away, and a ramp that holds on, are meant so and get a note. A table that is cut off gets a warning. */
#include "snapshots/coverage.h"
#include "sys/console.h"

enum { MAX_MENTIONS = 5 };
/* A table of up to so many rows was typed as a ramp, rather than cut from a record. */
enum { MAX_RAMP_ROWS = 4 };
/* Of an input's peak. */
static const PetscReal negligible = 0.01;

/* Whether any input is far from zero in this row; and, if `moving`, differs from the row before. */
static PetscBool IsActive(HamDense load, PetscInt row, PetscBool moving)
{
  for (PetscInt i = 1; i < load.m; i++) {
    const PetscReal value = HamEntry(load, i, row);

    if (fabs(value) > negligible * HamDenseMaxNorm(HamRows(load, i, 1)) && (!moving || value != HamEntry(load, i, row - 1)))
      return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

void HamMentionUncoveredEnds(HamDense load, HamTimes times, const char run[], PetscInt *mentions)
{
  /* Many a record begins or ends a sample away from its run. */
  const PetscReal span = (times.count - 1) * times.spacing, slack = fmin(1.01 * times.spacing, span / 2);

  if (load.n < 2 || times.count < 2 || *mentions >= MAX_MENTIONS) return;
  const PetscReal first = HamEntry(load, 0, 0), last = HamEntry(load, 0, load.n - 1);

  if (first > slack) {
    const PetscBool cutOff = (PetscBool)(first >= span || IsActive(load, 0, PETSC_FALSE));

    (cutOff ? HamWarn : HamSay)("the load%s begins at t = %g, but the run starts at t = %g; its first row holds until then", run,
                                times.start + first, times.start);
  }
  if (last < span - slack) {
    const PetscBool cutOff = (PetscBool)(last < times.spacing || (load.n > MAX_RAMP_ROWS && IsActive(load, load.n - 1, PETSC_TRUE)));

    (cutOff ? HamWarn : HamSay)("the load%s ends at t = %g, but the run goes on to t = %g; its last row holds from then on", run,
                                times.start + last, times.start + span);
  }
  if (first > slack || last < span - slack) ++*mentions;
}
