#include "linalg/share.h"

PetscErrorCode HamShareList(MPI_Comm comm, PetscMPIInt root, void *object, size_t size, HamDense *const matrices[])
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank != root) PetscCall(HamDenseDestroyList(matrices));
  PetscCallMPI(MPI_Bcast(object, (PetscMPIInt)size, MPI_BYTE, root, comm));
  for (; *matrices; matrices++) {
    HamDense *A = *matrices;

    if (!A->memory) continue;
    if (rank != root) PetscCall(HamDenseCreate(A->m, A->n, A));
    PetscCall(HamDenseBroadcast(comm, root, *A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
