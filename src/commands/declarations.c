/* Options that are read only where they are needed. Every command declares them, so that -help lists them and one options file serves
   each. */
#include "commands/settings.h"
#include "export/export.h"
#include "modal/options.h"

static PetscErrorCode (*const declarations[])(void) = {
  HamModelDeclareOptions,
  HamExportDeclareOptions,
  HamModalDeclareOptions,
  HamSnapshotsDeclareOptions,
};

PetscErrorCode HamDeclareOptions(void)
{
  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(declarations); i++) PetscCall(declarations[i]());
  PetscFunctionReturn(PETSC_SUCCESS);
}
