/* The options database as a whole: listing it, and finding misspelt names in it. */
#ifndef HAMROM_SYS_SPELLING_H
#define HAMROM_SYS_SPELLING_H

#include <hamrom/sys.h>

typedef struct {
  char     *name, *value; /* the name has its dash; a flag has no value */
  PetscBool used;
} HamOption;

/* A copy of the database; listing an option does not count as using it. The step is listed as -ts_dt, under either name. */
PetscErrorCode HamOptionsList(PetscInt *count, HamOption *options[]);
PetscErrorCode HamOptionsListDestroy(PetscInt count, HamOption *options[]);

/* prefixes ends with NULL. */
PetscBool HamStartsWithAny(const char name[], const char *const prefixes[]);
/* Whether some option is a dash, prefix (may be NULL), one of stems, and anything. */
PetscErrorCode HamOptionsAnyWith(const char prefix[], const char *const stems[], PetscBool *found);
/* Whether the name, without its dash, is in one of PETSc's or SLEPc's families. */
PetscBool HamIsLibraryOption(const char name[]);

PetscErrorCode HamSpellingDeclare(const char name[], PetscBool *isNew);
/* Refuses an option that nothing has declared or read and that is not PETSc's or SLEPc's, naming the nearest declared one.
   Warns, once, of one that looks like theirs but that they do not have. */
PetscErrorCode HamSpellingCheck(void);
/* At the end of a job, when every solver has had its chance to read its options. */
PetscErrorCode HamSpellingWarnOfUnread(void);

#endif
