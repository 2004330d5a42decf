/* Words and numbers in text. */
#ifndef HAMROM_IO_SCAN_H
#define HAMROM_IO_SCAN_H

#include "sys/text.h"
#include "io/source.h"

#define HAM_BLANKS " \t\v\f"

typedef struct {
  const char *start, *end;
} HamSpan;

/* The arguments of "%.*s" that quote a span, or the start of a long one. */
#define HamSpanQuote(span)                                                                                                                 \
  -1, HamFormatText((char[HAM_QUOTE_BYTES]){0}, HAM_QUOTE_BYTES, "%.*s", (int)PetscMin((span).end - (span).start, HAM_QUOTE_BYTES),        \
                    (span).start)

enum { HAM_QUOTE_BYTES = 44 };

typedef enum { HAM_TOKEN_OTHER, HAM_TOKEN_NUMBER, HAM_TOKEN_NOT_FINITE, HAM_TOKEN_COMPLEX } HamToken;

/* The printed widths of the numbers so far, which betray a file that was cut inside its last number. */
typedef struct {
  size_t    count;
  ptrdiff_t first;
  PetscBool varied;
} HamWidths;

static inline PetscBool HamIsBlank(char c)
{
  return (PetscBool)(c == ' ' || (c >= '\t' && c <= '\r'));
}

static inline PetscBool HamIsDigit(char c)
{
  return (PetscBool)(c >= '0' && c <= '9');
}

static inline PetscBool HamSpanIsEmpty(HamSpan span)
{
  return (PetscBool)(span.start == span.end);
}

static inline size_t HamSpanLength(HamSpan span)
{
  return (size_t)(span.end - span.start);
}

static inline HamSpan HamSpanOf(const char text[])
{
  return (HamSpan){text, text + strlen(text)};
}

/* NULL if the span lacks the character. */
static inline const char *HamSpanFind(HamSpan span, char c)
{
  return HamSpanIsEmpty(span) ? NULL : memchr(span.start, c, (size_t)(span.end - span.start));
}

HamSpan   HamSpanTrim(HamSpan span);
PetscBool HamSpanIs(HamSpan span, const char word[]); /* in any case */
PetscBool HamSpanIsInteger(HamSpan span, PetscInt64 *value);
/* Takes the text, in any case and after blanks, off the front of the span if it is there. */
PetscBool HamSpanTake(HamSpan *span, const char text[]);
/* Takes a word off the front of the span; it is empty once there is no more. */
HamSpan HamSpanNextWord(HamSpan *span);
/* The same for a field, without blanks around. With width 0 it ends at a comma; otherwise after its width, or at a tab. */
HamSpan HamSpanNextField(HamSpan *rest, size_t width);
/* The columns of a fixed field, as far as the line has them, without blanks around. */
HamSpan HamSpanField(HamSpan line, size_t start, size_t width);

/* The quick way for the usual spellings, correctly rounded. Returns the number's end, or NULL if it takes HamScanNumber().
   Something that is no part of a number must follow it. */
const char *HamScanPlain(const char text[], PetscReal *value);

/* Takes a point or a comma as the decimal mark, and Fortran's exponents. */
HamToken HamScanNumber(HamSpan token, PetscReal *value);

/* Whether it is a number of any kind, NaN and complex ones included. */
PetscBool HamSpanIsNumeric(HamSpan token);

static inline void HamWidthsAdd(HamWidths *widths, HamSpan token)
{
  const ptrdiff_t width = token.end - token.start - (*token.start == '-' || *token.start == '+');

  if (!widths->count++) widths->first = width;
  if (width != widths->first) widths->varied = PETSC_TRUE;
}

/* Refuses, naming the line, whatever is not a finite real number. The token must lie in a line of the source. */
PetscErrorCode HamRequireNumber(HamSource *source, size_t line, HamSpan token, HamWidths *widths, PetscReal *value);

#endif
