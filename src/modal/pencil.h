/* A model's matrices at one parameter, linearised about q = 0, and a factorisation of A = K + shift M. Collective.
   Where A is positive definite it is the inner product: unlike M's it is one even if some unknowns have no mass. */
#ifndef HAMROM_MODAL_PENCIL_H
#define HAMROM_MODAL_PENCIL_H

#include "linalg/orthogonal.h"
#include "modal/options.h"
#include "modal/secondorder.h"
#include "model/interface/model.h"

/* What the strain energies of the lowest modes show, against the rounding of the stiffness. */
typedef struct {
  PetscBool known;
  int       digits;     /* of the stiffness */
  PetscReal lowest;     /* eigenvalue */
  PetscReal negative;   /* the most negative x'Kx, as a positive fraction of x' diag(K) x; or 0 */
  PetscBool unstable;   /* rounding does not explain that */
  PetscInt  unresolved; /* the leading modes whose strain energy is lost in rounding, as a rigid motion's is */
  PetscBool complete;   /* a mode beyond those was seen, */
  PetscReal error;      /* and its frequency is uncertain by this fraction */
  PetscReal stiffening; /* how many times the usual one the rounding is in those modes; large with penalties */
} HamStability;

typedef struct {
  MPI_Comm         comm;
  HamModel         model;
  const PetscReal *mu; /* the caller's */
  HamModalOptions  options;
  Mat              M, K, A; /* held unknowns have no mass here */
  Mat              D;       /* NULL if it is rayleigh[0] M + rayleigh[1] K */
  PetscReal        rayleigh[2];
  HamDense         diagonals; /* of M and of K */
  PetscReal        scale;     /* a typical ratio of the two */
  PetscReal        shift;     /* that makes A safely definite */
  PetscReal        lowest;    /* roughly the lowest eigenvalue plus that shift */
  PetscReal        softest;   /* roughly that mode's x'Ax over x' diag(K) x */
  PetscReal        current;   /* the shift that A has now */
  KSP              ksp;
  HamStability     verdict;
} HamPencil;

/* Factors nothing. `task` names, in a refusal, what needs a second-order model. The damping is left out unless it is asked for. */
PetscErrorCode HamPencilCreate(HamModel model, const PetscReal mu[], const char task[], PetscBool damped, HamPencil *pencil);
PetscErrorCode HamPencilDestroy(HamPencil *pencil);
/* A new pencil, not factored, with these added to K's diagonal. Its `diagonals` stay as they were. */
PetscErrorCode HamPencilAddSprings(const HamPencil *pencil, const PetscReal springs[], HamPencil *stiffer);
/* Sets A to K + shift M, and leaves the factorisation to its next use. */
PetscErrorCode HamPencilSetShift(HamPencil *pencil, PetscReal shift);
/* Factors K - lambda M, and counts the eigenvalues below lambda; -1 if lambda is one. With lambda = -shift, A is as before.
   A definite matrix needs no pivoting; another one may, rarely, be miscounted without it. */
PetscErrorCode HamPencilCountBelow(HamPencil *pencil, PetscReal lambda, PetscBool pivoting, PetscInt *count);

/* shift.c. Factors a positive definite A, with the least shift from this one up that gives one; or refuses, with the reason.
   Warns if the stiffness is negative, or its rounding leaves the lowest frequencies uncertain. */
PetscErrorCode HamPencilFactor(HamPencil *pencil, PetscReal least);
/* The same without the refusal and the warnings. */
PetscErrorCode HamPencilTryFactor(HamPencil *pencil, PetscReal least, PetscBool *definite);
/* Refuses a stiffness that no shift made definite, with the reason. */
PetscErrorCode HamPencilRefuseIndefinite(HamPencil *pencil);
/* Refuses the frequency 0 for a stiffness that needed a shift, with the reason. */
PetscErrorCode HamPencilRefuseStatic(const HamPencil *pencil);
/* Refuses a stiffness that is negative in so many directions: as unstable, unless a constraint is the cause. */
PetscErrorCode HamPencilRefuseNegative(const HamPencil *pencil, PetscInt count);

/* For the rank's rows of several columns at once, which costs little more than one: Y = A^-1 X, and Y = matrix X. */
PetscErrorCode HamPencilSolve(const HamPencil *pencil, HamDense X, HamDense Y);
PetscErrorCode HamPencilMult(Mat matrix, HamDense X, HamDense Y);
/* A new X^T Y on every rank. */
PetscErrorCode HamPencilDot(const HamPencil *pencil, HamDense X, HamDense Y, HamDense *product);
/* HamOrthonormalize() in A. Thirteen digits are enough here, and most blocks have them after one pass. */
static inline PetscErrorCode HamPencilOrthonormalize(const HamPencil *pencil, HamDense W, HamDense *X)
{
  const PetscReal cancellation = 1e3;

  return HamOrthonormalize((HamInnerProduct){pencil->comm, pencil->A}, cancellation, W, X);
}
/* Rows 0 to 3 of the new *forms: x'Mx and x'Kx for each column x, and the same with the matrices' diagonals. */
PetscErrorCode HamPencilQuadraticForms(const HamPencil *pencil, HamDense X, HamDense *forms);
/* Numbers in (-1, 1) that depend on the seed, the column and the unknown's natural index alone. */
void HamPencilRandom(const HamPencil *pencil, PetscInt seed, HamDense X);
/* The whole model as a small system, diagonalised, and the rank's rows of its shapes. */
PetscErrorCode HamPencilGather(const HamPencil *pencil, HamSecondOrder *system, HamDense *shapes);

#endif
