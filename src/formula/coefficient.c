#include "formula/coefficient.h"

PetscReal HamCoefficientAt(HamCoefficient coefficient, const PetscReal mu[])
{
  const PetscReal power = coefficient.parameter < 0 ? 1 : pow(mu[coefficient.parameter], coefficient.power);

  return coefficient.formula.count ? power * HamFormulaAt(coefficient.formula, mu) : power;
}

HamCoefficient HamCoefficientInTable(HamDense table, PetscInt column)
{
  const PetscReal *entries     = HamColumn(table, column);
  HamCoefficient   coefficient = HamCoefficientOfPower((PetscInt)entries[HAM_COEFFICIENT_PARAMETER], entries[HAM_COEFFICIENT_POWER]);

  if (table.m > HAM_COEFFICIENT_FORMULA) coefficient.formula = HamFormulaUnpack(entries + HAM_COEFFICIENT_FORMULA);
  return coefficient;
}

PetscBool HamCoefficientTableIsSound(HamDense table, PetscInt parameters)
{
  const HamVariableCounts counts = {parameters, 0, 0};
  const PetscInt          rest   = table.m - HAM_COEFFICIENT_FORMULA;

  for (PetscInt t = 0; t < table.n; t++) {
    if (rest < 0) return PETSC_FALSE;
    const PetscReal parameter = HamEntry(table, HAM_COEFFICIENT_PARAMETER, t);

    if (!(parameter >= -1 && parameter < parameters && parameter == floor(parameter))) return PETSC_FALSE;
    if (rest && !HamFormulaIsSound(HamBlockOf(table, HAM_COEFFICIENT_FORMULA, t, rest, 1), counts)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}
