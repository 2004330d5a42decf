#include "rom/interface/operators.h"
#include "sys/console.h"
#include "formula/algebra.h"
#include <string.h>

PetscErrorCode HamSystemCreateOperator(HamSystem *system, const char name[], PetscInt m, PetscInt n, HamDense *view)
{
  const size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
  HamOperator *slot   = system->operators;

  PetscFunctionBegin;
  PetscCheck(length && !name[length] && length < sizeof(slot->name), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "an operator's name has 1 to %zu letters, digits or underscores, unlike '%s'", sizeof(slot->name) - 1, name);
  while (slot < system->operators + system->count && strcmp(slot->name, name) != 0) slot++;
  PetscCheck(slot < system->operators + HAM_MAX_OPERATORS, PETSC_COMM_SELF, PETSC_ERR_SUP, "a reduced system has %d operators at most",
             HAM_MAX_OPERATORS);
  if (slot == system->operators + system->count) system->count++;
  PetscCall(PetscStrncpy(slot->name, name, sizeof(slot->name)));
  PetscCall(HamDenseDestroy(&slot->A));
  PetscCall(HamDenseCreate(m, n, &slot->A));
  *view = HamColumns(slot->A, 0, n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSystemSetOperator(HamSystem *system, const char name[], HamDense A)
{
  HamDense view;

  PetscFunctionBegin;
  PetscCall(HamSystemCreateOperator(system, name, A.m, A.n, &view));
  HamDenseCopy(A, view);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSystemSetNumber(HamSystem *system, const char name[], PetscReal value)
{
  return HamSystemSetOperator(system, name, HamWrap(&value, 1, 1));
}

static PetscErrorCode AppendColumns(HamSystem *system, const char name[], HamDense A)
{
  HamDense old, view;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(HamSystemOperator(system, name), &old));
  PetscCall(HamSystemCreateOperator(system, name, A.m, old.n + A.n, &view));
  HamDenseCopy(old, view);
  HamDenseCopy(A, HamColumns(view, old.n, A.n));
  PetscCall(HamDenseDestroy(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSystemAddTerm(HamSystem *system, const char name[], HamCoefficient coefficient, HamDense A)
{
  char     tableName[2 * sizeof(system->operators->name)];
  HamDense table;

  PetscFunctionBegin;
  (void)snprintf(tableName, sizeof(tableName), "%s" HAM_COEFFICIENTS, name);
  table = HamSystemOperator(system, tableName);
  for (PetscInt t = 0; t < table.n; t++)
    if (HamCoefficientsAreEqual(HamCoefficientInTable(table, t), coefficient)) {
      HamDenseAdd(HamColumns(HamSystemOperator(system, name), t * A.n, A.n), 1, A);
      PetscFunctionReturn(PETSC_SUCCESS);
    }
  PetscCall(AppendColumns(system, name, A));
  PetscCall(HamCoefficientTableAppend(&table, coefficient));
  PetscCall(HamSystemSetOperator(system, tableName, table));
  PetscCall(HamDenseDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSystemCheckParameters(const HamSystem *system, HamDense mu)
{
  char values[256];

  PetscFunctionBegin;
  if (!mu.m) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < mu.n; k++) {
    const PetscBool defined = HamSystemIsDefinedAt(system, HamColumn(mu, k));

    PetscCheck(defined && HamSystemIsPositiveAt(system, HamColumn(mu, k)), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s for mu = (%s)",
               defined ? "the model's mass, or a grid's density or stiffness, is negative" : "a coefficient of the model is not finite",
               HamFormatVector(mu.m, HamColumn(mu, k), values, sizeof(values)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSystemDestroy(HamSystem *system)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < system->count; i++) PetscCall(HamDenseDestroy(&system->operators[i].A));
  *system = (HamSystem){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
