#include "io/formats/fortran.h"
#include "sys/console.h"
#include <ctype.h>

/* Beyond these a format is damaged. They also bound the work of expanding its groups. */
enum { MAX_COUNT = 100000, MAX_DEPTH = 8, MAX_NUMBER_LENGTH = 100 };

typedef struct {
  HamFortranFormat *format;
  size_t            skipped; /* columns since the last field */
  int               scale, items;
} Parser;

/* The whole number at the front of the text, or the default if there is none. */
static int TakeCount(HamSpan *text, int absent)
{
  int count = 0;

  *text = HamSpanTrim(*text);
  if (HamSpanIsEmpty(*text) || !HamIsDigit(*text->start)) return absent;
  while (!HamSpanIsEmpty(*text) && HamIsDigit(*text->start)) {
    count = PetscMin(10 * count + (*text->start - '0'), MAX_COUNT);
    text->start++;
  }
  return count;
}

static PetscBool TakeField(HamSpan *text, int scale, HamFortranField *field)
{
  const PetscBool integer  = HamSpanTake(text, "I");
  int             decimals = 0;

  if (!(integer || HamSpanTake(text, "ES") || HamSpanTake(text, "EN") || HamSpanTake(text, "E") || HamSpanTake(text, "D") ||
        HamSpanTake(text, "F") || HamSpanTake(text, "G")))
    return PETSC_FALSE;
  *field = (HamFortranField){.width = (size_t)TakeCount(text, 0)};
  if (HamSpanTake(text, ".")) decimals = TakeCount(text, 0);
  if (HamSpanTake(text, "E")) (void)TakeCount(text, 0); /* the digits of the exponent */
  if (!integer) *field = (HamFortranField){field->width, decimals, scale};
  return (PetscBool)(field->width > 0 && field->width < MAX_COUNT);
}

/* False if the field breaks the pattern of those before it. */
static PetscBool AddField(Parser *p, HamFortranField field)
{
  HamFortranFormat *format = p->format;
  const size_t      gap    = p->skipped;

  if (format->perLine == 0) *format = (HamFortranFormat){.field = field, .indent = gap};
  if (format->perLine == 1) format->gap = gap;
  format->perLine++;
  p->skipped = 0;
  return (PetscBool)(field.width == format->field.width && field.decimals == format->field.decimals && field.scale == format->field.scale &&
                     (format->perLine == 1 || gap == format->gap));
}

static PetscBool TakeList(Parser *p, HamSpan *text, int depth);

static PetscBool TakeRepeatable(Parser *p, HamSpan *text, int depth)
{
  HamFortranField field;

  if (++p->items > MAX_COUNT) return PETSC_FALSE;
  if (HamSpanTake(text, "(")) return (PetscBool)(depth < MAX_DEPTH && TakeList(p, text, depth + 1) && HamSpanTake(text, ")"));
  if (!HamSpanTake(text, "X")) return (PetscBool)(TakeField(text, p->scale, &field) && AddField(p, field));
  p->skipped++;
  return PETSC_TRUE;
}

static PetscBool TakeItem(Parser *p, HamSpan *text, int depth)
{
  const int     sign  = HamSpanTake(text, "-") ? -1 : 1;
  const int     count = TakeCount(text, 1);
  const HamSpan item  = *text;

  if (HamSpanTake(text, "P")) {
    p->scale = sign * count;
    return PETSC_TRUE;
  }
  for (int k = 0; k < count; k++) {
    *text = item;
    if (!TakeRepeatable(p, text, depth)) return PETSC_FALSE;
  }
  return (PetscBool)(sign * count > 0);
}

/* Up to a closing bracket or the end. */
static PetscBool TakeList(Parser *p, HamSpan *text, int depth)
{
  do {
    if (!TakeItem(p, text, depth)) return PETSC_FALSE;
    (void)HamSpanTake(text, ",");
    *text = HamSpanTrim(*text);
  } while (!HamSpanIsEmpty(*text) && *text->start != ')');
  return PETSC_TRUE;
}

PetscBool HamFortranParseFormat(HamSpan *text, HamFortranFormat *format)
{
  Parser          p         = {.format = format};
  const PetscBool bracketed = HamSpanTake(text, "(");

  *format = (HamFortranFormat){0};
  return (PetscBool)(TakeList(&p, text, 0) && (!bracketed || HamSpanTake(text, ")")) && format->perLine);
}

/* Some writers do not keep to the width that they state. Words are safe if the line has as many as it should have numbers. */
static PetscBool HasWords(HamSpan line, size_t count)
{
  while (count && !HamSpanIsEmpty(HamSpanNextWord(&line))) count--;
  return (PetscBool)(!count && HamSpanIsEmpty(HamSpanNextWord(&line)));
}

static PetscBool IsSpeltOut(HamSpan token, HamFortranField field)
{
  return (PetscBool)((!field.decimals || HamSpanFind(token, '.')) && (!field.scale || HamSpanFind(token, 'E') || HamSpanFind(token, 'D')));
}

/* Fortran's rules: blanks do not count, an exponent needs no letter if it has a sign, and the field supplies a missing point or exponent.
   False if that gives no number. */
static PetscBool ScanField(HamSpan token, HamFortranField field, PetscReal *value)
{
  char       text[MAX_NUMBER_LENGTH + sizeof("e-2147483648")];
  size_t     length   = 0, mantissa;
  PetscInt64 exponent = -field.scale;

  if (IsSpeltOut(token, field) && HamScanNumber(token, value) == HAM_TOKEN_NUMBER) return PETSC_TRUE;
  if (token.end - token.start > MAX_NUMBER_LENGTH) return PETSC_FALSE;
  for (const char *c = token.start; c < token.end; c++)
    if (*c != ' ') text[length++] = (char)toupper((unsigned char)*c);
  text[length] = '\0';
  mantissa     = (text[0] == '+' || text[0] == '-');
  mantissa += strspn(text + mantissa, "0123456789.");
  if (mantissa < length) {
    const size_t letter = text[mantissa] == 'E' || text[mantissa] == 'D';

    if (!HamSpanIsInteger((HamSpan){text + mantissa + letter, text + length}, &exponent) || llabs(exponent) > MAX_COUNT) return PETSC_FALSE;
  }
  if (!memchr(text, '.', mantissa)) exponent -= field.decimals;
  length = mantissa + (size_t)snprintf(text + mantissa, sizeof(text) - mantissa, "e%d", (int)exponent);
  return (PetscBool)(HamScanNumber((HamSpan){text, text + length}, value) == HAM_TOKEN_NUMBER);
}

PetscErrorCode HamFortranRead(HamLines *lines, HamFortranFormat format, size_t count, const char what[], PetscReal values[])
{
  const size_t stride = format.field.width + format.gap;
  PetscBool    warned = PETSC_FALSE;

  PetscFunctionBegin;
  for (size_t done = 0; done < count; done += format.perLine) {
    const size_t    here  = PetscMin(format.perLine, count - done);
    HamFortranField field = format.field;
    HamSpan         rest;
    PetscBool       words, filled;

    PetscCall(HamLinesRequireNext(lines, what));
    if (!values) continue;
    rest   = lines->line;
    words  = HasWords(rest, here);
    filled = (PetscBool)(HamSpanLength(rest) >= format.indent + here * stride - format.gap);
    HamSourceCheck(*rest.end || filled, lines->source, "is truncated: it ends inside line %zu, within %s; if it is whole, end the line",
                   lines->number, what);
    /* A writer that ignores the widths is not Fortran, and its 4 is 4. */
    if (words && !filled) field.decimals = 0;
    for (size_t k = 0; k < here; k++) {
      const HamSpan token = words ? HamSpanNextWord(&rest) : HamSpanField(rest, format.indent + k * stride, field.width);

      /* The general reader then says what is wrong with it. */
      if (!ScanField(token, field, values + done + k)) PetscCall(HamLinesGetReal(lines, token, values + done + k));
      if (warned || !field.decimals || values[done + k] == 0 || HamSpanFind(token, '.')) continue;
      HamWarn("%s, line %zu: '%.*s' has no decimal point, so by its Fortran format it is %g", lines->source->spec, lines->number,
              HamSpanQuote(token), values[done + k]);
      warned = PETSC_TRUE;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
