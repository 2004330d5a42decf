/* Options, read strictly. Each reader also declares its option: for -help, and as a candidate for a misspelt name. */
#ifndef HAMROM_SYS_OPTIONS_H
#define HAMROM_SYS_OPTIONS_H

#include <hamrom/sys.h>

/* Until the pop, every reader here puts the prefix, which may be NULL, before the name. */
PetscErrorCode HamOptionsPushPrefix(const char prefix[]);
PetscErrorCode HamOptionsPopPrefix(void);
/* The name with that prefix. Returns full. */
const char *HamOptionsFullName(const char name[], char full[256]);

/* In a host program the plain -ts_type and -pc_type are the host's, so our solvers answer to an object's prefix, or without one to "ham_".
   A command owns the whole database, and its solvers need no prefix. */
void        HamOptionsOwn(PetscBool owned);
const char *HamOptionsSolverPrefix(const char objectPrefix[]);

/* *value holds the default on entry, and afterwards points into the options database. */
PetscErrorCode HamOptionsString(const char name[], const char help[], const char *value[]);
PetscErrorCode HamOptionsBool(const char name[], const char help[], PetscBool *value);
/* choices ends with NULL. */
PetscErrorCode HamOptionsChoice(const char name[], const char help[], const char *const choices[], int *value);
/* Comma-separated words, of any number; *count is 0 if the option is absent and fallback is NULL. PetscFree() the list. */
PetscErrorCode HamOptionsWords(const char name[], const char help[], const char fallback[], PetscInt *count, char **words[]);
PetscErrorCode HamOptionsReals(const char name[], const char help[], PetscReal minimum, PetscInt *count, PetscReal *values[]);
/* Also takes ranges, FIRST-END and FIRST-END:STEP, which stop before END as in PETSc. */
PetscErrorCode HamOptionsInts(const char name[], const char help[], PetscInt minimum, PetscInt *count, PetscInt *values[]);

/* An input file: FILE, FILE:NAME or a pattern. It is looked for as typed, then with ~ and $NAME expanded, then beside the options file
   that names it. What is nowhere, such as a list of numbers, comes back as typed. *spec lasts until PetscFinalize(), and is left alone
   if the option is absent. */
PetscErrorCode HamOptionsPath(const char name[], const char help[], const char *spec[]);
/* A list of them, in which a comma that is part of a file's name does not separate. PetscFree() the list. */
PetscErrorCode HamOptionsPaths(const char name[], const char help[], PetscInt *count, char **specs[]);
/* The value of an option that those two have read, as it would be typed in any other working directory; else the value itself. */
const char *HamOptionsAbsolute(const char name[], const char value[]);
/* The *count inputs that they found in it, one after another with their terminators. */
const char *HamOptionsEntries(const char name[], const char value[], PetscInt *count);

PetscErrorCode HamParseReal(const char name[], const char text[], PetscReal minimum, PetscReal *value);
/* Raises the error for a name that is none of the choices. */
PetscErrorCode HamRefuseChoice(const char option[], const char name[], int count, const char *const choices[]);

#endif
