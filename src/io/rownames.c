/* Names of a table's values that are not in its header, but in a column of words or in a comment. */
#include "io/arrayimpl.h"
#include "io/headers.h"
#include "io/units.h"

enum { NONE = -1 };

/* How many of the wanted names are among the texts, from the first on. */
static PetscErrorCode CountNames(const HamStrings *texts, size_t first, const HamWanted *wanted, PetscInt *found)
{
  HamHeadings list = {0};

  PetscFunctionBegin;
  PetscCall(HamHeadingsAddStrings(&list, texts, first));
  PetscCall(HamCountNames(&list, wanted, found));
  PetscCall(HamHeadingsDestroy(&list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceHeadByRemark(HamSource *source, const HamWanted *wanted)
{
  PetscInt found;

  PetscFunctionBegin;
  PetscCall(CountNames(&source->remark, 0, wanted, &found));
  if (source->headers.count || !found || found < wanted->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(source->headers.text));
  source->headers = source->remark;
  source->remark  = (HamStrings){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt FindValueColumn(const HamHeadings *columns)
{
  for (PetscInt j = 0; j < columns->count; j++)
    if (HamHeadingIs(HAM_WORD_VALUE, &columns->items[j])) return j;
  return NONE;
}

/* The words may as well name runs. The model's names decide; failing those, the headers; and then the shape. */
static PetscErrorCode RowsAreValues(const HamSource *source, const HamHeadings *columns, const HamWanted *wanted, PetscBool *are)
{
  const char     *title  = source->rowNames.text;
  const PetscBool fits   = (PetscBool)(!wanted->count || source->shape[0] == wanted->count);
  const PetscBool valued = (PetscBool)(FindValueColumn(columns) != NONE);
  PetscInt        inRows, inColumns;

  PetscFunctionBegin;
  PetscCall(CountNames(&source->rowNames, 1, wanted, &inRows));
  PetscCall(HamCountNames(columns, wanted, &inColumns));
  if (inRows || inColumns) *are = (PetscBool)(inRows > inColumns);
  else if (HamHeaderIs(HAM_WORD_PARAMETER, HamSpanOf(title))) *are = PETSC_TRUE;
  else if (columns->count == 1) *are = (PetscBool)(fits && (valued || wanted->count > 1));
  else *are = (PetscBool)(fits && valued && wanted->count && columns->count != wanted->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each column becomes a row; but beside one headed `value`, the others are such as its bounds, and go. */
static PetscErrorCode Turn(HamSource *source, PetscInt valueColumn)
{
  const PetscInt64 rows = source->shape[0], width = source->shape[1];
  const PetscInt64 first = PetscMax(valueColumn, 0), count = valueColumn == NONE ? width : 1;

  PetscFunctionBegin;
  PetscCall(HamSourceAllocateNumbers(source, (double)rows * (double)count, source->scratch));
  for (PetscInt64 i = 0; i < rows; i++)
    for (PetscInt64 j = 0; j < count; j++) source->scratch->values[j * rows + i] = source->values[i * width + first + j];
  PetscCall(PetscArraycpy(source->values, source->scratch->values, rows * count));
  PetscCall(PetscFree(source->rowLines));
  PetscCall(HamSourceSetShape(source, count, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unit is for the names that have none. */
static PetscErrorCode ReplaceHeaders(HamSource *source, const char unit[])
{
  HamHeadings names = {0}, headers = {0};

  PetscFunctionBegin;
  PetscCall(HamHeadingsAddStrings(&names, &source->rowNames, 1));
  source->headers.count = source->headers.length = 0;
  for (PetscInt k = 0; k < names.count; k++) {
    PetscCall(HamHeadingsAddParts(&headers, names.items[k].text, HamUnitIsKnown(names.items[k].unit) ? "" : unit));
    PetscCall(HamStringsAdd(source, &source->headers, headers.items[k].text, strlen(headers.items[k].text)));
  }
  PetscCall(HamHeadingsDestroy(&names));
  PetscCall(HamHeadingsDestroy(&headers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceHeadByRowNames(HamSource *source, const HamWanted *wanted)
{
  HamHeadings columns = {0};
  PetscBool   turned  = PETSC_FALSE;

  PetscFunctionBegin;
  if (!source->rowNames.count || source->labelled[0] || !wanted->noun) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSourceGetHeadings(source, &columns));
  PetscCall(RowsAreValues(source, &columns, wanted, &turned));
  if (turned) {
    const PetscInt valueColumn = FindValueColumn(&columns);
    const char    *unit        = HamHeadingsGet(&columns, PetscMax(valueColumn, 0))->unit;

    PetscCall(Turn(source, valueColumn));
    PetscCall(ReplaceHeaders(source, HamUnitIsKnown(unit) ? unit : ""));
  }
  PetscCall(HamHeadingsDestroy(&columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}
