#include "io/scan.h"
#include <langinfo.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* Numbers at least this wide that all have the same width come from a fixed format. */
enum { FIXED_FORMAT_WIDTH = 8, FIXED_FORMAT_COUNT = 3, MAX_NUMBER_LENGTH = 400, MAX_DIGITS = 19, EXACT_POWER = 22 };

HamSpan HamSpanTrim(HamSpan span)
{
  while (span.start < span.end && HamIsBlank(*span.start)) span.start++;
  while (span.start < span.end && HamIsBlank(span.end[-1])) span.end--;
  return span;
}

PetscBool HamSpanIs(HamSpan span, const char word[])
{
  return (PetscBool)(HamSpanLength(span) == strlen(word) && !strncasecmp(span.start, word, strlen(word)));
}

PetscBool HamSpanIsInteger(HamSpan span, PetscInt64 *value)
{
  const PetscBool negative = (PetscBool)(span.start < span.end && *span.start == '-');

  span.start += span.start < span.end && (negative || *span.start == '+');
  if (HamSpanIsEmpty(span) || span.end - span.start > MAX_DIGITS - 1) return PETSC_FALSE;
  for (*value = 0; span.start < span.end; span.start++) {
    if (!HamIsDigit(*span.start)) return PETSC_FALSE;
    *value = 10 * *value + (*span.start - '0');
  }
  if (negative) *value = -*value;
  return PETSC_TRUE;
}

PetscBool HamSpanTake(HamSpan *span, const char text[])
{
  const HamSpan rest = HamSpanTrim(*span);

  if (HamSpanLength(rest) < strlen(text) || strncasecmp(rest.start, text, strlen(text)) != 0) return PETSC_FALSE;
  *span = HamSpanTrim((HamSpan){rest.start + strlen(text), rest.end});
  return PETSC_TRUE;
}

HamSpan HamSpanNextWord(HamSpan *span)
{
  HamSpan word;

  while (span->start < span->end && HamIsBlank(*span->start)) span->start++;
  word.start = span->start;
  while (span->start < span->end && !HamIsBlank(*span->start)) span->start++;
  word.end = span->start;
  return word;
}

HamSpan HamSpanNextField(HamSpan *rest, size_t width)
{
  const size_t  left = (size_t)(rest->end - rest->start), length = width ? PetscMin(width, left) : left;
  const char   *stop  = memchr(rest->start, width ? '\t' : ',', length);
  const HamSpan field = {rest->start, stop ? stop : rest->start + length};

  rest->start = field.end + (stop != NULL);
  return HamSpanTrim(field);
}

HamSpan HamSpanField(HamSpan line, size_t start, size_t width)
{
  const size_t length = HamSpanLength(line);

  return HamSpanTrim((HamSpan){line.start + PetscMin(start, length), line.start + PetscMin(start + width, length)});
}

/* digits * 10^exponent. One operation on exact doubles rounds correctly. Otherwise long double gets within a few of its own last places,
   which settles the double unless a point halfway between two lies as near. */
static inline PetscBool Scale(uint64_t digits, int exponent, PetscReal *value)
{
  static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                  1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  const int           size     = abs(exponent);
  long double         power, scaled;

  if (!digits || (digits >> DBL_MANT_DIG == 0 && size <= EXACT_POWER && FLT_EVAL_METHOD == 0)) {
    *value = !digits ? 0 : exponent < 0 ? (double)digits / powers[size] : (double)digits * powers[size];
    return PETSC_TRUE;
  }
  if (size > 3 * EXACT_POWER) return PETSC_FALSE;
  power = powers[size % EXACT_POWER];
  for (int k = size / EXACT_POWER; k > 0; k--) power *= powers[EXACT_POWER];
  scaled = exponent < 0 ? (long double)digits / power : (long double)digits * power;
  *value = (double)(scaled * (1 - 4 * LDBL_EPSILON));
  return (PetscBool)(*value == (double)(scaled * (1 + 4 * LDBL_EPSILON)));
}

const char *HamScanPlain(const char text[], PetscReal *value)
{
  const char *first = text + (*text == '-' || *text == '+'), *c = first;
  uint64_t    digits   = 0;
  ptrdiff_t   decimals = 0, count;
  int         exponent = 0;

  for (; HamIsDigit(*c); c++) digits = 10 * digits + (uint64_t)(*c - '0');
  count = c - first;
  if (*c == '.') {
    for (first = ++c; HamIsDigit(*c); c++) digits = 10 * digits + (uint64_t)(*c - '0');
    count += decimals = c - first;
  }
  if (!count || count > MAX_DIGITS) return NULL;
  if ((*c | 0x21) == 'e') { /* any of d, D, e and E */
    const int sign = c[1] == '-' ? -1 : 1;

    c += 1 + (c[1] == '-' || c[1] == '+');
    for (first = c; HamIsDigit(*c) && c - first < 4; c++) exponent = 10 * exponent + (*c - '0');
    if (c == first || HamIsDigit(*c)) return NULL;
    exponent *= sign;
  }
  if (!Scale(digits, exponent - (int)decimals, value)) return NULL;
  *value = copysign(*value, *text == '-' ? -1.0 : 1.0);
  return c;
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

  if (HamSpanIsEmpty(token) || token.end - token.start > MAX_NUMBER_LENGTH) return HAM_TOKEN_OTHER;
  if (HamScanPlain(token.start, value) == token.end) return HAM_TOKEN_NUMBER;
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

PetscBool HamSpanIsNumeric(HamSpan token)
{
  PetscReal value;

  return (PetscBool)(HamScanNumber(token, &value) != HAM_TOKEN_OTHER);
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
  HamWidthsAdd(widths, token);
  PetscFunctionReturn(PETSC_SUCCESS);
}
