/* What Octave's `save` writes by default: for each variable, lines like "# name: K" and "# type: matrix", then its numbers. */
#include "io/formats/format.h"
#include "io/formats/lines.h"

enum { MAX_DEPTH = 16, MAX_DIMENSIONS = 32 };

/* A struct or a cell, whose members follow it as variables. */
typedef struct {
  PetscInt64 left;
  size_t     nameLength;
  PetscBool  visible;
} Container;

static PetscBool IsKey(HamSpan line, const char key[], HamSpan *value)
{
  *value = line;
  return (PetscBool)((HamSpanTake(value, "#") || HamSpanTake(value, "%")) && HamSpanTake(value, key) && HamSpanTake(value, ":"));
}

static PetscBool Recognise(HamSource *source)
{
  HamLines lines = HamLinesFrom(source, 0, 0);
  HamSpan  value;

  while (HamLinesNextData(&lines, "") && strchr("#%", *lines.line.start))
    if (IsKey(lines.line, "name", &value)) return (PetscBool)(HamLinesNext(&lines) && IsKey(lines.line, "type", &value));
  return PETSC_FALSE;
}

static PetscErrorCode ReadKey(HamLines *lines, const char key[], PetscInt64 *number)
{
  HamSpan value;

  PetscFunctionBegin;
  PetscCall(HamLinesRequireNext(lines, "a variable's header"));
  HamLinesCheck(IsKey(lines->line, key, &value) && HamSpanIsInteger(value, number) && *number >= 0, lines, "expected '# %s: ' and a count",
                key);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNumbers(HamLines *lines, double count, HamNumbers *numbers)
{
  HamSpan rest = {NULL, NULL};

  PetscFunctionBegin;
  HamSourceCheck(count <= (double)lines->source->fileSize, lines->source,
                 "is truncated: line %zu claims more values than the file can hold", lines->number);
  PetscCall(HamSourceAllocateNumbers(lines->source, count, numbers));
  for (size_t k = 0; k < numbers->count; k++) {
    while (HamSpanIsEmpty(HamSpanTrim(rest))) {
      PetscCall(HamLinesRequireNext(lines, "a variable's values"));
      rest = lines->line;
      HamLinesCheck(!HamSpanTake(&rest, "# name"), lines, "the next variable starts after %zu of %.15g values", k, count);
      if (HamSpanTake(&rest, "#")) rest.start = rest.end;
    }
    PetscCall(HamLinesGetReal(lines, HamSpanNextWord(&rest), numbers->values + k));
    HamSourceCheck(*rest.end || rest.start < rest.end, lines->source, "is truncated: it ends inside line %zu", lines->number);
  }
  HamLinesRequire(HamSpanIsEmpty(HamSpanTrim(rest)), lines, "has more values than the variable's size");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Either "rows" and "columns", before values row after row; or "ndims" and a line of extents, before values in Fortran's order. */
static PetscErrorCode ReadExtents(HamLines *lines, int *dimensions, PetscInt64 extents[MAX_DIMENSIONS], double *count,
                                  PetscBool *columnMajor)
{
  HamSpan    value;
  PetscInt64 number;

  PetscFunctionBegin;
  PetscCall(HamLinesRequireNext(lines, "a variable's header"));
  *columnMajor = IsKey(lines->line, "ndims", &value);
  HamLinesRequire((*columnMajor || IsKey(lines->line, "rows", &value)) && HamSpanIsInteger(value, &number) && number >= 0 &&
                    (!*columnMajor || number <= MAX_DIMENSIONS),
                  lines, "expected '# rows: ' or '# ndims: ' and a count");
  *dimensions = *columnMajor ? (int)number : 2;
  extents[0]  = number;
  PetscCall(*columnMajor ? HamLinesRequireNext(lines, "a variable's header") : ReadKey(lines, "columns", extents + 1));
  value  = lines->line;
  *count = 1;
  for (int d = 0; d < *dimensions; d++) {
    if (*columnMajor) PetscCall(HamLinesGetInteger(lines, HamSpanNextWord(&value), extents + d));
    *count *= (double)extents[d];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadRange(HamLines *lines)
{
  HamSource *source = lines->source;
  PetscReal  base, step, steps;

  PetscFunctionBegin;
  PetscCall(ReadNumbers(lines, 3, source->scratch));
  base  = source->scratch->values[0];
  step  = source->scratch->values[2];
  steps = PetscFloorReal((source->scratch->values[1] - base) / step * (1 + 4 * PETSC_MACHINE_EPSILON));
  HamLinesRequire(HamIsWhole(steps, 0, 1e15), lines, "the range is empty or endless");
  PetscCall(HamSourceSetShape(source, 1, (PetscInt64)steps + 1));
  PetscCall(HamSourceAllocateValues(source, steps + 1));
  for (PetscInt64 k = 0; k < source->shape[1]; k++) source->values[k] = base + (PetscReal)k * step;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(HamLines *lines, const char type[])
{
  HamSource *source = lines->source;
  PetscInt64 extents[MAX_DIMENSIONS], entries = 0;
  int        dimensions = 0;
  double     count      = 1;

  PetscFunctionBegin;
  HamRequireReal(!strstr(type, "complex"), source);
  if (strstr(type, "range")) PetscFunctionReturn(LoadRange(lines));
  if (strstr(type, "sparse")) PetscCall(ReadKey(lines, "nnz", &entries));
  if (strstr(type, "matrix")) PetscCall(ReadExtents(lines, &dimensions, extents, &count, &source->columnMajor));
  PetscCall(HamSourceSetExtents(source, dimensions, extents));
  if (strstr(type, "diagonal")) {
    PetscCall(ReadNumbers(lines, (double)PetscMin(source->shape[0], source->shape[1]), source->scratch));
    for (PetscInt64 k = 0; k < (PetscInt64)source->scratch->count; k++)
      PetscCall(HamSourceAddEntry(source, k, k, source->scratch->values[k]));
  } else if (!strstr(type, "sparse")) {
    PetscCall(ReadNumbers(lines, count, source->scratch));
    source->values          = source->scratch->values;
    source->scratch->values = NULL;
  }
  for (PetscInt64 k = 0; k < entries; k++) {
    const PetscReal *entry;

    PetscCall(ReadNumbers(lines, 3, source->scratch));
    entry = source->scratch->values;
    HamLinesRequire(HamIsWhole(entry[0], 1, (PetscReal)source->shape[0]) && HamIsWhole(entry[1], 1, (PetscReal)source->shape[1]), lines,
                    "the entry lies outside the matrix");
    PetscCall(HamSourceAddEntry(source, (PetscInt64)entry[0] - 1, (PetscInt64)entry[1] - 1, entry[2]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountMembers(HamLines *lines, const char type[], PetscInt64 *members)
{
  PetscInt64 extents[MAX_DIMENSIONS];
  PetscBool  columnMajor;
  int        dimensions;
  double     count;

  PetscFunctionBegin;
  PetscCall(ReadExtents(lines, &dimensions, extents, &count, &columnMajor));
  *members = (PetscInt64)PetscMax(0, PetscMin(count, 1e18));
  if (strcmp(type, "cell") != 0) PetscCall(ReadKey(lines, "length", members));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  HamLines  lines            = HamLinesFrom(source, 0, 0);
  Container stack[MAX_DEPTH] = {{INT64_MAX, 0, PETSC_TRUE}};
  char      name[PETSC_MAX_PATH_LEN], type[HAM_QUOTE_BYTES];
  int       depth = 0;

  PetscFunctionBegin;
  while (!source->shape[0] && HamLinesNext(&lines)) {
    HamSpan   value;
    PetscBool wanted = PETSC_FALSE, single;

    if (!IsKey(lines.line, "name", &value)) continue;
    while (!stack[depth].left) depth--;
    stack[depth].left--;
    HamLinesRequire(stack[depth].nameLength + HamSpanLength(value) + 1 < sizeof(name), &lines, "a variable's name is too long");
    name[stack[depth].nameLength] = '\0';
    (void)HamAppendText(name, sizeof(name), "%s%.*s", depth ? "." : "", (int)HamSpanLength(value), value.start);
    PetscCall(HamLinesRequireNext(&lines, "a variable's header"));
    HamLinesRequire(IsKey(lines.line, "type", &value), &lines, "expected '# type: '");
    (void)HamSpanTake(&value, "global ");
    (void)snprintf(type, sizeof(type), "%.*s", HamSpanQuote(value));
    if (!strcmp(type, "cell") || strstr(type, "struct")) {
      HamLinesRequire(depth + 1 < MAX_DEPTH, &lines, "structs and cells are nested too deeply");
      stack[depth + 1] = (Container){0, strlen(name), (PetscBool)(stack[depth].visible && strstr(type, "scalar"))};
      PetscCall(CountMembers(&lines, type, &stack[++depth].left));
      continue;
    }
    single = (PetscBool)(strstr(type, "scalar") || !strcmp(type, "bool"));
    if (stack[depth].visible &&
        (single || strstr(type, "range") || (strstr(type, "matrix") && !strstr(type, "permutation") && !strstr(type, "null"))))
      PetscCall(HamSourceOffer(source, name, !depth ? HAM_OFFER_MAIN : single ? HAM_OFFER_SCALAR : HAM_OFFER_MINOR, &wanted));
    if (wanted) PetscCall(Load(&lines, type));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatOctave = {"Octave text", Recognise, Open, "numeric variable", NULL};
