#include "io/headers.h"
#include "io/entries.h"
#include "io/scan.h"
#include "sys/console.h"
#include <ctype.h>

typedef char Plain[64];

/* A step this much longer than the mean is a gap. A missing sample doubles one; times that were rounded in print stay below. */
static const PetscReal gapRatio = 1.6;

static const char *const timeNames[]      = {"t", "time", "times", "zeit", "temps", NULL};
static const char *const nodeNames[]      = {"node", "nodes", "nodeid", "nodelabel", "nodenumber", "grid", NULL};
static const char *const directionNames[] = {"direction", "dir", "dof", "component", NULL};
static const char *const stepNames[]      = {"step", "increment", "index", NULL};

static const char *Simplify(const char header[], size_t length, Plain plain)
{
  size_t used = 0;

  for (size_t k = 0; k < length && used + 1 < sizeof(Plain) && !(used && strchr("([", header[k])); k++)
    if (!strchr(" \t_", header[k])) plain[used++] = (char)tolower((unsigned char)header[k]);
  plain[used] = '\0';
  return plain;
}

static PetscBool IsAmong(const char header[], size_t length, const char *const names[])
{
  Plain plain;

  for ((void)Simplify(header, length, plain); *names; names++)
    if (!strcmp(plain, *names)) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool HamHeaderIsPosition(const char header[], size_t length)
{
  static const char *const names[] = {"x",
                                      "y",
                                      "z",
                                      "r",
                                      "id",
                                      "points:0",
                                      "points:1",
                                      "points:2",
                                      "x-coordinate",
                                      "y-coordinate",
                                      "z-coordinate",
                                      "xlocation",
                                      "ylocation",
                                      "zlocation",
                                      "coordinate",
                                      "position",
                                      NULL};

  while (length && strchr("%# ", *header)) header++, length--;
  return (PetscBool)(IsAmong(header, length, names) || IsAmong(header, length, nodeNames));
}

PetscBool HamHeaderIsRunName(const char header[], size_t length)
{
  static const char *const names[] = {"name",  "run",    "case",    "label", "id",    "no",      "no.",         "nr", "#",
                                      "index", "sample", "variant", "note",  "notes", "comment", "description", NULL};

  return IsAmong(header, length, names);
}

const char *HamSourceRowPlace(const HamSource *source, PetscInt64 row, char text[32])
{
  (void)snprintf(text, 32, "%s %zu", source->rowLines ? "line" : "row", source->rowLines ? source->rowLines[row] : (size_t)row + 1);
  return text;
}

/* The first column with one of the names, or -1. */
static PetscInt FindAmong(const HamSource *source, const char *const names[])
{
  const char *header = source->headers.text;

  for (size_t k = 0; k < source->headers.count; k++, header = HamStringsNext(header))
    if (IsAmong(header, strlen(header), names)) return (PetscInt)k;
  return -1;
}

/* The column of this name, or -1. The very same spelling comes first, so that e and E can both be names. */
static PetscErrorCode FindColumn(HamSource *source, const char name[], PetscInt *column)
{
  PetscFunctionBegin;
  *column = -1;
  for (int exact = 1; exact >= 0 && *column < 0; exact--) {
    const char *header = source->headers.text;
    Plain       plain[2];

    for (size_t k = 0; k < source->headers.count; k++, header = HamStringsNext(header)) {
      if (exact ? strcmp(header, name) != 0
                : strcmp(Simplify(header, strlen(header), plain[0]), Simplify(name, strlen(name), plain[1])) != 0)
        continue;
      HamSourceCheck(*column < 0, source, "has two columns headed '%s'", name);
      *column = (PetscInt)k;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Work space for a list of columns; it lives in the source, so that a refusal loses nothing. */
static PetscErrorCode ColumnList(HamSource *source, PetscInt count, PetscInt *list[])
{
  PetscFunctionBegin;
  PetscCall(PetscFree(source->state));
  PetscCall(PetscCalloc(((size_t)count + 1) * sizeof(PetscInt), &source->state));
  *list = source->state;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepColumns(HamSource *source, PetscInt count, const PetscInt columns[])
{
  const PetscInt64 rows = source->shape[0], width = source->shape[1];
  const char     **headers;
  HamStrings       kept = {0};

  PetscFunctionBegin;
  PetscCall(HamSourceAllocateNumbers(source, (double)count, source->scratch));
  for (PetscInt64 i = 0; i < rows; i++) {
    for (PetscInt j = 0; j < count; j++) source->scratch->values[j] = source->values[i * width + columns[j]];
    PetscCall(PetscArraycpy(source->values + i * count, source->scratch->values, count));
  }
  PetscCall(PetscMalloc1(width, &headers));
  for (PetscInt64 j = 0; j < width; j++) headers[j] = j ? HamStringsNext(headers[j - 1]) : source->headers.text;
  for (PetscInt j = 0; j < count; j++) PetscCall(HamStringsAdd(source, &kept, headers[columns[j]], strlen(headers[columns[j]])));
  PetscCall(PetscFree(headers));
  PetscCall(PetscFree(source->headers.text));
  source->headers = kept;
  PetscCall(HamSourceSetShape(source, rows, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The columns of the names, or of stem1, stem2, ... if there are none. Counts those that are there. */
static PetscErrorCode FindColumns(HamSource *source, PetscInt count, const char *const names[], const char stem[], PetscInt columns[],
                                  PetscInt *found)
{
  PetscFunctionBegin;
  *found = 0;
  for (PetscInt j = 0; j < count; j++) {
    char numbered[32];

    (void)snprintf(numbered, sizeof(numbered), "%s%" PetscInt_FMT, stem, j + 1);
    PetscCall(FindColumn(source, names ? names[j] : numbered, columns + j));
    for (PetscInt k = 0; k < j; k++)
      if (columns[k] == columns[j]) columns[j] = -1;
    *found += columns[j] >= 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHeadersMatch(HamSource *source, PetscInt width, const char *const wanted[])
{
  PetscInt *columns, found = 0, missing = 0, misplaced = -1;
  char      list[240];

  PetscFunctionBegin;
  if (!width) width = (PetscInt)source->shape[1];
  if (!source->headers.count || width > source->shape[1]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ColumnList(source, width, &columns));
  if (wanted) PetscCall(FindColumns(source, width, wanted, "", columns, &found));
  if (found < width) {
    PetscCall(FindColumns(source, width, NULL, "mu", columns, &found));
    if (found < width && wanted) PetscCall(FindColumns(source, width, wanted, "", columns, &found));
  }
  if (found == width) PetscFunctionReturn(KeepColumns(source, width, columns));
  if (!wanted || width != source->shape[1]) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = width - 1; j >= 0; j--) {
    if (columns[j] < 0) missing = j;
    else if (columns[j] != j) misplaced = j;
  }
  (void)HamStringsList(&source->headers, list, sizeof(list));
  HamSourceCheck(misplaced < 0, source, "has the columns %s: none is the parameter '%s', and '%s' is not in its place", list,
                 wanted[missing], wanted[misplaced]);
  if (found || strcmp(wanted[0], "mu1") != 0)
    HamWarn("%s has the columns %s, but none is the parameter '%s'; they are taken in their order", source->spec, list, wanted[missing]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Equal times are a jump in a load. */
static PetscErrorCode RequireAscending(HamSource *source, const PetscReal times[], PetscBool strictly)
{
  char place[32];

  PetscFunctionBegin;
  for (PetscInt64 i = 1; i < source->shape[0]; i++)
    HamSourceCheck(times[i] > times[i - 1] || (!strictly && times[i] == times[i - 1]), source,
                   "%s: the times are out of order: t = %.9g comes after t = %.9g", HamSourceRowPlace(source, i, place), times[i],
                   times[i - 1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTimes(HamSource *source, PetscInt column)
{
  const HamRegion region = {{0, column}, {source->shape[0], 1}};

  PetscFunctionBegin;
  PetscCall(HamSourceAllocateNumbers(source, (double)source->shape[0], &source->times));
  PetscCall(HamSourceGetValues(source, &region, source->times.values, (const size_t[]){1, 0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHeadersReadSignal(HamSource *source, PetscInt inputs)
{
  const PetscInt width = (PetscInt)source->shape[1], time = PetscMax(FindAmong(source, timeNames), 0);
  PetscInt      *columns, found;
  char           place[32];

  PetscFunctionBegin;
  HamSourceCheck(width > 1, source, "%s has 1 column, but a load table has the time and then a column for each input",
                 HamSourceRowPlace(source, 0, place));
  HamSourceCheck(!inputs || width == inputs + 1, source,
                 "%s has %" PetscInt_FMT " columns, but the time and %" PetscInt_FMT " input%s call for %" PetscInt_FMT,
                 HamSourceRowPlace(source, 0, place), width, inputs, inputs == 1 ? "" : "s", inputs + 1);
  if (source->headers.count) {
    PetscCall(ColumnList(source, width, &columns));
    PetscCall(FindColumns(source, width - 1, NULL, "u", columns + 1, &found));
    columns[0] = time;
    for (PetscInt j = 1; j < width && found < width - 1; j++) columns[j] = j - (j <= time);
    PetscCall(KeepColumns(source, width, columns));
  }
  PetscCall(ReadTimes(source, 0));
  PetscCall(RequireAscending(source, source->times.values, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireNoGap(HamSource *source)
{
  const PetscReal *t     = source->times.values;
  const PetscInt64 steps = source->shape[0] - 1;
  char             place[32];

  PetscFunctionBegin;
  for (PetscInt64 i = 1; i <= steps; i++)
    HamSourceCheck(t[i] - t[i - 1] <= gapRatio * (t[steps] - t[0]) / (PetscReal)steps, source,
                   "%s: the record has a gap: t goes from %.9g to %.9g, but its mean step is %.4g; the times must be evenly spaced",
                   HamSourceRowPlace(source, i, place), t[i - 1], t[i], (t[steps] - t[0]) / (PetscReal)steps);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As in "t=0.02s" or "u (m) @ t=0.02"; or a bare number. */
static PetscBool GivesTime(const char header[], PetscBool bare, PetscReal *time)
{
  const char *equals = strchr(header, '='), *start = equals, *end = equals;

  if (!equals) return (PetscBool)(bare && HamScanNumber((HamSpan){header, header + strlen(header)}, time) == HAM_TOKEN_NUMBER);
  while (start > header && start[-1] == ' ') start--;
  while (start > header && isalpha((unsigned char)start[-1])) start--;
  if (!IsAmong(start, (size_t)(end - start), timeNames)) return PETSC_FALSE;
  start = equals + 1 + strspn(equals + 1, " ");
  for (end = start + strspn(start, "0123456789+-.,eE"); end > start; end--)
    if (HamScanNumber((HamSpan){start, end}, time) == HAM_TOKEN_NUMBER) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode ReadHeaderTimes(HamSource *source, PetscBool bare)
{
  const char *header = source->headers.text;
  HamNumbers *times  = &source->times;
  PetscBool   counts = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(HamSourceAllocateNumbers(source, (double)source->headers.count, times));
  for (size_t k = 0; k < times->count; k++, header = HamStringsNext(header)) {
    if (!GivesTime(header, bare, times->values + k)) times->count = 0;
    else if (k)
      HamSourceCheck(times->values[k] > times->values[k - 1], source,
                     "the header '%s' does not come after t = %.9g; save one field a file, in the order of time", header,
                     times->values[k - 1]);
    if (strchr(header, '=') || times->values[k] != times->values[0] + (PetscReal)k) counts = PETSC_FALSE;
  }
  if (times->count) source->spaceAxis = 0;
  if (counts) times->count = 0; /* 0, 1, 2 number the steps */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Beside a column of times, x and y are what was measured. So they are if there is nothing else: all of them, or in a single step the last.
 */
PetscErrorCode HamHeadersReadSnapshots(HamSource *source, PetscBool singleStep)
{
  const PetscInt width = (PetscInt)source->shape[1], time = FindAmong(source, timeNames);
  const char    *header = source->headers.text;
  PetscInt      *columns, count = 0;

  PetscFunctionBegin;
  if (!source->headers.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ColumnList(source, width, &columns));
  for (PetscInt j = 0; j < width; j++, header = HamStringsNext(header)) {
    const PetscBool aside =
      (PetscBool)(j == time || IsAmong(header, strlen(header), stepNames) || (time < 0 && HamHeaderIsPosition(header, strlen(header))));

    if (!aside) columns[count++] = j;
  }
  HamSourceCheck(count || time < 0, source, "has a column of times, but no values beside it");
  if (!count && !singleStep) PetscFunctionReturn(PETSC_SUCCESS);
  if (!count) columns[count++] = width - 1;
  source->columnsAside = width - count;
  if (time >= 0) {
    PetscCall(ReadTimes(source, time));
    PetscCall(RequireAscending(source, source->times.values, PETSC_TRUE));
    PetscCall(RequireNoGap(source));
    source->spaceAxis = 1;
  }
  PetscCall(KeepColumns(source, count, columns));
  if (time < 0) PetscCall(ReadHeaderTimes(source, (PetscBool)(count < width)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHeadersReadLabels(HamSource *source)
{
  const PetscInt width = (PetscInt)source->shape[1];
  PetscInt      *columns, position;
  char           place[32];

  PetscFunctionBegin;
  if (width < 3 || FindAmong(source, nodeNames) != 0 || FindAmong(source, directionNames) != 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt64 i = 0; i < source->shape[0]; i++) {
    const PetscReal *row = source->values + i * width;

    HamSourceCheck(HamIsWhole(row[0], -1e15, 1e15) && HamIsWhole(row[1], 0, 127), source,
                   "%s: %.15g and %.15g are not a node and a direction", HamSourceRowPlace(source, i, place), row[0], row[1]);
    PetscCall(HamLabelsAdd(&source->labels, (PetscInt64)row[0], (PetscInt)row[1], &position));
    HamSourceCheck(position == i, source, "%s repeats the unknown %.15g.%.15g", HamSourceRowPlace(source, i, place), row[0], row[1]);
  }
  PetscCall(ColumnList(source, width, &columns));
  for (PetscInt j = 2; j < width; j++) columns[j - 2] = j;
  PetscCall(KeepColumns(source, width - 2, columns));
  source->labelled[0] = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
