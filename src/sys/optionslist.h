/* The options database as a list. */
#ifndef HAMROM_SYS_OPTIONSLIST_H
#define HAMROM_SYS_OPTIONSLIST_H

#include <hamrom/sys.h>

typedef struct {
  char     *name, *value; /* the name has its dash; a flag has no value */
  PetscBool used;
} HamOption;

/* A copy of the database, which ends with a NULL name. Listing an option does not count as using it.
   The step is listed as -ts_dt, under either name. */
PetscErrorCode HamOptionsList(HamOption *options[]);
PetscErrorCode HamOptionsListDestroy(HamOption *options[]);

/* prefixes ends with NULL. */
PetscBool HamStartsWithAny(const char name[], const char *const prefixes[]);
/* Whether some option is a dash, prefix (may be NULL), one of stems, and anything. */
PetscErrorCode HamOptionsAnyWith(const char prefix[], const char *const stems[], PetscBool *found);

#endif
