/* The header of a column, split into a name and a unit. Nothing here communicates. */
#ifndef HAMROM_IO_HEADINGS_H
#define HAMROM_IO_HEADINGS_H

#include <hamrom/sys.h>

/* `force [kN]`, `force (kN)`, `force/kN`, `force_kN`, `forceKN` and `force in kN` have the same name and unit. */
typedef struct {
  char *text; /* as it was written */
  char *name;
  char *unit; /* empty if there is none */
} HamHeading;

typedef struct {
  PetscInt    count;
  HamHeading *items;
} HamHeadings;

/* The list starts zeroed. The second takes the parts, of which the unit may be empty. */
PetscErrorCode HamHeadingsAdd(HamHeadings *list, const char text[]);
PetscErrorCode HamHeadingsAddParts(HamHeadings *list, const char name[], const char unit[]);
PetscErrorCode HamHeadingsDestroy(HamHeadings *list);
/* An empty heading if the list does not have so many. */
const HamHeading *HamHeadingsGet(const HamHeadings *list, PetscInt index);
/* For a message: with commas between, and "..." for those that do not fit. Returns text. */
enum { HAM_HEADINGS_TEXT = 240 };
const char *HamHeadingsList(const HamHeadings *list, char text[HAM_HEADINGS_TEXT]);

/* As strcmp(), but case, blanks and underscores make no difference. */
int HamCompareNames(const char first[], const char second[]);
/* Whether the name is, in that sense, one of a list that ends with NULL. */
PetscBool HamNameIsAmong(const char name[], const char *const list[]);
/* The k of a name such as mu2 or U_2, 1 for the stem alone, and -1 for any other name. */
PetscInt HamNameNumber(const char name[], const char stem[]);

#endif
