#include "linalg/arena.h"

enum { LINE = 64 };

/* Each block begins with the address of the one before it. */
PetscErrorCode HamArenaTake(HamArena *arena, size_t bytes, void *pointer)
{
  const size_t lines = (bytes + LINE - 1) / LINE + 1;
  char        *block;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((lines + 1) * LINE, &block));
  *(void **)block = arena->blocks;
  arena->blocks   = block;
  arena->lines += lines;
  block += LINE - (PETSC_UINTPTR_T)block % LINE;
  PetscCall(PetscMemcpy(pointer, &block, sizeof(block)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamArenaDestroy(HamArena *arena)
{
  PetscFunctionBegin;
  for (void *block; (block = arena->blocks);) {
    arena->blocks = *(void **)block;
    PetscCall(PetscFree(block));
  }
  arena->lines = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
