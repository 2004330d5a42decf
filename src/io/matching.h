/* Which column of a table holds which of a model's parameters, inputs or sensors. */
#ifndef HAMROM_IO_MATCHING_H
#define HAMROM_IO_MATCHING_H

#include "io/headings.h"

enum { HAM_ALIASES = 2 };

typedef struct {
  PetscInt           count;                /* 0 for as many as the table has */
  const char        *noun;                 /* such as "input" */
  const char        *stem;                 /* "u" if the headers u1, u2, ... give the order; or NULL */
  const HamHeadings *names;                /* or NULL */
  HamHeadings        aliases[HAM_ALIASES]; /* other headers that they answer to; a list may be empty */
  PetscBool          renamable;            /* names that match nothing are no cause for a warning */
} HamWanted;

typedef struct {
  PetscInt  count, *columns; /* from 0 */
  PetscBool byName;          /* else they are the first columns, in their order */
} HamColumnList;

/* Collective, but with no communication. Goes by the names, else by an alias, else by the numbers, and else by the order: that draws a
   warning if there are names, and is refused if one of them stands in another's place. PetscFree() the columns, after a refusal too. */
PetscErrorCode HamMatchColumns(MPI_Comm comm, const char spec[], const HamHeadings *given, const HamWanted *wanted,
                               HamColumnList *selection);
/* Not collective. How many of the wanted names, if there are any, are among these. */
PetscErrorCode HamCountNames(const HamHeadings *given, const HamWanted *wanted, PetscInt *found);
/* Not collective. Leaves the list just the selected headings, in that order. */
PetscErrorCode HamHeadingsSelect(HamHeadings *list, const HamColumnList *selection);

#endif
