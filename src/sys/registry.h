/* Functions by name: the built-in ones, and those that programs and plug-ins add. PetscFinalize() forgets the latter. */
#ifndef HAMROM_SYS_REGISTRY_H
#define HAMROM_SYS_REGISTRY_H

#include <hamrom/sys.h>

typedef void (*HamFunction)(void);

typedef struct HamRegistry {
  const char *option;
  struct {
    const char *name;
    HamFunction function;
  } builtIn[32];
  PetscFunctionList   list;
  struct HamRegistry *next;
} HamRegistry;

PetscErrorCode HamRegistryAdd(HamRegistry *registry, const char name[], HamFunction function);
/* Refuses an unknown name, with the choices. */
PetscErrorCode HamRegistryFind(HamRegistry *registry, const char name[], HamFunction *function);

#endif
