static const char help[] = "Checks that a table is written as spreadsheets expect it, and read back as it was.\n";

#include "../support/check.h"
#include "io/csvlayouts.h"
#include <string.h>

/* The caller free()s the text. */
static char *Written(const char header[], const HamCsvLayout *layout, int count, const void *rows)
{
  char  *text;
  size_t length;
  FILE  *stream = open_memstream(&text, &length);

  (void)fputs(header, stream);
  for (int i = 0; i < count; i++) HamCsvWriteRow(stream, layout, (const char *)rows + i * layout->rowSize);
  (void)fclose(stream);
  return text;
}

static PetscErrorCode TestNames(void)
{
  const HamListRow rows[] = {{.index = 1, .name = "E"}, {.index = 2, .name = "6\" pipe, outer"}, {.index = 3, .name = "two\nlines"}};
  char            *text   = Written("index,name\n", &HamParametersCsv, 3, rows);
  HamListRow      *read;
  void            *memory;
  size_t           count;

  PetscFunctionBeginUser;
  Check(!strcmp(text, "index,name\n1,E\n2,\"6\"\" pipe, outer\"\n3,\"two\nlines\"\n"), "the names are written as %s", text);
  Check(HamCsvHasHeader(&HamParametersCsv, text) && !HamCsvHasHeader(&HamParametersCsv, "index,names\n"), "a header is misjudged");
  PetscCall(HamCsvParse(&HamParametersCsv, "parameters.csv", text, &memory, &count));
  read = memory;
  Check(count == 3, "%zu rows are read", count);
  for (int i = 0; i < 3; i++) Check(read[i].index == i + 1 && !strcmp(read[i].name, rows[i].name), "row %d is read as %s", i, read[i].name);
  PetscCall(PetscFree(read));
  free(text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNumbers(void)
{
  const HamTimingRow timing = {.phase = "fom", .rom = "", .dim = NAN, .count = 3e9, .seconds = copysign(NAN, -1)};
  HamRunRow          run    = {.key = {.rom = "fom"}, .set = "test", .run = 2, .indicator = 0.5, .points = NAN, .divergedAt = 0.25};
  char              *text, *mu;

  PetscFunctionBeginUser;
  text = Written("", &HamTimingsCsv, 1, &timing);
  Check(!strcmp(text, "fom,,,3000000000,nan\n"), "a timing is written as %s", text);
  free(text);
  PetscCall(HamCsvJoinReals(2, (PetscReal[]){-1.234567891e-300, 2}, &mu));
  run.mu = mu;
  text   = Written("", &HamRunsCsv, 1, &run);
  Check(!strcmp(text, "fom,0,0,0,test,2,-1.234567891e-300 2,0,5.000000e-01,0,nan,0.25\n"), "a run is written as %s", text);
  free(text);
  PetscCall(PetscFree(mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(TestNames());
  PetscCall(TestNumbers());
  PetscCall(PetscFinalize());
  return 0;
}
