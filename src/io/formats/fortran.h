/* Lists of numbers as a Fortran format such as (1P,4E20.12) prints them: in fixed fields, which may touch. */
#ifndef HAMROM_IO_FORMATS_FORTRAN_H
#define HAMROM_IO_FORMATS_FORTRAN_H

#include "io/formats/lines.h"

typedef struct {
  size_t perLine, width;
} HamFortranFormat;

PetscBool HamFortranParseFormat(HamSpan text, HamFortranFormat *format);
/* Reads count numbers from the next line on; or passes over their lines if values is NULL. `what` names them in a refusal. */
PetscErrorCode HamFortranRead(HamLines *lines, HamFortranFormat format, size_t count, const char what[], PetscReal values[]);

#endif
