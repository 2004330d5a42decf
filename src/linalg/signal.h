/* Inputs u(t) as a table with a column a time: t, ascending, and then the inputs. They are linear in between; the first and the last
   column hold on. A table without columns is zero. */
#ifndef HAMROM_LINALG_SIGNAL_H
#define HAMROM_LINALG_SIGNAL_H

#include "linalg/view.h"

/* u += weight u(t) */
void HamSignalAdd(HamDense signal, PetscReal t, PetscReal weight, PetscReal u[]);
/* What a midpoint step from t sees of `count` inputs: the mean of u at its two ends. */
void HamSignalMean(HamDense signal, PetscReal t, PetscReal h, PetscInt count, PetscReal u[]);

#endif
