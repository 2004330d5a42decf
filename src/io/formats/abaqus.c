/* What Abaqus' *MATRIX OUTPUT writes: matrices with FORMAT=COORDINATE, MATRIX INPUT or LABELS, and loads as a *CLOAD block. */
#include "io/formats/coordinates.h"
#include "io/formats/format.h"
#include "io/formats/lines.h"

static PetscBool RecogniseCoordinate(HamSource *source)
{
  return HamIsCoordinates(source, 2);
}

static PetscErrorCode OpenCoordinate(HamSource *source)
{
  return HamOpenCoordinates(source, 2);
}

static PetscBool RecogniseNodes(HamSource *source)
{
  return HamIsCoordinates(source, 4);
}

static PetscErrorCode OpenNodes(HamSource *source)
{
  return HamOpenCoordinates(source, 4);
}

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

static HamSpan NextField(HamSpan *rest)
{
  const char   *comma = memchr(rest->start, ',', (size_t)(rest->end - rest->start));
  const HamSpan field = {rest->start, comma ? comma : rest->end};

  rest->start = field.end + (comma != NULL);
  return HamSpanTrim(field);
}

/* A column for each block. */
static PetscErrorCode OpenLoad(HamSource *source)
{
  HamLines   lines  = HamLinesFrom(source, 0, 0);
  PetscInt64 blocks = 0;
  HamSpan    rest;

  PetscFunctionBegin;
  while (NextLine(&lines, &rest)) {
    PetscInt64 node, direction;
    PetscReal  value;
    PetscInt   row;

    if (HamSpanTake(&rest, "*CLOAD")) {
      while (!HamSpanIsEmpty(rest)) HamRequireReal(!HamSpanIs(NextField(&rest), "IMAGINARY"), source);
      blocks++;
      continue;
    }
    PetscCall(HamLinesGetInteger(&lines, NextField(&rest), &node));
    PetscCall(HamLinesGetInteger(&lines, NextField(&rest), &direction));
    PetscCall(HamLinesGetReal(&lines, NextField(&rest), &value));
    HamLinesRequire(HamIsWhole((PetscReal)direction, 1, 127) && HamSpanIsEmpty(HamSpanTrim(rest)), &lines,
                    "expected a node, a direction and a force");
    PetscCall(HamLabelsAdd(&source->labels, node, (PetscInt)direction, &row));
    PetscCall(HamSourceAddEntry(source, row, blocks - 1, value));
  }
  PetscCall(HamSourceSetShape(source, source->labels.count, blocks));
  source->labelled[0] = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatAbaqusCoordinate = {"rows, columns and values (Abaqus' coordinate format)", RecogniseCoordinate, OpenCoordinate,
                                             NULL, NULL};
const HamFormat HamFormatAbaqusNodes      = {"Abaqus matrix by nodes", RecogniseNodes, OpenNodes, NULL, NULL};
const HamFormat HamFormatAbaqusLoad       = {"Abaqus load", RecogniseLoad, OpenLoad, NULL, NULL};
