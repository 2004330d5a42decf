/* CalculiX's .sti and .mas, from *FREQUENCY, SOLVER=MATRIXSTORAGE: the upper triangle, column after column. The .dof labels them. */
#include "io/formats/coordinates.h"
#include "io/formats/format.h"
#include "io/formats/lines.h"

/* Other programs write rows, columns and values too; CalculiX's first line is "1 1  d.ddddddddddddde+dd". */
static PetscBool Recognise(HamSource *source)
{
  const char *extension = strstr(source->path, ".sti") ? ".sti" : ".mas";
  HamLines    lines     = HamLinesFrom(source, 0, 0);
  HamSpan     rest;

  if (!HamIsCoordinates(source, 2) || !HamLinesNext(&lines)) return PETSC_FALSE;
  rest = lines.line;
  if (HamSpanTake(&rest, "1 1 ") && rest.end - rest.start == (ptrdiff_t)strlen("1.0000000000000e+00")) return PETSC_TRUE;
  for (const char *c = source->path; (c = strstr(c, extension)); c++)
    if (!c[4] || !strcmp(c + 4, ".gz")) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode Open(HamSource *source)
{
  return HamOpenCoordinates(source, 2);
}

const HamFormat HamFormatCalculix = {"CalculiX matrix", Recognise, Open, NULL, ".dof"};
