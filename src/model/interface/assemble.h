/* Sums and products of a model's sparse matrices. Collective. */
#ifndef HAMROM_MODEL_ASSEMBLE_H
#define HAMROM_MODEL_ASSEMBLE_H

#include "model/interface/model.h"

/* A piece is a multiple of A, or of the identity if A is NULL, in the rows and columns of q (0) or of p (1). */
typedef struct {
  Mat       A;
  PetscReal scale;
  int       row, column;
} HamPiece;
/* With two halves, each rank's q comes before its p. */
PetscErrorCode HamModelSumPieces(HamModel model, int halves, PetscInt count, const HamPiece pieces[], Mat *A);
/* A new matrix. A block without terms is the identity for Hp and the mass, and else zero. */
PetscErrorCode HamModelAssemble(HamModel model, const PetscReal mu[], HamBlock block, Mat *A);
/* The same, but perhaps a reference to a term's own matrix, which must not be changed. MatDestroy() it. */
PetscErrorCode HamModelGetOperator(HamModel model, const PetscReal mu[], HamBlock block, Mat *A);
/* A new matrix: the sum of the mass, the damping and Hq, times these. */
PetscErrorCode HamModelCombine(HamModel model, const PetscReal mu[], PetscReal mass, PetscReal damping, PetscReal stiffness, Mat *A);
/* y += scale op(block) x on the rank's entries, with nothing assembled. */
PetscErrorCode HamModelAddProduct(HamModel model, const PetscReal mu[], HamBlock block, PetscBool transpose, PetscReal scale,
                                  const PetscReal x[], PetscReal y[]);
/* A new diagonal matrix from the rank's entries; NULL gives the identity. */
PetscErrorCode HamModelCreateDiagonal(HamModel model, const PetscReal diagonal[], Mat *A);

/* A new solver: conjugate gradients for A, preconditioned by the diagonal of P. */
PetscErrorCode HamJacobiCGCreate(Mat A, Mat P, KSP *ksp);
/* The product with a term's matrix or its transpose, without the coefficient. */
PetscErrorCode HamTermMultiply(HamModel model, const HamTerm *term, PetscBool transpose, const PetscReal x[], PetscReal product[]);

#endif
