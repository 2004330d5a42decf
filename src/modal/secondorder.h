/* A small linear system M a'' + D a' + K a = B u, y = Cp a + Cv a', whole on one rank. Frequencies are angular throughout src/modal. */
#ifndef HAMROM_MODAL_SECONDORDER_H
#define HAMROM_MODAL_SECONDORDER_H

#include "linalg/eigen.h"

#define HAM_RADIANS_PER_CYCLE (2 * PETSC_PI)
/* Against a typical eigenvalue: a shift that makes K + shift M definite, and costs the lowest modes few digits. */
#define HAM_SMALL_SHIFT 1e-4

/* Of frequencies. */
typedef struct {
  PetscReal low, high;
} HamInterval;

static inline PetscReal HamIntervalWidth(HamInterval interval)
{
  return interval.high - interval.low;
}

/* With the slack of frequencies that were printed and typed again. */
static inline PetscBool HamIntervalHolds(HamInterval interval, PetscReal omega)
{
  const PetscReal slack = 1e-5;

  return (PetscBool)(omega >= interval.low * (1 - slack) && omega <= interval.high * (1 + slack));
}

typedef struct {
  HamDense  M, D, K, B, Cp, Cv;
  PetscInt  modes;   /* once it is diagonalised: how many coordinates have mass */
  PetscBool coupled; /* once it is diagonalised: D is still not diagonal */
} HamSecondOrder;

/* s = -decay + i omega, with omega > 0. */
typedef struct {
  PetscReal omega, decay;
} HamPole;

typedef struct {
  PetscInt count;
  HamPole *list; /* PetscFree() it */
} HamPoles;

/* All zero. */
PetscErrorCode HamSecondOrderCreate(PetscInt size, PetscInt inputs, PetscInt outputs, HamSecondOrder *system);
PetscErrorCode HamSecondOrderDestroy(HamSecondOrder *system);
/* Collective. The sum over the ranks of each matrix. */
PetscErrorCode HamSecondOrderSum(MPI_Comm comm, const HamSecondOrder *system);
/* Changes to coordinates in which the symmetric M and K are diagonal, the lowest mode first; the old ones are the new matrix X, which may
   be NULL, times the new. They are orthonormal in K + shift M; a shift of 0 stands for a small one of the matrices' own scale. */
PetscErrorCode HamSecondOrderDiagonalize(HamSecondOrder *system, PetscReal shift, HamDense *X);
/* The same, but a system that has no such coordinates is left as it is, and not refused. */
PetscErrorCode HamSecondOrderTryDiagonalize(HamSecondOrder *system, PetscReal shift, HamDense *X, PetscBool *done);

/* The following are for a system in those coordinates. A mode's eigenvalue and frequency are those without damping. */
static inline PetscReal HamSecondOrderEigenvalue(const HamSecondOrder *system, PetscInt mode)
{
  return HamEntry(system->K, mode, mode) / HamEntry(system->M, mode, mode);
}

static inline PetscReal HamSecondOrderFrequency(const HamSecondOrder *system, PetscInt mode)
{
  return sqrt(fmax(HamSecondOrderEigenvalue(system, mode), 0));
}

void HamSecondOrderAddModalDamping(const HamSecondOrder *system, PetscReal ratio);
/* The complex amplitudes of the coordinates for each input: the real parts, and beside them the imaginary parts. NaN at a pole. */
PetscErrorCode HamSecondOrderSolve(const HamSecondOrder *system, PetscReal omega, HamDense a);
/* The poles that oscillate; those near the frequency `scale` are the most accurate. */
PetscErrorCode HamSecondOrderPoles(const HamSecondOrder *system, PetscReal scale, HamPoles *poles);

/* Whether a shape has mass, from its x'Mx and the same with M's diagonal alone: the digits of a file leave a singular M a little. */
static inline PetscBool HamHasMass(PetscReal mass, PetscReal diagonalMass)
{
  const PetscReal rounding = 1e-9;

  return (PetscBool)(mass > rounding * diagonalMass);
}

#endif
