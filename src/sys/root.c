#include "sys/root.h"
#include "sys/memory.h"
#include "sys/text.h"

/* Shorter than PETSc's own room for a message, whose end it cuts without a mark. */
static char caught[2000];

static PetscErrorCode Catch(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType type,
                            const char *message, void *ctx)
{
  (void)comm, (void)line, (void)file, (void)ctx;
  if (type == PETSC_ERROR_INITIAL && HamErrorIsOfMemory(function, code, message)) message = HAM_OUT_OF_MEMORY;
  if (type == PETSC_ERROR_INITIAL) (void)HamFormatText(caught, sizeof(caught), "%s", message ? message : "");
  return code;
}

PetscErrorCode HamRootBegin(MPI_Comm comm, PetscBool *root)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (root) *root = (PetscBool)(rank == 0);
  PetscCall(PetscPushErrorHandler(Catch, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRootEnd(MPI_Comm comm, PetscErrorCode status)
{
  PetscMPIInt rank, size, first, code = (PetscMPIInt)status;
  char        message[sizeof(caught)];

  PetscFunctionBegin;
  PetscCall(PetscPopErrorHandler());
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  first = code ? rank : size;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMemcpy(message, caught, sizeof(message)));
  PetscCallMPI(MPI_Bcast(&code, 1, MPI_INT, first, comm));
  PetscCallMPI(MPI_Bcast(message, (int)sizeof(message), MPI_CHAR, first, comm));
  SETERRQ(comm, (PetscErrorCode)code, "%s", message);
}
