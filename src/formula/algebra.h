/* New formulas from old ones, which live in the arena. Nothing here communicates. */
#ifndef HAMROM_FORMULA_ALGEBRA_H
#define HAMROM_FORMULA_ALGEBRA_H

#include "formula/coefficient.h"
#include "linalg/arena.h"
#include "linalg/dense.h"

/* algebra.c. With the numbers of one point in place of the data. */
PetscErrorCode HamFormulaBind(HamArena *arena, HamFormula formula, const PetscReal point[], HamFormula *bound);
/* The least length of mu. */
PetscInt HamFormulaParameterCount(HamFormula formula);
/* Of a formula of the parameters. One that is just 1 or a parameter needs no nodes. */
HamCoefficient HamCoefficientOfFormula(HamFormula formula);
PetscBool      HamCoefficientUses(HamCoefficient coefficient, PetscInt parameter);
PetscBool      HamCoefficientsAreEqual(HamCoefficient a, HamCoefficient b);
/* The sum of the coefficients' magnitudes. */
PetscErrorCode HamCoefficientSumMagnitudes(HamArena *arena, PetscInt count, const HamCoefficient coefficients[], HamCoefficient *sum);
/* Gives a table of coefficients, which starts zeroed, one more column. HamDenseDestroy() it. */
PetscErrorCode HamCoefficientTableAppend(HamDense *table, HamCoefficient coefficient);

/* separate.c. A formula of the parameters and the data, as the sum of coefficient(mu) field(data) over its terms, and a remainder. */
typedef struct {
  HamCoefficient coefficient; /* it is 1 in one term at most, and varies in the others */
  HamFormula     field;
} HamSeparatedTerm;

typedef struct {
  PetscInt          count;
  HamSeparatedTerm *terms;
  HamFormula        remainder; /* without nodes if all of the formula separates */
} HamSeparation;

/* Products of sums are multiplied out, so the terms may cancel: (x - mu)^2 loses digits where x is far from 0. */
PetscErrorCode HamFormulaSeparate(HamArena *arena, HamFormula formula, HamSeparation *separation);

/* derivative.c. By q. */
PetscErrorCode HamFormulaDifferentiate(HamArena *arena, HamFormula formula, HamFormula *derivative);

/* algebra.c. In formulas that come from one text, replaces the largest parts that depend on the data alone by new data, of which row i is
   (*parts)[i]. A formula that is too long for this is left without nodes. */
PetscErrorCode HamFormulasHoist(HamArena *arena, PetscInt count, HamFormula formulas[], PetscInt *partCount, HamFormula *parts[]);

#endif
