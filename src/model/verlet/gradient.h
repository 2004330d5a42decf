/* The gradient of the potential energy, K q + grad N(q) - f, in tiles that stay in the cache. A stencil with a pointwise force computes
   each tile when it is asked for; any other model computes all of them at once, from its matrices. */
#ifndef HAMROM_MODEL_GRADIENT_H
#define HAMROM_MODEL_GRADIENT_H

#include "model/stencil/stencil.h"

typedef struct {
  HamModel         model;
  const PetscReal *mu;
  PetscInt         tile; /* the unknowns in each but the last */
  PetscInt         lag;  /* a tile reads no q that is further before it */
  HamStencil       stencil;
  Mat              K;       /* without a stencil */
  HamDense         load;    /* no rows without one */
  HamDense         product; /* without a stencil: K q - f */
  HamDense         rest;    /* grad N(q); with a stencil, one tile of grad N(q) - f */
} HamGradient;

/* Collective. */
PetscErrorCode HamGradientCreate(HamModel model, const PetscReal mu[], HamGradient *gradient);
/* Collective. Gets ready for the tiles at the state y, by one exchange with the neighbouring ranks. */
PetscErrorCode HamGradientExchange(const HamGradient *gradient, const PetscReal y[]);
/* Not collective. out += scale weights gradient, on the tile of `count` unknowns from `first` on. The last two arrays begin there. */
PetscErrorCode HamGradientAddTile(const HamGradient *gradient, const PetscReal q[], PetscInt first, PetscInt count, PetscReal scale,
                                  const PetscReal weights[], PetscReal out[]);
PetscErrorCode HamGradientDestroy(HamGradient *gradient);

#endif
