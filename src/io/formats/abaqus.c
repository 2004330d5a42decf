/* The *CLOAD blocks that Abaqus' *MATRIX OUTPUT writes for a load. Its matrices are read in coordinates.c. */
#include "io/formats/format.h"
#include "io/formats/lines.h"

enum { MAX_FIELDS = 3 }; /* of a line of a load */

/* The next line that is no comment. */
static PetscBool NextLine(HamLines *lines, HamSpan *rest)
{
  while (HamLinesNextData(lines, "")) {
    *rest = lines->line;
    if (!HamSpanTake(rest, "**")) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscBool RecogniseLoad(HamSource *source)
{
  HamLines lines = HamLinesFrom(source, 0, 0);
  HamSpan  rest;

  return (PetscBool)(NextLine(&lines, &rest) && HamSpanTake(&rest, "*CLOAD"));
}

/* Fields end at commas or blanks. Returns their count, which is one too many if they do not fit. */
static int Split(HamSpan line, HamSpan fields[MAX_FIELDS])
{
  int count = 0;

  for (const char *c = line.start; c < line.end; c++) {
    if (*c == ',' || HamIsBlank(*c)) continue;
    if (count == 0 || fields[count - 1].end != c) {
      if (count == MAX_FIELDS) return count + 1;
      fields[count++].start = c;
    }
    fields[count - 1].end = c + 1;
  }
  return count;
}

static PetscBool IsImaginary(HamSpan parameters)
{
  for (; !HamSpanIsEmpty(parameters); parameters.start++)
    if (HamSpanTake(&parameters, "IMAGINARY")) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* A line has a node, a direction and a force; or, with FORMAT=COORDINATE, an equation and a force. */
static PetscErrorCode ReadForce(HamLines *lines, HamSpan line, PetscInt *row, PetscReal *force)
{
  HamSource *source = lines->source;
  HamSpan    fields[MAX_FIELDS];
  const int  count = Split(line, fields);
  PetscInt64 number, direction;

  PetscFunctionBegin;
  HamLinesRequire(count == 2 ? !source->labels.count : count == 3 && !source->openEnded, lines,
                  "expected a node, a direction and a force on every line, or an equation and a force on every line");
  PetscCall(HamLinesGetInteger(lines, fields[0], &number));
  PetscCall(HamLinesGetReal(lines, fields[count - 1], force));
  source->openEnded = (PetscBool)(count == 2);
  if (source->openEnded) {
    HamLinesRequire(number > 0 && number < PETSC_MAX_INT, lines, "the equation is out of range; they count from 1");
    *row = (PetscInt)number - 1;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(HamLinesGetInteger(lines, fields[1], &direction));
  HamLinesRequire(direction >= 1 && direction <= HAM_MAX_DIRECTION, lines, "expected a node, a direction and a force");
  PetscCall(HamLabelsAdd(&source->labels, number, (PetscInt)direction, row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column for each real block. */
static PetscErrorCode OpenLoad(HamSource *source)
{
  HamLines   lines     = HamLinesFrom(source, 0, 0);
  PetscBool  imaginary = PETSC_FALSE;
  PetscInt64 blocks = 0, rows = 0;
  HamSpan    rest;

  PetscFunctionBegin;
  while (NextLine(&lines, &rest)) {
    PetscReal force = 0;
    PetscInt  row   = 0;

    if (HamSpanTake(&rest, "*CLOAD")) {
      imaginary = IsImaginary(rest);
      blocks += !imaginary;
      continue;
    }
    PetscCall(ReadForce(&lines, rest, &row, &force));
    HamRequireReal(!imaginary || force == 0, source);
    PetscCall(HamSourceAddEntry(source, row, blocks - 1, force));
    rows = PetscMax(rows, row + 1);
  }
  PetscCall(HamSourceSetShape(source, rows, blocks));
  source->labelled[0] = (PetscBool)!source->openEnded;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatAbaqusLoad = {"Abaqus load", RecogniseLoad, OpenLoad, NULL, NULL};
