/* The .mapping file of Ansys' HBMAT: an equation, a node and a direction such as UX on each line. It reads as a table of
   nodes and directions. */
#include "io/formats/format.h"
#include "io/formats/lines.h"

static PetscBool Recognise(HamSource *source)
{
  HamLines lines = HamLinesFrom(source, 0, 0);

  return (PetscBool)(HamLinesNextData(&lines, "") && HamSpanTake(&lines.line, "Matrix") && HamSpanTake(&lines.line, "Eqn"));
}

static PetscErrorCode Open(HamSource *source)
{
  /* Numbered as in Abaqus. */
  static const char *const directions[] = {"UX", "UY", "UZ", "ROTX", "ROTY", "ROTZ", "WARP", "PRES", "VOLT", "MAG", "TEMP"};
  const size_t             known        = PETSC_STATIC_ARRAY_LENGTH(directions);
  HamLines                 lines        = HamLinesFrom(source, 0, 0);
  size_t                   rows = 0, capacity = 0;

  PetscFunctionBegin;
  (void)HamLinesNextData(&lines, "");
  for (; HamLinesNextData(&lines, ""); rows++) {
    HamSpan    rest = lines.line;
    PetscInt64 equation, node;
    size_t     direction = 0;

    PetscCall(HamLinesGetInteger(&lines, HamSpanNextWord(&rest), &equation));
    PetscCall(HamLinesGetInteger(&lines, HamSpanNextWord(&rest), &node));
    HamLinesCheck((size_t)equation == rows + 1, &lines, "expected equation %zu, but it has %" PetscInt64_FMT, rows + 1, equation);
    while (direction < known && !HamSpanIs(HamSpanTrim(rest), directions[direction])) direction++;
    HamLinesCheck(direction < known, &lines, "'%.*s' is not a direction such as UX or ROTZ", HamSpanQuote(HamSpanTrim(rest)));
    PetscCall(HamSourceGrow(source, 2 * rows + 2, sizeof(PetscReal), &capacity, &source->values));
    source->values[2 * rows]     = (PetscReal)node;
    source->values[2 * rows + 1] = (PetscReal)direction + 1;
  }
  PetscCall(HamSourceSetShape(source, (PetscInt64)rows, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatAnsysMapping = {"Ansys mapping of equations to nodes and directions", Recognise, Open, NULL, NULL};
