/* Damping that gives every mode of a small linear system the same ratio. */
#ifndef HAMROM_REDUCED_MODALDAMPING_H
#define HAMROM_REDUCED_MODALDAMPING_H

#include "linalg/view.h"

/* The work space has so many r by r matrices side by side. */
enum { HAM_MODAL_DAMPING_WORK = 3 };

/* D += M X diag(2 ratio omega) X^T M, for the M-orthonormal modes X of the r by r matrices M and K, which may both be singular. */
void HamAddModalDamping(HamDense M, HamDense K, PetscReal ratio, HamDense work, HamDense D);

#endif
