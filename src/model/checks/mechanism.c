/* A motion that has neither mass, nor damping, nor stiffness leaves the step without a solution. Inverse iteration with the step's matrix A
   finds the softest motion z. It is such a mechanism if z'Az is at the rounding of z' diag(A) z, and z has no mass. */
#include "model/interface/solver.h"
#include "model/interface/assemble.h"
#include "model/interface/labels.h"
#include "model/interface/scales.h"

/* A mechanism's eigenvalue is so far below all others that it dominates at once. */
enum { INVERSE_ITERATIONS = 2 };
/* Relative to the diagonal: enough to factor a singular A, and well below HAM_MECHANISM. */
static const PetscReal shift = 1e-12;
/* The first unknown within this fraction of the largest motion is named, so that rounding does not choose among equals. */
static const PetscReal nearLargest = 0.9;

/* Leaves the motion in z, scaled to z' diag(A) z = 1. */
static PetscErrorCode FindSoftestMotion(HamModel model, PC pc, Vec diagonal, Vec z, Vec work, PetscReal *quotient)
{
  PetscScalar   *values, energy, size;
  PCFailedReason failed;
  int            any;

  PetscFunctionBegin;
  *quotient = NAN;
  PetscCall(PCSetUp(pc));
  PetscCall(HamPCGetFailedReason(pc, &failed));
  any = failed != PC_NOERROR;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_LOR, model->comm));
  if (any) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(diagonal, work));
  PetscCall(VecSqrtAbs(work));
  PetscCall(VecGetArray(work, &values));
  for (PetscInt i = 0; i < model->layout.n; i++) values[i] *= 2 * HamHashUniform(HamLayoutNatural(&model->layout, i)) - 1;
  PetscCall(VecRestoreArray(work, &values));
  for (int step = 0; step < INVERSE_ITERATIONS; step++) {
    PetscCall(PCApply(pc, work, z));
    PetscCall(VecDot(z, work, &energy));
    PetscCall(VecPointwiseMult(work, diagonal, z));
    PetscCall(VecDot(z, work, &size));
    if (!(size > 0 && isfinite(size))) break;
    PetscCall(VecScale(z, 1 / PetscSqrtReal(size)));
    PetscCall(VecScale(work, 1 / PetscSqrtReal(size)));
    *quotient = energy / size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Names the unknown that z moves most, if z has no mass. */
static PetscErrorCode NameIfMassless(HamModel model, const PetscReal mu[], Vec diagonal, Vec z, char where[HAM_UNKNOWN_TEXT])
{
  const PetscScalar *motion, *d;
  struct {
    PetscReal whole, diagonal;
  } mass            = {0, 0};
  PetscReal largest = 0;
  PetscInt  local   = -1;
  HamDense  scale, momentum;

  PetscFunctionBegin;
  PetscCall(HamModelGetMassScale(model, mu, &scale));
  PetscCall(HamDenseCreate(scale.m, 1, &momentum));
  PetscCall(VecGetArrayRead(z, &motion));
  PetscCall(VecGetArrayRead(diagonal, &d));
  PetscCall(HamModelAddProduct(model, mu, HAM_MASS, PETSC_FALSE, 1, motion, momentum.a));
  for (PetscInt i = 0; i < scale.m; i++) {
    mass.whole += motion[i] * momentum.a[i];
    mass.diagonal += motion[i] * scale.a[i] * motion[i];
    largest = PetscMax(largest, motion[i] * d[i] * motion[i]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &mass, 2, MPIU_REAL, MPI_SUM, model->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, model->comm));
  for (PetscInt i = scale.m - 1; i >= 0; i--)
    if (mass.whole < HAM_DEFINITE * mass.diagonal && motion[i] * d[i] * motion[i] > nearLargest * largest) local = i;
  PetscCall(VecRestoreArrayRead(z, &motion));
  PetscCall(VecRestoreArrayRead(diagonal, &d));
  PetscCall(HamModelDescribeUnknown(model, local, where));
  PetscCall(HamDenseDestroyAll(&scale, &momentum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCheckMechanism(HamModel model, const PetscReal mu[], Mat A, PC pc)
{
  PetscScalar *d;
  PetscReal    quotient = NAN;
  Vec          diagonal, z, work;
  char         where[HAM_UNKNOWN_TEXT] = "";

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &diagonal, &z));
  PetscCall(VecDuplicate(z, &work));
  PetscCall(MatGetDiagonal(A, diagonal));
  PetscCall(VecGetArray(diagonal, &d));
  for (PetscInt i = 0; i < model->layout.n; i++) d[i] = d[i] != 0 ? PetscAbsReal(d[i]) : 1;
  PetscCall(VecRestoreArray(diagonal, &d));
  if (pc) PetscCall(FindSoftestMotion(model, pc, diagonal, z, work, &quotient));
  if (isnan(quotient)) {
    /* There is no factorisation, or it met a zero, so a shifted one has to find the culprit. */
    Mat shifted;
    KSP ksp;

    PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, &shifted));
    PetscCall(VecAXPBY(work, shift, 0, diagonal));
    PetscCall(MatDiagonalSet(shifted, work, ADD_VALUES));
    PetscCall(KSPCreate(model->comm, &ksp));
    PetscCall(HamSolverSetExact(ksp, shifted, HAM_MATRIX_GENERAL));
    PetscCall(HamSolverFactor(ksp, NULL));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(FindSoftestMotion(model, pc, diagonal, z, work, &quotient));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&shifted));
  }
  if (PetscAbsReal(quotient) < HAM_MECHANISM) PetscCall(NameIfMassless(model, mu, diagonal, z, where));
  PetscCall(VecDestroy(&diagonal));
  PetscCall(VecDestroy(&z));
  PetscCall(VecDestroy(&work));
  if (!*where) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!model->constraints.counts[HAM_CONSTRAINT_STIFF_TIE], model->comm, PETSC_ERR_USER_INPUT,
             "a motion of %s has no mass, and no stiffness that rounding leaves beside the penalties of the ties; " HAM_PENALTY_ADVICE,
             where);
  SETERRQ(model->comm, PETSC_ERR_USER_INPUT,
          "the model has a mechanism without mass: nothing resists a motion of %s and of those that move with it; hold it or give it a "
          "mass, or, if it is an hourglass mode, use fully integrated elements",
          where);
}
