#include "io/formats/cells.h"
#include <ctype.h>

/* Typeset minus signs and spaces that do not break become their ASCII kin. */
static void ReplaceTypography(char text[])
{
  char *out = text;

  for (const char *c = text; *c; c++) {
    const int minus = *c == '\xe2' && !strncmp(c, "\xe2\x88\x92", 3), space = *c == '\xc2' && c[1] == '\xa0';

    *out++ = minus ? '-' : space ? ' ' : *c;
    c += 2 * minus + space;
  }
  *out = '\0';
}

/* A line break in a quoted cell becomes a blank, '\v', which HamCellsNextLine() still counts. A stray quote has no such end. */
static void JoinQuotedLines(char text[])
{
  for (char *start = text, *end; (start = strchr(start, '"')); start = end + 1) {
    end = start;
    if (start > text && !strchr("\n\t,;|", start[-1])) continue;
    while ((end = strchr(end + 1, '"')) && end[1] == '"') end++;
    if (!end) return;
    if (!strchr("\n\t,;|", end[1])) end = start;
    for (char *c = start; c < end; c++)
      if (*c == '\n') *c = '\v';
  }
}

void HamCellsPrepare(char text[])
{
  ReplaceTypography(text);
  JoinQuotedLines(text);
}

/* What spreadsheets and statistics programs write in place of a number. */
static PetscBool IsMissingValue(const char text[])
{
  static const char *const marks[] = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!",
                                      "NA",   "N/A",     "n/a",     "None",  "null",  "NULL"};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(marks); k++)
    if (!strncmp(text, marks[k], strlen(marks[k])) && strchr("\n\t,;|\"", text[strlen(marks[k])])) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool HamCellsNextLine(const char text[], HamTextRow *line)
{
  const char *start  = text, *c;
  PetscBool   quoted = PETSC_FALSE;

  if (line->number) {
    start = strchr(line->text.end, '\n');
    if (!start++) return PETSC_FALSE;
    for (c = line->text.start; (c = HamSpanFind((HamSpan){c, line->text.end}, '\v')); c++) line->number++;
  }
  line->number++;
  line->text = line->remark = (HamSpan){start, start};
  c                         = start + strspn(start, HAM_BLANKS);
  if ((*c == '#' && !IsMissingValue(c)) || *c == '%' || *c == '!' || !strncmp(c, "//", 2) || !strncmp(c, "```", 3)) {
    c += strspn(c, "#%!/");
    line->remark = HamSpanTrim((HamSpan){c, c + strcspn(c, "\n")});
    return PETSC_TRUE;
  }
  if (strchr("\n", start[strspn(start, HAM_BLANKS ",;|\"")])) return PETSC_TRUE;
  for (; *c && *c != '\n'; c++) {
    if (*c == '"') quoted = (PetscBool)!quoted;
    if ((*c == '#' || *c == '!') && !quoted && c > start && isblank((unsigned char)c[-1]) && !IsMissingValue(c)) break;
  }
  line->text.end = c;
  return PETSC_TRUE;
}

HamSpan HamCellsRowName(HamSpan text)
{
  text.start += PetscMin((ptrdiff_t)strspn(text.start, HAM_BLANKS ",;|\""), text.end - text.start);
  return HamSpanTrim(
    (HamSpan){text.start, text.start + PetscMin((ptrdiff_t)strcspn(text.start, "\n\t,;|\":0123456789-"), text.end - text.start)});
}

PetscBool HamCellsAreTotals(const HamTextRow *line)
{
  static const char *const names[] = {"total",  "totals", "grand total", "subtotal", "sum", "summe",
                                      "gesamt", "somme",  "totale",      "totaal",   "suma"};
  HamSpan                  name;

  if (HamSpanIsEmpty(line->text) || HamIsDigit(*line->text.start)) return PETSC_FALSE;
  name = HamCellsRowName(line->text);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(names); k++)
    if (HamSpanIs(name, names[k]) && !HamIsDigit(*name.end) && *name.end != '-')
      return (PetscBool)(name.end + strcspn(name.end, "0123456789\n") < line->text.end);
  return PETSC_FALSE;
}

PetscBool HamCellsNextRow(const char text[], HamTextRow *line)
{
  while (HamCellsNextLine(text, line))
    if (!HamSpanIsEmpty(line->text) && !HamCellsAreTotals(line)) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Between blanks, a unit in brackets belongs to the name before it, as in `t [ms] force [kN]`. Returns the end of both. */
static const char *PastUnit(const char name[], const char end[], const char limit[])
{
  const char *open = end + 1, *close;

  if (open >= limit || !isalpha((unsigned char)*name) || (*open != '[' && *open != '(')) return end;
  close = HamSpanFind((HamSpan){open, limit}, *open == '[' ? ']' : ')');
  return close && (close + 1 == limit || isblank((unsigned char)close[1])) ? close + 1 : end;
}

HamSpan HamCellsNext(HamSpan *rest, char delimiter)
{
  PetscBool   quoted = PETSC_FALSE;
  HamSpan     field;
  const char *c;

  if (delimiter == ' ') *rest = HamSpanTrim(*rest);
  for (c = rest->start; c < rest->end && (quoted || (*c != delimiter && (delimiter != ' ' || *c != '\t'))); c++)
    if (*c == '"') quoted = (PetscBool)!quoted;
  if (delimiter == ' ' && c < rest->end) c = PastUnit(rest->start, c, rest->end);
  field       = HamSpanTrim((HamSpan){rest->start, c});
  rest->start = c + (c < rest->end);
  if (delimiter != ';' && HamSpanIsEmpty(*rest) && !HamSpanIsEmpty(field) && field.end[-1] == ';') field.end--; /* as MATLAB ends a row */
  if (field.end - field.start >= 2 && (*field.start == '"' || *field.start == '\'') && field.end[-1] == *field.start)
    field = HamSpanTrim((HamSpan){field.start + 1, field.end - 1});
  return field;
}

size_t HamCellsCount(HamSpan text, char delimiter)
{
  size_t count = 0;

  for (size_t k = 1; !HamSpanIsEmpty(text); k++)
    if (!HamSpanIsEmpty(HamCellsNext(&text, delimiter))) count = k;
  return count;
}

PetscBool HamCellsBeginLikeNumber(HamSpan text)
{
  const char *c = text.start + strspn(text.start, HAM_BLANKS "\"'"), *digit = c + strspn(c, "+-([.$=<>~");

  if (isdigit((unsigned char)*digit) || IsMissingValue(c)) return PETSC_TRUE;
  if (!strncmp(digit, "\xef\xbc", 2) && digit[2] >= '\x90' && digit[2] <= '\x99') return PETSC_TRUE; /* a full-width digit */
  return HamSpanIsNumeric((HamSpan){c, c + strcspn(c, HAM_BLANKS "\n,;|\"'")});
}

char HamCellsSuggestDelimiter(HamSpan text)
{
  PetscBool quoted = PETSC_FALSE, tab = PETSC_FALSE, comma = PETSC_FALSE, spaced = PETSC_FALSE;

  text = HamSpanTrim(text);
  for (const char *c = text.start; c < text.end; c++) {
    if (*c == '"') quoted = (PetscBool)!quoted;
    if (quoted) continue;
    if (*c == '|' || (*c == ';' && c + 1 < text.end)) return *c;
    if (*c == ',') comma = PETSC_TRUE;
    if (*c == '\t' && !strchr(HAM_BLANKS ",", c[-1])) tab = PETSC_TRUE;
    if (*c == ' ' && isdigit((unsigned char)c[-1]) && strchr("+-0123456789", c[strspn(c, " ")])) spaced = PETSC_TRUE;
  }
  if (tab) return spaced && !HamSpanFind(text, ':') ? ' ' : '\t';
  return comma && (!spaced || HamSpanFind(text, '.') || HamSpanFind(text, ':')) ? ',' : ' ';
}
