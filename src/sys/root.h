/* Calls whose failure is caught: work that only rank 0 does, with its failure shared by all, and work that may fail. */
#ifndef HAMROM_SYS_ROOT_H
#define HAMROM_SYS_ROOT_H

#include <hamrom/sys.h>

PetscErrorCode HamRootBegin(MPI_Comm comm, PetscBool *root);
PetscErrorCode HamRootEnd(MPI_Comm comm, PetscErrorCode status);

/* Collective. Evaluates call, a PetscErrorCode, on rank 0; if it fails, every rank raises its message on comm. */
#define HamCallOnRoot(comm, call)                                                                                                          \
  do {                                                                                                                                     \
    PetscBool isRoot_;                                                                                                                     \
    PetscCall(HamRootBegin(comm, &isRoot_));                                                                                               \
    PetscCall(HamRootEnd(comm, isRoot_ ? (call) : PETSC_SUCCESS));                                                                         \
  } while (0)

/* Collective. Evaluates call, which must not communicate, on every rank; all raise the message of the first that failed. */
#define HamCallOnEach(comm, call)                                                                                                          \
  do {                                                                                                                                     \
    PetscCall(HamRootBegin(comm, NULL));                                                                                                   \
    PetscCall(HamRootEnd(comm, (call)));                                                                                                   \
  } while (0)

/* Evaluates call, a PetscErrorCode, into *status. A failure prints nothing and raises nothing. */
#define HamCallQuietly(call, status)                                                                                                       \
  do {                                                                                                                                     \
    PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));                                                                       \
    *(status) = (call);                                                                                                                    \
    PetscCall(PetscPopErrorHandler());                                                                                                     \
  } while (0)

#endif
