/* A plug-in that adds -rom_type neural to study, train and predict. */
#include "network.h"

/* On -dll_append libNAME.so, PETSc calls PetscDLLibraryRegister_NAME(). */
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_neural(void);

PetscErrorCode PetscDLLibraryRegister_neural(void)
{
  return HamRomRegister("neural", UseNetwork);
}
