/* The MATLAB script that PETSc's ascii_matlab viewer prints. Objects go by their kind and count, as in PETSc's binary files. */
#include "io/formats/format.h"
#include "io/formats/lines.h"

static PetscBool StartsObject(HamSpan line, int *isVector)
{
  if (!HamSpanTake(&line, "%")) return PETSC_FALSE;
  *isVector = HamSpanTake(&line, "Vec Object:");
  return (PetscBool)(*isVector || HamSpanTake(&line, "Mat Object:"));
}

static PetscBool Recognise(HamSource *source)
{
  HamLines lines = HamLinesFrom(source, 0, 0);
  int      isVector;

  return (PetscBool)(HamLinesNextData(&lines, "") && StartsObject(lines.line, &isVector));
}

/* Up to the line that opens the list of numbers. The lines after "zzz = [" are rows, columns and values. */
static PetscErrorCode ReadHeader(HamLines *lines, PetscInt64 shape[2], PetscBool *sparse)
{
  HamSpan rest;

  PetscFunctionBegin;
  do {
    PetscCall(HamLinesRequireNext(lines, "an object's header"));
    rest = lines->line;
    if (HamSpanTake(&rest, "% Size ="))
      for (int axis = 0; axis < 2; axis++) PetscCall(HamLinesGetInteger(lines, HamSpanNextWord(&rest), shape + axis));
    rest = HamSpanTrim(lines->line);
  } while (HamSpanIsEmpty(rest) || rest.end[-1] != '[');
  *sparse = HamSpanTake(&rest, "zzz");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(HamLines *lines, int isVector)
{
  HamSource *source   = lines->source;
  PetscInt64 shape[2] = {PETSC_MAX_INT - 1, 1}, row = 0;
  PetscBool  sparse = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(ReadHeader(lines, shape, &sparse));
  for (;; row++) {
    PetscInt64 at[2] = {row + 1, 1};
    HamSpan    rest;
    PetscReal  value;

    PetscCall(HamLinesRequireNext(lines, "an object's values"));
    rest = lines->line;
    if (HamSpanTake(&rest, "]")) break;
    if (sparse)
      for (int axis = 0; axis < 2; axis++) PetscCall(HamLinesGetInteger(lines, HamSpanNextWord(&rest), at + axis));
    HamLinesRequire(at[0] > 0 && at[0] <= shape[0] && at[1] > 0 && at[1] <= shape[1], lines, "the entry lies outside the matrix");
    for (PetscInt64 k = 0; k < (sparse ? 1 : shape[1]); k++) {
      PetscCall(HamLinesGetReal(lines, HamSpanNextWord(&rest), &value));
      PetscCall(HamSourceAddEntry(source, at[0] - 1, at[1] - 1 + k, value));
    }
    HamLinesRequire(HamSpanIsEmpty(HamSpanTrim(rest)), lines, "has a number too many; complex data cannot be used");
  }
  HamLinesCheck(isVector || (sparse ? shape[0] != PETSC_MAX_INT - 1 : row == shape[0]), lines,
                "the matrix ends after %" PetscInt64_FMT " lines, which does not fit a line '%% Size ='", row);
  PetscCall(HamSourceSetShape(source, sparse ? shape[0] : row, shape[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  HamLines lines     = HamLinesFrom(source, 0, 0);
  size_t   counts[2] = {0, 0};

  PetscFunctionBegin;
  while (!source->shape[0] && HamLinesNext(&lines)) {
    char      name[32];
    int       isVector;
    PetscBool wanted;

    if (!StartsObject(lines.line, &isVector)) continue;
    (void)snprintf(name, sizeof(name), "%s%zu", isVector ? "Vec" : "Mat", ++counts[isVector]);
    PetscCall(HamSourceOffer(source, name, HAM_OFFER_MAIN, &wanted));
    if (wanted) PetscCall(Load(&lines, isVector));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatPetscText = {"PETSc ascii_matlab", Recognise, Open, "PETSc object", NULL};
