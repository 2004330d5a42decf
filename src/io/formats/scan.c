#include "io/formats/scan.h"
#include <langinfo.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* Numbers at least this wide that all have the same width come from a fixed format. */
enum { FIXED_FORMAT_WIDTH = 8, FIXED_FORMAT_COUNT = 3, MAX_NUMBER_LENGTH = 400 };

static PetscBool IsBlank(char c)
{
  return (PetscBool)(c == ' ' || (c >= '\t' && c <= '\r'));
}

HamSpan HamSpanTrim(HamSpan span)
{
  while (span.start < span.end && IsBlank(*span.start)) span.start++;
  while (span.start < span.end && IsBlank(span.end[-1])) span.end--;
  return span;
}

PetscBool HamSpanIs(HamSpan span, const char word[])
{
  return (PetscBool)((size_t)(span.end - span.start) == strlen(word) && !strncasecmp(span.start, word, strlen(word)));
}

static PetscBool Take(HamSpan *span, const char characters[])
{
  for (; span->start < span->end && *characters; characters++)
    if (*span->start == *characters) {
      span->start++;
      return PETSC_TRUE;
    }
  return PETSC_FALSE;
}

static ptrdiff_t TakeDigits(HamSpan *span)
{
  const char *first = span->start;

  while (span->start < span->end && *span->start >= '0' && *span->start <= '9') span->start++;
  return span->start - first;
}

static PetscBool NamesNotFinite(HamSpan token)
{
  static const char *const names[] = {"nan", "inf", "infinity", "nan(ind)", "1.#inf", "1.#ind", "1.#qnan"};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(names); k++)
    if (HamSpanIs(token, names[k])) return PETSC_TRUE;
  return PETSC_FALSE;
}

HamToken HamScanNumber(HamSpan token, PetscReal *value)
{
  HamSpan     rest = token, magnitude;
  char        plain[MAX_NUMBER_LENGTH + 2], *out = plain;
  const char *mark, *exponent;
  ptrdiff_t   digits;
  PetscBool   hasMark, hasLetter;

  if (token.end - token.start > MAX_NUMBER_LENGTH) return HAM_TOKEN_OTHER;
  (void)Take(&rest, "+-(");
  magnitude = rest;
  digits    = TakeDigits(&rest);
  mark      = rest.start;
  hasMark   = Take(&rest, ".,");
  digits += TakeDigits(&rest);
  exponent  = rest.start;
  hasLetter = Take(&rest, "eEdDqQ");
  if (hasLetter) {
    (void)Take(&rest, "+-");
    if (!TakeDigits(&rest)) digits = 0;
  } else if (hasMark && rest.end - rest.start == 4 && Take(&rest, "+-")) {
    /* Fortran leaves out the letter before an exponent of three digits. */
    if (TakeDigits(&rest) != 3) rest.start = exponent;
  }
  if (!digits || rest.start != rest.end || *token.start == '(') {
    if (NamesNotFinite(magnitude)) return HAM_TOKEN_NOT_FINITE;
    while (Take(&rest, "0123456789.eE+-")) continue;
    return digits && Take(&rest, "ij") && (rest.start == rest.end || Take(&rest, ")")) ? HAM_TOKEN_COMPLEX : HAM_TOKEN_OTHER;
  }
  /* strtod() follows the locale of the program that uses the library. */
  for (const char *c = token.start; c < token.end; c++) {
    if (c == exponent) *out++ = 'e';
    if (hasMark && c == mark) *out++ = *nl_langinfo(RADIXCHAR);
    else if (c != exponent || !hasLetter) *out++ = *c;
  }
  *out   = '\0';
  *value = strtod(plain, &out);
  return *out ? HAM_TOKEN_OTHER : isfinite(*value) ? HAM_TOKEN_NUMBER : HAM_TOKEN_NOT_FINITE;
}

PetscErrorCode HamRequireNumber(HamSource *source, size_t line, HamSpan token, HamWidths *widths, PetscReal *value)
{
  const HamToken  kind  = HamScanNumber(token, value);
  const ptrdiff_t width = token.end - token.start - (*token.start == '-' || *token.start == '+');

  PetscFunctionBegin;
  HamSourceCheck(*token.end || widths->varied || widths->count < FIXED_FORMAT_COUNT || widths->first < FIXED_FORMAT_WIDTH ||
                   width >= widths->first,
                 source, "line %zu: the file seems truncated inside '%.*s'; if it is whole, end the line", line, HamSpanQuote(token));
  HamSourceCheck(kind != HAM_TOKEN_NOT_FINITE, source, "line %zu: '%.*s' is NaN or Inf", line, HamSpanQuote(token));
  HamSourceCheck(kind != HAM_TOKEN_COMPLEX, source, "line %zu: '%.*s' is complex; only real data can be used", line, HamSpanQuote(token));
  HamSourceCheck(kind == HAM_TOKEN_NUMBER, source, "line %zu: '%.*s' is not a number; write numbers like 1234.5 and start remarks with #",
                 line, HamSpanQuote(token));
  if (!widths->count++) widths->first = width;
  if (width != widths->first) widths->varied = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
