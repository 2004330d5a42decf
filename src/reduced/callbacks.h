/* The calls from a reduced system to code that it cannot contain: a full model's nonlinear terms, or a user's functions. Those that are
   not needed are zero. A system that has callbacks is stepped one run at a time, and cannot be exported. */
#ifndef HAMROM_REDUCED_CALLBACKS_H
#define HAMROM_REDUCED_CALLBACKS_H

#include "forces/localterms.h"
#include "manifold/decoder.h"

typedef struct HamCallbacks {
  void *owner;

  /* The nonlinear terms. With rows they are all of the rank's own, and without them those of the system's quadrature.
     The rows map (x, 1) to the terms' unknowns. They stand in tiles of perTile terms side by side, so that a gradient reads them from
     memory once. */
  HamLocalTerms terms;
  HamDense      rows;
  PetscInt      perTile;
  /* If the terms are a part of a distributed whole: the sum over the parts, and the count of all their unknowns. */
  PetscErrorCode (*sum)(void *owner, HamLaneDense A);
  PetscReal unknowns;
  /* If the terms give no tangent: out = the Hessian at u times in. */
  PetscErrorCode (*hessian)(void *owner, const HamLane u[], HamLaneDense in, HamLaneDense out);

  HamUserDecoder decoder;
  PetscErrorCode (*encode)(const HamDecoder *decoder, const HamLane x[], const HamLane near[], HamLane a[]);

  /* A user's equations z' = f(z); J, which may be NULL, is f's Jacobian without padding. */
  PetscErrorCode (*slope)(void *owner, const PetscReal z[], PetscReal f[], PetscReal J[]);
  PetscErrorCode (*energy)(void *owner, const PetscReal z[], PetscReal *energy);
} HamCallbacks;

#endif
