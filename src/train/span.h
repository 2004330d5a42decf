/* The compression basis of a set of snapshots: enough directions to hold every basis and every Vbar that will be asked for. Collective. */
#ifndef HAMROM_TRAIN_SPAN_H
#define HAMROM_TRAIN_SPAN_H

#include "basis/basis.h"
#include "manifold/features.h"
#include "snapshots/snapshots.h"

typedef struct {
  const char    *prefix; /* of the ROM's options */
  HamCenter      center;
  PetscReal      scaleP, tolerance;
  PetscInt       modes;
  PetscReal      fraction;    /* of the energy; if positive, it sets the modes and the features' r */
  HamFeatureSpec features[2]; /* the largest that q and s are fitted with */
  int            halves;      /* of the snapshots that it must hold: none, q, or q and s */
  PetscBool      anyBasis;    /* not the cotangent lift alone */
  PetscBool      subsets;     /* bases and fits of some of the trajectories too */
} HamSpan;

/* The compression basis may have directions already. *exact is how many leading singular values the compression basis keeps whole. */
PetscErrorCode HamSpanSnapshots(HamSnapshots snapshots, HamSpan span, HamCompression *compression, PetscInt *exact);
/* The least count of sigma whose squares make up `energy`, or sigma.m + 1. */
PetscInt HamModesForEnergy(HamDense sigma, PetscReal energy);

#endif
