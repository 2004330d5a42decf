/* Tables of numbers as text or CSV. docs/inputs.md states the rules. */
#include "io/formats/cells.h"
#include "io/formats/format.h"
#include "io/formats/lines.h"
#include "io/headers.h"
#include "io/units.h"
#include "sys/console.h"
#include <ctype.h>
#include <string.h>

/* Only this many columns at either end are searched for words, since finding a cell costs as much as those before it. */
enum { OUTER_COLUMNS = 100 };

/* The first value with a point, or with a comma. */
typedef struct {
  HamSpan   text;
  size_t    line;
  PetscBool decimal; /* somewhere the mark cannot be one between thousands */
} Witness;

typedef enum { READ, SKIPPED, EMPTY } Role;

typedef struct {
  HamSource *source;
  char       delimiter;                     /* ' ' stands for any run of blanks; '\n' for a single column */
  HamTextRow header, upper, comment, first; /* upper is a header above one of units; comment is the last before the data */
  size_t     fields, rows;                  /* fields counts up to the last that is filled */
  size_t     to, columns;                   /* the field after the last that is read, and how many are */
  char      *roles;                         /* a Role for each field */
  HamWidths  widths;
  Witness    point, comma;
} Table;

/* The last row decides, being the one line that is surely data; if it has a single field, the other rows may still show commas. */
static PetscErrorCode ChooseDelimiter(Table *t, HamTextRow *last)
{
  PetscBool comma = PETSC_FALSE;

  PetscFunctionBegin;
  for (HamTextRow line = {0}; HamCellsNextLine(t->source->text, &line);) {
    if (HamSpanIsEmpty(line.text) || (last->number && HamCellsAreTotals(&line))) continue;
    if (!comma && HamCellsBeginLikeNumber(line.text) && HamCellsSuggestDelimiter(line.text) == ',') comma = PETSC_TRUE;
    *last = line;
  }
  HamSourceCheck(last->number, t->source, "holds no numbers");
  t->delimiter = HamCellsSuggestDelimiter(last->text);
  if (t->delimiter == ' ' && comma && HamCellsCount(last->text, ' ') == 1) t->delimiter = ',';
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The header that pandas writes above unnamed columns: 0, 1, 2, ... */
static PetscBool IsNumbering(HamSpan text, char delimiter)
{
  for (size_t k = 0; !HamSpanIsEmpty(HamSpanTrim(text)); k++) {
    char number[24];

    (void)snprintf(number, sizeof(number), "%zu", k);
    if (!HamSpanIs(HamCellsNext(&text, delimiter), number)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscBool IsClockName(HamSpan field)
{
  return (PetscBool)(HamHeaderIs(HAM_WORD_TIME, field) || HamHeaderIs(HAM_WORD_CLOCK, field));
}

/* Names may begin with digits. Above snapshots all but those of the coordinates may be times, and after t they may be labels. */
static PetscBool IsUnusualHeader(const Table *t, HamSpan text, const HamTextRow *last)
{
  const size_t  fields = HamCellsCount(text, t->delimiter);
  HamSpan       rest   = text;
  const HamSpan first  = HamCellsNext(&rest, t->delimiter);
  size_t        words  = 0;

  if (fields < 2 || fields != HamCellsCount(last->text, t->delimiter) || text.start == last->text.start) return PETSC_FALSE;
  if (t->source->purpose == HAM_FOR_SNAPSHOTS && HamHeaderIsPosition(first)) return PETSC_TRUE;
  rest = last->text;
  if (IsClockName(first) && !t->header.number && HamCellsBeginLikeNumber(HamCellsNext(&rest, t->delimiter))) return PETSC_TRUE;
  for (rest = text; !HamSpanIsEmpty(rest);) {
    const HamSpan field = HamCellsNext(&rest, t->delimiter);

    if (HamSpanIsNumeric(field)) return PETSC_FALSE;
    words += !HamSpanIsEmpty(field) && !HamCellsBeginLikeNumber(field);
  }
  return (PetscBool)(words > 0);
}

/* With a label in front, a row shows itself by a number, and by being as wide as the last row or following the header. */
static PetscBool IsData(const Table *t, const HamTextRow *line, const HamTextRow *last)
{
  HamSpan rest = line->text;

  if (IsUnusualHeader(t, rest, last)) return PETSC_FALSE;
  if (HamCellsBeginLikeNumber(rest)) return PETSC_TRUE;
  if (HamCellsCount(rest, t->delimiter) != HamCellsCount(last->text, t->delimiter) &&
      HamCellsCount(t->header.text, t->delimiter) < PetscMax(2, HamCellsCount(last->text, t->delimiter))) {
    HamSpan field;

    do field = HamCellsNext(&rest, t->delimiter);
    while (HamSpanIsEmpty(field) && !HamSpanIsEmpty(rest));
    return HamSpanIsNumeric(field);
  }
  if (HamSpanIsEmpty(HamCellsNext(&rest, t->delimiter)) && IsNumbering(rest, t->delimiter) && line->number < last->number) {
    HamSpan lastRow = last->text;

    if (!HamSpanIsEmpty(HamCellsNext(&lastRow, t->delimiter))) return PETSC_FALSE;
  }
  for (rest = line->text; !HamSpanIsEmpty(rest);)
    if (HamSpanIsNumeric(HamCellsNext(&rest, t->delimiter))) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscBool HasColumn(const Table *t, HamSpan header, size_t *position)
{
  const size_t length = strlen(t->source->name);
  size_t       found  = 0;

  for (size_t k = 0; !HamSpanIsEmpty(header); k++) {
    const HamSpan field = HamCellsNext(&header, t->delimiter);

    if (HamSpanLength(field) != length || strncmp(field.start, t->source->name, length) != 0) continue;
    *position = k;
    found++;
  }
  return (PetscBool)(found == 1);
}

/* A title may hold a number, but directly between a header and the data such a line is more likely a spoilt first row. */
static PetscBool HasNumber(HamSpan text)
{
  PetscReal value;

  while (!HamSpanIsEmpty(text))
    if (HamScanNumber(HamCellsNext(&text, ' '), &value) == HAM_TOKEN_NUMBER) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscBool IsNames(const Table *t, HamSpan text, const HamTextRow *last)
{
  return (PetscBool)(!HamSpanIsEmpty(text) && HamCellsCount(text, t->delimiter) == HamCellsCount(last->text, t->delimiter));
}

/* The header is the last line before the data, or the last that has the wanted name; a comment will do, as NumPy writes it so. */
static PetscErrorCode FindData(Table *t, const HamTextRow *last)
{
  HamTextRow line = {0};
  size_t     position, headings = 0;

  PetscFunctionBegin;
  while (!t->first.number && HamCellsNextLine(t->source->text, &line)) {
    const HamSpan words = HamSpanIsEmpty(line.text) ? line.remark : line.text;

    if (!HamSpanIsEmpty(line.remark)) t->comment = (HamTextRow){words, words, line.number};
    if (!HamSpanIsEmpty(line.text) && IsData(t, &line, last)) t->first = line;
    else if (HamSpanIsEmpty(words) || (t->source->name && HasColumn(t, t->header.text, &position))) continue;
    else if (t->source->name || !HamSpanIsEmpty(line.text)) {
      if (IsNames(t, t->header.text, last) && IsNames(t, words, last) && !t->upper.number) t->upper = t->header;
      t->header = (HamTextRow){words, words, line.number};
      headings++;
    }
  }
  HamSourceCheck(t->first.number, t->source, "holds no rows of numbers; line %zu is '%.*s'", last->number, HamSpanQuote(last->text));
  HamSourceCheck(t->source->name || headings < 2 || t->header.number + 1 < t->first.number || HamCellsCount(last->text, t->delimiter) > 1 ||
                   !HasNumber(t->header.text),
                 t->source, "line %zu: '%.*s' may be a heading or a value; start it with #, or leave only the number", t->header.number,
                 HamSpanQuote(t->header.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lines such as 1,5 may be two whole numbers or one with a decimal comma. */
static PetscErrorCode ResolveCommas(Table *t)
{
  HamTextRow line = t->first, example = {0};
  PetscBool  leadingZero = PETSC_FALSE, uneven = PETSC_FALSE;

  PetscFunctionBegin;
  if (t->delimiter != ',' || (t->header.number && HamCellsCount(t->header.text, ',') == 2)) PetscFunctionReturn(PETSC_SUCCESS);
  do {
    HamSpan       rest  = line.text;
    const HamSpan field = HamCellsNext(&rest, '\n');
    const char   *comma = HamSpanFind(field, ',');

    if (!HamSpanIsNumeric(field) || HamSpanFind(field, '.') || (comma && !isdigit((unsigned char)comma[1])))
      PetscFunctionReturn(PETSC_SUCCESS);
    if (!comma) uneven = PETSC_TRUE;
    else if (!example.number) example = (HamTextRow){field, field, line.number};
    if (comma && comma[1] == '0' && isdigit((unsigned char)comma[2])) leadingZero = PETSC_TRUE;
  } while (HamCellsNextRow(t->source->text, &line));
  if (!leadingZero && t->source->wantedWidth != 1) PetscFunctionReturn(PETSC_SUCCESS);
  HamSourceCheck(leadingZero || uneven || (t->header.number && example.number < line.number && t->rows > 1), t->source,
                 "line %zu: '%.*s' may be one number or two; use a decimal point, or a space after the comma", example.number,
                 HamSpanQuote(example.text));
  t->delimiter = '\n';
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* pandas and R write row numbers first, under an empty name. */
static PetscBool HasRowLabels(const Table *t)
{
  HamSpan    header = t->header.text;
  HamTextRow line   = t->first;
  PetscReal  value, previous = -1;

  if (!t->header.number || t->fields < 2 || HamCellsCount(header, t->delimiter) != t->fields ||
      !HamSpanIsEmpty(HamCellsNext(&header, t->delimiter)))
    return PETSC_FALSE;
  do {
    HamSpan rest = line.text;

    if (HamScanNumber(HamCellsNext(&rest, t->delimiter), &value) != HAM_TOKEN_NUMBER) continue;
    if (value <= previous || value != PetscFloorReal(value)) return PETSC_FALSE;
    previous = value;
  } while (HamCellsNextRow(t->source->text, &line));
  return PETSC_TRUE;
}

static HamSpan FieldAt(const Table *t, HamSpan text, size_t position)
{
  HamSpan field = HamCellsNext(&text, t->delimiter);

  while (position--) field = HamCellsNext(&text, t->delimiter);
  return field;
}

static PetscBool IsHeaded(const Table *t, size_t position, HamWord word)
{
  return HamHeaderIs(word, FieldAt(t, t->header.text, position));
}

/* A column of names or notes. It has no number, and a word, unless the table is too wide anyway: "2mm" may be a name or a spoilt value. */
static PetscBool HoldsWords(const Table *t, size_t position, PetscBool tooWide)
{
  HamTextRow line  = t->first;
  PetscBool  found = PETSC_FALSE;

  if ((tooWide || (t->source->purpose == HAM_FOR_TABLE && !t->source->wantedWidth && t->delimiter != ' ')) &&
      IsHeaded(t, position, HAM_WORD_RUN))
    return PETSC_TRUE;
  do {
    const HamSpan field = FieldAt(t, line.text, position);

    if (HamSpanIsEmpty(field)) continue;
    if (HamSpanIsNumeric(field)) return PETSC_FALSE;
    if (tooWide || !HamCellsBeginLikeNumber(field)) found = PETSC_TRUE;
  } while (HamCellsNextRow(t->source->text, &line));
  return found;
}

/* Leaves out empty columns and row numbers at the front, and headed columns of words. */
static void TrimColumns(Table *t)
{
  const size_t headed = HamCellsCount(t->header.text, t->delimiter), wanted = (size_t)t->source->wantedWidth;
  HamSpan      rest = t->first.text;
  size_t       from = 0;

  while (from < t->fields && HamSpanIsEmpty(HamCellsNext(&rest, t->delimiter))) t->roles[from++] = EMPTY;
  if (!from && HasRowLabels(t)) t->roles[from++] = SKIPPED;
  t->columns = t->fields - from;
  if (headed < t->fields || t->delimiter == '\n') return;
  /* Plain words go first, so that what is in doubt goes only if the table is still too wide. */
  for (int pass = 0; pass < 2; pass++)
    for (size_t k = 0; k < headed; k++) {
      if (t->columns <= 1 && k < t->fields) break;
      if (k >= OUTER_COLUMNS && k + OUTER_COLUMNS < headed) continue;
      if (t->roles[k] == SKIPPED || (pass && !(wanted && t->columns > wanted)) || !HoldsWords(t, k, (PetscBool)pass)) continue;
      t->columns -= t->roles[k] == READ && k < t->fields;
      t->roles[k] = SKIPPED;
    }
  while (t->to > 1 && t->roles[t->to - 1] != READ) t->to--;
  if (memchr(t->roles + t->to, SKIPPED, headed - t->to)) t->fields = headed;
}

/* Within quotes, a quote is written twice. */
static PetscErrorCode KeepName(HamSource *source, HamStrings *names, HamSpan field)
{
  size_t kept = names->length;

  PetscFunctionBegin;
  PetscCall(HamStringsAdd(source, names, field.start, HamSpanLength(field)));
  for (size_t k = kept; k < names->length; k += names->text[k] == '"' && names->text[k + 1] == '"' ? 2 : 1)
    names->text[kept++] = names->text[k];
  names->length = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cell of a line of units, without its brackets; empty for a dash. */
static HamSpan WithoutBrackets(HamSpan cell)
{
  if (cell.end - cell.start >= 2 && strchr("[(", *cell.start) && strchr("])", cell.end[-1]))
    cell = HamSpanTrim((HamSpan){cell.start + 1, cell.end - 1});
  return HamSpanIs(cell, "-") ? (HamSpan){cell.start, cell.start} : cell;
}

/* The last name becomes "name [unit]", unless it ends with a bracket already. */
static PetscErrorCode AppendUnit(HamSource *source, HamStrings *names, HamSpan unit)
{
  const size_t length = HamSpanLength(unit);

  PetscFunctionBegin;
  if (!length || (names->length > 1 && names->text[names->length - 2] == ']')) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceGrow(source, names->length + length + strlen(" []"), 1, &names->capacity, &names->text));
  (void)snprintf(names->text + names->length - 1, length + sizeof(" []"), " [%.*s]", (int)length, unit.start);
  names->length += length + strlen(" []");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepNames(Table *t, HamStrings *names, HamSpan header, HamSpan units)
{
  PetscFunctionBegin;
  for (size_t k = 0; k < t->to; k++) {
    const HamSpan field = HamCellsNext(&header, t->delimiter), unit = HamCellsNext(&units, t->delimiter);

    if (t->roles[k] != READ) continue;
    PetscCall(KeepName(t->source, names, field));
    PetscCall(AppendUnit(t->source, names, WithoutBrackets(unit)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseColumns(Table *t)
{
  HamSource *source = t->source;
  size_t     position, room = 0;
  char       list[240];

  PetscFunctionBegin;
  t->to = t->fields = HamCellsCount(t->first.text, t->delimiter);
  PetscCall(HamSourceGrow(source, PetscMax(t->fields, HamCellsCount(t->header.text, t->delimiter)) + 1, 1, &room, &source->state));
  t->roles = source->state;
  if (!source->name) {
    TrimColumns(t);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  HamSourceCheck(t->header.number, source, "has no header in which to find the column '%s'", source->name);
  if (!HasColumn(t, t->header.text, &position)) {
    for (HamSpan rest = t->header.text; !HamSpanIsEmpty(rest);) {
      const HamSpan field = HamCellsNext(&rest, t->delimiter);

      if (!HamSpanIsEmpty(field)) PetscCall(KeepName(source, &source->headers, field));
    }
    HamSourceRefuse(source, "has no single column '%s'; it has %s", source->name, HamStringsList(&source->headers, list, sizeof(list)));
  }
  memset(t->roles, SKIPPED, position);
  t->to      = position + 1;
  t->columns = 1;
  t->fields  = HamCellsCount(t->header.text, t->delimiter);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NumPy writes a header as a comment. Between blanks that may be prose, unless it begins with t or time, or each word is
   short or has a digit or a sign in it. */
static PetscBool IsCommentedHeader(const Table *t)
{
  HamSpan rest = t->comment.text;

  if (t->header.number || HamCellsCount(rest, t->delimiter) != t->fields) return PETSC_FALSE;
  if (t->fields > 1 && IsClockName(FieldAt(t, rest, 0))) return PETSC_TRUE;
  while (!HamSpanIsEmpty(rest) && (t->delimiter == ' ' || t->fields == 1)) {
    const HamSpan word    = HamCellsNext(&rest, t->delimiter);
    const char   *letters = word.start;

    while (letters < word.end && (isalpha((unsigned char)*letters) || *letters == ' ')) letters++;
    if (letters == word.end && word.end - word.start > 4) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* COMSOL's header is a comment whose names have blanks in them, with several blanks between. */
static PetscErrorCode KeepSpacedNames(Table *t)
{
  HamStrings *names = &t->source->headers;

  PetscFunctionBegin;
  for (HamSpan rest = t->header.number ? t->header.text : t->comment.text; !HamSpanIsEmpty(rest = HamSpanTrim(rest));) {
    const char *end = rest.start;

    while (end < rest.end && (end[0] != ' ' || end[1] != ' ')) end++;
    PetscCall(HamStringsAdd(t->source, names, rest.start, (size_t)(end - rest.start)));
    rest.start = end;
  }
  if (names->count != t->columns) names->count = names->length = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsUnit(HamSpan cell)
{
  char unit[64];

  (void)snprintf(unit, sizeof(unit), "%.*s", (int)HamSpanLength(cell), cell.start);
  return HamUnitIsKnown(unit);
}

/* How many cells of a line are units that we know, and how many hold anything else outside brackets. A lone t is the time. */
static void CountUnits(const Table *t, HamSpan text, size_t *known, size_t *others)
{
  *known = *others = 0;
  while (!HamSpanIsEmpty(text)) {
    const HamSpan cell = HamCellsNext(&text, t->delimiter), unit = WithoutBrackets(cell);

    if (IsUnit(unit) && !HamSpanIs(cell, "t")) ++*known;
    else if (unit.start == cell.start && !HamSpanIsEmpty(unit)) ++*others;
  }
}

/* A line of nothing but units, straight below one with a name for each field. Only below a comment must it be a comment too. */
static PetscBool FindLineOfUnits(const Table *t, HamSpan *names, HamSpan *units)
{
  HamTextRow above = {0}, line = {0};

  for (; HamCellsNextLine(t->source->text, &line); above = line) {
    size_t known, others;

    if (line.number >= t->first.number) break;
    *names = HamSpanIsEmpty(above.text) ? above.remark : above.text;
    *units = HamSpanIsEmpty(line.text) ? line.remark : line.text;
    CountUnits(t, *units, &known, &others);
    if (!known || others || HamCellsCount(*names, t->delimiter) != t->fields) continue;
    if (HamSpanIsEmpty(above.text) && !HamSpanIsEmpty(line.text)) continue;
    /* Between blanks a missing cell would shift the others. */
    if (t->delimiter != ' ' || HamCellsCount(*units, ' ') == t->fields) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscBool NamesClock(const Table *t, HamSpan text)
{
  while (!HamSpanIsEmpty(text))
    if (IsClockName(HamCellsNext(&text, t->delimiter))) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Of two full headers, one straight above the other, the lower has the units, even if we know few of them; unless it names a clock. */
static PetscErrorCode FindNames(Table *t)
{
  const size_t  headed  = HamCellsCount(t->header.text, t->delimiter);
  const HamSpan none    = {t->first.text.start, t->first.text.start};
  HamStrings   *headers = &t->source->headers;
  HamSpan       names, units;
  size_t        known, others;

  PetscFunctionBegin;
  if (FindLineOfUnits(t, &names, &units)) PetscCall(KeepNames(t, headers, names, units));
  else if (t->upper.number && t->upper.number + 1 == t->header.number && t->fields > 1 && !t->source->name &&
           !NamesClock(t, t->header.text)) {
    CountUnits(t, t->header.text, &known, &others);
    PetscCall(KeepNames(t, headers, t->upper.text, known ? t->header.text : none));
  } else if (t->header.number && (t->delimiter == ' ' ? headed == t->fields : headed >= t->to))
    PetscCall(KeepNames(t, headers, t->header.text, none));
  else if (IsCommentedHeader(t)) PetscCall(KeepNames(t, headers, t->comment.text, none));
  else if (t->delimiter == ' ' && t->fields > 1) PetscCall(KeepSpacedNames(t));
  if (!headers->count && HamCellsCount(t->comment.text, t->delimiter) == t->fields)
    PetscCall(KeepNames(t, &t->source->remark, t->comment.text, none));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HoldsUnits(const Table *t, size_t position)
{
  HamTextRow line = t->first;

  do {
    if (IsUnit(WithoutBrackets(FieldAt(t, line.text, position)))) return (PetscBool)!IsHeaded(t, position, HAM_WORD_RUN);
  } while (HamCellsNextRow(t->source->text, &line));
  return PETSC_FALSE;
}

/* Of the columns of words, one may name the rows and one give their units. A column that is not there is at t->fields, and so empty. */
static PetscErrorCode KeepRowNames(const Table *t)
{
  HamStrings *kept  = &t->source->rowNames;
  HamTextRow  line  = t->first;
  size_t      names = t->fields, units = t->fields;

  PetscFunctionBegin;
  if (t->source->purpose != HAM_FOR_TABLE) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t k = 0; k < t->fields; k++) {
    if (t->roles[k] != SKIPPED || IsHeaded(t, k, HAM_WORD_UNIT)) continue;
    if (HamSpanIsNumeric(FieldAt(t, t->first.text, k))) continue;
    if (names == t->fields || IsHeaded(t, k, HAM_WORD_PARAMETER)) names = k;
  }
  if (names == t->fields || t->source->name) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t k = 0; k < t->fields; k++)
    if (k != names && t->roles[k] == SKIPPED && (IsHeaded(t, k, HAM_WORD_UNIT) || (units == t->fields && HoldsUnits(t, k)))) units = k;
  PetscCall(KeepName(t->source, kept, FieldAt(t, t->header.text, names)));
  do {
    PetscCall(KeepName(t->source, kept, FieldAt(t, line.text, names)));
    PetscCall(AppendUnit(t->source, kept, WithoutBrackets(FieldAt(t, line.text, units))));
  } while (HamCellsNextRow(t->source->text, &line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void NoteMark(Witness *witness, char mark, HamSpan field, size_t line)
{
  const char *at = HamSpanFind(field, mark), *digits = field.start + (*field.start == '-' || *field.start == '+');

  if (!at) return;
  if (!witness->line) *witness = (Witness){field, line, PETSC_FALSE};
  if (field.end - at != 4 || strspn(at + 1, "0123456789") != 3 || at == digits || at - digits > 3 || *digits == '0')
    witness->decimal = PETSC_TRUE;
}

static PetscErrorCode ParseRow(Table *t, const HamTextRow *line, PetscReal values[])
{
  HamSource      *source   = t->source;
  HamSpan         rest     = line->text;
  const size_t    fields   = HamCellsCount(rest, t->delimiter);
  const PetscBool byHeader = (PetscBool)(source->name || t->to < t->fields);

  PetscFunctionBegin;
  /* Blanks cannot show which cell is missing; a real separator can, so then the columns left out may have gaps. */
  HamSourceCheck(fields == t->fields || (byHeader && t->delimiter != ' ' && fields < t->fields), source,
                 "line %zu has %zu field%s ('%.*s'), but line %zu has %zu", line->number, fields, fields == 1 ? "" : "s",
                 HamSpanQuote(line->text), byHeader ? t->header.number : t->first.number, t->fields);
  for (size_t k = 0; k < t->to; k++) {
    const HamSpan field = HamCellsNext(&rest, t->delimiter);

    HamSourceCheck(t->roles[k] != EMPTY || HamSpanIsEmpty(field), source, "line %zu: field %zu is empty", t->first.number, k + 1);
    if (t->roles[k] != READ) continue;
    HamSourceCheck(!HamSpanIsEmpty(field), source, "line %zu: field %zu is empty", line->number, k + 1);
    PetscCall(HamRequireNumber(source, line->number, field, &t->widths, values++));
    NoteMark(&t->point, '.', field, line->number);
    NoteMark(&t->comma, ',', field, line->number);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A first row of 0, 1, 2, ... above nothing but decimal fractions is how pandas heads unnamed columns. */
static PetscBool MayBeNumberedHeader(const Table *t)
{
  HamTextRow line = t->first;

  if (t->header.number || t->fields < 2 || t->rows < 2 || t->delimiter == ' ' || !IsNumbering(line.text, t->delimiter)) return PETSC_FALSE;
  while (HamCellsNextRow(t->source->text, &line))
    for (HamSpan rest = line.text; !HamSpanIsEmpty(rest);) {
      const HamSpan field = HamCellsNext(&rest, t->delimiter);

      if (!HamSpanIsEmpty(field) && !HamSpanFind(field, '.') && !HamSpanFind(field, ',') && !HamSpanFind(field, 'e')) return PETSC_FALSE;
    }
  return PETSC_TRUE;
}

static PetscErrorCode RefuseAmbiguities(const Table *t)
{
  HamSource *source = t->source;
  /* Where semicolons separate fields, points group thousands; elsewhere commas do. */
  const Witness *grouping = t->delimiter == ';' ? &t->point : &t->comma;

  PetscFunctionBegin;
  HamSourceCheck(!t->point.line || !t->comma.line, source,
                 "line %zu has '%.*s' and line %zu has '%.*s'; use one decimal mark and no thousands separators", t->point.line,
                 HamSpanQuote(t->point.text), t->comma.line, HamSpanQuote(t->comma.text));
  HamSourceCheck(!grouping->line || grouping->decimal, source,
                 "line %zu: the mark in '%.*s' may separate decimals or thousands; append a 0 if decimals, else remove it", grouping->line,
                 HamSpanQuote(grouping->text));
  HamSourceCheck(!MayBeNumberedHeader(t), source, "line %zu: '%.*s' may be column numbers or data; delete it, or write 0.0 for its 0",
                 t->first.number, HamSpanQuote(t->first.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  Table      t    = {.source = source, .rows = 1};
  HamTextRow last = {0}, line;
  size_t     row = 0, room = 0;

  PetscFunctionBegin;
  PetscCall(HamLinesLoadAll(source));
  HamCellsPrepare(source->text);
  PetscCall(ChooseDelimiter(&t, &last));
  PetscCall(FindData(&t, &last));
  for (line = t.first; HamCellsNextRow(source->text, &line);) t.rows++;
  PetscCall(ResolveCommas(&t));
  PetscCall(ChooseColumns(&t));
  PetscCall(FindNames(&t));
  PetscCall(KeepRowNames(&t));
  PetscCall(HamSourceSetShape(source, (PetscInt64)t.rows, (PetscInt64)t.columns));
  PetscCall(HamSourceAllocateValues(source, (double)t.rows * (double)t.columns));
  PetscCall(HamSourceGrow(source, t.rows, sizeof(size_t), &room, &source->rowLines));
  line = t.first;
  do {
    source->rowLines[row] = line.number;
    PetscCall(ParseRow(&t, &line, source->values + row++ * t.columns));
  } while (HamCellsNextRow(source->text, &line));
  PetscCall(RefuseAmbiguities(&t));
  if (t.rows > 1 && (HamSpanIs(HamCellsRowName(last.text), "average") || HamSpanIs(HamCellsRowName(last.text), "mean")))
    HamWarn("%s: line %zu, '%.*s', is taken as data; delete it if it sums up the others", source->spec, last.number,
            HamSpanQuote(HamCellsRowName(last.text)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatDelimited = {"text table", NULL, Open, "column", NULL};
