/* Lines and numbers in text. */
#ifndef HAMROM_IO_FORMATS_SCAN_H
#define HAMROM_IO_FORMATS_SCAN_H

#include "io/source.h"

#define HAM_BLANKS " \t\v\f"

typedef struct {
  const char *start, *end;
} HamSpan;

/* The arguments of "%.*s" that quote a span, or the start of a long one. */
#define HamSpanQuote(span) (int)PetscMin((span).end - (span).start, 40), (span).start

typedef enum { HAM_TOKEN_OTHER, HAM_TOKEN_NUMBER, HAM_TOKEN_NOT_FINITE, HAM_TOKEN_COMPLEX } HamToken;

/* The printed widths of the numbers so far, which betray a file that was cut inside its last number. */
typedef struct {
  size_t    count;
  ptrdiff_t first;
  PetscBool varied;
} HamWidths;

HamSpan   HamSpanTrim(HamSpan span);
PetscBool HamSpanIs(HamSpan span, const char word[]); /* in any case */

/* Takes a point or a comma as the decimal mark, and Fortran's exponents. */
HamToken HamScanNumber(HamSpan token, PetscReal *value);

/* Refuses, naming the line, whatever is not a finite real number. The token must lie in the source's text. */
PetscErrorCode HamRequireNumber(HamSource *source, size_t line, HamSpan token, HamWidths *widths, PetscReal *value);

#endif
