/* A model's matrices at one parameter, linearised about q = 0, and a factorisation of A = K + shift M. Collective.
   Where A is positive definite it is the inner product: unlike M's it is one even if some unknowns have no mass. */
#ifndef HAMROM_MODAL_PENCIL_H
#define HAMROM_MODAL_PENCIL_H

#include "linalg/orthogonal.h"
#include "linalg/sparse.h"
#include "modal/options.h"
#include "model/interface/model.h"

/* A shift of this fraction of the pencil's scale lifts rigid modes above the rounding of a file's digits. */
#define HAM_RIGID_SHIFT 1e-8

/* What the strain energies of the lowest modes show, against the rounding of the stiffness. */
typedef struct {
  PetscBool known;
  int       digits;     /* of the stiffness */
  PetscReal lowest;     /* eigenvalue */
  PetscReal negative;   /* the most negative x'Kx, as a positive fraction of x' diag(K) x; or 0 */
  PetscBool unstable;   /* rounding does not explain that */
  PetscInt  unresolved; /* the leading modes whose strain energy is lost in rounding, as a rigid motion's is */
  PetscBool complete;   /* a mode beyond those was seen */
  PetscReal error;      /* that mode's frequency is uncertain by this fraction */
  PetscReal stiffening; /* how many times the usual one the rounding is in those modes; large with penalties */
} HamStability;

typedef struct {
  MPI_Comm         comm;
  HamModel         model;
  const PetscReal *mu; /* the caller's */
  HamModalOptions  options;

  Mat M, K; /* constrained unknowns have no mass here */
  Mat D;    /* NULL if it is rayleigh.mass M + rayleigh.stiffness K */
  struct {
    PetscReal mass, stiffness;
  } rayleigh;
  HamDense  diagonalM, diagonalK; /* the latter in absolute values */
  PetscReal scale;                /* a typical ratio of K's diagonal to M's */

  Mat       A;
  KSP       ksp;
  PetscReal currentShift; /* the one that A has now */
  PetscReal shift;        /* one that makes A safely definite */
  PetscReal lowest;       /* roughly the lowest eigenvalue plus that shift */
  PetscReal softest;      /* roughly that mode's x'Ax over x' diag(K) x */

  HamStability verdict;
} HamPencil;

/* Factors nothing. `task` names, in a refusal, what needs a second-order model. The damping is left out unless it is asked for. */
PetscErrorCode HamPencilCreate(HamModel model, const PetscReal mu[], const char task[], PetscBool damped, HamPencil *pencil);
PetscErrorCode HamPencilDestroy(HamPencil *pencil);
/* A new pencil, not factored, with `factor` times the springs added to K's diagonal. Its diagonalK stays as it was. */
PetscErrorCode HamPencilAddSprings(const HamPencil *pencil, PetscReal factor, HamDense springs, HamPencil *stiffer);
/* Sets A to K + shift M, and leaves the factorisation to its next use. */
PetscErrorCode HamPencilSetShift(HamPencil *pencil, PetscReal shift);
/* Factors K - lambda M, and counts the eigenvalues below lambda; -1 if lambda is one. With lambda = -shift, A is as before.
   A definite matrix needs no pivoting; another one may, rarely, be miscounted without it. */
PetscErrorCode HamPencilCountBelow(HamPencil *pencil, PetscReal lambda, PetscBool pivoting, PetscInt *count);
/* Y = A^-1 X for the rank's rows of several columns at once, which costs little more than one. */
PetscErrorCode HamPencilSolve(const HamPencil *pencil, HamDense X, HamDense Y);

/* A new X^T matrix X on every rank. */
static inline PetscErrorCode HamPencilGram(const HamPencil *pencil, Mat matrix, HamDense X, HamDense *G)
{
  return HamInnerProducts((HamInnerProduct){pencil->comm, matrix}, X, X, G);
}

/* HamOrthonormalize() in A. Thirteen digits are enough here, and most blocks have them after one pass. */
static inline PetscErrorCode HamPencilOrthonormalize(const HamPencil *pencil, HamDense W, HamDense *X)
{
  const PetscReal cancellation = 1e3;

  return HamOrthonormalize((HamInnerProduct){pencil->comm, pencil->A}, cancellation, W, X);
}

/* x'Mx and x'Kx, and the same with the matrices' diagonals alone. */
typedef struct {
  PetscReal mass, stiffness, diagonalMass, diagonalStiffness;
} HamQuadraticForms;

/* For each column x of X; PetscFree() the list. */
PetscErrorCode HamPencilQuadraticForms(const HamPencil *pencil, HamDense X, HamQuadraticForms *forms[]);
/* Not collective. Numbers in (-1, 1) that depend on the seed, the column and the unknown's natural index alone. */
void HamPencilRandom(const HamPencil *pencil, PetscInt seed, HamDense X);
/* The whole model as a new small system, diagonalised, and the rank's rows of its new shapes. Either may be NULL. */
PetscErrorCode HamPencilGather(const HamPencil *pencil, HamSecondOrder *system, HamDense *shapes);

#endif
