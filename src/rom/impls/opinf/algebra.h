/* What the fits need of LAPACK beyond linalg/factor.h. Symmetric matrices are read from their lower triangle. Not collective. */
#ifndef HAMROM_ROM_OPINF_ALGEBRA_H
#define HAMROM_ROM_OPINF_ALGEBRA_H

#include "linalg/arena.h"
#include "linalg/factor.h"

/* G's lower triangle gains alpha A A^T. */
PetscErrorCode HamGramAdd(PetscReal alpha, HamDense A, HamDense G);
void           HamDenseMirror(HamDense G);
/* H gains (terms terms^T) kron G, in both triangles. */
void HamKroneckerAdd(const PetscReal terms[], HamDense G, HamDense H);
/* Overwrites B with (G + ridge diag G)^-1 B for a semidefinite G, raising the ridge if rounding asks for it. */
PetscErrorCode HamGramSolve(HamDense G, PetscReal ridge, HamDense B);
/* The same in two parts. The factor has a column more than G. */
PetscErrorCode HamGramFactor(HamDense G, PetscReal ridge, HamDense factor);
PetscErrorCode HamGramSubstitute(HamDense factor, HamDense B);
/* Of G scaled to a unit diagonal. */
PetscErrorCode HamGramRank(HamDense G, PetscInt *rank);
/* Overwrites a symmetric A with its eigenvectors; the values ascend. */
PetscErrorCode HamSymmetricEigenvectors(HamDense A, PetscReal values[]);
/* Unit columns that span the invariant subspaces of any A, which is overwritten. */
PetscErrorCode HamRealEigenvectors(HamDense A, HamDense X);
/* C = op(A) op(B), in the arena. */
PetscErrorCode HamArenaProduct(HamArena *arena, const char ops[2], HamDense A, HamDense B, HamDense *C);
PetscErrorCode HamArenaCopy(HamArena *arena, HamDense A, HamDense *copy);
PetscErrorCode HamArenaInverse(HamArena *arena, HamDense A, HamDense *inverse, PetscBool *ok);

#endif
