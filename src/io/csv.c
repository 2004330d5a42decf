#include "io/csv.h"
#include "sys/console.h"
#include <string.h>

/* Cells of a line beyond these are ignored. */
enum { MAX_CELLS = 256 };

static const char byteOrderMark[] = "\xEF\xBB\xBF";

static char Separator(const HamCsvColumn *column)
{
  return column[1].name ? ',' : '\n';
}

static void WriteText(FILE *stream, const char text[], char end)
{
  if (strpbrk(text, ",\"\r\n")) {
    (void)fputc('"', stream);
    for (const char *c = text; *c; c++) {
      if (*c == '"') (void)fputc('"', stream);
      (void)fputc(*c, stream);
    }
    (void)fputc('"', stream);
  } else (void)fputs(text, stream);
  (void)fputc(end, stream);
}

void HamCsvWriteReal(FILE *stream, const char format[], double value, char end)
{
  /* printf() would show the sign of a NaN, which readers of a table do not expect. */
  if (isnan(value)) (void)fputs("nan", stream);
  else (void)fprintf(stream, format, value);
  (void)fputc(end, stream);
}

static void WriteNumber(FILE *stream, const HamCsvColumn *column, double value)
{
  const char end = Separator(column);

  if (column->type == HAM_CELL_REAL) HamCsvWriteReal(stream, column->shortZero && value == 0 ? "%g" : column->format, value, end);
  else if (isfinite(value)) (void)fprintf(stream, "%lld%c", llround(value), end);
  else (void)fputc(end, stream);
}

void HamCsvWriteRow(FILE *stream, const HamCsvLayout *layout, const void *row)
{
  if (!stream) return;
  for (const HamCsvColumn *column = layout->columns; column->name; column++) {
    const void *member = (const char *)row + column->offset;

    if (column->type == HAM_CELL_TEXT) WriteText(stream, *(const char *const *)member, Separator(column));
    else WriteNumber(stream, column, *(const double *)member);
  }
}

PetscErrorCode HamCsvOpen(const char folder[], const HamCsvLayout *layout, HamTextFile *file)
{
  PetscFunctionBegin;
  PetscCall(HamTextFileOpen(folder, layout->file, file));
  for (const HamCsvColumn *column = layout->columns; column->name; column++) WriteText(file->stream, column->name, Separator(column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCsvJoinReals(PetscInt count, const PetscReal values[], char **text)
{
  const size_t size = 1 + (size_t)count * sizeof(" -1.234567891e-308");

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(size, text));
  (void)HamFormatVector(count, values, *text, size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamCsvHasHeader(const HamCsvLayout *layout, const char text[])
{
  for (const HamCsvColumn *column = layout->columns; column->name; column++) {
    const size_t length = strlen(column->name);

    if (strncmp(text, column->name, length) != 0) return PETSC_FALSE;
    if (!text[length] || !strchr(column[1].name ? "," : "\r\n", text[length])) return PETSC_FALSE;
    text += length + 1;
  }
  return PETSC_TRUE;
}

/* The quote that closes a quoted cell, or NULL if the cell is plain text. */
static char *ClosingQuote(char cell[])
{
  char *quote = *cell == '"' ? strchr(cell + 1, '"') : NULL;

  while (quote && quote[1] == '"') quote = strchr(quote + 2, '"');
  return quote && strchr(",\r\n", quote[1]) ? quote : NULL;
}

static void Unquote(char cell[], const char *closing)
{
  for (const char *from = cell + 1; from < closing; from++) {
    *cell++ = *from;
    if (*from == '"') from++;
  }
  *cell = '\0';
}

/* Cuts the line at *cursor into cells, and moves on to the next line. Returns how many it has: none if it is blank. */
static int SplitLine(char **cursor, const char *cells[MAX_CELLS])
{
  int  count     = 0;
  char separator = ',';

  while (separator == ',') {
    char *cell    = *cursor;
    char *closing = ClosingQuote(cell);
    char *end     = closing ? closing : cell;

    end += strcspn(end, ",\n");
    separator = *end;
    *cursor   = separator ? end + 1 : end;
    if (separator != ',' && end > cell && end[-1] == '\r') end--;
    *end = '\0';
    if (closing) Unquote(cell, closing);
    if (count < MAX_CELLS && (count || end > cell || separator == ',')) cells[count++] = cell;
  }
  return count;
}

static PetscBool ParseNumber(const char cell[], double *value)
{
  char *end;

  *value = strtod(cell, &end);
  if (end == cell || !isfinite(*value)) *value = NAN;
  return (PetscBool)!end[strspn(end, " ")];
}

/* What is known of one of the layout's columns while a file is read. */
typedef struct {
  int         place; /* among the cells of a line; -1 if the file lacks the column */
  const char *above; /* its cell in the row before */
} Column;

static PetscErrorCode FindColumns(const HamCsvLayout *layout, const char path[], int width, const char *names[], Column columns[])
{
  PetscFunctionBegin;
  for (int c = 0; layout->columns[c].name; c++) {
    columns[c] = (Column){.place = -1};
    for (int place = width - 1; place >= 0; place--)
      if (!strcmp(names[place], layout->columns[c].name)) columns[c].place = place;
    PetscCheck(columns[c].place >= 0 || layout->columns[c].optional, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s has no column %s",
               path, layout->columns[c].name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseRow(const HamCsvLayout *layout, const char path[], size_t line, const char *cells[], Column columns[], char *row)
{
  PetscFunctionBegin;
  for (int c = 0; layout->columns[c].name; c++) {
    if (columns[c].place < 0) continue;
    const char *cell   = cells[columns[c].place];
    char       *member = row + layout->columns[c].offset;

    /* Most cells of the long tables repeat the one above, and comparing is far cheaper than parsing. */
    if (layout->columns[c].type == HAM_CELL_TEXT) memcpy(member, &cell, sizeof(cell));
    else if (columns[c].above && !strcmp(cell, columns[c].above)) memcpy(member, member - layout->rowSize, sizeof(double));
    else
      PetscCheck(ParseNumber(cell, (double *)member), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s, line %zu: %s is not a number: %.40s",
                 path, line, layout->columns[c].name, cell);
    columns[c].above = cell;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCsvParse(const HamCsvLayout *layout, const char path[], char text[], void **rows, size_t *count)
{
  const char *cells[MAX_CELLS];
  Column      columns[HAM_CSV_MAX_COLUMNS];
  size_t      lines = 1;
  int         width;

  PetscFunctionBegin;
  *count = 0;
  if (!strncmp(text, byteOrderMark, strlen(byteOrderMark))) text += strlen(byteOrderMark);
  for (const char *c = strchr(text, '\n'); c; c = strchr(c + 1, '\n')) lines++;
  width = SplitLine(&text, cells);
  PetscCall(FindColumns(layout, path, width, cells, columns));
  PetscCall(PetscCalloc(lines * layout->rowSize, rows));
  for (size_t line = 2; *text; line++) {
    const int found = SplitLine(&text, cells);

    if (!found) continue;
    PetscCheck(found == width, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s, line %zu: %d values for %d columns", path, line, found,
               width);
    PetscCall(ParseRow(layout, path, line, cells, columns, (char *)*rows + *count * layout->rowSize));
    ++*count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
