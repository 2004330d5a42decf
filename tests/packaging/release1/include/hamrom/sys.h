/* Start-up, the version, and options. */
#ifndef HAMROM_SYS_H
#define HAMROM_SYS_H

#include <hamrom/compat.h>
#include <float.h>

#define HAMROM_VERSION "1.0.0"

/* Not collective. Starts SLEPc if need be, registers the TS type and the log events, and keeps OpenBLAS to one thread unless the
   environment says otherwise. Creating any hamrom object calls it; PetscFinalize() undoes it. */
PETSC_EXTERN PetscErrorCode HamInitializePackage(void);

/* Not collective; for use before PetscInitialize(). Replaces each "-options_file FILE" by the words of FILE, however it was saved.
   Returns 0, or 1 with the cause in message. The new arguments live as long as the process. */
PETSC_EXTERN int HamExpandOptionsFiles(int *argc, char ***argv, char message[], size_t size);

/* Not collective; for a program that ends on an error. Removes the files that this rank began and did not finish. */
PETSC_EXTERN void HamRemovePartialFiles(void);

/* The minimum of a value that must be above zero. */
#define HAM_POSITIVE DBL_MIN

/* Not collective. Like PetscOptionsReal() and PetscOptionsInt(), but they refuse by name a value that is missing, not a finite number
   or below the minimum. *value holds the default on entry; set is optional. */
PETSC_EXTERN PetscErrorCode HamOptionsReal(const char name[], const char help[], PetscReal minimum, PetscReal *value, PetscBool *set);
PETSC_EXTERN PetscErrorCode HamOptionsInt(const char name[], const char help[], PetscInt minimum, PetscInt *value, PetscBool *set);

#endif
