/* A square matrix with a line for each entry and no header. A line has a row, a column and a value, as in CalculiX's .sti and .mas and
   Abaqus' FORMAT=COORDINATE; or a node, a direction, a node, a direction and a value, as in Abaqus' other formats. A single triangle is
   completed. Such files are the largest, so they are not kept in memory but read twice: for their size, and into the matrix. */
#include "io/formats/format.h"
#include "io/formats/lines.h"
#include <petsc/private/hashsetij.h>

enum { MAX_INDICES = 4, SAMPLE_LINES = 50, SAMPLE_PAIRS = 1 << 16 };

static const char comments[] = "*#%";

typedef struct {
  PetscInt64 at[MAX_INDICES];
  HamSpan    text; /* of the value */
} Entry;

typedef struct {
  PetscInt  inRow, inColumn; /* the nonzeros; the diagonal counts for the row alone */
  PetscBool named, hasDiagonal;
} Tally;

typedef struct {
  int         indices;
  Tally      *tallies;
  size_t      size, capacity;
  PetscBool   sides[2], mirrored; /* entries above and below the diagonal; one whose mirror image is there too */
  PetscHSetIJ pairs;
  PetscInt   *moved;
} Survey;

static inline const char *SkipSeparators(const char *c)
{
  while (*c == ' ' || *c == ',' || *c == '\t') c++;
  return c;
}

static inline PetscBool Split(HamSpan line, int indices, Entry *entry)
{
  const char *c = SkipSeparators(line.start);

  for (int k = 0; k < indices; k++) {
    const char *start = c, *digits = c + (*c == '-');
    uint64_t    index = 0;

    for (c = digits; HamIsDigit(*c); c++) index = 10 * index + (uint64_t)(*c - '0');
    if (c == digits || c - digits > 18 || SkipSeparators(c) == c) return PETSC_FALSE;
    entry->at[k] = start == digits ? (PetscInt64)index : -(PetscInt64)index;
    c            = SkipSeparators(c);
  }
  while (line.end > c && (HamIsBlank(line.end[-1]) || line.end[-1] == ',')) line.end--;
  entry->text = (HamSpan){c, line.end};
  return (PetscBool)(c < line.end);
}

static PetscBool IsPlace(const Entry *entry, int indices)
{
  const PetscInt64 *at = entry->at;

  if (indices == 2) return (PetscBool)(at[0] > 0 && at[1] > 0 && at[0] < PETSC_MAX_INT && at[1] < PETSC_MAX_INT);
  return (PetscBool)(at[0] && at[2] && at[1] > 0 && at[3] > 0 && at[1] <= HAM_MAX_DIRECTION && at[3] <= HAM_MAX_DIRECTION);
}

/* Whether the first lines have this many indices and a value. A table can look like that too. It is a table if a value is a whole number
   while a place is repeated, or while it could be square. */
static PetscBool HasEntries(HamSource *source, int indices)
{
  HamLines lines                 = HamLinesFrom(source, 0, 0);
  Entry    entries[SAMPLE_LINES] = {0};
  int      count = 0, fractions = 0, repeats = 0;

  if (source->purpose != HAM_FOR_MATRIX && source->purpose != HAM_FOR_INFO) return PETSC_FALSE;
  for (; count < SAMPLE_LINES && HamLinesNextData(&lines, comments); count++) {
    Entry     *entry = entries + count;
    PetscInt64 whole;

    if (!Split(lines.line, indices, entry) || !IsPlace(entry, indices) || !HamSpanIsNumeric(entry->text) || HamSpanFind(entry->text, ','))
      return (PetscBool)(fractions == count && count > indices && !repeats); /* damage, which reading will name */
    fractions += !HamSpanIsInteger(entry->text, &whole);
    for (int k = 0; k < count; k++) repeats += !memcmp(entries[k].at, entry->at, indices * sizeof(*entry->at));
  }
  return (PetscBool)(count && (fractions == count || (count > indices + 1 && !repeats)));
}

static PetscErrorCode ParsePlace(HamLines *lines, int indices, Entry *entry)
{
  PetscFunctionBegin;
  HamLinesCheck(Split(lines->line, indices, entry), lines, "expected %s and a value, but it has '%.*s'%s",
                indices == 2 ? "a row, a column" : "a node, a direction, a node, a direction", HamSpanQuote(lines->line),
                lines->offset < lines->source->fileSize ? "" : "; the file is truncated");
  HamLinesCheck(IsPlace(entry, indices), lines, "'%.*s' has an index out of range; they count from 1", HamSpanQuote(lines->line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode ParseValue(HamLines *lines, HamSpan text, PetscReal *value)
{
  if (!*text.end || HamScanPlain(text.start, value) != text.end) return HamLinesGetReal(lines, text, value);
  HamWidthsAdd(&lines->widths, text);
  return PETSC_SUCCESS;
}

/* Counting needs no value, only whether its digits are all 0. */
static inline PetscBool IsZero(HamSpan text)
{
  const char *c = text.start + (*text.start == '-');

  while (*c == '0' || *c == '.') c++;
  return (PetscBool)(c == text.end || *c == 'e' || *c == 'E');
}

static PetscErrorCode ReadEntries(HamSource *source, const HamRegion *region, HamSink *sink)
{
  const int indices = ((const Survey *)source->state)->indices;
  HamLines  lines   = HamLinesFrom(source, 0, 0);

  PetscFunctionBegin;
  (void)region;
  while (HamLinesNextData(&lines, comments)) {
    Entry     entry = {0};
    PetscReal value;
    PetscInt  at[2];

    PetscCall(ParsePlace(&lines, indices, &entry));
    PetscCall(ParseValue(&lines, entry.text, &value));
    for (int k = 0; k < 2; k++) {
      if (indices == 2) at[k] = (PetscInt)entry.at[k] - 1;
      else PetscCall(HamLabelsFind(&source->labels, entry.at[2 * k], (PetscInt)entry.at[2 * k + 1], at + k));
      HamLinesRequire(at[k] >= 0 && at[k] < source->shape[0], &lines, "the file changed while it was read");
    }
    PetscCall(HamSinkPut(sink, at[0], at[1], value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(void *state)
{
  Survey *survey = state;

  PetscFunctionBegin;
  PetscCall(PetscFree(survey->tallies));
  PetscCall(PetscFree(survey->moved));
  if (survey->pairs) PetscCall(PetscHSetIJDestroy(&survey->pairs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Abaqus' triangle is one in its own order of the nodes, which need not be that of their numbers. So look for mirror images. */
static PetscErrorCode NotePair(Survey *survey, const PetscInt at[2])
{
  PetscInt size;

  PetscFunctionBegin;
  if (!survey->pairs) PetscCall(PetscHSetIJCreate(&survey->pairs));
  PetscCall(PetscHSetIJHas(survey->pairs, (PetscHashIJKey){at[1], at[0]}, &survey->mirrored));
  PetscCall(PetscHSetIJGetSize(survey->pairs, &size));
  if (size < SAMPLE_PAIRS) PetscCall(PetscHSetIJAdd(survey->pairs, (PetscHashIJKey){at[0], at[1]}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Count(HamLines *lines, Survey *survey)
{
  HamSource *source = lines->source;

  PetscFunctionBegin;
  while (HamLinesNextData(lines, comments)) {
    Entry    entry = {0};
    PetscInt at[2], nonzero;

    PetscCall(ParsePlace(lines, survey->indices, &entry));
    nonzero = !IsZero(entry.text);
    for (int k = 0; k < 2; k++) {
      if (survey->indices == 2) at[k] = (PetscInt)entry.at[k] - 1;
      else PetscCall(HamLabelsAdd(&source->labels, entry.at[2 * k], (PetscInt)entry.at[2 * k + 1], at + k));
      if ((size_t)at[k] >= survey->size) {
        survey->size = (size_t)at[k] + 1;
        PetscCall(HamSourceGrow(source, survey->size, sizeof(Tally), &survey->capacity, &survey->tallies));
      }
      survey->tallies[at[k]].named = PETSC_TRUE;
    }
    survey->tallies[at[0]].inRow += nonzero;
    if (at[0] == at[1]) {
      survey->tallies[at[0]].hasDiagonal = PETSC_TRUE;
      continue;
    }
    survey->tallies[at[1]].inColumn += nonzero;
    survey->sides[at[0] > at[1]] = PETSC_TRUE;
    if (survey->indices > 2 && !survey->mirrored) PetscCall(NotePair(survey, at));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a header, a cut shows only by what is missing: every stiffness or mass that couples an unknown has its diagonal entry. */
static PetscErrorCode RequireDiagonal(HamLines *lines, const Survey *survey)
{
  const HamLabels *labels = &lines->source->labels;
  const size_t     last   = survey->size - 1;

  PetscFunctionBegin;
  if (lines->source->mirror == 0 && !survey->tallies[0].hasDiagonal) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t k = lines->source->mirror != 0 ? 0 : last; k <= last; k++) {
    char name[48];

    if (survey->tallies[k].hasDiagonal || !survey->tallies[k].named) continue;
    if (labels->count) (void)snprintf(name, sizeof(name), "%" PetscInt64_FMT ".%" PetscInt_FMT, labels->nodes[k], labels->directions[k]);
    else (void)snprintf(name, sizeof(name), "%zu", k + 1);
    HamSourceRefuse(lines->source,
                    "seems truncated: it ends at line %zu without the diagonal entry of unknown %s; if it is whole, add that entry as 0",
                    lines->number, name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  const int indices = HasEntries(source, 2) ? 2 : 4;
  HamLines  lines   = HamLinesFrom(source, 0, 0);
  Survey   *survey;

  PetscFunctionBegin;
  PetscCall(PetscNew(&survey));
  source->state   = survey;
  source->release = Release;
  survey->indices = indices;
  PetscCall(Count(&lines, survey));
  PetscCall(HamSourceSetShape(source, (PetscInt64)survey->size, (PetscInt64)survey->size));
  source->mirror = (indices == 2 ? survey->sides[0] && survey->sides[1] : survey->mirrored) ? 0 : 1;
  PetscCall(RequireDiagonal(&lines, survey));
  if (indices > 2) PetscCall(HamLabelsSort(&source->labels, &survey->moved));
  PetscCall(PetscMalloc1(survey->size, &source->rowLengths));
  for (size_t k = 0; k < survey->size; k++)
    source->rowLengths[indices > 2 ? (size_t)survey->moved[k] : k] =
      survey->tallies[k].inRow + (source->mirror != 0 ? survey->tallies[k].inColumn : 0);
  source->labelled[0] = source->labelled[1] = (PetscBool)(indices > 2);
  source->readEntries                       = ReadEntries;
  if (indices > 2) source->format = "Abaqus matrix by nodes";
  PetscCall(Release(survey));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Recognise(HamSource *source)
{
  return (PetscBool)(HasEntries(source, 2) || HasEntries(source, 4));
}

/* CalculiX's first line is "1 1  d.ddddddddddddde+dd". Failing that, the file's name tells. */
static PetscBool RecogniseCalculix(HamSource *source)
{
  const char *extension = strstr(source->path, ".sti") ? ".sti" : ".mas";
  HamLines    lines     = HamLinesFrom(source, 0, 0);
  HamSpan     rest;

  if (!HasEntries(source, 2) || !HamLinesNext(&lines)) return PETSC_FALSE;
  rest = lines.line;
  if (HamSpanTake(&rest, "1 1 ") && rest.end - rest.start == (ptrdiff_t)strlen("1.0000000000000e+00")) return PETSC_TRUE;
  for (const char *c = source->path; (c = strstr(c, extension)); c++)
    if (!c[4] || !strcmp(c + 4, ".gz")) return PETSC_TRUE;
  return PETSC_FALSE;
}

const HamFormat HamFormatCalculix    = {"CalculiX matrix", RecogniseCalculix, Open, NULL, ".dof"};
const HamFormat HamFormatCoordinates = {"rows, columns and values (Abaqus' coordinate format)", Recognise, Open, NULL, NULL};
