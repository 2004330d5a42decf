/* The function of the parameters that multiplies a term of a model or of a reduced system. */
#ifndef HAMROM_FORMULA_COEFFICIENT_H
#define HAMROM_FORMULA_COEFFICIENT_H

#include "formula/formula.h"

/* mu[parameter]^power times the formula. It owns no memory. */
typedef struct {
  PetscInt   parameter; /* negative for none */
  PetscReal  power;
  HamFormula formula; /* may have no nodes */
} HamCoefficient;

static inline HamCoefficient HamCoefficientOfPower(PetscInt parameter, PetscReal power)
{
  return (HamCoefficient){parameter, power, {0, NULL, NULL}};
}

static inline HamCoefficient HamCoefficientOne(void)
{
  return HamCoefficientOfPower(-1, 0);
}

static inline PetscBool HamCoefficientVaries(HamCoefficient coefficient)
{
  return (PetscBool)(coefficient.parameter >= 0 || coefficient.formula.count);
}

PetscReal HamCoefficientAt(HamCoefficient coefficient, const PetscReal mu[]);

/* The first parameter that is outside its limits, or -1. These have a row for each, with its least and its largest value; or no rows. */
static inline PetscInt HamParameterBeyond(HamDense limits, const PetscReal mu[])
{
  for (PetscInt i = 0; i < limits.m; i++)
    if (mu[i] < HamEntry(limits, i, 0) || mu[i] > HamEntry(limits, i, 1)) return i;
  return -1;
}

/* Files and reduced systems hold coefficients as a table with a column for each: the parameter, the power, and if any of them has a
   formula, the packed formula and then zeros. */
enum { HAM_COEFFICIENT_PARAMETER, HAM_COEFFICIENT_POWER, HAM_COEFFICIENT_FORMULA };

/* It refers to the table. */
HamCoefficient HamCoefficientInTable(HamDense table, PetscInt column);
/* Whether a table, which may come from a damaged file, holds coefficients of so many parameters. */
PetscBool HamCoefficientTableIsSound(HamDense table, PetscInt parameters);

/* The most diagonal entries that a ROM keeps, to tell whether its model's mass is positive. */
enum { HAM_MAX_WITNESSES = 64 };

#endif
