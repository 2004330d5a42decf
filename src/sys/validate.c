#include "sys/validate.h"
#include <petsc/private/petscimpl.h>
#include <string.h>

PetscErrorCode HamCheckHandle(const char function[], const char argument[], const void *handle, const char type[], PetscBool optional)
{
  const struct _p_PetscObject *object = handle;

  PetscFunctionBegin;
  if (!object && optional) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(object, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "%s(): %s must be a %s, but is NULL", function, argument, type);
  PetscCheck(object->classid >= PETSC_SMALLEST_CLASSID && object->classid <= PETSC_LARGEST_CLASSID, PETSC_COMM_SELF, PETSC_ERR_ARG_CORRUPT,
             "%s(): %s must be a %s, but has been destroyed or was never created", function, argument, type);
  PetscCheck(!strcmp(object->class_name, type), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "%s(): %s must be a %s, but is a %s", function,
             argument, type, object->class_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCheckCollective(const char function[], const char argument[], PetscObject object, double value)
{
  /* A NaN has no order, and is left to the check of the value's range. */
  const double ordered    = isnan(value) ? INFINITY : value;
  double       extremes[] = {-ordered, ordered};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, object->comm));
  PetscCheck(-extremes[0] == extremes[1], object->comm, PETSC_ERR_ARG_WRONG,
             "%s(): %s must be the same on all ranks, but is %.15g on one and %.15g on another", function, argument, -extremes[0],
             extremes[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}
