/* PETSc's geometric multigrid for the matrix of a step on a DMDA. */
#ifndef HAMROM_MODEL_GEOMETRIC_H
#define HAMROM_MODEL_GEOMETRIC_H

#include "model/interface/model.h"

/* Collective. Makes the preconditioner a PCMG with its levels, for a matrix that has so many halves of a state on each rank. */
PetscErrorCode HamGeometricSetPC(HamModel model, PetscInt halves, PetscBool symmetric, PC pc);

#endif
