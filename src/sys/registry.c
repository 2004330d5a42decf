#include "sys/registry.h"
#include "sys/options.h"

static HamRegistry *opened;

static PetscErrorCode CloseAll(void)
{
  PetscFunctionBegin;
  for (; opened; opened = opened->next) PetscCall(PetscFunctionListDestroy(&opened->list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamRegistry *registry)
{
  PetscFunctionBegin;
  if (registry->list) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(registry->builtIn) && registry->builtIn[i].name; i++)
    PetscCall(PetscFunctionListAdd(&registry->list, registry->builtIn[i].name, registry->builtIn[i].function));
  if (!opened) PetscCall(PetscRegisterFinalize(CloseAll));
  registry->next = opened;
  opened         = registry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRegistryAdd(HamRegistry *registry, const char name[], HamFunction function)
{
  PetscFunctionBegin;
  PetscCall(Open(registry));
  PetscCall(PetscFunctionListAdd(&registry->list, name, function));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRegistryFind(HamRegistry *registry, const char name[], HamFunction *function)
{
  PetscFunctionBegin;
  PetscCall(Open(registry));
  PetscCall(HamFunctionListFind(registry->list, registry->option, name, function));
  PetscFunctionReturn(PETSC_SUCCESS);
}
