#include "report/table.h"
#include "sys/files.h"
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_CELLS = 256 };

PetscErrorCode HamFileLoad(const char folder[], const char name[], char **text, size_t *length)
{
  HamPath     path;
  struct stat status;
  FILE       *stream;
  int         cause;

  PetscFunctionBegin;
  *text   = NULL;
  *length = 0;
  PetscCall(HamPathJoin(folder, name, path));
  if (stat(path, &status) || !S_ISREG(status.st_mode)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc((size_t)status.st_size + 1, text));
  stream = fopen(path, "rb");
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot read %s: %s", path, strerror(errno));
  *length          = fread(*text, 1, (size_t)status.st_size, stream);
  (*text)[*length] = '\0';
  cause            = ferror(stream) ? errno : 0;
  (void)fclose(stream);
  PetscCheck(!cause, PETSC_COMM_SELF, PETSC_ERR_FILE_READ, "cannot read %s: %s", path, strerror(cause));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The quote that closes a cell in a spreadsheet's manner, or NULL if the cell is plain text. */
static char *ClosingQuote(char cell[])
{
  char *quote = *cell == '"' ? strchr(cell + 1, '"') : NULL;

  while (quote && quote[1] == '"') quote = strchr(quote + 2, '"');
  return quote && strchr(",\r\n", quote[1]) ? quote : NULL;
}

static void Unquote(char cell[], const char *closing)
{
  for (const char *from = cell + 1; from < closing; from += 1 + (*from == '"')) *cell++ = *from;
  *cell = '\0';
}

/* Cuts the line at *cursor into cells and moves on to the next. A blank line has no cells. */
static int SplitLine(char **cursor, const char *cells[MAX_CELLS])
{
  int count = 0;

  for (char separator = ','; separator == ',';) {
    char *cell = *cursor, *closing = ClosingQuote(cell), *end = closing ? closing : cell;

    end += strcspn(end, ",\n");
    separator = *end;
    *cursor   = end + (separator != '\0');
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

PetscErrorCode HamTableLoad(const char folder[], const char name[], const HamColumn columns[], size_t rowSize, char **text, void *rows,
                            size_t *count)
{
  const char *cells[MAX_CELLS], *above[MAX_CELLS] = {NULL};
  int         place[MAX_CELLS], width, used = 0;
  size_t      length, lines = 1;
  char       *cursor, *row;

  PetscFunctionBegin;
  *count = 0;
  PetscCall(HamFileLoad(folder, name, text, &length));
  if (!length) PetscFunctionReturn(PETSC_SUCCESS);
  cursor = *text + (strncmp(*text, "\xEF\xBB\xBF", 3) ? 0 : 3);
  for (const char *c = strchr(cursor, '\n'); c; c = strchr(c + 1, '\n')) lines++;
  width = SplitLine(&cursor, cells);
  for (; columns[used].name; used++) {
    for (place[used] = 0; place[used] < width && strcmp(cells[place[used]], columns[used].name) != 0;) place[used]++;
    PetscCheck(place[used] < width || columns[used].optional, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s/%s has no column %s", folder,
               name, columns[used].name);
  }
  PetscCall(PetscCalloc(lines * rowSize, &row));
  memcpy(rows, &row, sizeof(row));
  for (size_t line = 2; *cursor; line++) {
    const int found = SplitLine(&cursor, cells);

    if (!found) continue;
    PetscCheck(found == width, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s/%s, line %zu: %d values for %d columns", folder, name, line,
               found, width);
    for (int c = 0; c < used; c++) {
      if (place[c] == width) continue;
      const char *cell  = cells[place[c]];
      char       *field = row + columns[c].offset;

      /* Most cells of the long tables repeat the one above, and comparing is far cheaper than parsing. */
      if (columns[c].text) memcpy(field, &cell, sizeof(cell));
      else if (above[c] && !strcmp(cell, above[c])) memcpy(field, field - rowSize, sizeof(double));
      else
        PetscCheck(ParseNumber(cell, (double *)field), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
                   "%s/%s, line %zu: %s is not a number: %.40s", folder, name, line, columns[c].name, cell);
      above[c] = cell;
    }
    row += rowSize;
    ++*count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
