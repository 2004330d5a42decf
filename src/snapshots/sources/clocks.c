/* A run's times come from a list, from its array's own clock, or from a column without a header that only its values show to be a clock:
   one that ascends evenly. */
#include "snapshots/sources/clocks.h"
#include "io/units.h"
#include "model/interface/columns.h"
#include "sys/console.h"
#include "sys/text.h"

enum {
  MIN_ROWS     = 5,  /* fewer may ascend evenly by chance */
  MAX_SEARCHED = 16, /* columns; a record of sensors is seldom wider, and a wider one has its clock in front */
  MAX_CLOCKS   = 2,  /* a counter and a time; more columns that ascend are a body that drifts */
  FIRST_ROWS   = 64  /* these are looked at first, so that hardly any column is read whole */
};

/* A clock with gaps still has most of its steps alike, and one that jitters still keeps to a straight line. */
static const PetscReal stepTolerance = 0.1, steadyFraction = 0.9, lineTolerance = 0.01;
/* Between the step that the options give and that of a logger's clock. */
static const PetscReal clockTolerance = 1e-2;

static PetscBool Ascends(HamDense t)
{
  for (PetscInt j = 1; j < t.m; j++)
    if (t.a[j] <= t.a[j - 1]) return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscBool AscendsEvenly(HamDense t)
{
  const PetscReal first = t.a[1] - t.a[0], duration = t.a[t.m - 1] - t.a[0];
  PetscInt        steady = 0, straight = 0;

  for (PetscInt j = 1; j < t.m; j++) {
    steady += fabs(t.a[j] - t.a[j - 1] - first) <= stepTolerance * first;
    straight += fabs(t.a[j] - t.a[0] - duration * j / (t.m - 1)) <= lineTolerance * duration;
  }
  return (PetscBool)(Ascends(t) && (steady >= steadyFraction * (t.m - 1) || straight == t.m - 1));
}

static PetscBool Counts(HamDense t)
{
  for (PetscInt j = 0; j < t.m; j++)
    if (t.a[j] != floor(t.a[0]) + j) return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscErrorCode ReadColumn(HamArray array, PetscInt column, HamDense t)
{
  return HamArrayRead(array, 0, 0, t.m, column, 1, t.a, t.ld);
}

/* t is work space. What has a unit such as m was measured, whatever it does. */
static PetscErrorCode IsClock(HamArray array, PetscInt column, HamDense t, PetscBool *found)
{
  const HamDense head = HamRows(t, 0, PetscMin(t.m, FIRST_ROWS));

  PetscFunctionBegin;
  *found = PETSC_FALSE;
  if (HamUnitIsKnown(HamHeadingsGet(HamArrayHeadings(array), column)->unit)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadColumn(array, column, head));
  if (!Ascends(head)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadColumn(array, column, t));
  *found = AscendsEvenly(t);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The columns that ascend evenly: as many as the table has more than the model, or with no model all but a body's drift. */
static PetscErrorCode FindClocks(HamArray array, PetscInt unknowns, HamDense t, PetscInt width, PetscInt clocks[], PetscInt *count)
{
  const PetscBool narrow = (PetscBool)(width <= MAX_SEARCHED);

  PetscFunctionBegin;
  *count = 0;
  for (PetscInt j = 0; j < PetscMin(width, MAX_SEARCHED); j++) {
    PetscBool found;

    PetscCall(IsClock(array, j, t, &found));
    if (found) clocks[(*count)++] = j;
  }
  if (unknowns) *count = *count < width - unknowns ? 0 : width - unknowns;
  else if (*count > MAX_CLOCKS || *count == width) *count = narrow && clocks[0] == 0;
  else if (!narrow && *count && clocks[*count - 1] >= *count) *count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool MayHaveClock(HamRunFiles files, const PetscInt64 shape[2], PetscInt axis, PetscBool headed)
{
  if (axis == 0 || (axis == 1 && !headed) || files.spaceAxis == 0) return PETSC_FALSE;
  if (shape[0] < MIN_ROWS || shape[0] >= PETSC_MAX_INT / 2 || shape[1] < 2) return PETSC_FALSE;
  if (!files.unknowns) return (PetscBool)(shape[1] <= MAX_SEARCHED || shape[0] > shape[1]);
  return (PetscBool)(shape[1] > files.unknowns && shape[1] <= files.unknowns + MAX_CLOCKS && (axis == 1 || shape[0] != files.unknowns));
}

/* 0, 1, 2 are times only if nothing else gives any. */
static PetscErrorCode UseColumn(MPI_Comm comm, HamRunFiles files, HamArray array, PetscInt column, PetscBool last, HamDense t,
                                HamRunClock *clock)
{
  const char *header                  = HamHeadingsGet(HamArrayHeadings(array), column)->text;
  char        name[HAM_HEADINGS_TEXT] = "the first column";

  PetscFunctionBegin;
  if (*header) (void)HamFormatText(name, sizeof(name), "the column '%s'", header);
  else if (column) (void)HamFormatText(name, sizeof(name), "column %" PetscInt_FMT, column + 1);
  PetscCall(ReadColumn(array, column, t));
  if (clock->listed || (Counts(t) && (!last || files.step > 0))) {
    HamSay("%s: %s ascends evenly, and is left out as a clock or a counter", files.q, name);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  HamSay("%s: %s is taken for the times", files.q, name);
  PetscCall(HamTimesRecognize(comm, files.q, t.m, t.a, &clock->times));
  clock->listed = t.m;
  if (*header) PetscCall(HamHeadingsAdd(&clock->heading, header));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeOutClocks(MPI_Comm comm, HamRunFiles files, HamArray array, HamRunClock *clock)
{
  const PetscInt64 *shape = HamArrayShape(array);
  const PetscInt    axis  = HamArraySpaceAxis(array);
  PetscInt          clocks[MAX_SEARCHED], count, next = 0;
  HamDense          t;

  PetscFunctionBegin;
  if (!MayHaveClock(files, shape, axis, (PetscBool)(HamArrayHeadings(array)->count > 0))) PetscFunctionReturn(PETSC_SUCCESS);
  /* The list of times may say that the rows are the unknowns. */
  if (axis < 0 && clock->listed == shape[1] && clock->listed != shape[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate((PetscInt)shape[0], 1, &t));
  PetscCall(FindClocks(array, files.unknowns, t, (PetscInt)shape[1], clocks, &count));
  for (PetscInt k = 0; k < count; k++) PetscCall(UseColumn(comm, files, array, clocks[k], (PetscBool)(k == count - 1), t, clock));
  PetscCall(HamDenseDestroy(&t));
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(shape[1], &clock->others.columns));
  for (PetscInt j = 0; j < shape[1]; j++) {
    if (next < count && j == clocks[next]) next++;
    else clock->others.columns[clock->others.count++] = j;
  }
  PetscCall(HamArraySelectColumns(array, &clock->others));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunClockRead(MPI_Comm comm, HamRunFiles files, HamArray array, HamRunClock *clock)
{
  HamNamedTable      list    = {0};
  const HamHeadings *heading = files.t ? &list.headings : HamArrayClock(array);
  const PetscReal   *t;
  HamDense           column = {0};

  PetscFunctionBegin;
  *clock = (HamRunClock){0};
  PetscCall(PetscStrallocpy(files.t ? files.t : files.q, &clock->source));
  PetscCall(HamArrayGetTimes(array, &clock->listed, &t));
  if (files.t) {
    PetscCall(HamReadNamedTable(comm, files.t, &(HamWanted){.count = 1}, &list));
    PetscCall(HamDenseCreate(list.values.n, 1, &column));
    HamDenseCopy(list.values, HamWrap(column.a, 1, column.m));
    clock->listed = column.m;
    t             = column.a;
  }
  if (heading->count) PetscCall(HamHeadingsAdd(&clock->heading, heading->items->text));
  PetscCall(HamTimesRecognize(comm, clock->source, clock->listed, t, &clock->times));
  PetscCall(HamDenseDestroy(&column));
  PetscCall(HamNamedTableDestroy(&list));
  PetscCall(TakeOutClocks(comm, files, array, clock));
  if (!clock->listed && !files.spaced && HamArrayStride(array) > 1)
    HamWarn("%s: its counter goes up by %g a row, but the rows are taken to be one time step apart; give the time from row to row with "
            "-snapshots_dt",
            files.q, HamArrayStride(array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whole numbers without a unit may count the samples, and then the step that the options give is meant to be that between two. */
static void WarnOfCounting(const HamRunClock *clock, HamRunFiles files)
{
  const HamTimes times = clock->times;

  if (*HamHeadingsGet(&clock->heading, 0)->unit || files.step == 0 || round(times.spacing / files.step) < 2) return;
  if (times.start != floor(times.start) || times.spacing != floor(times.spacing)) return;
  HamWarn("%s: its times are whole numbers, %g apart, so a sample is taken to last %g time steps of %g; if they only count the samples, "
          "head their column 'sample', and else give it a unit, as in 't [s]'",
          clock->source, times.spacing, times.spacing / files.step, files.step);
}

/* A logger's time stamps have no unit, but the step that the options give may show it. Returns the factor to seconds, or 1.
   A load on the same clock would stay as it is, and a column headed t may well be every thousandth step. */
static PetscReal StampFactor(const HamRunClock *clock, HamRunFiles files, HamModel model)
{
  static const char *const units[] = {"ms", "us", "ns"};
  const HamHeading        *heading = HamHeadingsGet(&clock->heading, 0);

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(units); k++) {
    const PetscReal factor = HamUnitFactor(units[k], "s");

    if (*heading->unit || files.step == 0 || fabs(clock->times.spacing * factor - files.step) > clockTolerance * files.step) continue;
    if (model->inputs || !*heading->name || HamNameIsAmong(heading->name, (const char *const[]){"t", NULL})) {
      HamWarn("%s: its times are %g apart, which is %g time steps; if they are in %s, head their column 't [%s]'", clock->source,
              clock->times.spacing, 1 / factor, units[k], units[k]);
      return 1;
    }
    HamSay("%s: '%s' is taken to be in %s, since the time step is %g", clock->source, heading->text, units[k], files.step);
    return factor;
  }
  WarnOfCounting(clock, files);
  return 1;
}

PetscErrorCode HamRunClockConvert(HamRunClock *clock, HamRunFiles files, HamModel model)
{
  PetscFunctionBegin;
  clock->factor = StampFactor(clock, files, model);
  PetscCall(HamModelConvertColumns(model, HAM_NAME_TIME, (HamHeadedFile){clock->source, &clock->heading, files.trains},
                                   HamWrap(&clock->factor, 1, 1)));
  clock->times.start *= clock->factor;
  clock->times.spacing *= clock->factor;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunClockDestroy(HamRunClock *clock)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(clock->source));
  PetscCall(PetscFree(clock->others.columns));
  PetscCall(HamHeadingsDestroy(&clock->heading));
  PetscFunctionReturn(PETSC_SUCCESS);
}
