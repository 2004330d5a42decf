/* Paths, and what one that a user typed means. */
#ifndef HAMROM_SYS_PATHS_H
#define HAMROM_SYS_PATHS_H

#include <hamrom/sys.h>

typedef char HamPath[PETSC_MAX_PATH_LEN];

PetscErrorCode HamPathJoin(const char folder[], const char name[], HamPath path);

/* The rest does not need PETSc to have started. */
PetscBool HamPathIsFile(const char path[]);
/* Whether the spec is a file, a file with ":NAME" after it, or a pattern that matches something. */
PetscBool HamSpecExists(const char spec[]);
/* Replaces a leading ~ and each $NAME or ${NAME} that is set, as a shell would. Returns whether there was any. */
PetscBool HamPathExpand(const char typed[], HamPath path);
/* Looks for the spec as typed, then expanded, then in the folder, which may be NULL. If it is nowhere, path is the spec as typed. */
PetscBool HamSpecFind(const char typed[], const char folder[], HamPath path);
/* Puts the working directory before a relative path. */
void HamPathAbsolute(const char path[], HamPath absolute);

#endif
