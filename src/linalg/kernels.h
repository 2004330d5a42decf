/* Products for the reduced models' steps, where a BLAS call costs more than its arithmetic.
   The widest vectors that the processor has are chosen at run time. A must lie in memory from HamDenseCreate() or HamArenaDense(). */
#ifndef HAMROM_LINALG_KERNELS_H
#define HAMROM_LINALG_KERNELS_H

#include "linalg/view.h"

/* y = A x + add, where add may be y or NULL. */
void HamMult(const HamDense *A, const PetscReal x[], const PetscReal add[], PetscReal y[]);

/* y += alpha A^T x */
void HamMultTransposeAdd(const HamDense *A, PetscReal alpha, const PetscReal x[], PetscReal y[]);

/* S += A B(x), where B is the derivative of the products x_i x_j, i <= j. A is a whole matrix, whose padding is zero; S may be a view. */
void HamMultPairsAdd(const HamDense *A, const PetscReal x[], const HamDense *S);

/* C += alpha op(A) B, with ops "NN" or "TN", for matrices so small that BLAS spends its time packing them. "SN" is "TN" for a product
   that is known to be symmetric. All three must lie in memory from HamDenseCreate(). */
void HamSmallProductAdd(const char ops[2], PetscReal alpha, HamDense A, HamDense B, HamDense C);

/* In place, for a whole A; false if it is singular. Good enough for an iteration's inverse: entries far above 1 lose digits. */
PetscBool HamSmallInvert(const HamDense *A);

/* y = x + alpha z, where y may be x. */
void HamCombine(PetscInt n, const PetscReal x[], PetscReal alpha, const PetscReal z[], PetscReal y[]);

#endif
