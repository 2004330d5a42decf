#include "rom/impls/opinf/matrices.h"

PetscErrorCode HamArenaProduct(HamArena *arena, const char ops[2], HamDense A, HamDense B, HamDense *C)
{
  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, ops[0] == 'N' ? A.m : A.n, ops[1] == 'N' ? B.n : B.m, C));
  PetscCall(HamGemm(ops, 1, A, B, 0, *C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArenaCopy(HamArena *arena, HamDense A, HamDense *copy)
{
  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, A.m, A.n, copy));
  HamDenseCopy(A, *copy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArenaInverse(HamArena *arena, HamDense A, HamDense *inverse, PetscBool *ok)
{
  HamDense work;

  PetscFunctionBegin;
  PetscCall(HamArenaCopy(arena, A, inverse));
  PetscCall(HamArenaDense(arena, A.m, A.n, &work));
  PetscCall(HamDenseInvert(*inverse, work, ok));
  PetscFunctionReturn(PETSC_SUCCESS);
}
