/* An empirical quadrature of a model's local terms, whole on every rank. */
#ifndef HAMROM_ROM_QUADRATURE_H
#define HAMROM_ROM_QUADRATURE_H

#include "rom/interface/space.h"

typedef struct {
  PetscInt count, *ids; /* ids is NULL if there is no quadrature */
  HamDense weights;
  HamDense rows; /* map a space's coordinates to the terms' unknowns */
} HamQuadrature;

/* Sorts the ids and weights. With a space it is collective, and fetches the rows. */
PetscErrorCode HamQuadratureCreate(HamSpace space, PetscInt count, const PetscInt ids[], const PetscReal weights[],
                                   HamQuadrature *quadrature);
PetscErrorCode HamQuadratureCopy(const HamQuadrature *quadrature, HamQuadrature *copy);
PetscErrorCode HamQuadratureDestroy(HamQuadrature *quadrature);

#endif
