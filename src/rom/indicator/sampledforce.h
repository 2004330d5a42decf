/* The nonlinear force at the few unknowns that the error indicator samples. A linear model has an empty one. */
#ifndef HAMROM_ROM_SAMPLEDFORCE_H
#define HAMROM_ROM_SAMPLEDFORCE_H

#include "rom/interface/subspace.h"

/* The terms that have a sampled unknown among theirs. */
typedef struct {
  HamLocalTerms terms;
  HamDense      potential, data; /* which the terms refer to */
  HamDense      rows;            /* from the coordinates of q, or of q and s, to the terms' unknowns */
  HamDense      targets;         /* for each of those: i if it is sample i's q, samples + i if it is its p, and else -1 */
  PetscBool     pointwise;       /* term i is sample i's own, so that files need neither rows nor targets */
} HamSampledForce;

/* Collective. The samples are the ranks' own unknowns `drawn`, which ascend, rank after rank. */
PetscErrorCode HamSampledForceCreate(HamSubspace subspace, PetscInt count, const PetscInt drawn[], HamSampledForce *force);
/* Collective, in the file's present group. The file's basis is the compression basis times U, and basisRows are its sampled rows. */
PetscErrorCode HamSampledForceWrite(const HamSampledForce *force, HamFile file, HamDense U);
PetscErrorCode HamSampledForceRead(HamFile file, HamDense basisRows, PetscInt parameters, HamSampledForce *force);
/* For the states whose coordinates are the columns of q and s, adds dN/dp at the samples to velocities and dN/dq to forces. */
PetscErrorCode HamSampledForceAdd(const HamSampledForce *force, const PetscReal mu[], HamDense q, HamDense s, HamDense velocities,
                                  HamDense forces);
PetscErrorCode HamSampledForceDestroy(HamSampledForce *force);

/* A new matrix: A with each block of U.m columns multiplied by U. The second is collective, and writes it. */
PetscErrorCode HamRotateBlocks(HamDense A, HamDense U, HamDense *rotated);
PetscErrorCode HamWriteRotatedBlocks(HamFile file, const char name[], HamDense A, HamDense U);

#endif
