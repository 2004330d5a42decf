#include "io/formats/fortran.h"
#include <ctype.h>

enum { LARGEST = 100000 };

PetscBool HamFortranParseFormat(HamSpan text, HamFortranFormat *format)
{
  size_t number = 0;

  *format = (HamFortranFormat){0, 0};
  for (const char *c = text.start; c < text.end && number < LARGEST; c++) {
    const int letter = toupper((unsigned char)*c);

    if (HamIsDigit(*c)) number = 10 * number + (size_t)(*c - '0');
    else if (format->perLine && !isalpha(letter)) break;
    else if (!format->perLine && *c && strchr("IEDFG", letter)) {
      format->perLine = PetscMax(number, 1);
      number          = 0;
    } else if (letter == 'P' || *c == ',') number = 0;
  }
  format->width = number;
  return (PetscBool)(format->perLine && number && number < LARGEST);
}

/* Some writers do not keep to the width that they state. Words are safe if the line has as many as it should have numbers. */
static PetscBool HasWords(HamSpan line, size_t count)
{
  while (count && !HamSpanIsEmpty(HamSpanNextWord(&line))) count--;
  return (PetscBool)(!count && HamSpanIsEmpty(HamSpanNextWord(&line)));
}

PetscErrorCode HamFortranRead(HamLines *lines, HamFortranFormat format, size_t count, const char what[], PetscReal values[])
{
  PetscFunctionBegin;
  for (size_t done = 0; done < count; done += format.perLine) {
    const size_t here = PetscMin(format.perLine, count - done);
    HamSpan      rest;
    PetscBool    words;

    PetscCall(HamLinesRequireNext(lines, what));
    if (!values) continue;
    rest  = lines->line;
    words = HasWords(rest, here);
    HamSourceCheck(*rest.end || (size_t)(rest.end - rest.start) >= here * format.width, lines->source,
                   "is truncated: it ends inside line %zu, within %s; if it is whole, end the line", lines->number, what);
    for (size_t k = 0; k < here; k++)
      PetscCall(
        HamLinesGetReal(lines, words ? HamSpanNextWord(&rest) : HamSpanField(rest, k * format.width, format.width), values + done + k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
