/* Start-up, the version, and options. */
#ifndef HAMROM_SYS_H
#define HAMROM_SYS_H

#include <hamrom/compat.h>
#include <float.h>

#define HAMROM_VERSION "1.2.0"

/* The minimum of a value that must be above zero. */
#define HAM_POSITIVE DBL_MIN

/* Receives a warning: one sentence, which lasts until the function returns. */
typedef void (*HamWarningHandler)(const char message[], void *ctx);

PETSC_EXTERN PetscErrorCode HamInitializePackage(void);
PETSC_EXTERN PetscErrorCode HamSetWarningHandler(HamWarningHandler function, void *ctx);
PETSC_EXTERN void           HamRemovePartialFiles(void);

PETSC_EXTERN int            HamExpandOptionsFiles(int *argc, char ***argv, char message[], size_t size);
PETSC_EXTERN PetscErrorCode HamOptionsReal(const char name[], const char help[], PetscReal minimum, PetscReal *value, PetscBool *set);
PETSC_EXTERN PetscErrorCode HamOptionsInt(const char name[], const char help[], PetscInt minimum, PetscInt *value, PetscBool *set);

#endif
