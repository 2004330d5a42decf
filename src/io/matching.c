#include "io/matching.h"
#include "sys/console.h"
#include <string.h>

enum { MISSING = -1 };

/* These compare pointers to headings, from the strictest to the most lenient, so that e and E can both be names. */
static int ByText(const void *a, const void *b)
{
  return strcmp((*(const HamHeading *const *)a)->text, (*(const HamHeading *const *)b)->text);
}

static int ByName(const void *a, const void *b)
{
  return strcmp((*(const HamHeading *const *)a)->name, (*(const HamHeading *const *)b)->name);
}

static int ByPlainText(const void *a, const void *b)
{
  return HamCompareNames((*(const HamHeading *const *)a)->text, (*(const HamHeading *const *)b)->text);
}

static int ByPlainName(const void *a, const void *b)
{
  return HamCompareNames((*(const HamHeading *const *)a)->name, (*(const HamHeading *const *)b)->name);
}

typedef int CompareFn(const void *, const void *);

/* What one list of headers finds in a table. */
typedef struct {
  PetscInt found, missing, misplaced; /* a count, and then indices in the list or MISSING */
  PetscInt doubled;                   /* likewise: a header that two columns have */
} Outcome;

static PetscBool AreSame(const HamHeadings *given, const HamHeadings *list, PetscInt count)
{
  for (PetscInt j = 0; j < count; j++)
    if (strcmp(HamHeadingsGet(given, j)->text, HamHeadingsGet(list, j)->text) != 0) return PETSC_FALSE;
  return (PetscBool)(given->count == count);
}

/* Gives each header that still lacks a column the one free column that equals it. A table of snapshots may have very many. */
static PetscErrorCode FindEqual(const HamHeadings *given, const HamHeadings *list, CompareFn *compare, HamColumnList *selection,
                                PetscBool taken[], Outcome *outcome)
{
  const HamHeading **sorted;
  size_t             count = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(given->count + 1, &sorted));
  for (PetscInt k = 0; k < given->count; k++)
    if (!taken[k]) sorted[count++] = &given->items[k];
  qsort(sorted, count, sizeof(const HamHeading *), compare);
  for (PetscInt j = 0; j < selection->count; j++) {
    const HamHeading  *heading = HamHeadingsGet(list, j);
    const HamHeading **equal   = bsearch(&heading, sorted, count, sizeof(const HamHeading *), compare);

    if (selection->columns[j] != MISSING || !*heading->name || !equal || taken[*equal - given->items]) continue;
    const HamHeading **twin = equal > sorted && !compare(equal - 1, equal) ? equal - 1 : equal + 1;

    if (twin < sorted + count && !compare(twin, equal)) {
      if (!ByText(twin, equal)) outcome->doubled = j;
      continue;
    }
    selection->columns[j]        = (PetscInt)(*equal - given->items);
    taken[selection->columns[j]] = PETSC_TRUE;
  }
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Find(const HamHeadings *given, const HamHeadings *list, HamColumnList *selection, Outcome *outcome)
{
  CompareFn *const comparisons[] = {ByText, ByName, ByPlainText, ByPlainName};
  const PetscBool  same          = AreSame(given, list, selection->count);
  PetscBool       *taken;

  PetscFunctionBegin;
  *outcome = (Outcome){0, MISSING, MISSING, MISSING};
  for (PetscInt j = 0; j < selection->count; j++) selection->columns[j] = same ? j : MISSING;
  PetscCall(PetscCalloc1(given->count, &taken));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(comparisons); k++)
    if (!same) PetscCall(FindEqual(given, list, comparisons[k], selection, taken, outcome));
  PetscCall(PetscFree(taken));
  for (PetscInt j = selection->count - 1; j >= 0; j--) {
    if (selection->columns[j] == MISSING) outcome->missing = j;
    else outcome->found++;
    if (selection->columns[j] != MISSING && selection->columns[j] != j) outcome->misplaced = j;
  }
  selection->byName = (PetscBool)(outcome->found == selection->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* stem1, stem2, ...; or from stem0 if the table has that. */
static PetscErrorCode ListNumbers(const HamHeadings *given, const char stem[], PetscInt count, HamHeadings *list)
{
  PetscInt first = 1;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < given->count; k++)
    if (HamNameNumber(given->items[k].name, stem) == 0) first = 0;
  for (PetscInt j = 0; j < count; j++) {
    char text[32];

    (void)snprintf(text, sizeof(text), "%s%" PetscInt_FMT, stem, first + j);
    PetscCall(HamHeadingsAdd(list, text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The header that is out of its place, if these do not all match, goes into `stray`; one that two columns have, into `doubled`. */
static PetscErrorCode FindByAliases(const HamHeadings *given, const HamWanted *wanted, HamColumnList *selection, PetscInt *stray,
                                    PetscInt *doubled)
{
  HamHeadings numbers = {0};
  Outcome     outcome;

  PetscFunctionBegin;
  if (wanted->stem) PetscCall(ListNumbers(given, wanted->stem, selection->count, &numbers));
  for (int k = 0; k <= HAM_ALIASES; k++) {
    const HamHeadings *list = k < HAM_ALIASES ? &wanted->aliases[k] : &numbers;

    if (selection->byName || !list->count) continue;
    PetscCall(Find(given, list, selection, &outcome));
    if (outcome.misplaced != MISSING) *stray = selection->columns[outcome.misplaced];
    for (PetscInt column = 0; column < given->count; column++)
      if (outcome.doubled != MISSING && !strcmp(given->items[column].text, list->items[outcome.doubled].text)) *doubled = column;
  }
  PetscCall(HamHeadingsDestroy(&numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMatchColumns(MPI_Comm comm, const char spec[], const HamHeadings *given, const HamWanted *wanted,
                               HamColumnList *selection)
{
  Outcome  named = {0, MISSING, MISSING, MISSING};
  PetscInt stray = MISSING, doubled = MISSING;
  char     list[HAM_HEADINGS_TEXT];

  PetscFunctionBegin;
  *selection = (HamColumnList){.count = wanted->count ? wanted->count : given->count};
  PetscCall(PetscMalloc1(selection->count, &selection->columns));
  if (given->count && wanted->names) PetscCall(Find(given, wanted->names, selection, &named));
  if (given->count) PetscCall(FindByAliases(given, wanted, selection, &stray, &doubled));
  if (selection->byName) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(named.doubled == MISSING && doubled == MISSING, comm, PETSC_ERR_FILE_UNEXPECTED, "%s: has two columns headed '%s'", spec,
             doubled != MISSING ? given->items[doubled].text : wanted->names->items[named.doubled].text);
  for (PetscInt j = 0; j < selection->count; j++) selection->columns[j] = j;
  if (given->count != selection->count) PetscFunctionReturn(PETSC_SUCCESS);
  (void)HamHeadingsList(given, list);
  PetscCheck(named.misplaced == MISSING, comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s: has the columns %s: none is the %s '%s', and '%s' is not in its place", spec, list, wanted->noun,
             wanted->names->items[named.missing].text, wanted->names->items[named.misplaced].text);
  if (named.missing != MISSING && !wanted->renamable)
    HamWarn("%s has the columns %s, but none is the %s '%s'; they are taken in their order", spec, list, wanted->noun,
            wanted->names->items[named.missing].text);
  else if (stray != MISSING)
    HamWarn("%s has the columns %s; they are taken in their order, so '%s' is %s %" PetscInt_FMT, spec, list, given->items[stray].text,
            wanted->noun, stray + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCountNames(const HamHeadings *given, const HamWanted *wanted, PetscInt *found)
{
  HamColumnList selection = {.count = wanted->count};
  Outcome       outcome;

  PetscFunctionBegin;
  *found = 0;
  if (!given->count || !wanted->names) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(selection.count, &selection.columns));
  PetscCall(Find(given, wanted->names, &selection, &outcome));
  PetscCall(PetscFree(selection.columns));
  *found = outcome.found + (outcome.doubled != MISSING);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHeadingsSelect(HamHeadings *list, const HamColumnList *selection)
{
  HamHeadings selected = {0};

  PetscFunctionBegin;
  if (!list->count) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = 0; j < selection->count; j++) PetscCall(HamHeadingsAdd(&selected, HamHeadingsGet(list, selection->columns[j])->text));
  PetscCall(HamHeadingsDestroy(list));
  *list = selected;
  PetscFunctionReturn(PETSC_SUCCESS);
}
