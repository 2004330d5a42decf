/* A few of a model's local terms, whole on every rank; and an empirical quadrature, which is such terms with weights. Collective. */
#ifndef HAMROM_ROM_QUADRATURE_H
#define HAMROM_ROM_QUADRATURE_H

#include "rom/interface/subspace.h"

/* A matrix that maps the coordinates of a state to the unknowns of this rank's terms `which`, or of all if that is NULL. It takes
   q's coordinates alone if the terms do not use p. It may be a view, and is to be destroyed either way. */
PetscErrorCode HamSubspaceTermRows(HamSubspace subspace, PetscInt count, const PetscInt which[], HamDense *rows);
/* Those rows and the data of the terms that all ranks name, `total` in all, of which this rank's i-th is to be number places[i]. */
PetscErrorCode HamSubspaceGatherTerms(HamSubspace subspace, PetscInt count, const PetscInt which[], const PetscInt places[], PetscInt total,
                                      HamDense *rows, HamDense *data);

typedef struct {
  PetscInt count, *ids; /* ids is NULL if there is no quadrature */
  HamDense weights;
  HamDense rows, data; /* of its terms */
} HamQuadrature;

/* Sorts the ids and weights. Without a subspace it is not collective, and leaves out the rows and the data. */
PetscErrorCode HamQuadratureCreate(HamSubspace subspace, PetscInt count, const PetscInt ids[], const PetscReal weights[],
                                   HamQuadrature *quadrature);
PetscErrorCode HamQuadratureCopy(const HamQuadrature *quadrature, HamQuadrature *copy);
PetscErrorCode HamQuadratureDestroy(HamQuadrature *quadrature);

/* The model's terms at the quadrature's points. */
static inline HamLocalTerms HamQuadratureTerms(const HamQuadrature *quadrature, HamModel model)
{
  HamLocalTerms terms = model->nonlinear.terms;

  terms.count = quadrature->count;
  terms.ids   = quadrature->ids;
  terms.data  = quadrature->data;
  return terms;
}

#endif
