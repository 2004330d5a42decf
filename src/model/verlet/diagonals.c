#include "model/verlet/diagonals.h"
#include "model/interface/modelimpl.h"

#define OTHERWISE "leave out -ts_type for the midpoint rule"

PetscErrorCode HamTermAddRowSums(const HamTerm *term, const PetscReal mu[], HamDense sums)
{
  const PetscReal coefficient = fabs(HamTermCoefficient(term, mu));
  PetscInt        first;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(term->A, &first, NULL));
  for (PetscInt i = 0; i < sums.m; i++) {
    const PetscScalar *values;
    PetscInt           count;
    PetscReal          sum = 0;

    PetscCall(MatGetRow(term->A, first + i, &count, NULL, &values));
    for (PetscInt k = 0; k < count; k++) sum += fabs(values[k]);
    PetscCall(MatRestoreRow(term->A, first + i, &count, NULL, &values));
    sums.a[i] += coefficient * sum;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Names the first unknown whose row has more than rounding beside its diagonal. The text is empty if there is none. */
static PetscErrorCode FindCoupling(HamModel model, const HamTerm *term, const PetscReal mu[], char where[HAM_UNKNOWN_TEXT])
{
  const PetscReal coefficient = HamTermCoefficient(term, mu);
  PetscInt        local       = -1;
  HamDense        sums, diagonal;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->layout.n, 1, &sums));
  PetscCall(HamDenseCreate(model->layout.n, 1, &diagonal));
  PetscCall(HamTermAddRowSums(term, mu, sums));
  PetscCall(HamTermGetDiagonal(model, term, diagonal));
  for (PetscInt i = sums.m - 1; i >= 0; i--)
    if (sums.a[i] > (1 + HAM_ASSEMBLY_ROUNDING) * fabs(coefficient * diagonal.a[i])) local = i;
  PetscCall(HamDenseDestroyAll(&sums, &diagonal));
  PetscCall(HamModelDescribeUnknown(model, local, where));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelRequireDiagonals(HamModel model, const PetscReal mu[])
{
  char what[HAM_MATRIX_TEXT], where[HAM_UNKNOWN_TEXT];

  PetscFunctionBegin;
  PetscCheck(HamModelIsSecondOrder(model), model->comm, PETSC_ERR_USER_INPUT,
             "-ts_type verlet needs a model of the form M q'' + D q' + grad U(q) = f, but this one %s; " OTHERWISE,
             HamModelIsSeparable(model) ? "has Hp in place of a mass matrix" : "couples q and p, or has a gradient callback that may");
  for (const HamTerm *term = model->terms + model->termCount; term < model->terms + model->allTermCount; term++) {
    PetscCall(FindCoupling(model, term, mu, where));
    PetscCheck(!*where || term->block != HAM_MASS, model->comm, PETSC_ERR_USER_INPUT,
               "-ts_type verlet needs a diagonal mass, but %s couples %s to others; lump it, or " OTHERWISE,
               HamModelDescribe(model, HAM_MASS, term->A, what), where);
    PetscCheck(
      !*where, model->comm, PETSC_ERR_USER_INPUT, "-ts_type verlet needs a diagonal damping, but %s couples %s to others; " OTHERWISE,
      term->origin == HAM_FROM_RAYLEIGH ? "-rayleigh's multiple of the stiffness" : HamModelDescribe(model, HAM_DAMPING, term->A, what),
      where);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelGetInverseMass(HamModel model, const PetscReal mu[], HamDense *inverse)
{
  const PetscBool unit     = (PetscBool)!HamModelHasBlock(model, HAM_MASS);
  PetscInt        massless = -1;
  char            what[HAM_MATRIX_TEXT], where[HAM_UNKNOWN_TEXT];

  PetscFunctionBegin;
  PetscCall(unit ? HamDenseCreate(model->layout.n, 1, inverse) : HamModelGetDiagonal(model, mu, HAM_MASS, inverse));
  for (PetscInt i = 0; i < inverse->m; i++) inverse->a[i] = unit ? 1 : inverse->a[i] > 0 ? 1 / inverse->a[i] : INFINITY;
  HamModelZeroConstrained(model, *inverse);
  for (PetscInt i = inverse->m - 1; i >= 0; i--)
    if (isinf(inverse->a[i])) massless = i;
  PetscCall(HamModelDescribeUnknown(model, massless, where));
  PetscCheck(!*where, model->comm, PETSC_ERR_USER_INPUT,
             "-ts_type verlet needs a positive mass at every unknown, but %s has none at %s; " OTHERWISE,
             HamModelDescribe(model, HAM_MASS, NULL, what), where);
  PetscFunctionReturn(PETSC_SUCCESS);
}
