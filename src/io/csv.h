/* Comma-separated tables, as hamrom writes them and its report reads them back. A row is a struct, and the table's layout says which
   member goes into which column. Text is quoted as in RFC 4180. Nothing here is collective. */
#ifndef HAMROM_IO_CSV_H
#define HAMROM_IO_CSV_H

#include "sys/files.h"

typedef enum {
  HAM_CELL_TEXT,    /* a const char * */
  HAM_CELL_INTEGER, /* a double; NaN is an empty cell */
  HAM_CELL_REAL     /* a double; NaN is "nan" */
} HamCellType;

typedef struct {
  const char *name;
  size_t      offset; /* of its member in a row */
  HamCellType type;
  const char *format;    /* of a real, for printf() */
  PetscBool   shortZero; /* an exact zero is written "0", whatever the format */
  PetscBool   optional;  /* older files lack the column, which is then read as 0 */
} HamCsvColumn;

enum { HAM_CSV_MAX_COLUMNS = 12 };

typedef struct {
  const char  *file;
  size_t       rowSize;
  HamCsvColumn columns[HAM_CSV_MAX_COLUMNS + 1]; /* the first without a name ends them */
} HamCsvLayout;

/* Opens the layout's file and writes the header. HamTextFileClose() reports any failure to write. */
PetscErrorCode HamCsvOpen(const char folder[], const HamCsvLayout *layout, HamTextFile *file);
/* Does nothing if the stream is NULL, as it is on all ranks but the first. */
void HamCsvWriteRow(FILE *stream, const HamCsvLayout *layout, const void *row);
/* For a table whose columns are known only at run time. `end` is the comma or the line break that follows the cell. */
void HamCsvWriteReal(FILE *stream, const char format[], double value, char end);
/* The text of a cell that holds several numbers, with blanks between them. PetscFree() it. */
PetscErrorCode HamCsvJoinReals(PetscInt count, const PetscReal values[], char **text);

/* Whether the text begins with the layout's columns, in their order. */
PetscBool HamCsvHasHeader(const HamCsvLayout *layout, const char text[]);
/* Cuts the text up, and makes a new array of *count rows that point into it. Columns are found by
   their names. A number that is empty or infinite is read as NaN. The path is for messages. PetscFree() the rows, even after an error. */
PetscErrorCode HamCsvParse(const HamCsvLayout *layout, const char path[], char text[], void **rows, size_t *count);

#endif
