/* The rows and cells of a table in text. */
#ifndef HAMROM_IO_FORMATS_CELLS_H
#define HAMROM_IO_FORMATS_CELLS_H

#include "io/scan.h"

typedef struct {
  HamSpan text;   /* without a comment */
  HamSpan remark; /* the comment, if the line has nothing else */
  size_t  number;
} HamTextRow;

/* Rewrites the text in place, for the functions below. */
void HamCellsPrepare(char text[]);

/* Steps to the next line; start with one numbered 0. A line of nothing but separators comes out empty. */
PetscBool HamCellsNextLine(const char text[], HamTextRow *line);
PetscBool HamCellsNextRow(const char text[], HamTextRow *line);
/* The first cell that is filled. */
HamSpan HamCellsRowName(HamSpan text);
/* A spreadsheet's row of sums. */
PetscBool HamCellsAreTotals(const HamTextRow *line);
/* Takes a field off the front of rest, without blanks and quotes; it is empty once there is no more. */
HamSpan HamCellsNext(HamSpan *rest, char delimiter);
/* Up to the last that is filled. */
size_t HamCellsCount(HamSpan text, char delimiter);
/* A line that begins like a number is never skipped as a title, so that a mistyped first row is refused. */
PetscBool HamCellsBeginLikeNumber(HamSpan text);
/* The separator that a row suggests, by rank: a semicolon, a tab or a bar beats a comma, which may be a decimal one. */
char HamCellsSuggestDelimiter(HamSpan text);

#endif
