#include "io/records.h"
#include "io/entries.h"
#include "io/headers.h"
#include "io/matching.h"
#include "io/units.h"
#include "sys/console.h"
#include <ctype.h>

/* A run has at least so many snapshots; and a sensor's signal crosses its mean so often, which points around a ring do not. */
enum { MIN_SNAPSHOTS = 5, MIN_CROSSINGS = 3 };

/* Longer than any unit of time, with its brackets. */
enum { MAX_TIME_UNIT = 24 };

enum { NONE = -1 };

/* A table with headers, which is whole in memory. */
typedef struct {
  HamSource         *source;
  const HamHeadings *headings;
  PetscInt           clock;
} Table;

static PetscReal Value(const Table *table, PetscInt64 row, PetscInt column)
{
  return table->source->values[row * table->source->shape[1] + column];
}

static PetscBool Is(const Table *table, PetscInt column, HamWord word)
{
  return HamHeadingIs(word, &table->headings->items[column]);
}

static PetscBool Ascends(const Table *table, PetscInt column)
{
  const PetscInt64 last = table->source->shape[0] - 1;

  for (PetscInt64 i = 1; i <= last; i++)
    if (Value(table, i, column) < Value(table, i - 1, column)) return PETSC_FALSE;
  return (PetscBool)(Value(table, last, column) > Value(table, 0, column));
}

/* Under a name as short as N it must count by ones, but for some gaps: a load may well grow by whole numbers. */
static PetscBool IsCounter(const Table *table, PetscInt column)
{
  const PetscInt64 last = table->source->shape[0] - 1;

  if (!Is(table, column, HAM_WORD_STEP) && !Is(table, column, HAM_WORD_FRAME) &&
      !(Is(table, column, HAM_WORD_NUMBER) && Value(table, last, column) - Value(table, 0, column) <= HAM_GAP_RATIO * (PetscReal)last))
    return PETSC_FALSE;
  for (PetscInt64 i = 0; i <= last; i++)
    if (Value(table, i, column) != floor(Value(table, i, column)) || (i && Value(table, i, column) <= Value(table, i - 1, column)))
      return PETSC_FALSE;
  return (PetscBool)(last > 0);
}

/* The unit of time that a text begins with, as "seconds_elapsed" and "(ms)" do, or "". Returns unit. */
static const char *LeadingTimeUnit(const char text[], char unit[MAX_TIME_UNIT])
{
  const char  *start  = text + strspn(text, " [(");
  const size_t length = strcspn(start, " _,;])");

  (void)snprintf(unit, MAX_TIME_UNIT, "%.*s", length < MAX_TIME_UNIT ? (int)length : 0, start);
  if (!HamUnitIsTime(unit)) unit[0] = '\0';
  return unit;
}

/* At the front of a name, some units are more often other words. */
static const char *ClockUnit(const HamHeading *heading, char unit[MAX_TIME_UNIT])
{
  static const char *const words[] = {"s", "h", "min", "second", NULL};

  if (*heading->unit) return heading->unit;
  return HamNameIsAmong(LeadingTimeUnit(heading->name, unit), words) ? "" : unit;
}

/* From no clock to the surest. A capital T may be a temperature. */
typedef enum { NO_CLOCK, CAPITAL_T, BY_NAME, BY_UNIT, PLAIN_TIME } ClockRank;

static ClockRank RankClock(const Table *table, PetscInt column)
{
  const HamHeading *heading = &table->headings->items[column];
  char              unit[MAX_TIME_UNIT];
  const PetscBool   timed = HamUnitIsTime(ClockUnit(heading, unit));

  if (strchr(heading->text, '=')) return NO_CLOCK;
  if (!timed && !strcmp(heading->name, "T")) return CAPITAL_T;
  if (Is(table, column, HAM_WORD_TIME)) return PLAIN_TIME;
  if (!(timed || Is(table, column, HAM_WORD_CLOCK)) || !Ascends(table, column)) return NO_CLOCK;
  if (timed) return BY_UNIT;
  return IsCounter(table, column) ? NO_CLOCK : BY_NAME;
}

/* The headers of a field's steps may all speak of time, as time_1 and t=0.1s do; then only a plain t is the clock. */
static PetscInt FindClock(const Table *table)
{
  PetscInt  clock = NONE, mentions = 0;
  ClockRank best = NO_CLOCK;

  for (PetscInt j = 0; j < table->headings->count; j++) {
    const HamHeading *heading = &table->headings->items[j];
    const ClockRank   rank    = RankClock(table, j);

    mentions += Is(table, j, HAM_WORD_CLOCK) || HamUnitIsTime(heading->unit);
    if (rank <= best) continue;
    clock = j;
    best  = rank;
  }
  return clock != NONE && mentions >= MIN_SNAPSHOTS && !Is(table, clock, HAM_WORD_TIME) ? NONE : clock;
}

static PetscBool IsSecondClock(const Table *table, PetscInt column)
{
  return (PetscBool)(RankClock(table, column) > CAPITAL_T && Ascends(table, column));
}

static PetscErrorCode KeepClockHeading(const HamHeading *heading, HamColumnRoles *roles)
{
  char unit[MAX_TIME_UNIT];

  if (*heading->unit) return HamHeadingsAdd(&roles->clock, heading->text);
  return HamHeadingsAddParts(&roles->clock, heading->name, ClockUnit(heading, unit));
}

static PetscErrorCode ReadColumn(HamSource *source, PetscInt column)
{
  const HamRegion region = {{0, column}, {source->shape[0], 1}};

  PetscFunctionBegin;
  PetscCall(HamSourceAllocateNumbers(source, (double)source->shape[0], &source->times));
  PetscCall(HamSourceGetValues(source, &region, source->times.values, (const size_t[]){1, 0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the column that was read last. Equal times are a jump in a load. */
static PetscErrorCode RequireAscending(HamSource *source, const char name[], PetscBool strictly)
{
  const PetscReal *t = source->times.values;
  char             place[32];

  PetscFunctionBegin;
  for (PetscInt64 i = 1; i < source->shape[0]; i++)
    HamSourceCheck(t[i] > t[i - 1] || (!strictly && t[i] == t[i - 1]), source,
                   "%s: the times are out of order: %s = %.15g comes after %s = %.15g", HamSourceRowPlace(source, i, place), name, t[i],
                   name, t[i - 1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireNoGap(HamSource *source, const char name[])
{
  const PetscReal *t     = source->times.values;
  const PetscInt64 steps = source->shape[0] - 1;
  char             place[32];

  PetscFunctionBegin;
  for (PetscInt64 i = 1; i <= steps; i++)
    HamSourceCheck(t[i] - t[i - 1] <= HAM_GAP_RATIO * (t[steps] - t[0]) / (PetscReal)steps, source,
                   "%s: the record has a gap: %s goes from %.15g to %.15g, but its mean step is %.4g; the times must be evenly spaced",
                   HamSourceRowPlace(source, i, place), name, t[i - 1], t[i], (t[steps] - t[0]) / (PetscReal)steps);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a clock by name, the first column is it. Counters go only while the table has columns to spare. */
static PetscErrorCode ArrangeLoad(HamSource *source, PetscInt inputs, HamColumnRoles *roles)
{
  const PetscInt width = roles->values.count;
  Table          table = {source, &roles->values, NONE};
  HamColumnList  kept  = {0};
  PetscInt      *columns, spare = width - 1 - PetscMax(inputs, 1);

  PetscFunctionBegin;
  table.clock = FindClock(&table);
  if (table.clock == NONE) table.clock = spare > 0 && IsCounter(&table, 0) && Ascends(&table, 1) ? 1 : 0;
  PetscCall(KeepClockHeading(&roles->values.items[table.clock], roles));
  if (inputs && IsCounter(&table, table.clock) && !Is(&table, table.clock, HAM_WORD_STEP))
    HamWarn("%s has no column of times, so the counter '%s' is taken for them; give the times, under the header t", source->spec,
            roles->clock.items->text);
  PetscCall(HamSourceColumnList(source, width, &columns));
  columns[0]   = table.clock;
  kept.columns = columns + 1;
  for (PetscInt j = 0; j < width; j++) {
    if (j == table.clock) continue;
    if (spare > 0 && (IsCounter(&table, j) || IsSecondClock(&table, j))) {
      PetscCall(HamHeadingsAdd(&roles->counters, roles->values.items[j].text));
      spare--;
    } else kept.columns[kept.count++] = j;
  }
  PetscCall(HamSourceKeepColumns(source, kept.count + 1, columns));
  PetscCall(HamHeadingsSelect(&roles->values, &kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceReadLoad(HamSource *source, PetscInt inputs, HamColumnRoles *roles)
{
  const PetscInt64 width = source->shape[1];
  char             place[32];

  PetscFunctionBegin;
  HamSourceCheck(width > 1, source, "%s has 1 column, but a load table has the time and then a column for each input",
                 HamSourceRowPlace(source, 0, place));
  PetscCall(HamSourceGetHeadings(source, &roles->values));
  if (roles->values.count) PetscCall(ArrangeLoad(source, inputs, roles));
  HamSourceCheck(!inputs || source->shape[1] == inputs + 1, source,
                 "%s has %" PetscInt64_FMT " columns, but the time and %" PetscInt_FMT " input%s call for %" PetscInt_FMT,
                 HamSourceRowPlace(source, 0, place), width, inputs, inputs == 1 ? "" : "s", inputs + 1);
  PetscCall(ReadColumn(source, 0));
  PetscCall(RequireAscending(source, "t", PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As in "t=0.02s" or "u (m) @ t=20 ms"; or, if that is allowed, a number alone. */
static PetscBool GivesTime(const char header[], PetscBool numberAlone, PetscReal *time, char unit[MAX_TIME_UNIT])
{
  const char *equals = strchr(header, '='), *start = equals, *end = equals;

  unit[0] = '\0';
  if (!equals) return (PetscBool)(numberAlone && HamScanNumber(HamSpanOf(header), time) == HAM_TOKEN_NUMBER);
  while (start > header && start[-1] == ' ') start--;
  while (start > header && isalpha((unsigned char)start[-1])) start--;
  if (!HamHeaderIs(HAM_WORD_TIME, (HamSpan){start, end})) return PETSC_FALSE;
  start = equals + 1 + strspn(equals + 1, " ");
  end   = start + strspn(start, "0123456789+-.,eE");
  while (end > start && HamScanNumber((HamSpan){start, end}, time) != HAM_TOKEN_NUMBER) end--;
  (void)LeadingTimeUnit(end, unit);
  return (PetscBool)(end > start);
}

/* They are in the unit of the last header, since a first one of t=0 needs none. */
static PetscErrorCode ReadHeaderTimes(HamSource *source, PetscBool numberAlone, HamColumnRoles *roles)
{
  const HamHeadings *headings = &roles->values;
  HamNumbers        *times    = &source->times;
  PetscBool          counts   = PETSC_TRUE;
  PetscReal          last;
  char               unit[MAX_TIME_UNIT], common[MAX_TIME_UNIT];

  PetscFunctionBegin;
  if (!GivesTime(headings->items[headings->count - 1].text, numberAlone, &last, common)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceAllocateNumbers(source, (double)headings->count, times));
  for (PetscInt k = 0; k < headings->count; k++) {
    const char *header = headings->items[k].text;

    if (!GivesTime(header, numberAlone, times->values + k, unit)) {
      times->count = 0;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    if (*unit && *common) times->values[k] *= HamUnitFactor(unit, common);
    HamSourceCheck(!k || times->values[k] > times->values[k - 1], source,
                   "the header '%s' does not come after t = %.9g; save one field a file, in the order of time", header,
                   times->values[k - 1]);
    if (strchr(header, '=') || times->values[k] != times->values[0] + (PetscReal)k) counts = PETSC_FALSE;
  }
  source->spaceAxis = 0;
  if (counts) times->count = 0; /* 0, 1, 2 number the steps */
  else PetscCall(HamHeadingsAddParts(&roles->clock, "t", common));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether it goes smoothly to and fro, or rests. Along a mesh's nodes a coordinate ascends, or jumps about. */
static PetscBool IsLikeSignal(const Table *table, PetscInt column, PetscBool *swings)
{
  const PetscInt64 rows = table->source->shape[0];
  PetscReal        mean = 0, variation = 0, roughness = 0;
  PetscInt64       crossings = 0;

  for (PetscInt64 i = 0; i < rows; i++) mean += Value(table, i, column) / (PetscReal)rows;
  for (PetscInt64 i = 1; i < rows; i++) {
    const PetscReal before = Value(table, i - 1, column) - mean, after = Value(table, i, column) - mean;

    variation += after * after;
    roughness += PetscSqr(after - before);
    crossings += (before < 0) != (after < 0);
  }
  /* Independent values have twice as much roughness as variation. */
  if (crossings < MIN_CROSSINGS || roughness >= variation) return (PetscBool)(roughness == 0);
  *swings = PETSC_TRUE;
  return PETSC_TRUE;
}

/* In a table without a clock: whether the rows are points, so that columns such as x are coordinates and not sensors. */
static PetscBool RowsArePoints(const Table *table, PetscInt unknowns)
{
  const PetscInt64 rows    = table->source->shape[0];
  PetscBool        signals = PETSC_TRUE, swings = PETSC_FALSE, named = PETSC_FALSE, timed = PETSC_FALSE;
  PetscInt         others = 0, axes = 0;
  PetscReal        time;
  char             unit[MAX_TIME_UNIT];

  for (PetscInt j = 0; j < table->headings->count; j++) {
    if (Is(table, j, HAM_WORD_FRAME) && IsCounter(table, j)) return PETSC_FALSE;
    if (Is(table, j, HAM_WORD_NODE) || Is(table, j, HAM_WORD_COORDINATE)) named = PETSC_TRUE;
    else if (Is(table, j, HAM_WORD_STEP) || (IsCounter(table, j) && !Is(table, j, HAM_WORD_AXIS))) continue;
    else if (!Is(table, j, HAM_WORD_AXIS)) {
      others++;
      timed = GivesTime(table->headings->items[j].text, PETSC_TRUE, &time, unit);
    } else {
      axes++;
      if (!IsLikeSignal(table, j, &swings)) signals = PETSC_FALSE;
    }
  }
  if (!others || (unknowns && rows != unknowns && others + axes == unknowns)) return PETSC_FALSE;
  if (named || timed || rows == unknowns || rows < MIN_SNAPSHOTS) return PETSC_TRUE;
  return (PetscBool)(others >= MIN_SNAPSHOTS && !(signals && swings));
}

/* Frames that were dropped are a gap too. */
static PetscErrorCode ReadClock(const Table *table, HamColumnRoles *roles)
{
  HamSource *source = table->source;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < table->headings->count; j++) {
    const char *name = Is(table, j, HAM_WORD_TIME) ? "t" : table->headings->items[j].name;

    if (table->clock == NONE ? !Is(table, j, HAM_WORD_FRAME) || !IsCounter(table, j) : j != table->clock) continue;
    PetscCall(ReadColumn(source, j));
    PetscCall(RequireAscending(source, name, PETSC_TRUE));
    PetscCall(RequireNoGap(source, name));
    source->spaceAxis = 1;
  }
  if (table->clock == NONE) source->times.count = 0;
  else PetscCall(KeepClockHeading(&table->headings->items[table->clock], roles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal FindStride(const Table *table)
{
  const PetscInt64 last   = table->source->shape[0] - 1;
  PetscReal        stride = 0;

  for (PetscInt j = 0; j < table->headings->count; j++)
    if (IsCounter(table, j)) stride = fmax(stride, round((Value(table, last, j) - Value(table, 0, j)) / (PetscReal)last));
  return stride;
}

PetscErrorCode HamSourceReadRecord(HamSource *source, PetscInt unknowns, HamColumnRoles *roles)
{
  Table         table = {source, &roles->values, NONE};
  HamColumnList kept  = {0};
  PetscBool     points;

  PetscFunctionBegin;
  PetscCall(HamSourceGetHeadings(source, &roles->values));
  if (!roles->values.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceColumnList(source, roles->values.count, &kept.columns));
  table.clock = FindClock(&table);
  points      = (PetscBool)(table.clock == NONE && RowsArePoints(&table, unknowns));
  for (PetscInt j = 0; j < roles->values.count; j++) {
    const char *text = roles->values.items[j].text;

    if (j == table.clock) continue;
    if (points && HamHeaderIsPosition(HamSpanOf(roles->values.items[j].name))) PetscCall(HamHeadingsAdd(&roles->coordinates, text));
    else if (Is(&table, j, HAM_WORD_STEP) || IsCounter(&table, j) || (table.clock != NONE && IsSecondClock(&table, j)))
      PetscCall(HamHeadingsAdd(&roles->counters, text));
    else kept.columns[kept.count++] = j;
  }
  HamSourceCheck(kept.count, source, "has a column of %s, but no values beside it", table.clock == NONE ? "steps" : "times");
  PetscCall(ReadClock(&table, roles));
  if (table.clock == NONE && !points) roles->stride = FindStride(&table);
  PetscCall(HamSourceKeepColumns(source, kept.count, kept.columns));
  PetscCall(HamHeadingsSelect(&roles->values, &kept));
  if (table.clock == NONE) PetscCall(ReadHeaderTimes(source, (PetscBool)(roles->coordinates.count || roles->counters.count), roles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If every header is such as x, the last column has the values. */
PetscErrorCode HamSourceReadStep(HamSource *source, HamColumnRoles *roles)
{
  const Table   table = {source, &roles->values, NONE};
  HamColumnList kept  = {0};
  PetscBool     timed = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HamSourceGetHeadings(source, &roles->values));
  if (!roles->values.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceColumnList(source, roles->values.count, &kept.columns));
  for (PetscInt j = 0; j < roles->values.count; j++)
    if (Is(&table, j, HAM_WORD_TIME) && source->shape[0] == 1) timed = PETSC_TRUE;
  for (PetscInt j = 0; j < roles->values.count; j++)
    if (!Is(&table, j, HAM_WORD_TIME) && !Is(&table, j, HAM_WORD_STEP) &&
        (timed || !HamHeaderIsPosition(HamSpanOf(roles->values.items[j].name))))
      kept.columns[kept.count++] = j;
  if (!kept.count) kept.columns[kept.count++] = roles->values.count - 1;
  PetscCall(HamSourceKeepColumns(source, kept.count, kept.columns));
  PetscCall(HamHeadingsSelect(&roles->values, &kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamColumnRolesDestroy(HamColumnRoles *roles)
{
  PetscFunctionBegin;
  PetscCall(HamHeadingsDestroy(&roles->values));
  PetscCall(HamHeadingsDestroy(&roles->clock));
  PetscCall(HamHeadingsDestroy(&roles->counters));
  PetscCall(HamHeadingsDestroy(&roles->coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}
