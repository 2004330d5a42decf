/* Inputs u(t) as a table with a column a time: t, ascending, and then the inputs. They are linear in between, and two columns at one time
   make a jump. Before the first time and after the last they are constant. A table without columns is zero. */
#ifndef HAMROM_LINALG_SIGNAL_H
#define HAMROM_LINALG_SIGNAL_H

#include "linalg/view.h"

/* u += weight u(t) */
void HamSignalAdd(HamDense signal, PetscReal t, PetscReal weight, PetscReal u[]);
/* What a step from t sees of `count` inputs: their exact mean over the step, so that no impulse is lost. For h = 0 it is u(t). */
void HamSignalMean(HamDense signal, PetscReal t, PetscReal h, PetscInt count, PetscReal u[]);
/* The same for h other than 0, and faster for steps that follow each other. *piece keeps the place in the table, and starts at 0. */
void HamSignalNextMean(HamDense signal, PetscInt *piece, PetscReal t, PetscReal h, PetscInt count, PetscReal u[]);

#endif
