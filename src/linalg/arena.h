/* Memory that is taken piece by piece and given back at once, so that the code which takes it need not know where it comes from. */
#ifndef HAMROM_LINALG_ARENA_H
#define HAMROM_LINALG_ARENA_H

#include "linalg/view.h"

enum { HAM_CACHE_LINE = 64 }; /* bytes */

typedef struct {
  void  *blocks;
  size_t lines; /* cache lines taken so far */
} HamArena;

/* Zeroed, on a cache line, and with one more line behind it for the kernels to read. pointer is the address of a pointer. */
PetscErrorCode HamArenaTake(HamArena *arena, size_t bytes, void *pointer);
PetscErrorCode HamArenaDestroy(HamArena *arena);

static inline PetscErrorCode HamArenaDense(HamArena *arena, PetscInt m, PetscInt n, HamDense *A)
{
  *A = (HamDense){m, n, HamPadded(m), NULL, NULL};
  return HamArenaTake(arena, sizeof(PetscReal) * (size_t)A->ld * (size_t)n, &A->a);
}

#endif
