/* The language of formulas: values, slips, derivatives, separation, and text and files that are random. */
#include "formula/algebra.h"
#include "formula/parse.h"
#include "support/check.h"
#include "sys/text.h"
#include <complex.h>

static const char *const   names[]    = {"E [GPa]", "t_1"};
static const HamVocabulary vocabulary = {2, PETSC_TRUE, 2, names};
static const PetscReal     mu[] = {3, 0.5}, point[] = {2, -0.25};
static HamArena            arena;

static PetscErrorCode Parse(const char text[], HamFormula *formula)
{
  return HamFormulaParse(&arena, "-f", text, &vocabulary, formula);
}

static PetscReal At(HamFormula formula, PetscReal q)
{
  PetscReal value;

  HamFormulaEvaluate(formula, HamWrap(mu, 2, 1), HamWrap(point, 2, 1), &q, &value);
  return value;
}

static PetscErrorCode ParseWithDerivatives(const char text[], HamFormula orders[3])
{
  PetscFunctionBeginUser;
  PetscCall(Parse(text, &orders[0]));
  for (int order = 1; order < 3; order++) PetscCall(HamFormulaDifferentiate(&arena, orders[order - 1], &orders[order]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Agree(PetscReal value, PetscReal expected, PetscReal tolerance)
{
  return (PetscBool)(value == expected || (isnan(value) && isnan(expected)) ||
                     (isfinite(expected) && fabs(value - expected) <= tolerance * fabs(expected)));
}

static PetscErrorCode CheckValues(void)
{
  const struct {
    const char *text;
    PetscReal   value;
  } cases[] = {{"-x^2", -4},
               {"x^E^2", 512},
               {"x^-2", 0.25},
               {"2^-x^2", 0.0625},
               {"-2^2", -4},
               {"8/x/2", 2},
               {"8-x-1", 5},
               {"1+x*E", 7},
               {"x*-y", 0.5},
               {" ( 1.5e1 + .5 ) *\t2. ", 31},
               {"E*t_1^3", 0.375},
               {"1+x<E+1", 1},
               {"(x<=2)+(x>=2)+(x==2)+(x!=2)+(x<2)+(x>2)", 3},
               {"cos(pi)", -1},
               {"y^3", -1.0 / 64},
               {"x^64", 0x1p64},
               {"x^-1", 0.5},
               {"x^65", 0x1p65},
               {"x^0", 1},
               {"pow(x,E)", 8},
               {"sech(x)", 1 / cosh(2)},
               {"atan2(y,x)", atan2(-0.25, 2)},
               {"fma(x,E,y)", 5.75},
               {"fdim(y,x)+fdim(x,y)", 2.25},
               {"ldexp(E,x)", 12},
               {"tgamma(E+x)", 24},
               {"max(x,E)-min(x,y)", 3.25},
               {"fmod(E,x)", 1},
               {"abs(y)", 0.25},
               /* A comparison switches a product off; nothing else hides a NaN. */
               {"(y>0)*y^1.5", 0},
               {"-2*log(y)*(y>0)/E", 0},
               {"-(y>0)/(x-2)", 0},
               {"(0>1)*sqrt(y)", 0},
               {"(x>0)*(y>0)*sqrt(y)", 0},
               {"(y<0)*sqrt(y)", NAN},
               {"0*sqrt(y)", NAN},
               {"sqrt(y)>0", NAN},
               {"sqrt(y)!=0", NAN},
               {"max(sqrt(y),1)", NAN},
               {"min(1,sqrt(y))", NAN},
               {"(sqrt(y)<0)*x", NAN}};
  HamFormula formula;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    PetscCall(Parse(cases[i].text, &formula));
    Check(Agree(At(formula, 0), cases[i].value, 1e-15), "%s is %g", cases[i].text, At(formula, 0));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part so many times, and then the ending. */
static const char *Repeat(const char part[], int times, const char ending[])
{
  static char text[1 << 16];
  size_t      length = 0;

  for (int i = 0; i < times; i++) length += (size_t)sprintf(text + length, part, i);
  strcpy(text + length, ending);
  return text;
}

static PetscErrorCode CheckSlips(void)
{
  const char *const cases[][2] = {{"1+sinn(x)", "-f: at character 3 of 1+[sinn](x): unknown function; the nearest is sin"},
                                  {"ln(x)", "the nearest is log"},
                                  {"2*t1", "2*[t1]: unknown name; the nearest is t_1. This formula knows x, y, q, E, t_1, and pi"},
                                  {"x*z", "x*[z]: the grid has no such direction"},
                                  {"max(x)", "[max(x)]: max takes 2 arguments, not 1"},
                                  {"sin()", "sin takes 1 argument, not 0"},
                                  {"fma(1,2,3,4)", "not 4"},
                                  {"sin x", "[sin] x: a function's argument"},
                                  {"E(1+x)", "[E](1+x): this is no function"},
                                  {"2x", "2[x]: an operator"},
                                  {"2e", "2[e]: an operator"},
                                  {"x**2", "x*[*]2: a power is written with ^"},
                                  {"x+", "x+[]: the formula ends"},
                                  {"", "[]: the formula ends"},
                                  {"(x+(y)", "[(]x+(y): this bracket is never closed"},
                                  {"x)", "x[)]: this bracket was never opened"},
                                  {"0<x<1", "0<x[<]1: comparisons do not chain"},
                                  {"x=1", "x[=]1: the comparisons are"},
                                  {"x>0&&y>0", "conditions are joined"},
                                  {"1,5", "1[,]5"},
                                  {"x;y", "x[;]y"},
                                  {"1\u2212x", "1[\u2212]x: a formula is one line of plain ASCII"},
                                  {"1+\nx", "one line"},
                                  {"0x10", "not a decimal number"},
                                  {"1e999", "too large"},
                                  {"inf", "unknown name"}};
  HamFormula        formula, *list;
  PetscInt          count;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) CheckRefused(Parse(cases[i][0], &formula), cases[i][1]);
  CheckRefused(Parse(Repeat("(", 20000, "x"), &formula), "nested more than 100 deep");
  CheckRefused(Parse(Repeat("x^", 10000, "x"), &formula), "nested more than 100 deep");
  CheckRefused(Parse(Repeat("x+", 20000, "x"), &formula), "40001 characters");
  CheckRefused(Parse(Repeat("%d*x+", 1400, "x"), &formula), "-f: the formula is too long");
  CheckRefused(Parse(Repeat("x+", 1000, "?+x"), &formula), "at character 2001 of ...x+x+");
  PetscCall(Parse(Repeat("%d*x+", 1300, "0"), &formula));
  Check(At(formula, 0) == 1300 * 1299, "a long sum is %g", At(formula, 0));
  CheckRefused(HamFormulaParse(&arena, "-f", "q", &(HamVocabulary){.dimensions = 1}, &formula), "only the potential");
  CheckRefused(HamFormulaParse(&arena, "-f", "x", &(HamVocabulary){1, PETSC_FALSE, 1, (const char *[]){"x"}}, &formula),
               "meaning of its own");
  CheckRefused(HamFormulaParseList(&arena, "-f", "x,y", &vocabulary, &count, &list), "semicolons between them");
  CheckRefused(HamFormulaParseList(&arena, "-f", "x;;y", &vocabulary, &count, &list), "x;[;]y");
  PetscCall(HamFormulaParseList(&arena, "-f", "mu ; max(mu2,mu1)", &(HamVocabulary){0}, &count, &list));
  Check(count == 2 && At(list[0], 0) == 3 && HamFormulaParameterCount(list[1]) == 2, "a list of the default names");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFaults(void)
{
  HamFormula orders[3];
  char       text[HAM_FORMULA_TEXT];

  PetscFunctionBeginUser;
  PetscCall(ParseWithDerivatives("(y>0)*log(y)+exp(1+log(x-2))+E*sqrt(q)", orders));
  Check(strstr(HamFormulaDescribeFault(orders[0], mu, point, -1, text), "+E*[sqrt(q)] is not a number"), "%s", text);
  Check(strstr(HamFormulaDescribeFault(orders[1], mu, point, 0, text), "-f: a derivative of the marked part") &&
          strstr(text, "[sqrt(q)] is infinite"),
        "%s", text);
  CheckRefused(ParseWithDerivatives("1+tgamma(q)", orders), "1+[tgamma(q)] has no derivative");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckAwkwardPoints(void)
{
  const struct {
    const char *text;
    PetscReal   q, first, second;
  } cases[] = {{"q^2", 0, 0, 2},
               {"q^3", 0, 0, 0},
               {"q^3", -2, 12, -12},
               {"q^1", 0, 1, 0},
               {"q^(E-1)", 0, 0, 2},
               {"q^(E-2)", 0, 1, 0},
               {"q^E", -2, 12, -12},
               {"abs(q)", 0, 0, 0},
               {"abs(q)^2", 0, 0, 2},
               {"abs(q)*abs(q)", 0, 0, 2},
               {"abs(q)^3", 0, 0, 0},
               {"abs(q)^3", -2, -12, 12},
               {"abs(q)^2.5", 0, 0, 0},
               {"max(q,0)^2.5", 0, 0, 0},
               {"max(q,0)^2.5", -1, 0, 0},
               {"max(q,0)^2.5", 4, 20, 7.5},
               {"max(0,q)^1.5", 0, 0, 0},
               {"min(0,q)^2", -1, -2, 2},
               {"max(q,q^2)", 2, 4, 2},
               {"min(q,q^2)", 2, 1, 0},
               {"(q>0)*q^1.5", -1, 0, 0},
               {"(q>0)*q^1.5", 0, 0, 0},
               {"(q>0)*q^1.5", 4, 3, 0.375},
               {"sqrt(q)", 0, INFINITY, -INFINITY},
               {"sqrt(q)", -1, NAN, NAN},
               {"q^2*sqrt(q)", 0, 0, 0},
               {"(q^2)^1.5", 0, 0, 0},
               {"(x-2)*sqrt(q)", 0, 0, 0},
               {"exp(-1/q^2)", 0, 0, 0},
               {"hypot(q,x-2)", 0, 0, 0},
               {"(x-2)^q", 2, 0, 0},
               {"sech(q)", 800, 0, 0},
               {"sech(q)^2", -800, 0, 0},
               {"tanh(q)", 800, 0, 0},
               {"tanh(q)", 100, 4 * exp(-200), -8 * exp(-200)},
               {"1/cosh(q)^2", 800, 0, 0},
               {"1/cosh(q)^2", 400, 0, 0},
               {"1/(1+exp(-q))", -800, 0, 0},
               {"asinh(q)", 1e200, 1e-200, 0}};
  HamFormula orders[3];

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    PetscCall(ParseWithDerivatives(cases[i].text, orders));
    const PetscReal first = At(orders[1], cases[i].q), second = At(orders[2], cases[i].q);

    Check(Agree(first, cases[i].first, 1e-14) && Agree(second, cases[i].second, 1e-14), "%s has the derivatives %g and %g at %g",
          cases[i].text, first, second, cases[i].q);
  }
  PetscCall(ParseWithDerivatives("E*q^4/4", orders));
  Check(orders[1].count == 5, "E*q^3 has %" PetscInt_FMT " nodes", orders[1].count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every function's rule, against central differences. */
static PetscErrorCode CheckRules(void)
{
  const PetscReal q = 0.37, h = 1e-5;
  HamFormula      orders[3];
  char            text[64];

  PetscFunctionBeginUser;
  for (int operation = HAM_OP_FUNCTIONS; HamMathFunctionOf(operation); operation++) {
    const HamMathFunction *function = HamMathFunctionOf(operation);

    if (strstr(function->name, "gamma")) continue;
    (void)snprintf(text, sizeof(text), "%s(%d-q^2-q%s)", function->name, strcmp(function->name, "acosh") ? 1 : 2,
                   function->unary ? "" : ",-q^3");
    PetscCall(ParseWithDerivatives(text, orders));
    for (int order = 1; order < 3; order++)
      Check(Agree(At(orders[order], q), (At(orders[order - 1], q + h) - At(orders[order - 1], q - h)) / (2 * h), 1e-7),
            "derivative %d of %s", order, text);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Draw(int choices)
{
  static PetscInt64 drawn;

  return (int)(choices * HamHashUniform(drawn++));
}

/* A random formula's text, and its values by C's complex arithmetic at three places. Their imaginary parts give its first derivative. */
enum { PLACES = 3, TEXT = 4096 };
static const PetscReal centre = 0.7, spacing = 1e-5, imaginaryStep = 1e-100;

static void DrawFormula(int depth, PetscBool withQ, char text[TEXT], double complex values[PLACES])
{
  const char *const leaves[]  = {"x", "y", "E", "t_1", "1.25", "q", "q"};
  const PetscReal   numbers[] = {point[0], point[1], mu[0], mu[1], 1.25};
  const char *const forms[]   = {"(%s+%s)",
                                 "(%s-%s)",
                                 "(%s*%s)",
                                 "(%s*%s)",
                                 "(%s/(2+sin(%s)))",
                                 "(-%s^3*%s)",
                                 "(tanh(%s)*exp(cos(%s)))",
                                 "((2+cos(%s))^sin(%s))",
                                 "(sqrt(1+%s^2)/E*%s)",
                                 "(max(%s,0.3)*(%s>0.3))"};
  char              parts[2][TEXT];
  double complex    operands[2][PLACES];

  if (!depth) {
    const int leaf = Draw(withQ ? 7 : 5);

    strcpy(text, leaves[leaf]);
    for (int i = 0; i < PLACES; i++) values[i] = leaf < 5 ? numbers[leaf] : centre + (i - 1) * spacing + I * imaginaryStep;
    return;
  }
  const int form = Draw(PETSC_STATIC_ARRAY_LENGTH(forms));

  for (int k = 0; k < 2; k++) DrawFormula(k ? Draw(depth) : depth - 1, withQ, parts[k], operands[k]);
  (void)HamFormatText(text, TEXT, forms[form], parts[0], parts[1]);
  for (int i = 0; i < PLACES; i++) {
    const double complex a = operands[0][i], b = operands[1][i];
    const double complex results[] = {a + b,
                                      a - b,
                                      a * b,
                                      a * b,
                                      a / (2 + csin(b)),
                                      -a * a * a * b,
                                      ctanh(a) * cexp(ccos(b)),
                                      cexp(clog(2 + ccos(a)) * csin(b)),
                                      csqrt(1 + a * a) / mu[0] * b,
                                      (creal(a) > 0.3 ? a : 0.3) * (creal(b) > 0.3)};

    values[i] = results[form];
  }
}

static PetscErrorCode CheckRandomDerivatives(void)
{
  double complex values[PLACES];
  char           text[TEXT];
  HamFormula     orders[3], *parts;
  PetscInt       count;

  PetscFunctionBeginUser;
  for (int trial = 0; trial < 300; trial++) {
    PetscReal data[64], hoisted;

    DrawFormula(3, PETSC_TRUE, text, values);
    PetscCall(ParseWithDerivatives(text, orders));
    const PetscReal expected[] = {creal(values[1]), cimag(values[1]) / imaginaryStep,
                                  cimag(values[2] - values[0]) / imaginaryStep / (2 * spacing)};
    const PetscReal plain[]    = {At(orders[0], centre), At(orders[1], centre), At(orders[2], centre)};

    PetscCall(HamFormulasHoist(&arena, 3, orders, &count, &parts));
    for (PetscInt i = 0; i < count; i++) data[i] = At(parts[i], 0);
    for (int order = 0; order < 3; order++) {
      CheckBelow(fabs(plain[order] - expected[order]), (order < 2 ? 1e-11 : 1e-5) * (1 + fabs(expected[order])), text);
      HamFormulaEvaluate(orders[order], HamWrap(mu, 2, 1), HamWrap(data, count, 1), &centre, &hoisted);
      Check(hoisted == plain[order], "hoisting changes derivative %d of %s", order, text);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSum(const char text[], HamSeparation *separation)
{
  HamFormula formula, bound;
  PetscReal  sum, size = 0;

  PetscFunctionBeginUser;
  PetscCall(Parse(text, &formula));
  PetscCall(HamFormulaSeparate(&arena, formula, separation));
  sum = separation->remainder.count ? At(separation->remainder, 0) : 0;
  for (const HamSeparatedTerm *term = separation->terms; term < separation->terms + separation->count; term++) {
    const PetscReal product = HamCoefficientAt(term->coefficient, mu) * At(term->field, 0);

    Check(!HamFormulaUses(term->field, HAM_OP_PARAMETER) && !HamFormulaUses(term->coefficient.formula, HAM_OP_DATA), "%s is mixed", text);
    sum += product;
    size += fabs(product);
  }
  CheckBelow(fabs(sum - At(formula, 0)), 1e-13 * (1 + size + fabs(sum)), text);
  PetscCall(HamFormulaBind(&arena, formula, point, &bound));
  Check(HamFormulaAt(bound, mu) == At(formula, 0), "binding changes %s", text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSeparation(void)
{
  const struct {
    const char *text;
    PetscInt    terms;
    PetscBool   remainder;
  } cases[] = {{"1+x", 1, 0},
               {"E*t_1^3", 1, 0},
               {"1+E*x-y*E", 2, 0},
               {"E*(1+t_1*x)^3/(1+y^2)", 4, 0},
               {"(E*x)^-2", 1, 0},
               {"(y>0)*sqrt(y)*E+(E>4)*sqrt(E-4)*x", 2, 0},
               {"1+E*exp(-x^2/t_1^2)", 1, 1},
               {"1/(E+x)", 0, 1},
               {"(x<E)*t_1", 0, 1},
               {"(1+E*x+t_1*y+E*t_1*x*y+sin(E)*x^2+cos(E)*y^2)^4", 0, 1}};
  HamSeparation  separation;
  double complex values[PLACES];
  char           text[TEXT];

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    PetscCall(CheckSum(cases[i].text, &separation));
    Check(separation.count == cases[i].terms && !separation.remainder.count == !cases[i].remainder, "%s has %" PetscInt_FMT " terms",
          cases[i].text, separation.count);
  }
  for (int trial = 0; trial < 200; trial++) {
    DrawFormula(4, PETSC_FALSE, text, values);
    PetscCall(CheckSum(text, &separation));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whatever the block and the lane that a point falls in, it gets the value that it has alone. */
static PetscErrorCode CheckBlocks(HamFormula formula, PetscInt rows)
{
  enum { POINTS = 301, RUNS = 8 };
  PetscReal q[POINTS * RUNS], values[POINTS * RUNS], alone;
  HamDense  parameters, data;

  PetscFunctionBeginUser;
  PetscCall(HamArenaDense(&arena, 2, RUNS, &parameters));
  PetscCall(HamArenaDense(&arena, 2, POINTS, &data));
  for (int i = 0; i < POINTS * RUNS; i++) {
    q[i]                                    = Seeded(1, i, 0);
    HamEntry(data, i % 2, i / RUNS)         = Seeded(2, i, 0);
    HamEntry(parameters, i % 2, i / POINTS) = Seeded(3, i, 0);
  }
  /* Either has a path of its own: a factor of 0, and a single row without gaps. */
  HamEntry(parameters, 0, RUNS - 1) = 0;
  if (rows == 1) data = HamWrap(data.a, 1, POINTS);
  for (int runs = 1; runs <= RUNS && runs * formula.count <= HAM_FORMULA_SCRATCH; runs *= 2) {
    HamFormulaEvaluate(formula, HamColumns(parameters, 0, runs), data, q, values);
    for (int i = 0; i < POINTS * runs; i += 7) {
      HamFormulaEvaluate(formula, HamColumns(parameters, i % runs, 1), HamColumns(data, i / runs, 1), q + i, &alone);
      Check(values[i] == alone, "%.40s differs at %d of %d runs", formula.source->text, i, runs);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Random tokens get a message or a sound formula. A random change to that is refused, or can be evaluated. */
static PetscErrorCode CheckNoise(void)
{
  const char *const tokens[]  = {"x", "q", "q",  "E",  "1", "2.5", "0", "1e308", "+",    "+",    "-",    "*", "*", "/",    "^",        "(",
                                 ")", "<", ">=", "==", ",", ";",   " ", "sin(",  "max(", "abs(", "fma(", "e", ".", "\xff", "\xe2\x88", "%s"};
  const PetscReal   damages[] = {-1, 0.5, 2, 3, 30, 1e300, NAN};
  const HamVariableCounts counts = {2, 2, 1};
  int                     parsed = 0, refused = 0;

  PetscFunctionBeginUser;
  for (int trial = 0; trial < 10000; trial++) {
    char       text[128] = "", message[MESSAGE_SIZE] = "";
    PetscReal  packed[512];
    HamFormula orders[3];

    for (int left = Draw(8); left >= 0; left--) strcat(text, tokens[Draw(PETSC_STATIC_ARRAY_LENGTH(tokens))]);
    PetscCall(PetscPushErrorHandler(KeepMessage, message));
    const PetscErrorCode status = ParseWithDerivatives(text, orders);

    PetscCall(PetscPopErrorHandler());
    Check(!status || (strstr(message, "-f: at character") && strchr(message, '[')), "%s gave %s", text, message);
    if (status) continue;
    const HamDense column = HamWrap(packed, HamFormulaPackedSize(orders[0]), 1);

    parsed++;
    HamFormulaPack(orders[0], packed);
    Check(HamFormulaIsSound(column, counts) && !HamFormulaIsSound(HamRows(column, 0, column.m - 1), counts), "%s is packed wrongly", text);
    packed[Draw((int)column.m)] = damages[Draw(PETSC_STATIC_ARRAY_LENGTH(damages))];
    if (HamFormulaIsSound(column, counts)) (void)At(HamFormulaUnpack(packed), 1);
    else refused++;
  }
  Check(parsed > 300 && refused > parsed / 3, "%d parsed, and %d of them were refused when damaged", parsed, refused);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const char *const blocks[] = {"q", "x", "E*t_1", "E*q^4", "E*q*x^3", "(q>y)*exp(t_1*x)/(E-q^-2)"};
  HamFormula        orders[3];

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckValues());
  PetscCall(CheckSlips());
  PetscCall(CheckFaults());
  PetscCall(CheckAwkwardPoints());
  PetscCall(CheckRules());
  PetscCall(CheckRandomDerivatives());
  PetscCall(CheckSeparation());
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(blocks); i++) {
    PetscCall(ParseWithDerivatives(blocks[i], orders));
    for (int order = 0; order < 3; order++) PetscCall(CheckBlocks(orders[order], strchr(blocks[i], 'y') ? 2 : 1));
  }
  PetscCall(Parse(Repeat("%d*q+", 250, "E*x"), orders));
  PetscCall(CheckBlocks(orders[0], 2));
  PetscCall(CheckNoise());
  PetscCall(HamArenaDestroy(&arena));
  PetscCall(PetscFinalize());
  return 0;
}
