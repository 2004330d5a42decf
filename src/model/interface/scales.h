/* The scales of a model's matrices and their rounding, against which tolerances are set so that units do not matter. Collective. */
#ifndef HAMROM_MODEL_SCALES_H
#define HAMROM_MODEL_SCALES_H

#include "model/interface/model.h"

/* Of the eigenvalues of a matrix with a unit diagonal: how negative the rounding in a file can make them, and where they
   count as positive. */
#define HAM_ROUNDING 1e-6
#define HAM_DEFINITE 1e-8
/* Likewise: what the sums of an assembly, or fourteen digits, leave of a zero; and what ten digits do. */
#define HAM_ASSEMBLY_ROUNDING 1e-13
#define HAM_MECHANISM         3e-10

/* This quantile is that of real masses or stiffnesses, even if half of the entries are rounding or rotations. */
#define HAM_UPPER_QUARTILE 0.75

/* Not collective. A unit of the last of so many digits, relative to the number. */
static inline PetscReal HamLastDigit(int digits)
{
  return pow(10, 1 - digits);
}

/* A power of two near that quantile of the positive entries on all ranks, or 0 if there are none. */
PetscErrorCode HamQuantile(MPI_Comm comm, HamDense column, PetscReal fraction, PetscReal *quantile);
/* The diagonal of a term's matrix, without its scale and its coefficient. */
PetscErrorCode HamTermGetDiagonal(HamModel model, const HamTerm *term, HamDense diagonal);
/* A new column: the diagonal of a block. With a NULL mu it is that at the typical parameters, or else the sum of its terms' magnitudes. */
PetscErrorCode HamModelGetDiagonal(HamModel model, const PetscReal mu[], HamBlock block, HamDense *diagonal);
/* The same for the mass, with a mass that suits the stiffness where it has none. */
PetscErrorCode HamModelGetMassScale(HamModel model, const PetscReal mu[], HamDense *scale);
/* The fraction that q'Kq is of q' diag(K) q; NaN for no displacement. */
PetscErrorCode HamModelGetStrainFraction(HamModel model, const PetscReal mu[], const PetscReal q[], PetscReal *fraction);

/* checks/rounding.c. The digits that the stiffness's entries were rounded to; 16 if they seem exact. */
PetscErrorCode HamModelGetStiffnessDigits(HamModel model, int *digits);
/* Whether rounding may explain a strain energy x'Kx of minus this fraction of x' diag(K) x. */
PetscErrorCode HamModelRoundingExplains(HamModel model, PetscReal fraction, PetscBool *explains);

/* checks/mechanism.c. Refuses a mechanism without mass. A is a positive combination of M and Hq, perhaps with D, and pc, which may be
   NULL, solves with it. */
PetscErrorCode HamModelCheckMechanism(HamModel model, const PetscReal mu[], Mat A, PC pc);

#endif
