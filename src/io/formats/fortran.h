/* Lists of numbers as a Fortran format such as (1P,4E20.12) prints them: in fixed fields, which may touch. */
#ifndef HAMROM_IO_FORMATS_FORTRAN_H
#define HAMROM_IO_FORMATS_FORTRAN_H

#include "io/formats/lines.h"

/* One edit descriptor, with the scale factor that is in force. */
typedef struct {
  size_t width;
  int    decimals; /* of a number that is written without a point */
  int    scale;    /* the power of ten that divides a number without an exponent */
} HamFortranField;

/* Like fields, evenly spaced. */
typedef struct {
  HamFortranField field;
  size_t          perLine, indent, gap;
} HamFortranFormat;

/* Takes a format, with or without its outer brackets, off the front of the text. False unless it is of that kind. */
PetscBool HamFortranParseFormat(HamSpan *text, HamFortranFormat *format);
/* Reads count numbers from the next line on; or passes over their lines if values is NULL. `what` names them in a refusal. */
PetscErrorCode HamFortranRead(HamLines *lines, HamFortranFormat format, size_t count, const char what[], PetscReal values[]);

#endif
