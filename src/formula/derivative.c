/* Symbolic differentiation by q: the chain rule, node by node.

   Where a function has a kink, its derivative is that of one side, or for abs() the mean of both. Where the chain rule meets 0 times
   infinity, as in q*sqrt(q) at 0 or in 1/cosh(q) far out, it takes 0.

   The factors of each product are sorted by what they depend on, so that mu*q^4/4 gives mu times q^3, and the parts that do not depend on
   q can be computed ahead. */
#include "formula/algebra.h"
#include "formula/parse.h"
#include <string.h>

/* The derivatives of c = f(a, b) by a and by b. */
typedef struct {
  const char *name, *byFirst, *bySecond;
} Rule;

static const Rule rules[] = {{"pow", "b*a^(b-1)", "(c!=0)*c*log(a)"},
                             {"abs", "(a>0)-(a<0)", NULL},
                             {"sqrt", "0.5/c", NULL},
                             {"cbrt", "1/c^2/3", NULL},
                             {"sin", "cos(a)", NULL},
                             {"cos", "-sin(a)", NULL},
                             {"tan", "1+c^2", NULL},
                             {"asin", "1/sqrt((1-a)*(1+a))", NULL},
                             {"acos", "-1/sqrt((1-a)*(1+a))", NULL},
                             {"atan", "1/(1+a^2)", NULL},
                             {"sinh", "cosh(a)", NULL},
                             {"cosh", "sinh(a)", NULL},
                             {"tanh", "sech(a)^2", NULL},
                             {"sech", "-c*tanh(a)", NULL},
                             {"asinh", "1/hypot(a,1)", NULL},
                             {"acosh", "1/(sqrt(a-1)*sqrt(a+1))", NULL},
                             {"atanh", "1/((1-a)*(1+a))", NULL},
                             {"exp", "c", NULL},
                             {"exp2", "log(2)*c", NULL},
                             {"expm1", "exp(a)", NULL},
                             {"log", "1/a", NULL},
                             {"log2", "1/a/log(2)", NULL},
                             {"log10", "1/a/log(10)", NULL},
                             {"log1p", "1/(1+a)", NULL},
                             {"erf", "2/sqrt(pi)*exp(-a^2)", NULL},
                             {"erfc", "-2/sqrt(pi)*exp(-a^2)", NULL},
                             {"atan2", "b/(a^2+b^2)", "-a/(a^2+b^2)"},
                             {"hypot", "(c!=0)*a/c", "(c!=0)*b/c"},
                             {"fmod", "1", "round((c-a)/b)"},
                             {"remainder", "1", "round((c-a)/b)"},
                             {"copysign", "((a>0)-(a<0))*copysign(1,b)", "0"},
                             {"nextafter", "1", "0"},
                             {"logb", "0", NULL},
                             {"ceil", "0", NULL},
                             {"floor", "0", NULL},
                             {"round", "0", NULL},
                             {"rint", "0", NULL},
                             {"trunc", "0", NULL}};

/* NULL for the gamma functions, whose derivatives C lacks. */
static const Rule *FindRule(int operation)
{
  const char *name = operation == HAM_OP_POWER  ? "pow"
                     : operation == HAM_OP_ABS  ? "abs"
                     : operation == HAM_OP_SQRT ? "sqrt"
                                                : HamMathFunctionOf(operation)->name;

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(rules); i++)
    if (!strcmp(rules[i].name, name)) return &rules[i];
  return NULL;
}

/* How often a node's value changes. */
typedef enum { NEVER, BY_RUN, BY_POINT, BY_STEP, RATES } Rate;

static Rate RateOf(const HamBuilder *builder, int node)
{
  const int dependence = builder->nodes[node].dependence;

  return dependence & HAM_ON_UNKNOWN ? BY_STEP : dependence & HAM_ON_DATA ? BY_POINT : dependence ? BY_RUN : NEVER;
}

/* Multiplies each of the node's factors into the product of those with its rate. */
static void SortFactors(HamBuilder *builder, int node, int products[RATES])
{
  const HamBuiltNode *built   = &builder->nodes[node];
  const Rate          rate    = RateOf(builder, node);
  const PetscBool     product = (PetscBool)(built->operation == HAM_OP_MULTIPLY || built->operation == HAM_OP_CHAIN);

  if (built->operation == HAM_OP_NEGATE) {
    products[NEVER] = HamBuild(builder, HAM_OP_NEGATE, products[NEVER], products[NEVER]);
    SortFactors(builder, built->first, products);
  } else if (product && RateOf(builder, built->first) != RateOf(builder, built->second)) {
    SortFactors(builder, built->first, products);
    SortFactors(builder, built->second, products);
  } else if (built->operation == HAM_OP_DIVIDE && RateOf(builder, built->second) < rate) {
    int *divided = &products[RateOf(builder, built->second)];

    *divided = HamBuild(builder, HAM_OP_DIVIDE, *divided, built->second);
    SortFactors(builder, built->first, products);
  } else products[rate] = HamBuild(builder, HAM_OP_CHAIN, products[rate], node);
}

static int Times(HamBuilder *builder, int a, int b)
{
  int products[RATES], result = HamBuildNumber(builder, 1);

  if (HamBuiltIsNumber(builder, a, 0) || HamBuiltIsNumber(builder, b, 0)) return HamBuildNumber(builder, 0);
  for (Rate rate = NEVER; rate < RATES; rate++) products[rate] = result;
  SortFactors(builder, a, products);
  SortFactors(builder, b, products);
  for (Rate rate = NEVER; rate < RATES; rate++) result = HamBuild(builder, HAM_OP_CHAIN, result, products[rate]);
  return result;
}

static int Plus(HamBuilder *builder, int a, int b)
{
  return HamBuild(builder, HAM_OP_ADD, a, b);
}

static int Negative(HamBuilder *builder, int a)
{
  return Times(builder, HamBuildNumber(builder, -1), a);
}

static int Minus(HamBuilder *builder, int a, int b)
{
  return HamBuiltIsNumber(builder, a, 0) ? Negative(builder, b) : HamBuild(builder, HAM_OP_SUBTRACT, a, b);
}

static int Where(HamBuilder *builder, int condition, int value)
{
  return HamBuiltIsNumber(builder, value, 0) ? value : HamBuild(builder, HAM_OP_SWITCH, condition, value);
}

/* Of max() or min(). At a tie it takes a side that does not depend on q, so that max(q,0)^1.5 has a finite second derivative at rest. */
static int DifferentiateExtreme(HamBuilder *builder, const HamBuiltNode *node, const int derivatives[])
{
  const PetscBool swapped = HamBuiltIsNumber(builder, derivatives[node->first], 0);
  const int       moving = swapped ? node->second : node->first, other = swapped ? node->first : node->second;
  const int       low = node->operation == HAM_OP_MAX ? other : moving, high = node->operation == HAM_OP_MAX ? moving : other;
  const int       whereMoving = Where(builder, HamBuild(builder, HAM_OP_LESS, low, high), derivatives[moving]);

  return Plus(builder, whereMoving, Where(builder, HamBuild(builder, HAM_OP_LESS_EQUAL, high, low), derivatives[other]));
}

/* -1 if there is no rule. */
static int ApplyRule(HamBuilder *builder, int node, const int derivatives[])
{
  const HamBuiltNode *built   = &builder->nodes[node];
  const Rule         *rule    = FindRule(built->operation);
  const int           nodes[] = {built->first, built->second, node};

  if (!rule) return -1;
  const int byFirst = Times(builder, HamBuildFromText(builder, rule->byFirst, nodes), derivatives[built->first]);

  if (!rule->bySecond) return byFirst;
  return Plus(builder, byFirst, Times(builder, HamBuildFromText(builder, rule->bySecond, nodes), derivatives[built->second]));
}

/* From the derivatives of the earlier nodes; -1 if there is none. */
static int DifferentiateNode(HamBuilder *builder, int node, const int derivatives[])
{
  const HamBuiltNode *built = &builder->nodes[node];

  if (built->operation == HAM_OP_UNKNOWN) return HamBuildNumber(builder, 1);
  if (!(built->dependence & HAM_ON_UNKNOWN)) return HamBuildNumber(builder, 0);
  const int a = built->first, da = derivatives[a];
  const int b = built->second, db = derivatives[b];
  int       part;

  switch (built->operation) {
  case HAM_OP_ADD:
    return Plus(builder, da, db);
  case HAM_OP_SUBTRACT:
    return Minus(builder, da, db);
  case HAM_OP_NEGATE:
    return Negative(builder, da);
  case HAM_OP_MULTIPLY:
  case HAM_OP_CHAIN:
    part = Times(builder, da, b);
    return Plus(builder, part, Times(builder, a, db));
  case HAM_OP_DIVIDE:
    part = Minus(builder, da, Times(builder, node, db));
    return Times(builder, part, HamBuild(builder, HAM_OP_DIVIDE, HamBuildNumber(builder, 1), b));
  case HAM_OP_SWITCH:
    return Where(builder, a, db);
  case HAM_OP_LESS:
  case HAM_OP_LESS_EQUAL:
  case HAM_OP_EQUAL:
  case HAM_OP_NOT_EQUAL:
    return HamBuildNumber(builder, 0);
  case HAM_OP_MAX:
  case HAM_OP_MIN:
    return DifferentiateExtreme(builder, built, derivatives);
  default:
    return ApplyRule(builder, node, derivatives);
  }
}

PetscErrorCode HamFormulaDifferentiate(HamArena *arena, HamFormula formula, HamFormula *derivative)
{
  HamBuilder builder;
  int       *derivatives, last = 0;
  char       shown[HAM_FORMULA_TEXT];

  PetscFunctionBegin;
  PetscCall(HamBuilderCreate(formula.source, &builder));
  const int result = HamBuildFormula(&builder, formula, NULL);

  builder.source.derived = PETSC_TRUE;
  PetscCall(PetscMalloc1(result + 1, &derivatives));
  for (int node = 0; node <= result; node++) {
    builder.excerpt = builder.nodes[node].excerpt;
    last = derivatives[node] = DifferentiateNode(&builder, node, derivatives);
    if (last < 0) break;
  }
  PetscCall(PetscFree(derivatives));
  if (last >= 0) PetscFunctionReturn(HamBuilderFinish(&builder, arena, last, derivative));
  PetscCall(HamBuilderDestroy(&builder));
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s: the marked part of %s has no derivative here: a gamma function must not depend on q",
          formula.source->option, HamExcerptShow(formula.source->text, builder.excerpt, shown));
}
