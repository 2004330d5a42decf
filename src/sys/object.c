#include "sys/object.h"

static PetscClassId *registered[32];
static size_t        registeredCount;

static PetscErrorCode ForgetClasses(void)
{
  while (registeredCount) *registered[--registeredCount] = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode HamClassRegister(const char name[], PetscClassId *classid)
{
  PetscFunctionBegin;
  if (*classid) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(registeredCount < PETSC_STATIC_ARRAY_LENGTH(registered), PETSC_COMM_SELF, PETSC_ERR_PLIB, "no room for the class %s", name);
  PetscCall(PetscClassIdRegister(name, classid));
  if (!registeredCount) PetscCall(PetscRegisterFinalize(ForgetClasses));
  registered[registeredCount++] = classid;
  PetscFunctionReturn(PETSC_SUCCESS);
}
