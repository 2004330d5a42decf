/* Recursive descent through this grammar:

     formula = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
     sum     = product {("+" | "-") product}
     product = signed {("*" | "/") signed}
     signed  = ("+" | "-") signed | primary ["^" signed]
     primary = number | name | name "(" formula {"," formula} ")" | "(" formula ")"

   It is our own since an export must carry the evaluator as C99: muparser is C++, and libmatheval lacks comparisons, max and min. */
#include "formula/parse.h"
#include "sys/spelling.h"
#include "sys/text.h"
#include <ctype.h>
#include <string.h>

enum {
  MAX_LENGTH    = 32768, /* characters, which is more than the longest formula that can be evaluated commonly takes */
  MAX_DEPTH     = 100,   /* of brackets, signs and powers; it bounds the stack */
  MAX_ARGUMENTS = 3,
  MAX_NUMBERED  = 999, /* the last of mu1, mu2, ... */
  NAME_TEXT     = 64   /* of a name in a message */
};

static const char digits[] = "0123456789", letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_", blanks[] = " \t";
static const char coordinates[] = "xyz";

/* The functions besides those of HamMathFunctionOf(): each is an operation, or is defined by others. */
typedef struct {
  const char *name;
  int         arguments, operation;
  const char *definition;
} Function;

static const Function functions[] = {
  {"abs", 1, HAM_OP_ABS, NULL},   {"fabs", 1, HAM_OP_ABS, NULL}, {"sqrt", 1, HAM_OP_SQRT, NULL}, {"pow", 2, HAM_OP_POWER, NULL},
  {"max", 2, HAM_OP_MAX, NULL},   {"fmax", 2, HAM_OP_MAX, NULL}, {"min", 2, HAM_OP_MIN, NULL},   {"fmin", 2, HAM_OP_MIN, NULL},
  {"fdim", 2, 0, "max(a-b,0)"},   {"fma", 3, 0, "a*b+c"},        {"ldexp", 2, 0, "a*exp2(b)"},   {"scalbn", 2, 0, "a*exp2(b)"},
  {"nearbyint", 1, 0, "rint(a)"}, {"lrint", 1, 0, "rint(a)"},    {"lround", 1, 0, "round(a)"},   {"ilogb", 1, 0, "logb(a)"}};

/* The name is NULL past the last. */
static Function FunctionAt(int index)
{
  const int              own       = (int)PETSC_STATIC_ARRAY_LENGTH(functions);
  const int              operation = HAM_OP_FUNCTIONS + index - own;
  const HamMathFunction *function  = HamMathFunctionOf(operation);

  if (index < own) return functions[index];
  return function ? (Function){function->name, function->unary ? 1 : 2, operation, NULL} : (Function){0};
}

typedef struct {
  HamBuilder          *builder;
  const char          *text;
  const HamVocabulary *vocabulary; /* NULL in a definition, */
  const int           *arguments;  /* which has these in its place */
  int                  position, depth;
  int                  end; /* of the last token that was taken */

  /* The first slip. After it the parser sees the end of the text, and so unwinds. */
  char       fault[HAM_FORMULA_TEXT];
  HamExcerpt place;
  PetscBool  clash; /* the slip is a parameter's name, so the formula is not to blame */
} Parser;

static __attribute__((format(printf, 3, 4))) int Fail(Parser *parser, HamExcerpt place, const char format[], ...)
{
  va_list arguments;

  if (!*parser->fault) {
    va_start(arguments, format);
    (void)HamAppendArguments(parser->fault, sizeof(parser->fault), format, arguments);
    va_end(arguments);
    parser->place = place;
  }
  parser->position = (int)strlen(parser->text);
  return HamBuildNumber(parser->builder, 0);
}

static const char *Rest(const Parser *parser)
{
  return parser->text + parser->position;
}

static HamExcerpt Take(Parser *parser, size_t length)
{
  const HamExcerpt token = {parser->position, parser->position + (int)length};

  parser->end      = token.end;
  parser->position = token.end + (int)strspn(parser->text + token.end, blanks);
  return token;
}

static PetscBool Accept(Parser *parser, const char token[])
{
  if (strncmp(Rest(parser), token, strlen(token)) != 0) return PETSC_FALSE;
  (void)Take(parser, strlen(token));
  return PETSC_TRUE;
}

size_t HamNameLength(const char text[])
{
  size_t length = strspn(text, letters);

  while (length && text[length] && (strchr(letters, text[length]) || strchr(digits, text[length]))) length++;
  return length;
}

/* Decimal only, unlike what strtod() takes. */
static size_t NumberLength(const char text[])
{
  size_t length = strspn(text, digits);

  if (text[length] == '.') length += 1 + strspn(text + length + 1, digits);
  if (length == 0 || (length == 1 && *text == '.')) return 0;
  if (text[length] != 'e' && text[length] != 'E') return length;
  const size_t exponent = length + 1 + (text[length + 1] == '+' || text[length + 1] == '-');

  return strspn(text + exponent, digits) ? exponent + strspn(text + exponent, digits) : length;
}

/* Refuses the next token, where something else was expected. */
static int Refuse(Parser *parser, const char expected[])
{
  const char *rest   = Rest(parser);
  size_t      length = PetscMax(HamNameLength(rest), NumberLength(rest));

  if (!*rest) return Fail(parser, Take(parser, 0), "the formula ends where %s should come", expected);
  if (!length) length = 1;
  while (((unsigned char)rest[length] & 0xC0) == 0x80) length++; /* the rest of a character of UTF-8 */
  const HamExcerpt token = Take(parser, length);

  if (*rest == '*' && token.start && rest[-1] == '*') return Fail(parser, token, "a power is written with ^");
  if (*rest == '=') return Fail(parser, token, "the comparisons are <, <=, >, >=, == and !=");
  if (*rest == '&' || *rest == '|') return Fail(parser, token, "conditions are joined by products and max(), as in (0<x)*(x<1)");
  if (*rest < ' ' || *rest > '~') return Fail(parser, token, "a formula is one line of plain ASCII");
  return Fail(parser, token, "%s should come here", expected);
}

/* New nodes come from the text between start and the last token. Those of a definition keep the place of its call. */
static void Mark(Parser *parser, int start)
{
  if (parser->vocabulary) parser->builder->excerpt = (HamExcerpt){start, PetscMax(start, parser->end)};
}

static int Build(Parser *parser, int start, int operation, int first, int second)
{
  Mark(parser, start);
  return HamBuild(parser->builder, operation, first, second);
}

static PetscBool IsNamed(const Parser *parser, HamExcerpt name, const char known[])
{
  const size_t length = (size_t)(name.end - name.start);

  return (PetscBool)(HamNameLength(known) == length && !strncmp(parser->text + name.start, known, length));
}

/* The name that is fewest slips from one that was typed; among equals, one with the same first letter. */
typedef struct {
  char name[NAME_TEXT];
  int  distance;
} Nearest;

static void Consider(const Parser *parser, HamExcerpt typed, const char known[], Nearest *nearest)
{
  const char *text = parser->text + typed.start;
  Nearest     candidate;

  (void)snprintf(candidate.name, sizeof(candidate.name), "%.*s", (int)HamNameLength(known), known);
  candidate.distance = 2 * HamSpellingSlips(text, (size_t)(typed.end - typed.start), candidate.name) + (tolower(*text) != tolower(*known));
  if (!*nearest->name || candidate.distance < nearest->distance) *nearest = candidate;
}

static int RefuseVariable(Parser *parser, HamExcerpt name)
{
  const HamVocabulary *vocabulary                 = parser->vocabulary;
  const char *const    fixed[]                    = {"x", "y", "z", "q"};
  char                 list[HAM_FORMULA_TEXT / 2] = "";
  Nearest              nearest                    = {0};

  for (int i = 0; FunctionAt(i).name; i++)
    if (IsNamed(parser, name, FunctionAt(i).name)) return Fail(parser, name, "a function's argument stands in round brackets");
  for (int i = 0; i < (int)PETSC_STATIC_ARRAY_LENGTH(fixed); i++) {
    const PetscBool allowed = *fixed[i] == 'q' ? vocabulary->unknown : (PetscBool)(i < vocabulary->dimensions);

    if (allowed) (void)HamAppendText(list, sizeof(list), "%s, ", fixed[i]);
    if (allowed) Consider(parser, name, fixed[i], &nearest);
    else if (IsNamed(parser, name, fixed[i]) && vocabulary->dimensions)
      return Fail(parser, name, "%s", *fixed[i] == 'q' ? "only the potential may depend on q" : "the grid has no such direction");
  }
  for (PetscInt k = 0; k < vocabulary->parameters; k++) {
    (void)HamAppendText(list, sizeof(list), "%.*s, ", (int)HamNameLength(vocabulary->names[k]), vocabulary->names[k]);
    Consider(parser, name, vocabulary->names[k], &nearest);
  }
  if (!vocabulary->parameters) (void)HamAppendText(list, sizeof(list), "mu1, mu2, ..., ");
  if (!vocabulary->parameters) Consider(parser, name, "mu", &nearest);
  Consider(parser, name, "pi", &nearest);
  return Fail(parser, name, "unknown name; the nearest is %s. This formula knows %sand pi; -parameters names the parameters", nearest.name,
              list);
}

/* Its index, or -1. */
static PetscInt FindParameter(const Parser *parser, HamExcerpt name)
{
  const HamVocabulary *vocabulary = parser->vocabulary;
  const char          *text       = parser->text + name.start;
  const size_t         stem       = strlen("mu");

  for (PetscInt k = 0; k < vocabulary->parameters; k++)
    if (IsNamed(parser, name, vocabulary->names[k])) return k;
  if (vocabulary->parameters || strncmp(text, "mu", stem) != 0 || stem + strspn(text + stem, digits) != HamNameLength(text)) return -1;
  const long number = HamNameLength(text) == stem ? 1 : strtol(text + stem, NULL, 10);

  return number <= MAX_NUMBERED ? (PetscInt)number - 1 : -1;
}

static int ParseVariable(Parser *parser, HamExcerpt name)
{
  const HamVocabulary *vocabulary = parser->vocabulary;
  const char           letter     = name.end - name.start == 1 ? parser->text[name.start] : '?';
  const char          *coordinate = strchr(coordinates, letter);
  int                  node       = -1;

  Mark(parser, name.start);
  if (IsNamed(parser, name, "pi")) node = HamBuildNumber(parser->builder, PETSC_PI);
  if (!vocabulary) return node >= 0 ? node : parser->arguments[letter - 'a'];
  if (coordinate && coordinate - coordinates < vocabulary->dimensions)
    node = HamBuildLeaf(parser->builder, HAM_OP_DATA, (PetscReal)(coordinate - coordinates));
  if (letter == 'q' && vocabulary->unknown) node = HamBuildLeaf(parser->builder, HAM_OP_UNKNOWN, 0);
  const PetscInt parameter = FindParameter(parser, name);

  if (parameter < 0) return node >= 0 ? node : RefuseVariable(parser, name);
  if (node < 0) return HamBuildLeaf(parser->builder, HAM_OP_PARAMETER, parameter);
  parser->clash = PETSC_TRUE;
  return Fail(parser, name, "has a meaning of its own");
}

static int RefuseFunction(Parser *parser, HamExcerpt name)
{
  Nearest nearest = {0};

  (void)ParseVariable(parser, name);
  if (!*parser->fault) return Fail(parser, name, "this is no function; a product is written with *");
  *parser->fault = '\0';
  for (int i = 0; FunctionAt(i).name; i++) Consider(parser, name, FunctionAt(i).name, &nearest);
  return Fail(parser, name, "unknown function; the nearest is %s", nearest.name);
}

static int ParseFormula(Parser *parser);

static void Close(Parser *parser, int opening, const char expected[])
{
  if (!*Rest(parser) || *Rest(parser) == ';') (void)Fail(parser, (HamExcerpt){opening, opening + 1}, "this bracket is never closed");
  else if (!Accept(parser, ")")) (void)Refuse(parser, expected);
}

static int ParseCall(Parser *parser, HamExcerpt name)
{
  const int opening                  = Take(parser, 1).start;
  int       arguments[MAX_ARGUMENTS] = {0};
  int       index = 0, count = 0;

  while (FunctionAt(index).name && !IsNamed(parser, name, FunctionAt(index).name)) index++;
  const Function function = FunctionAt(index);

  if (!function.name) return RefuseFunction(parser, name);
  while (count ? Accept(parser, ",") : *Rest(parser) != ')') {
    const int argument = ParseFormula(parser);

    if (count < MAX_ARGUMENTS) arguments[count] = argument;
    count++;
  }
  Close(parser, opening, "an operator, a comma or )");
  if (count != function.arguments)
    return Fail(parser, (HamExcerpt){name.start, parser->end}, "%s takes %d argument%s, not %d", function.name, function.arguments,
                function.arguments == 1 ? "" : "s", count);
  Mark(parser, name.start);
  if (function.definition) return HamBuildFromText(parser->builder, function.definition, arguments);
  return HamBuild(parser->builder, function.operation, arguments[0], arguments[count - 1]);
}

static int ParseNumber(Parser *parser)
{
  char            *end;
  const PetscReal  value  = strtod(Rest(parser), &end);
  const HamExcerpt number = Take(parser, NumberLength(Rest(parser)));

  if (end != parser->text + number.end) return Fail(parser, number, "this is not a decimal number");
  if (!isfinite(value)) return Fail(parser, number, "this number is too large");
  Mark(parser, number.start);
  return HamBuildNumber(parser->builder, value);
}

static int ParsePrimary(Parser *parser)
{
  const int start = parser->position;

  if (NumberLength(Rest(parser))) return ParseNumber(parser);
  if (HamNameLength(Rest(parser))) {
    const HamExcerpt name = Take(parser, HamNameLength(Rest(parser)));

    return *Rest(parser) == '(' ? ParseCall(parser, name) : ParseVariable(parser, name);
  }
  if (!Accept(parser, "(")) return Refuse(parser, "a number, a name or (");
  const int inside = ParseFormula(parser);

  Close(parser, start, "an operator or )");
  return inside;
}

static int ParseSigned(Parser *parser)
{
  const int start = parser->position;
  int       node;

  if (parser->depth > MAX_DEPTH) return Fail(parser, (HamExcerpt){start, start}, "the formula is nested more than %d deep", MAX_DEPTH);
  parser->depth++;
  if (Accept(parser, "+")) node = ParseSigned(parser);
  else if (Accept(parser, "-")) {
    node = ParseSigned(parser);
    node = Build(parser, start, HAM_OP_NEGATE, node, node);
  } else {
    node = ParsePrimary(parser);
    if (Accept(parser, "^")) node = Build(parser, start, HAM_OP_POWER, node, ParseSigned(parser));
  }
  parser->depth--;
  return node;
}

static int ParseProduct(Parser *parser)
{
  const int start = parser->position;
  int       node  = ParseSigned(parser);

  while (PETSC_TRUE) {
    if (Accept(parser, "*")) node = Build(parser, start, HAM_OP_MULTIPLY, node, ParseSigned(parser));
    else if (Accept(parser, "/")) node = Build(parser, start, HAM_OP_DIVIDE, node, ParseSigned(parser));
    else return node;
  }
}

static int ParseSum(Parser *parser)
{
  const int start = parser->position;
  int       node  = ParseProduct(parser);

  while (PETSC_TRUE) {
    if (Accept(parser, "+")) node = Build(parser, start, HAM_OP_ADD, node, ParseProduct(parser));
    else if (Accept(parser, "-")) node = Build(parser, start, HAM_OP_SUBTRACT, node, ParseProduct(parser));
    else return node;
  }
}

typedef struct {
  const char *token;
  int         operation;
  PetscBool   swapped;
} Comparison;

/* NULL if none comes next. */
static const Comparison *AcceptComparison(Parser *parser)
{
  static const Comparison comparisons[] = {{"<=", HAM_OP_LESS_EQUAL, PETSC_FALSE}, {">=", HAM_OP_LESS_EQUAL, PETSC_TRUE},
                                           {"<", HAM_OP_LESS, PETSC_FALSE},        {">", HAM_OP_LESS, PETSC_TRUE},
                                           {"==", HAM_OP_EQUAL, PETSC_FALSE},      {"!=", HAM_OP_NOT_EQUAL, PETSC_FALSE}};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(comparisons); i++)
    if (Accept(parser, comparisons[i].token)) return &comparisons[i];
  return NULL;
}

static int ParseFormula(Parser *parser)
{
  const int         start      = parser->position;
  const int         left       = ParseSum(parser);
  const Comparison *comparison = AcceptComparison(parser);

  if (!comparison) return left;
  const int right = ParseSum(parser);
  const int next  = parser->position;

  /* C would take 0<x<1 for (0<x)<1, which nobody means. */
  if (AcceptComparison(parser)) return Fail(parser, (HamExcerpt){next, parser->end}, "comparisons do not chain; write (0<x)*(x<1)");
  return Build(parser, start, comparison->operation, comparison->swapped ? right : left, comparison->swapped ? left : right);
}

int HamBuildFromText(HamBuilder *builder, const char text[], const int nodes[3])
{
  Parser parser = {.builder = builder, .text = text, .arguments = nodes};

  return ParseFormula(&parser);
}

/* The formula from the parser's position on, which ends with the text or, in a list, at a semicolon. */
static PetscErrorCode ParseOne(Parser *parser, HamArena *arena, const char option[], PetscBool inList, HamFormula *formula)
{
  const int  start = parser->position;
  char       shown[HAM_FORMULA_TEXT];
  HamBuilder builder;

  PetscFunctionBegin;
  PetscCall(HamBuilderCreate(&(HamFormulaSource){.option = option, .text = parser->text}, &builder));
  parser->builder  = &builder;
  const int result = ParseFormula(parser);

  if (*Rest(parser) == ')') (void)Fail(parser, Take(parser, 1), "this bracket was never opened");
  if (*Rest(parser) == ',' && inList) (void)Fail(parser, Take(parser, 1), "formulas have semicolons between them");
  if (*Rest(parser) && !(*Rest(parser) == ';' && inList)) (void)Refuse(parser, "an operator, such as *,");
  parser->builder      = NULL;
  builder.source.whole = (HamExcerpt){start, parser->end};
  if (!*parser->fault) PetscFunctionReturn(HamBuilderFinish(&builder, arena, result, formula));
  PetscCall(HamBuilderDestroy(&builder));
  PetscCheck(!parser->clash, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "-parameters: %.*s %s in %s; give the parameter another name",
             parser->place.end - parser->place.start, parser->text + parser->place.start, parser->fault, option);
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s: at character %d of %s: %s", option, parser->place.start + 1,
          HamExcerptShow(parser->text, parser->place, shown), parser->fault);
}

static PetscErrorCode Keep(HamArena *arena, const char *text[])
{
  const size_t size = strlen(*text) + 1;
  char        *copy;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(arena, size, &copy));
  *text = memcpy(copy, *text, size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Parse(HamArena *arena, const char option[], const char text[], const HamVocabulary *vocabulary, PetscBool isList,
                            PetscInt count, HamFormula formulas[])
{
  Parser parser = {.text = text + strspn(text, blanks), .vocabulary = vocabulary};

  PetscFunctionBegin;
  PetscCheck(strlen(text) <= MAX_LENGTH, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s is too long: it has %zu characters, and may have %d",
             option, strlen(text), MAX_LENGTH);
  PetscCall(Keep(arena, &option));
  PetscCall(Keep(arena, &parser.text));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(ParseOne(&parser, arena, option, isList, &formulas[k]));
    (void)Accept(&parser, ";");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFormulaParse(HamArena *arena, const char option[], const char text[], const HamVocabulary *vocabulary,
                               HamFormula *formula)
{
  return Parse(arena, option, text, vocabulary, PETSC_FALSE, 1, formula);
}

PetscErrorCode HamFormulaParseList(HamArena *arena, const char option[], const char text[], const HamVocabulary *vocabulary,
                                   PetscInt *count, HamFormula *formulas[])
{
  PetscFunctionBegin;
  *count = 1;
  for (const char *c = text; *c; c++) *count += *c == ';';
  PetscCall(HamArenaTake(arena, sizeof(HamFormula) * (size_t)*count, formulas));
  PetscCall(Parse(arena, option, text, vocabulary, PETSC_TRUE, *count, *formulas));
  PetscFunctionReturn(PETSC_SUCCESS);
}
