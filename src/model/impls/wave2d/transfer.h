/* Linear interpolation between fields of floats on two periodic grids over the same area, whose points need not
   coincide. Not collective. */
#ifndef HAMROM_MODEL_TRANSFER_H
#define HAMROM_MODEL_TRANSFER_H

#include "linalg/arena.h"
#include "model/impls/wave2d/patch.h"

/* Each point is a weighted sum of consecutive points of the other grid, from its first: of two coarse ones, of which only the second's
   weight is kept, or of four fine ones. */
typedef struct {
  PetscInt *first;
  float    *weights;
} HamTransferWeights;

typedef struct {
  const HamPatch    *fine, *coarse;
  HamTransferWeights interpolation[2], average[2]; /* along x and y */
  HamDense           row;
} HamTransfer;

/* The coarse grid has as many points as the fine one in each direction, or half as many, rounded up. */
PetscErrorCode HamTransferCreate(HamArena *arena, const HamPatch *fine, const HamPatch *coarse, HamTransfer *transfer);

/* Both need the border of `from`. Interpolation gives row j with its border; averaging gives the rank's own points. */
void HamTransferInterpolate(const HamTransfer *transfer, HamDense from, PetscInt j, float row[]);
void HamTransferAverage(const HamTransfer *transfer, HamDense from, HamDense to);

#endif
