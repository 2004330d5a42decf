#include "formula/algebra.h"
#include "formula/builder.h"

PetscErrorCode HamFormulaBind(HamArena *arena, HamFormula formula, const PetscReal point[], HamFormula *bound)
{
  HamBuilder builder;

  PetscFunctionBegin;
  PetscCall(HamBuilderCreate(formula.source, &builder));
  PetscCall(HamBuilderFinish(&builder, arena, HamBuildFormula(&builder, formula, point), bound));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt HamFormulaParameterCount(HamFormula formula)
{
  PetscInt count = 0;

  for (const HamNode *node = formula.nodes; node < formula.nodes + formula.count; node++)
    if (node->operation == HAM_OP_PARAMETER) count = PetscMax(count, (PetscInt)node->first + 1);
  return count;
}

HamCoefficient HamCoefficientOfFormula(HamFormula formula)
{
  const HamNode *result = &formula.nodes[formula.count - 1];

  if (result->operation == HAM_OP_NUMBER && result->first == 1) return HamCoefficientOne();
  if (result->operation == HAM_OP_PARAMETER) return HamCoefficientOfPower((PetscInt)result->first, 1);
  return (HamCoefficient){.parameter = -1, .formula = formula};
}

PetscBool HamCoefficientUses(HamCoefficient coefficient, PetscInt parameter)
{
  for (PetscInt k = 0; k < coefficient.formula.count; k++)
    if (coefficient.formula.nodes[k].operation == HAM_OP_PARAMETER && coefficient.formula.nodes[k].first == parameter) return PETSC_TRUE;
  return (PetscBool)(coefficient.parameter == parameter);
}

PetscBool HamCoefficientsAreEqual(HamCoefficient a, HamCoefficient b)
{
  if (a.parameter != b.parameter || (a.parameter >= 0 && a.power != b.power) || a.formula.count != b.formula.count) return PETSC_FALSE;
  for (PetscInt k = 0; k < a.formula.count; k++) {
    const HamNode *left = &a.formula.nodes[k], *right = &b.formula.nodes[k];

    if (left->operation != right->operation || left->first != right->first || left->second != right->second) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static int BuildCoefficient(HamBuilder *builder, HamCoefficient coefficient)
{
  const int node = coefficient.formula.count ? HamBuildFormula(builder, coefficient.formula, NULL) : HamBuildNumber(builder, 1);

  if (coefficient.parameter < 0) return node;
  const int parameter = HamBuildLeaf(builder, HAM_OP_PARAMETER, coefficient.parameter);

  return HamBuild(builder, HAM_OP_MULTIPLY, node, HamBuild(builder, HAM_OP_POWER, parameter, HamBuildNumber(builder, coefficient.power)));
}

PetscErrorCode HamCoefficientSumMagnitudes(HamArena *arena, PetscInt count, const HamCoefficient coefficients[], HamCoefficient *sum)
{
  HamBuilder builder;
  HamFormula formula;

  PetscFunctionBegin;
  PetscCall(HamBuilderCreate(NULL, &builder));
  int result = HamBuildNumber(&builder, 0);

  for (PetscInt k = 0; k < count; k++) {
    const int node = BuildCoefficient(&builder, coefficients[k]);

    result = HamBuild(&builder, HAM_OP_ADD, result, HamBuild(&builder, HAM_OP_ABS, node, node));
  }
  PetscCall(HamBuilderFinish(&builder, arena, result, &formula));
  *sum = HamCoefficientOfFormula(formula);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamCoefficientTableAppend(HamDense *table, HamCoefficient coefficient)
{
  const HamFormula formula = coefficient.formula;
  const PetscInt   rows    = HAM_COEFFICIENT_FORMULA + (formula.count ? HamFormulaPackedSize(formula) : 0);
  HamDense         longer;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(PetscMax(table->m, rows), table->n + 1, &longer));
  HamDenseCopy(*table, HamBlockOf(longer, 0, 0, table->m, table->n));
  PetscReal *column = HamColumn(longer, table->n);

  column[HAM_COEFFICIENT_PARAMETER] = coefficient.parameter;
  column[HAM_COEFFICIENT_POWER]     = coefficient.parameter < 0 ? 0 : coefficient.power;
  if (formula.count) HamFormulaPack(formula, column + HAM_COEFFICIENT_FORMULA);
  PetscCall(HamDenseDestroy(table));
  *table = longer;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The parts that have become data. */
typedef struct {
  HamBuilder builder;
  int        count, *nodes;
  int       *replaced; /* for each node, the same with those data in it; -1 until it is known */
} Hoisting;

static int Replace(Hoisting *hoisting, int node)
{
  HamBuilder         *builder = &hoisting->builder;
  const HamBuiltNode *built   = &builder->nodes[node];

  if (!(built->dependence & HAM_ON_DATA)) return node;
  if (hoisting->replaced[node] >= 0) return hoisting->replaced[node];
  if (built->dependence == HAM_ON_DATA) {
    hoisting->nodes[hoisting->count] = node;
    hoisting->replaced[node]         = HamBuildLeaf(builder, HAM_OP_DATA, hoisting->count++);
  } else {
    const int first  = Replace(hoisting, built->first);
    const int second = Replace(hoisting, built->second);

    builder->excerpt         = built->excerpt;
    hoisting->replaced[node] = HamBuild(builder, built->operation, first, second);
  }
  return hoisting->replaced[node];
}

PetscErrorCode HamFormulasHoist(HamArena *arena, PetscInt count, HamFormula formulas[], PetscInt *partCount, HamFormula *parts[])
{
  Hoisting hoisting = {0};
  int     *results;

  PetscFunctionBegin;
  PetscCall(HamBuilderCreate(formulas->source, &hoisting.builder));
  PetscCall(PetscMalloc1(count, &results));
  for (PetscInt k = 0; k < count; k++) results[k] = HamBuildFormula(&hoisting.builder, formulas[k], NULL);
  PetscCall(PetscMalloc2(hoisting.builder.count, &hoisting.nodes, hoisting.builder.count, &hoisting.replaced));
  for (int node = 0; node < hoisting.builder.count; node++) hoisting.replaced[node] = -1;
  for (PetscInt k = 0; k < count; k++) PetscCall(HamBuilderExtract(&hoisting.builder, arena, Replace(&hoisting, results[k]), &formulas[k]));
  *partCount = hoisting.count;
  PetscCall(HamArenaTake(arena, sizeof(HamFormula) * (size_t)hoisting.count, parts));
  for (int i = 0; i < hoisting.count; i++) PetscCall(HamBuilderExtract(&hoisting.builder, arena, hoisting.nodes[i], &(*parts)[i]));
  PetscCall(PetscFree2(hoisting.nodes, hoisting.replaced));
  PetscCall(PetscFree(results));
  PetscCall(HamBuilderDestroy(&hoisting.builder));
  PetscFunctionReturn(PETSC_SUCCESS);
}
