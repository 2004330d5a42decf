/* A block Krylov space of A^-1 M, and of A^-1 D if it is given a D, with a basis that is orthonormal in A. Collective.
   Its first `expanded` vectors have their images in the space. The others, the front, hold all that those images leave outside. */
#ifndef HAMROM_MODAL_KRYLOV_H
#define HAMROM_MODAL_KRYLOV_H

#include "modal/pencil.h"

/* Six rigid motions and two more. A solve with large factors waits for memory, so these cost little more than one. */
enum { HAM_LANCZOS_BLOCK = 8 };

typedef struct {
  const HamPencil *pencil; /* factored at its shift */
  Mat              D;      /* may be NULL */
  PetscInt         size, expanded;
  HamDense         W;             /* the rank's rows, with room for more columns */
  HamDense         mass, damping; /* W^T M W and W^T D W, in the expanded columns */
  HamDense         loads;         /* W^T times those that the space began with */
} HamKrylov;

static inline PetscInt HamKrylovFrontSize(const HamKrylov *krylov)
{
  return krylov->size - krylov->expanded;
}

/* The space begins with A^-1 loads. Vectors that depend on earlier ones are left out, here and later. */
PetscErrorCode HamKrylovCreate(const HamPencil *pencil, Mat D, HamDense loads, HamKrylov *krylov);
/* The space of block Lanczos: it has no D, and its loads are the inertia of random motions. */
PetscErrorCode HamKrylovCreateRandom(const HamPencil *pencil, HamKrylov *krylov);
PetscErrorCode HamKrylovDestroy(HamKrylov *krylov);
/* Adds the images of the front's first vectors. */
PetscErrorCode HamKrylovExpand(HamKrylov *krylov, PetscInt count);
/* Replaces the front by its product with an orthogonal Q. */
PetscErrorCode HamKrylovRotateFront(const HamKrylov *krylov, HamDense Q);
/* Not collective. Sets a square matrix to the expanded part of W^T M W. */
void HamKrylovGetMass(const HamKrylov *krylov, HamDense M);
/* The Ritz pairs of the expanded part, the lowest mode first: new coordinates Y, and a new column of theta = 1 / (lambda + shift). */
PetscErrorCode HamKrylovRitzPairs(const HamKrylov *krylov, HamDense *Y, HamDense *theta);

#endif
