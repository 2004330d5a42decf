/* Finding misspelt names in the options database. */
#ifndef HAMROM_SYS_SPELLING_H
#define HAMROM_SYS_SPELLING_H

#include "sys/optionslist.h"

/* Whether the name, without its dash, is in one of PETSc's or SLEPc's families. */
PetscBool HamIsLibraryOption(const char name[]);

/* The fewest letters to add, drop, replace or swap with their neighbours, to turn the start of what was typed into a known word. */
int HamSpellingSlips(const char typed[], size_t typedLength, const char known[]);

PetscErrorCode HamSpellingDeclare(const char name[], PetscBool *isNew);
/* Refuses an option that nothing has declared or read and that is not PETSc's or SLEPc's, naming the nearest declared one.
   Warns, once, of one of theirs that seems misspelt. */
PetscErrorCode HamSpellingCheck(void);
/* At the end of a job, when every solver has had its chance to read its options. */
PetscErrorCode HamSpellingWarnOfUnread(void);

#endif
