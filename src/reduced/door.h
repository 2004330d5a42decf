/* The one way from a reduced system back to code that it cannot hold: a full model's nonlinear terms, or a user's callbacks. Whatever is
   not needed is zero. */
#ifndef HAMROM_REDUCED_DOOR_H
#define HAMROM_REDUCED_DOOR_H

#include "manifold/decoder.h"

/* Local terms of `width` unknowns each, which a HamTermsFn evaluates. Their rows map (x, 1) to those unknowns, and stand in tiles of
   perTile terms side by side, so that a gradient reads them from memory once. */
typedef struct {
  PetscInt        count, width, perTile;
  const PetscInt *ids;
  HamDense        rows;
  PetscErrorCode (*evaluate)(const PetscReal[], PetscInt, const PetscInt[], const PetscReal[], PetscReal[], PetscReal[], PetscReal[],
                             void *);
  void *ctx;
} HamTerms;

typedef struct HamDoor {
  void *owner;

  HamTerms terms;
  /* If the terms are a part of a distributed whole: the sum over the parts, and the count of all their unknowns. */
  PetscErrorCode (*sum)(void *owner, HamDense A);
  PetscReal unknowns;
  /* If the terms give no Hessian: out = the Hessian at u times in. */
  PetscErrorCode (*hessian)(void *owner, const PetscReal u[], HamDense in, HamDense out);

  HamUserDecoder decoder;
  PetscErrorCode (*encode)(const HamDecoder *decoder, const PetscReal x[], const PetscReal near[], PetscReal a[]);

  /* A user's equations z' = f(z); J, which may be NULL, is f's Jacobian without padding. */
  PetscErrorCode (*slope)(void *owner, const PetscReal z[], PetscReal f[], PetscReal J[]);
  PetscErrorCode (*energy)(void *owner, const PetscReal z[], PetscReal *energy);
} HamDoor;

#endif
