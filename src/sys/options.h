/* Options, read strictly. Each reader takes a prefix, which may be NULL, and a name with its dash. It also declares its option: for -help,
   and as a candidate for a misspelt name. */
#ifndef HAMROM_SYS_OPTIONS_H
#define HAMROM_SYS_OPTIONS_H

#include <hamrom/sys.h>

typedef char HamOptionName[256];

/* Returns full. */
const char *HamOptionsFullName(const char prefix[], const char name[], HamOptionName full);
/* Of a model, a ROM or a set of snapshots; NULL for a NULL object, with which options are only declared. */
const char *HamOptionsPrefixOf(const void *object);
/* The public HamOptionsReal() and HamOptionsInt() take no prefix, so a plug-in's function is lent that of its model while it runs.
   Returns the one to put back afterwards, whether or not the function fails. */
const char *HamOptionsLendPrefix(const char prefix[]);

/* In a host program the plain -ts_type and -pc_type are the host's, so our solvers answer to an object's prefix, or without one to "ham_".
   A command owns the whole database, and its solvers need no prefix. */
void        HamOptionsOwn(PetscBool owned);
const char *HamOptionsSolverPrefix(const char objectPrefix[]);

/* As HamOptionsReal() and HamOptionsInt(). */
PetscErrorCode HamOptionsGetReal(const char prefix[], const char name[], const char help[], PetscReal minimum, PetscReal *value,
                                 PetscBool *set);
PetscErrorCode HamOptionsGetInt(const char prefix[], const char name[], const char help[], PetscInt minimum, PetscInt *value,
                                PetscBool *set);
/* *value holds the default on entry, and afterwards points into the options database. */
PetscErrorCode HamOptionsGetString(const char prefix[], const char name[], const char help[], const char *value[]);
PetscErrorCode HamOptionsGetBool(const char prefix[], const char name[], const char help[], PetscBool *value);
/* choices ends with NULL. */
PetscErrorCode HamOptionsGetChoice(const char prefix[], const char name[], const char help[], const char *const choices[], int *value);
/* Comma-separated words, of any number; *count is 0 if the option is absent and fallback is NULL. PetscFree() the list. */
PetscErrorCode HamOptionsGetWords(const char prefix[], const char name[], const char help[], const char fallback[], PetscInt *count,
                                  char **words[]);
PetscErrorCode HamOptionsGetReals(const char prefix[], const char name[], const char help[], PetscReal minimum, PetscInt *count,
                                  PetscReal *values[]);
/* Also takes ranges, FIRST-END and FIRST-END:STEP, which stop before END as in PETSc. */
PetscErrorCode HamOptionsGetInts(const char prefix[], const char name[], const char help[], PetscInt minimum, PetscInt *count,
                                 PetscInt *values[]);

/* An input file: FILE, FILE:NAME or a pattern. It is looked for as typed, then with ~ and $NAME expanded, then beside the options file
   that names it. What is nowhere, such as a list of numbers, comes back as typed. *spec lasts until PetscFinalize(), and is left alone
   if the option is absent. */
PetscErrorCode HamOptionsGetPath(const char prefix[], const char name[], const char help[], const char *spec[]);
/* A list of them, in which a comma that is part of a file's name does not separate. PetscFree() the list. */
PetscErrorCode HamOptionsGetPaths(const char prefix[], const char name[], const char help[], PetscInt *count, char **specs[]);
/* The value of an option that those two have read, as it would be typed in any other working directory; else the value itself. */
const char *HamOptionsAbsolute(const char name[], const char value[]);
/* The *count inputs that they found in it, one after another with their terminators. */
const char *HamOptionsEntries(const char name[], const char value[], PetscInt *count);

PetscErrorCode HamParseReal(const char name[], const char text[], PetscReal minimum, PetscReal *value);
/* Raises the error for a name that is none of the choices. */
PetscErrorCode HamRefuseChoice(const char option[], const char name[], int count, const char *const choices[]);

#endif
