/* Nastran's DMIG entries, punched or among other bulk data, in small, large or free fields. Their fields come in fours:
   NAME 0 FORM TYPE, then TOUT POLAR - NCOL, for a matrix's header; NAME NODE DIRECTION -, then NODE DIRECTION REAL IMAGINARY for each entry
   of a column. */
#include "io/formats/format.h"
#include "io/formats/lines.h"

enum { SMALL = 8, LARGE = 16, LINE_FIELDS = 8, LAST_COLUMN = 72, SEARCHED_LINES = 1000000 };
enum { FORM_SQUARE = 1, FORM_RECTANGULAR = 2, FORM_SYMMETRIC = 6, FORM_NUMBERED = 9 };

typedef struct {
  HamLines   lines;
  HamLabels *columns; /* a rectangular matrix has labels of its own for these */
  enum { OTHER, START, HEADER, COLUMN } card;
  PetscInt64 form, columnCount, node, direction; /* the last two are the column's */
  PetscInt   column;
  PetscBool  named, hasDiagonal;
} Parser;

static PetscBool StartsCard(HamSpan line)
{
  return (PetscBool)(line.end - line.start > 4 && !HamIsBlank(*line.start) && strchr(" \t*,", line.start[4]) && HamSpanTake(&line, "DMIG"));
}

/* A deck may have much else first, but no line of a table starts with a letter for long. */
static PetscBool Recognise(HamSource *source)
{
  HamLines lines   = HamLinesFrom(source, 0, 0);
  int      numbers = 0;

  while (lines.number < SEARCHED_LINES && numbers < 100 && HamLinesNextData(&lines, "$")) {
    if (StartsCard(lines.line)) return PETSC_TRUE;
    numbers = *lines.line.start >= 'A' ? 0 : numbers + 1;
  }
  return PETSC_FALSE;
}

/* Nastran may leave out the E, as in 1.5+3. */
static PetscErrorCode GetReal(HamLines *lines, HamSpan field, PetscReal *value)
{
  const char *sign = field.end;
  char        text[64];

  PetscFunctionBegin;
  while (sign > field.start && HamIsDigit(sign[-1])) sign--;
  if (sign - field.start >= 2 && strchr("+-", sign[-1]) && (HamIsDigit(sign[-2]) || sign[-2] == '.') &&
      field.end - field.start < (ptrdiff_t)sizeof(text) - 1) {
    const int length =
      snprintf(text, sizeof(text), "%.*se%.*s", (int)(sign - 1 - field.start), field.start, (int)(field.end - sign + 1), sign - 1);

    if (HamScanNumber((HamSpan){text, text + length}, value) == HAM_TOKEN_NUMBER) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(HamLinesGetReal(lines, field, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetLabel(Parser *p, const HamSpan fields[2], PetscInt64 *node, PetscInt64 *direction)
{
  PetscFunctionBegin;
  *direction = 0;
  PetscCall(HamLinesGetInteger(&p->lines, fields[0], node));
  if (!HamSpanIsEmpty(fields[1])) PetscCall(HamLinesGetInteger(&p->lines, fields[1], direction));
  HamLinesCheck(*node > 0 && *direction >= 0 && *direction <= 6, &p->lines,
                "%" PetscInt64_FMT " and %" PetscInt64_FMT " are not a grid point and a component from 0 to 6", *node, *direction);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartCard(Parser *p, const HamSpan fields[4])
{
  HamSource *source = p->lines.source;
  char       name[LARGE + 1];
  PetscInt64 number, type = 1;
  PetscBool  wanted;

  PetscFunctionBegin;
  HamLinesCheck(fields[0].end - fields[0].start <= LARGE, &p->lines, "'%.*s' is too long for the name of a matrix",
                HamSpanQuote(fields[0]));
  (void)snprintf(name, sizeof(name), "%.*s", (int)HamSpanLength(fields[0]), fields[0].start);
  wanted  = (PetscBool)(source->name && HamSpanIs(fields[0], source->name));
  p->card = OTHER;
  PetscCall(HamLinesGetInteger(&p->lines, fields[1], &number));
  if (!number) PetscCall(HamSourceOffer(source, name, HAM_OFFER_MAIN, NULL));
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  p->card  = number ? COLUMN : HEADER;
  p->named = PETSC_TRUE;
  if (number) {
    p->hasDiagonal = PETSC_FALSE;
    PetscCall(GetLabel(p, fields + 1, &p->node, &p->direction));
    PetscCall(HamLabelsAdd(p->columns, p->node, (PetscInt)p->direction, &p->column));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  HamLinesCheck(!p->form, &p->lines, "is a second header of %s; put the two matrices in separate files", name);
  PetscCall(HamLinesGetInteger(&p->lines, fields[2], &p->form));
  if (!HamSpanIsEmpty(fields[3])) PetscCall(HamLinesGetInteger(&p->lines, fields[3], &type));
  HamLinesCheck(p->form == FORM_SQUARE || p->form == FORM_RECTANGULAR || p->form == FORM_SYMMETRIC || p->form == FORM_NUMBERED, &p->lines,
                "the form %" PetscInt64_FMT " is none of 1, 2, 6 and 9", p->form);
  HamRequireReal(type <= 2, source);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeFour(Parser *p, const HamSpan fields[4])
{
  PetscInt64 node, direction;
  PetscReal  value, imaginary = 0;
  PetscInt   row;

  PetscFunctionBegin;
  if (p->card == START) PetscFunctionReturn(StartCard(p, fields));
  if (p->card == HEADER && !HamSpanIsEmpty(fields[3])) PetscCall(HamLinesGetInteger(&p->lines, fields[3], &p->columnCount));
  if (p->card != COLUMN || (HamSpanIsEmpty(fields[0]) && HamSpanIsEmpty(fields[1]) && HamSpanIsEmpty(fields[2])))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetLabel(p, fields, &node, &direction));
  PetscCall(GetReal(&p->lines, fields[2], &value));
  if (!HamSpanIsEmpty(fields[3])) PetscCall(GetReal(&p->lines, fields[3], &imaginary));
  HamLinesRequire(imaginary == 0, &p->lines, "has an imaginary part; only real data can be used");
  PetscCall(HamLabelsAdd(&p->lines.source->labels, node, (PetscInt)direction, &row));
  PetscCall(HamSourceAddEntry(p->lines.source, row, p->column, value));
  if (node == p->node && direction == p->direction) p->hasDiagonal = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseLine(Parser *p)
{
  HamSpan     rest    = p->lines.line, first, fields[4];
  const char *comment = HamSpanFind(rest, '$');
  PetscBool   commas, large;
  size_t      count;

  PetscFunctionBegin;
  if (comment) rest.end = comment;
  commas = (PetscBool)(memchr(rest.start, ',', (size_t)PetscMin(rest.end - rest.start, LAST_COLUMN)) != NULL);
  first  = HamSpanNextField(&rest, commas ? 0 : SMALL);
  if (StartsCard(p->lines.line)) p->card = START;
  else if (!HamSpanIsEmpty(first) && !strchr("+*", *first.start)) p->card = OTHER;
  large = (PetscBool)(!HamSpanIsEmpty(first) && (*first.start == '*' || first.end[-1] == '*'));
  count = large ? LINE_FIELDS / 2 : LINE_FIELDS;
  for (size_t done = 0; p->card != OTHER; done += 4) {
    /* One field after the data marks a continuation. More go on with the data, as a long line of free fields may. */
    if (done >= count && !(commas && HamSpanFind(rest, ','))) break;
    for (int k = 0; k < 4; k++) fields[k] = HamSpanNextField(&rest, commas ? 0 : large ? LARGE : SMALL);
    PetscCall(TakeFour(p, fields));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(void *state)
{
  return HamLabelsDestroy(state);
}

/* From the order in which the labels came to their own. The columns of form 9 are numbered, unless a number exceeds NCOL. */
static PetscErrorCode Renumber(Parser *p, PetscInt64 *columnCount)
{
  HamSource      *source   = p->lines.source;
  HamLabels      *columns  = p->columns;
  const PetscBool square   = (PetscBool)(p->form == FORM_SQUARE || p->form == FORM_SYMMETRIC);
  PetscBool       numbered = (PetscBool)(p->form == FORM_NUMBERED && p->columnCount < PETSC_MAX_INT);
  PetscInt       *rowPlaces, *columnPlaces;

  PetscFunctionBegin;
  if (square)
    for (PetscInt k = 0; k < columns->count; k++) PetscCall(HamLabelsAdd(&source->labels, columns->nodes[k], columns->directions[k], NULL));
  PetscCall(HamLabelsSort(&source->labels, &rowPlaces));
  PetscCall(HamLabelsSort(columns, &columnPlaces));
  for (PetscInt k = 0; k < columns->count; k++)
    if (columns->nodes[k] > p->columnCount || (k && columns->nodes[k] == columns->nodes[k - 1])) numbered = PETSC_FALSE;
  for (PetscInt k = 0; k < columns->count; k++) {
    const PetscInt sorted = columnPlaces[k];

    if (square) PetscCall(HamLabelsFind(&source->labels, columns->nodes[sorted], columns->directions[sorted], columnPlaces + k));
    else if (numbered) columnPlaces[k] = (PetscInt)columns->nodes[sorted] - 1;
  }
  for (HamTriplet *entry = source->triplets; entry < source->triplets + source->tripletCount; entry++)
    *entry = (HamTriplet){rowPlaces[entry->row], columnPlaces[entry->column], entry->value};
  PetscCall(PetscFree(rowPlaces));
  PetscCall(PetscFree(columnPlaces));
  *columnCount = square ? source->labels.count : p->form == FORM_NUMBERED ? PetscMax(p->columnCount, columns->count) : columns->count;
  source->labelled[0] = PETSC_TRUE;
  source->labelled[1] = square;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  Parser     p       = {.lines = HamLinesFrom(source, 0, 0), .hasDiagonal = PETSC_TRUE};
  PetscBool  doubled = PETSC_FALSE;
  PetscInt64 columns = 0;

  PetscFunctionBegin;
  if (!source->state) PetscCall(PetscCalloc(sizeof(HamLabels), &source->state));
  source->release = Release;
  p.columns       = source->state;
  while (HamLinesNextData(&p.lines, "$")) PetscCall(ParseLine(&p));
  if (!p.named) PetscFunctionReturn(PETSC_SUCCESS);
  HamSourceCheck(p.form, source, "has columns of %s, but not its header entry", source->name);
  HamSourceCheck(p.card != COLUMN || p.form != FORM_SYMMETRIC || p.hasDiagonal, source,
                 "seems truncated: it ends at line %zu, before the diagonal entry of column %" PetscInt64_FMT ".%" PetscInt64_FMT
                 "; if it is whole, add a line ENDDATA",
                 p.lines.number, p.node, p.direction);
  PetscCall(Renumber(&p, &columns));
  PetscCall(HamSourceSetShape(source, source->labels.count, columns));
  source->mirror = p.form == FORM_SYMMETRIC;
  PetscCall(HamSourceFindMirrorImage(source, &doubled));
  HamSourceCheck(!doubled, source, "has entries of %s both above and below the diagonal, which form 6 forbids; change the form to 1",
                 source->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatDmig = {"Nastran DMIG", Recognise, Open, "matrix name", NULL};
