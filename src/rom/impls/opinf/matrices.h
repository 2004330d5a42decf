/* New matrices in an arena, which a fit makes by the hundred and frees at once. Not collective. */
#ifndef HAMROM_ROM_OPINF_MATRICES_H
#define HAMROM_ROM_OPINF_MATRICES_H

#include "linalg/arena.h"
#include "linalg/cholesky.h"
#include "linalg/eigen.h"
#include "linalg/factor.h"

/* C = op(A) op(B) */
PetscErrorCode HamArenaProduct(HamArena *arena, const char ops[2], HamDense A, HamDense B, HamDense *C);
PetscErrorCode HamArenaCopy(HamArena *arena, HamDense A, HamDense *copy);
PetscErrorCode HamArenaInverse(HamArena *arena, HamDense A, HamDense *inverse, PetscBool *ok);

#endif
