/* CalculiX gives each brick with incompatible modes three inner nodes, which are in its matrices but not in its results. Left at zero they
   would lock the bricks, so they are put in equilibrium with the others: K_ii q_i = -K_io q_o. Collective. */
#ifndef HAMROM_SNAPSHOTS_SOURCES_INNER_H
#define HAMROM_SNAPSHOTS_SOURCES_INNER_H

#include "io/input.h"
#include "model/interface/model.h"

/* Fills the rows, zero so far, of the model's unknowns that the results do not have. The columns are displacements or velocities. */
PetscErrorCode HamRestoreInnerNodes(HamModel model, const PetscReal mu[], HamArray results, const char spec[], HamDense columns);

#endif
