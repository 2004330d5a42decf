/* A motion that has neither mass, nor damping, nor stiffness leaves the step without a solution. */
#include "model/interface/solver.h"
#include "model/interface/assemble.h"
#include "model/interface/labels.h"
#include "model/interface/scales.h"

/* Inverse iteration, which finds such a motion at once if there is one. Leaves it in z, scaled to z' diag(A) z = 1. */
static PetscErrorCode FindSoftestMotion(HamModel model, PC pc, Vec diagonal, Vec z, Vec work, PetscReal *quotient)
{
  PetscScalar   *values, products[2];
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
  for (int step = 0; step < 2; step++) {
    PetscCall(PCApply(pc, work, z));
    PetscCall(VecDot(z, work, &products[0]));
    PetscCall(VecPointwiseMult(work, diagonal, z));
    PetscCall(VecDot(z, work, &products[1]));
    if (!(products[1] > 0 && isfinite(products[1]))) break;
    PetscCall(VecScale(z, 1 / PetscSqrtReal(products[1])));
    PetscCall(VecScale(work, 1 / PetscSqrtReal(products[1])));
    *quotient = products[0] / products[1];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Names the unknown that z moves most, if z has no mass. */
static PetscErrorCode NameIfMassless(HamModel model, const PetscReal mu[], Vec diagonal, Vec z, char where[HAM_UNKNOWN_TEXT])
{
  const PetscScalar *motion, *d;
  PetscReal          sums[2] = {0, 0}, largest = 0;
  PetscInt           local = -1;
  HamDense           scale, momentum;

  PetscFunctionBegin;
  PetscCall(HamModelGetMassScale(model, mu, &scale));
  PetscCall(HamDenseCreate(scale.m, 1, &momentum));
  PetscCall(VecGetArrayRead(z, &motion));
  PetscCall(VecGetArrayRead(diagonal, &d));
  PetscCall(HamModelAddProduct(model, mu, HAM_MASS, PETSC_FALSE, 1, motion, momentum.a));
  for (PetscInt i = 0; i < scale.m; i++) {
    sums[0] += motion[i] * momentum.a[i], sums[1] += motion[i] * scale.a[i] * motion[i];
    largest = PetscMax(largest, motion[i] * d[i] * motion[i]);
  }
  PetscCall(HamDenseSum(model->comm, HamWrap(sums, 2, 1)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, model->comm));
  for (PetscInt i = 0; i < scale.m && local < 0 && sums[0] < HAM_DEFINITE * sums[1]; i++)
    if (motion[i] * d[i] * motion[i] > 0.9 * largest) local = i;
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
    PetscCall(VecAXPBY(work, 1e-12, 0, diagonal));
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
