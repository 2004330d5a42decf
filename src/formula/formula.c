/* The interpreter takes the points a block at a time, and each node for the whole block, so that its loops are vectorised and the choice of
   an operation costs little. The nodes before the first that differs from point to point are evaluated only once. */
#include "formula/formula.h"
#include <string.h>
#ifndef HAM_LOOP
  #include "linalg/widest.h"
#endif

enum {
  FORMULA_BLOCK      = 256, /* values: a longer block gains nothing, and its constants take longer to spread */
  FORMULA_LINE       = 8,   /* reals in a cache line, and a multiple of any number of runs */
  MAX_WHOLE_EXPONENT = 64   /* beyond it, products lose more digits than pow() */
};

static double Sech(double x)
{
  return 1 / cosh(x);
}

/* Files hold a function's place in this list, so a new one goes at the end. */
static const HamMathFunction functions[] = {{"sin", sin, NULL},
                                            {"cos", cos, NULL},
                                            {"tan", tan, NULL},
                                            {"asin", asin, NULL},
                                            {"acos", acos, NULL},
                                            {"atan", atan, NULL},
                                            {"sinh", sinh, NULL},
                                            {"cosh", cosh, NULL},
                                            {"tanh", tanh, NULL},
                                            {"sech", Sech, NULL},
                                            {"asinh", asinh, NULL},
                                            {"acosh", acosh, NULL},
                                            {"atanh", atanh, NULL},
                                            {"exp", exp, NULL},
                                            {"exp2", exp2, NULL},
                                            {"expm1", expm1, NULL},
                                            {"log", log, NULL},
                                            {"log2", log2, NULL},
                                            {"log10", log10, NULL},
                                            {"log1p", log1p, NULL},
                                            {"logb", logb, NULL},
                                            {"cbrt", cbrt, NULL},
                                            {"erf", erf, NULL},
                                            {"erfc", erfc, NULL},
                                            {"tgamma", tgamma, NULL},
                                            {"lgamma", lgamma, NULL},
                                            {"ceil", ceil, NULL},
                                            {"floor", floor, NULL},
                                            {"round", round, NULL},
                                            {"rint", rint, NULL},
                                            {"trunc", trunc, NULL},
                                            {"atan2", NULL, atan2},
                                            {"hypot", NULL, hypot},
                                            {"fmod", NULL, fmod},
                                            {"remainder", NULL, remainder},
                                            {"copysign", NULL, copysign},
                                            {"nextafter", NULL, nextafter}};

const HamMathFunction *HamMathFunctionOf(int operation)
{
  const int place = operation - HAM_OP_FUNCTIONS;

  return place >= 0 && place < (int)PETSC_STATIC_ARRAY_LENGTH(functions) ? &functions[place] : NULL;
}

PetscBool HamFormulaUses(HamFormula formula, HamOperation leaf)
{
  for (PetscInt k = 0; k < formula.count; k++)
    if (formula.nodes[k].operation == leaf) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* The exponent of a power that is taken by products; 0 for any other node. */
HAM_LOOP int WholeExponent(const HamNode nodes[], const HamNode *node)
{
  if (node->operation != HAM_OP_POWER) return 0;
  const HamNode *exponent = &nodes[(int)node->second];

  if (exponent->operation != HAM_OP_NUMBER || fabs(exponent->first) > MAX_WHOLE_EXPONENT) return 0;
  return exponent->first == (int)exponent->first && exponent->first != 1 ? (int)exponent->first : 0;
}

/* By squaring, from the exponent's highest bit down. */
HAM_LOOP void RaiseBlock(size_t n, const PetscReal *a, int exponent, PetscReal *restrict r)
{
  const int        size  = exponent < 0 ? -exponent : exponent;
  const PetscReal *power = a;
  int              bit   = MAX_WHOLE_EXPONENT;

  while (bit > size) bit /= 2;
  for (bit /= 2; bit; bit /= 2) {
    if (size & bit)
      for (size_t i = 0; i < n; i++) r[i] = power[i] * power[i] * a[i];
    else
      for (size_t i = 0; i < n; i++) r[i] = power[i] * power[i];
    power = r;
  }
  if (exponent < 0)
    for (size_t i = 0; i < n; i++) r[i] = 1 / power[i];
}

/* Unlike the operator ?:, this reads both values, so a loop over it needs no branch. */
HAM_LOOP PetscReal Choose(int condition, PetscReal yes, PetscReal no)
{
  return condition ? yes : no;
}

HAM_LOOP int IsNan(PetscReal x)
{
  return isunordered(x, x);
}

HAM_LOOP PetscReal Truth(int holds, int fails)
{
  return Choose(holds, 1, 0) + Choose(holds | fails, 0, NAN);
}

/* Comparisons, max and min pass a NaN on, where C's would hide it. */
HAM_LOOP void OperateOnBlock(int operation, size_t n, const PetscReal *a, const PetscReal *b, PetscReal *restrict r)
{
  const HamMathFunction *function;

  switch (operation) {
  case HAM_OP_ADD:
    for (size_t i = 0; i < n; i++) r[i] = a[i] + b[i];
    break;
  case HAM_OP_SUBTRACT:
    for (size_t i = 0; i < n; i++) r[i] = a[i] - b[i];
    break;
  case HAM_OP_MULTIPLY:
    for (size_t i = 0; i < n; i++) r[i] = a[i] * b[i];
    break;
  case HAM_OP_DIVIDE:
    for (size_t i = 0; i < n; i++) r[i] = a[i] / b[i];
    break;
  case HAM_OP_POWER:
    for (size_t i = 0; i < n; i++) r[i] = pow(a[i], b[i]);
    break;
  case HAM_OP_SWITCH:
    for (size_t i = 0; i < n; i++) r[i] = Choose(a[i] == 1, b[i], a[i]);
    break;
  case HAM_OP_CHAIN:
    for (size_t i = 0; i < n; i++) r[i] = Choose(IsNan(a[i] * b[i]) & !isunordered(a[i], b[i]), 0, a[i] * b[i]);
    break;
  case HAM_OP_LESS:
    for (size_t i = 0; i < n; i++) r[i] = Truth(a[i] < b[i], a[i] >= b[i]);
    break;
  case HAM_OP_LESS_EQUAL:
    for (size_t i = 0; i < n; i++) r[i] = Truth(a[i] <= b[i], a[i] > b[i]);
    break;
  case HAM_OP_EQUAL:
    for (size_t i = 0; i < n; i++) r[i] = Truth(a[i] == b[i], islessgreater(a[i], b[i]));
    break;
  case HAM_OP_NOT_EQUAL:
    for (size_t i = 0; i < n; i++) r[i] = Truth(islessgreater(a[i], b[i]), a[i] == b[i]);
    break;
  case HAM_OP_MAX:
    for (size_t i = 0; i < n; i++) r[i] = Choose((a[i] > b[i]) | IsNan(a[i]), a[i], b[i]);
    break;
  case HAM_OP_MIN:
    for (size_t i = 0; i < n; i++) r[i] = Choose((a[i] < b[i]) | IsNan(a[i]), a[i], b[i]);
    break;
  case HAM_OP_NEGATE:
    for (size_t i = 0; i < n; i++) r[i] = -a[i];
    break;
  case HAM_OP_ABS:
    for (size_t i = 0; i < n; i++) r[i] = fabs(a[i]);
    break;
  case HAM_OP_SQRT:
    for (size_t i = 0; i < n; i++) r[i] = sqrt(a[i]);
    break;
  default:
    function = &functions[operation - HAM_OP_FUNCTIONS];
    for (size_t i = 0; i < n; i++) r[i] = function->unary ? function->unary(a[i]) : function->binary(a[i], b[i]);
  }
}

/* One call's arguments, and the block that it is at. */
typedef struct {
  HamFormula       formula;
  HamDense         mu, data;
  const PetscReal *q;
  PetscReal       *scratch; /* `width` values for each node */
  size_t           width;
  size_t           first, n; /* of the block's values */
} FormulaBlock;

HAM_LOOP PetscReal *ScratchOfNode(const FormulaBlock *block, PetscInt node)
{
  return block->scratch + (size_t)node * block->width;
}

/* Whether the caller's array has the block's values of a node as they are needed. */
HAM_LOOP int IsGiven(const FormulaBlock *block, const HamNode *node)
{
  return node->operation == HAM_OP_UNKNOWN || (node->operation == HAM_OP_DATA && block->data.ld == 1 && block->mu.n == 1);
}

HAM_LOOP const PetscReal *ValuesOfNode(const FormulaBlock *block, PetscInt index)
{
  const HamNode *node = &block->formula.nodes[index];

  if (!IsGiven(block, node)) return ScratchOfNode(block, index);
  return (node->operation == HAM_OP_UNKNOWN ? block->q : block->data.a + (size_t)node->first) + block->first;
}

HAM_LOOP void GatherData(const FormulaBlock *block, PetscInt row, PetscReal *restrict r)
{
  const size_t     runs = (size_t)block->mu.n, stride = (size_t)block->data.ld, points = block->n / runs;
  const PetscReal *data = &HamEntry(block->data, row, block->first / runs);

  if (runs == 1)
    for (size_t i = 0; i < points; i++) r[i] = data[i * stride];
  else
    for (size_t i = 0; i < points; i++)
      for (size_t run = 0; run < runs; run++) r[i * runs + run] = data[i * stride];
}

HAM_LOOP void EvaluateNode(const FormulaBlock *block, const HamNode *node, PetscReal *restrict r)
{
  const int    operation = (int)node->operation, exponent = WholeExponent(block->formula.nodes, node);
  const size_t n = block->n;

  if (exponent) RaiseBlock(n, ValuesOfNode(block, (PetscInt)node->first), exponent, r);
  else if (operation > HAM_OP_UNKNOWN)
    OperateOnBlock(operation, n, ValuesOfNode(block, (PetscInt)node->first), ValuesOfNode(block, (PetscInt)node->second), r);
  else if (operation == HAM_OP_UNKNOWN) memcpy(r, block->q + block->first, sizeof(PetscReal) * n);
  else if (operation == HAM_OP_DATA) GatherData(block, (PetscInt)node->first, r);
  else if (operation == HAM_OP_PARAMETER)
    for (size_t i = 0; i < n; i++) r[i] = HamEntry(block->mu, (PetscInt)node->first, i & (size_t)(block->mu.n - 1));
  else
    for (size_t i = 0; i < n; i++) r[i] = node->first;
}

/* Repeats the runs' values of a node that is the same at all points, until there are n. */
HAM_LOOP void SpreadNode(const FormulaBlock *block, PetscInt node, size_t n, PetscReal r[])
{
  PetscReal line[FORMULA_LINE];
  size_t    i;

  for (i = 0; i < FORMULA_LINE; i++) line[i] = ScratchOfNode(block, node)[i & (size_t)(block->mu.n - 1)];
  for (i = 0; i + FORMULA_LINE <= n; i += FORMULA_LINE)
    for (size_t l = 0; l < FORMULA_LINE; l++) r[i + l] = line[l];
  for (; i < n; i++) r[i] = line[i % FORMULA_LINE];
}

/* Evaluates the leading nodes that are the same at all points, and spreads those that the others need. Returns their count. */
HAM_LOOP PetscInt EvaluateUniform(FormulaBlock *block, size_t longest)
{
  const HamNode *nodes = block->formula.nodes, *end = nodes + block->formula.count;
  PetscInt       uniform = 0;

  block->n = (size_t)block->mu.n;
  while (nodes + uniform < end && nodes[uniform].operation != HAM_OP_DATA && nodes[uniform].operation != HAM_OP_UNKNOWN) {
    EvaluateNode(block, &nodes[uniform], ScratchOfNode(block, uniform));
    uniform++;
  }
  for (const HamNode *node = nodes + uniform; node < end; node++) {
    if (node->operation <= HAM_OP_UNKNOWN) continue;
    const PetscInt first = (PetscInt)node->first, second = (PetscInt)node->second;

    if (first < uniform) SpreadNode(block, first, longest, ScratchOfNode(block, first));
    if (second < uniform && !WholeExponent(nodes, node)) SpreadNode(block, second, longest, ScratchOfNode(block, second));
  }
  return uniform;
}

/* The commonest force is a uniform factor times a cube, and its tangent has a square. Those two nodes take one pass over a block, which
   halves the time, unless the factor is 0 or infinite. Returns the exponent, or 0 for a formula that ends otherwise. */
HAM_LOOP int FusedExponent(const FormulaBlock *block, PetscInt uniform)
{
  const PetscInt last   = block->formula.count - 1;
  const HamNode *result = &block->formula.nodes[last];

  if (result->operation != HAM_OP_CHAIN || result->first >= uniform || result->second != last - 1) return 0;
  for (PetscInt run = 0; run < block->mu.n; run++)
    if (!isnormal(ScratchOfNode(block, (PetscInt)result->first)[run])) return 0;
  const int exponent = WholeExponent(block->formula.nodes, result - 1);

  return exponent == 2 || exponent == 3 ? exponent : 0;
}

HAM_LOOP void EvaluateFused(const FormulaBlock *block, int exponent, PetscReal *restrict r)
{
  const HamNode   *result = &block->formula.nodes[block->formula.count - 1];
  const PetscReal *factor = ScratchOfNode(block, (PetscInt)result->first), *a = ValuesOfNode(block, (PetscInt)result[-1].first);
  const size_t     n = block->n;

  if (exponent == 2)
    for (size_t i = 0; i < n; i++) r[i] = factor[i] * (a[i] * a[i]);
  else
    for (size_t i = 0; i < n; i++) r[i] = factor[i] * (a[i] * a[i] * a[i]);
}

HAM_LOOP void InterpretLoop(FormulaBlock *block, PetscReal values[])
{
  const HamNode *nodes = block->formula.nodes;
  const PetscInt last  = block->formula.count - 1;
  const size_t   total = (size_t)block->data.n * (size_t)block->mu.n, longest = PetscMin(block->width, total);
  const PetscInt uniform = EvaluateUniform(block, longest);

  if (uniform > last) {
    SpreadNode(block, last, total, values);
    return;
  }
  const int      fused = FusedExponent(block, uniform);
  const PetscInt end   = fused ? last - 1 : last;

  for (block->first = 0; block->first < total; block->first += longest) {
    block->n = PetscMin(longest, total - block->first);
    for (PetscInt k = uniform; k < end; k++)
      if (!IsGiven(block, &nodes[k])) EvaluateNode(block, &nodes[k], ScratchOfNode(block, k));
    if (fused) EvaluateFused(block, fused, values + block->first);
    else EvaluateNode(block, &nodes[last], values + block->first);
  }
}
HAM_WIDEST(Interpret, (FormulaBlock * block, PetscReal values[]), (block, values))

void HamFormulaEvaluate(HamFormula formula, HamDense mu, HamDense data, const PetscReal q[], PetscReal values[])
{
  PetscReal    scratch[HAM_FORMULA_SCRATCH + FORMULA_LINE];
  const size_t past  = (size_t)scratch / sizeof(PetscReal) % FORMULA_LINE; /* the start of a cache line */
  const size_t room  = (size_t)PetscMin(HAM_FORMULA_SCRATCH / formula.count, FORMULA_BLOCK);
  const size_t unit  = room >= FORMULA_LINE ? FORMULA_LINE : (size_t)mu.n;
  FormulaBlock block = {formula, mu, data, q, scratch + FORMULA_LINE - past, room - room % unit, 0, 0};

  Interpret(&block, values);
}

PetscReal HamFormulaAt(HamFormula formula, const PetscReal mu[])
{
  const PetscReal absent = NAN; /* in place of data and q */
  PetscReal       value  = NAN;

  HamFormulaEvaluate(formula, HamWrap(mu, 1, 1), HamWrap(&absent, 0, 1), &absent, &value);
  return value;
}

enum { REALS_OF_NODE = sizeof(HamNode) / sizeof(PetscReal) };

PetscInt HamFormulaPackedSize(HamFormula formula)
{
  return 1 + REALS_OF_NODE * formula.count;
}

void HamFormulaPack(HamFormula formula, PetscReal packed[])
{
  packed[0] = formula.count;
  memcpy(packed + 1, formula.nodes, sizeof(HamNode) * (size_t)formula.count);
}

HamFormula HamFormulaUnpack(const PetscReal packed[])
{
  return (HamFormula){(PetscInt)packed[0], (const HamNode *)(packed + 1), NULL};
}

static PetscBool IsIndex(PetscReal value, PetscInt end)
{
  return (PetscBool)(value >= 0 && value < end && value == floor(value));
}

static PetscBool NodeIsSound(const HamNode *node, PetscInt place, HamVariableCounts counts)
{
  if (node->operation == HAM_OP_NUMBER) return (PetscBool)(isfinite(node->first) != 0);
  if (node->operation == HAM_OP_PARAMETER) return IsIndex(node->first, counts.parameters);
  if (node->operation == HAM_OP_DATA) return IsIndex(node->first, counts.data);
  if (node->operation == HAM_OP_UNKNOWN) return IsIndex(node->first, counts.unknowns);
  return (PetscBool)(IsIndex(node->operation, HAM_OP_FUNCTIONS + (PetscInt)PETSC_STATIC_ARRAY_LENGTH(functions)) &&
                     IsIndex(node->first, place) && IsIndex(node->second, place));
}

PetscBool HamFormulaIsSound(HamDense packed, HamVariableCounts counts)
{
  if (!packed.m || !IsIndex(packed.a[0], HAM_FORMULA_SCRATCH + 1)) return PETSC_FALSE;
  const HamFormula formula = HamFormulaUnpack(packed.a);

  if (HamFormulaPackedSize(formula) > packed.m) return PETSC_FALSE;
  for (PetscInt k = 0; k < formula.count; k++)
    if (!NodeIsSound(&formula.nodes[k], k, counts)) return PETSC_FALSE;
  return PETSC_TRUE;
}
