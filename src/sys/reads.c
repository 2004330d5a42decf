#include "sys/reads.h"
#include <string.h>

static struct {
  PetscBool listening;
  PetscInt  count;
  char    **paths;
} reads;

static PetscErrorCode Forget(void)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < reads.count; i++) PetscCall(PetscFree(reads.paths[i]));
  PetscCall(PetscFree(reads.paths));
  reads.count     = 0;
  reads.listening = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReadsBegin(void)
{
  PetscFunctionBegin;
  PetscCall(Forget());
  PetscCall(PetscRegisterFinalize(Forget));
  reads.listening = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamReadsEnd(void)
{
  reads.listening = PETSC_FALSE;
}

PetscErrorCode HamReadsAdd(const char path[])
{
  PetscFunctionBegin;
  if (!reads.listening) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < reads.count; i++)
    if (!strcmp(reads.paths[i], path)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRealloc((size_t)(reads.count + 1) * sizeof(*reads.paths), &reads.paths));
  PetscCall(PetscStrallocpy(path, &reads.paths[reads.count++]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamReadsGet(PetscInt *count, char *const *paths[])
{
  *count = reads.count;
  *paths = reads.paths;
}
