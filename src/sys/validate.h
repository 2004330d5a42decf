/* Checks of a public function's arguments. Unlike PETSc's PetscValid macros they also act in an optimised build, which is what users
   run. Each is a statement. */
#ifndef HAMROM_SYS_VALIDATE_H
#define HAMROM_SYS_VALIDATE_H

#include <hamrom/sys.h>

/* The type is one of hamrom's or PETSc's classes, such as HamRom or Vec. */
#define HamValidHandle(handle, type)         PetscCall(HamCheckHandle(__func__, #handle, handle, #type, PETSC_FALSE))
#define HamValidOptionalHandle(handle, type) PetscCall(HamCheckHandle(__func__, #handle, handle, #type, PETSC_TRUE))

/* An array without entries may be NULL. */
#define HamValidArray(array, count)                                                                                                        \
  PetscCheck((array) || (count) <= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "%s(): %s must not be NULL", __func__, #array)
#define HamValidPointer(pointer) HamValidArray(pointer, 1)

/* Collective. A number, flag or choice that must be the same on all ranks of the object. */
#define HamValidCollective(object, value) PetscCall(HamCheckCollective(__func__, #value, (PetscObject)(object), (double)(value)))

PetscErrorCode HamCheckHandle(const char function[], const char argument[], const void *handle, const char type[], PetscBool optional);
PetscErrorCode HamCheckCollective(const char function[], const char argument[], PetscObject object, double value);

#endif
