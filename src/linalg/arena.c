#include "linalg/arena.h"

/* Each block begins with the address of the one before it. */
PetscErrorCode HamArenaTake(HamArena *arena, size_t bytes, void *pointer)
{
  const size_t lines = (bytes + HAM_CACHE_LINE - 1) / HAM_CACHE_LINE + 1;
  char        *block;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((lines + 1) * HAM_CACHE_LINE, &block));
  *(void **)block = arena->blocks;
  arena->blocks   = block;
  arena->lines += lines;
  block += HAM_CACHE_LINE - (PETSC_UINTPTR_T)block % HAM_CACHE_LINE;
  PetscCall(PetscMemcpy(pointer, &block, sizeof(block)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArenaDestroy(HamArena *arena)
{
  PetscFunctionBegin;
  while (arena->blocks) {
    void *block = arena->blocks;

    arena->blocks = *(void **)block;
    PetscCall(PetscFree(block));
  }
  arena->lines = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
