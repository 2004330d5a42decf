/* What makes a handle a PetscObject. Its structure starts with PETSCHEADER(struct _HamThingOps), and its tag is _p_HamThing. */
#ifndef HAMROM_SYS_OBJECT_H
#define HAMROM_SYS_OBJECT_H

#include "sys/console.h"
#include "sys/validate.h"
#include <petsc/private/petscimpl.h>

/* Does nothing if *classid, a static variable, is set. PetscFinalize() puts it back to 0. */
PetscErrorCode HamClassRegister(const char name[], PetscClassId *classid);

/* Collective, and a statement of its own. Allocates the zeroed object; name is a string literal. PetscHeaderDestroy() frees it. */
#define HamHeaderCreate(object, classid, name, description, comm, destroy, view)                                                           \
  do {                                                                                                                                     \
    PetscCall(PetscHeaderCreate(object, classid, name, description, "Ham", comm, destroy, view));                                          \
    HamConsoleFollow(comm);                                                                                                                \
  } while (0)

#endif
