/* A text file line by line, in a buffer of bounded size. A source has one buffer, so one reader at a time. */
#ifndef HAMROM_IO_FORMATS_LINES_H
#define HAMROM_IO_FORMATS_LINES_H

#include "io/scan.h"

/* Start with HamLinesFrom(). A line is followed by its line end, or by '\0' if the file ends without one. */
typedef struct {
  HamSource  *source;
  HamSpan     line;
  size_t      number;
  PetscInt64  offset; /* of what follows the line */
  const char *next, *end;
  HamWidths   widths;
} HamLines;

/* Converts the whole file into source->text unless its start shows plain bytes with LF or CRLF; refuses what is not text. */
PetscErrorCode HamLinesPrepare(HamSource *source);
PetscErrorCode HamLinesLoadAll(HamSource *source);

static inline HamLines HamLinesFrom(HamSource *source, PetscInt64 offset, size_t linesBefore)
{
  return (HamLines){.source = source, .number = linesBefore, .offset = offset};
}

/* False at the end. A failure to read ends the lines too, and is kept in source->readError. */
PetscBool HamLinesNext(HamLines *lines);
/* The next that is not blank and does not start with one of these characters. */
PetscBool HamLinesNextData(HamLines *lines, const char comments[]);

/* Refusals that name the line. */
#define HamLinesCheck(condition, lines, format, ...)                                                                                       \
  HamSourceCheck(condition, (lines)->source, "line %zu: " format, (lines)->number, __VA_ARGS__)
#define HamLinesRequire(condition, lines, text) HamLinesCheck(condition, lines, "%s", text)
/* Moves to the next line, which must be there. `within` says what is being read. */
PetscErrorCode HamLinesRequireNext(HamLines *lines, const char within[]);
PetscErrorCode HamLinesGetReal(HamLines *lines, HamSpan token, PetscReal *value);
PetscErrorCode HamLinesGetInteger(HamLines *lines, HamSpan token, PetscInt64 *value);

#endif
