#include "sys/registry.h"
#include "sys/options.h"

/* Models and ROMs keep the names of their types in 64 bytes. */
enum { MAX_NAME = 63 };

static HamRegistry *opened;

static PetscErrorCode CloseAll(void)
{
  PetscFunctionBegin;
  for (; opened; opened = opened->next) PetscCall(PetscFunctionListDestroy(&opened->list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int BuiltInCount(const HamRegistry *registry)
{
  size_t count = 0;

  while (count < PETSC_STATIC_ARRAY_LENGTH(registry->builtIn) && registry->builtIn[count].name) count++;
  return (int)count;
}

static PetscErrorCode Open(HamRegistry *registry)
{
  PetscFunctionBegin;
  if (registry->list) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < BuiltInCount(registry); i++)
    PetscCall(PetscFunctionListAdd(&registry->list, registry->builtIn[i].name, registry->builtIn[i].function));
  if (!opened) PetscCall(PetscRegisterFinalize(CloseAll));
  registry->next = opened;
  opened         = registry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRegistryAdd(HamRegistry *registry, const char name[], HamFunction function)
{
  PetscFunctionBegin;
  PetscCheck(strlen(name) <= MAX_NAME, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "a name for %s has at most %d characters, unlike '%s'",
             registry->option, MAX_NAME, name);
  PetscCall(Open(registry));
  PetscCall(PetscFunctionListAdd(&registry->list, name, function));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A newer PETSc lists the names in no order, so the built-in ones are moved to the front, in theirs. */
static PetscErrorCode Refuse(const HamRegistry *registry, const char name[])
{
  const char   **choices;
  PetscErrorCode status;
  int            count;

  PetscFunctionBegin;
  PetscCall(PetscFunctionListGet(registry->list, &choices, &count));
  while (count && !choices[count - 1]) count--;
  for (int i = 0; i < BuiltInCount(registry); i++)
    for (int j = i; j < count; j++) {
      if (strcmp(choices[j], registry->builtIn[i].name) != 0) continue;
      choices[j] = choices[i];
      choices[i] = registry->builtIn[i].name;
    }
  status = HamRefuseChoice(registry->option, name, count, choices);
  PetscCall(PetscFree(choices));
  PetscFunctionReturn(status);
}

PetscErrorCode HamRegistryFind(HamRegistry *registry, const char name[], HamFunction *function)
{
  PetscFunctionBegin;
  PetscCall(Open(registry));
  PetscCall(PetscFunctionListFind(registry->list, name, function));
  if (!*function) PetscCall(Refuse(registry, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}
