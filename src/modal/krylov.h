/* A block Krylov space of A^-1 M, and of A^-1 D if the pencil has a D of its own, with a basis that is orthonormal in A. Collective.
   Its first `expanded` vectors have their images in the space. The others, the front, hold all that those images leave outside. */
#ifndef HAMROM_MODAL_KRYLOV_H
#define HAMROM_MODAL_KRYLOV_H

#include "modal/pencil.h"

typedef struct {
  const HamPencil *pencil; /* factored at its shift */
  PetscInt         size, expanded;
  HamDense         W;     /* the rank's rows, with room for more columns */
  HamDense         T[2];  /* W^T M W and W^T D W, in the expanded columns */
  HamDense         loads; /* W^T times those that the space began with */
} HamKrylov;

/* The space begins with A^-1 loads. Vectors that depend on earlier ones are left out, here and later. */
PetscErrorCode HamKrylovCreate(const HamPencil *pencil, HamDense loads, HamKrylov *krylov);
PetscErrorCode HamKrylovDestroy(HamKrylov *krylov);
/* Adds the images of the front's first vectors. */
PetscErrorCode HamKrylovExpand(HamKrylov *krylov, PetscInt count);
/* Replaces the front by its product with an orthogonal Q. */
PetscErrorCode HamKrylovRotateFront(const HamKrylov *krylov, HamDense Q);
/* Sets a square matrix to the expanded part of W^T M W. */
void HamKrylovGetMass(const HamKrylov *krylov, HamDense M);

#endif
