#include "formula/builder.h"

/* A builder also holds nodes that no formula needs in the end. */
enum { CAPACITY = 4 * HAM_FORMULA_SCRATCH };

PetscErrorCode HamBuilderCreate(const HamFormulaSource *source, HamBuilder *builder)
{
  PetscFunctionBegin;
  *builder = (HamBuilder){0};
  if (source) builder->source = *source;
  builder->excerpt = builder->source.whole;
  PetscCall(PetscMalloc1(CAPACITY, &builder->nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBuilderDestroy(HamBuilder *builder)
{
  return PetscFree(builder->nodes);
}

static int FindOrAdd(HamBuilder *builder, HamBuiltNode node)
{
  for (int k = PetscMax(node.first, node.second); k < builder->count; k++) {
    const HamBuiltNode *old = &builder->nodes[k];

    if (old->operation != node.operation || old->first != node.first || old->second != node.second) continue;
    if (old->leaf == node.leaf && !signbit(old->leaf) == !signbit(node.leaf)) return k;
  }
  if (builder->count == CAPACITY) {
    builder->full = PETSC_TRUE;
    return 0;
  }
  node.excerpt                   = builder->excerpt;
  builder->nodes[builder->count] = node;
  return builder->count++;
}

int HamBuildLeaf(HamBuilder *builder, HamOperation leaf, PetscReal value)
{
  const int dependences[] = {[HAM_OP_PARAMETER] = HAM_ON_PARAMETERS, [HAM_OP_DATA] = HAM_ON_DATA, [HAM_OP_UNKNOWN] = HAM_ON_UNKNOWN};

  return FindOrAdd(builder, (HamBuiltNode){.operation = (int)leaf, .leaf = value, .dependence = dependences[leaf]});
}

int HamBuildNumber(HamBuilder *builder, PetscReal value)
{
  return HamBuildLeaf(builder, HAM_OP_NUMBER, value);
}

PetscBool HamBuiltIsNumber(const HamBuilder *builder, int node, PetscReal value)
{
  return (PetscBool)(builder->nodes[node].operation == HAM_OP_NUMBER && builder->nodes[node].leaf == value);
}

static PetscBool IsComparison(int operation)
{
  return (PetscBool)(operation >= HAM_OP_LESS && operation <= HAM_OP_NOT_EQUAL);
}

static PetscBool IsProduct(int operation)
{
  return (PetscBool)(operation == HAM_OP_MULTIPLY || operation == HAM_OP_CHAIN);
}

static PetscBool IsSwitched(const HamBuiltNode *node)
{
  return (PetscBool)(IsComparison(node->operation) || node->operation == HAM_OP_SWITCH);
}

/* These return -1 where their rule does not apply. A comparison of numbers is not folded, since it may yet switch a product off. Nor is
   what is not finite, so that a message can show its place, and files hold finite numbers. */
static int Fold(HamBuilder *builder, int operation, int first, int second)
{
  const HamBuiltNode *a = &builder->nodes[first], *b = &builder->nodes[second];
  const HamNode       nodes[] = {{HAM_OP_NUMBER, a->leaf, 0}, {HAM_OP_NUMBER, b->leaf, 0}, {operation, 0, 1}};

  if (a->operation != HAM_OP_NUMBER || b->operation != HAM_OP_NUMBER || IsComparison(operation)) return -1;
  const PetscReal value = HamFormulaAt((HamFormula){PETSC_STATIC_ARRAY_LENGTH(nodes), nodes, NULL}, NULL);

  return isfinite(value) ? HamBuildNumber(builder, value) : -1;
}

static int DropIdentity(HamBuilder *builder, int operation, int first, int second)
{
  const PetscBool additive       = (PetscBool)(operation == HAM_OP_ADD || operation == HAM_OP_SUBTRACT);
  const PetscBool multiplicative = (PetscBool)(IsProduct(operation) || operation == HAM_OP_DIVIDE || operation == HAM_OP_SWITCH);

  if (additive && HamBuiltIsNumber(builder, second, 0)) return first;
  if (operation == HAM_OP_ADD && HamBuiltIsNumber(builder, first, 0)) return second;
  if ((multiplicative || operation == HAM_OP_POWER) && HamBuiltIsNumber(builder, second, 1)) return first;
  if (IsProduct(operation) && HamBuiltIsNumber(builder, first, 1)) return second;
  if (operation == HAM_OP_POWER && HamBuiltIsNumber(builder, second, 0)) return HamBuildNumber(builder, 1);
  return -1;
}

/* An even power needs no abs(), whose kink would spoil the second derivative at 0. */
static int SmoothPower(HamBuilder *builder, int operation, int first, int second)
{
  const HamBuiltNode *base = &builder->nodes[first], *exponent = &builder->nodes[second];

  if (base->operation != HAM_OP_ABS) return -1;
  if (IsProduct(operation) && first == second) return HamBuild(builder, HAM_OP_POWER, base->first, HamBuildNumber(builder, 2));
  if (operation != HAM_OP_POWER || exponent->operation != HAM_OP_NUMBER || fmod(exponent->leaf, 2) != 0) return -1;
  return HamBuild(builder, HAM_OP_POWER, base->first, second);
}

/* A comparison among the factors of a product becomes a switch of all the others. */
static int LiftSwitch(HamBuilder *builder, int operation, int first, int second)
{
  const HamBuiltNode *factor = &builder->nodes[first];

  if (!IsSwitched(factor))
    return IsProduct(operation) && IsSwitched(&builder->nodes[second]) ? LiftSwitch(builder, operation, second, first) : -1;
  if (!IsProduct(operation) && operation != HAM_OP_DIVIDE && operation != HAM_OP_NEGATE) return -1;
  const int condition = IsComparison(factor->operation) ? first : factor->first;
  const int value     = IsComparison(factor->operation) ? HamBuildNumber(builder, 1) : factor->second;

  return HamBuild(builder, HAM_OP_SWITCH, condition, HamBuild(builder, operation, value, operation == HAM_OP_NEGATE ? value : second));
}

int HamBuild(HamBuilder *builder, int operation, int first, int second)
{
  int (*const rules[])(HamBuilder *, int, int, int) = {Fold, DropIdentity, SmoothPower, LiftSwitch};
  const PetscBool swapped                           = (PetscBool)((operation == HAM_OP_ADD || IsProduct(operation)) && first > second);

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(rules); i++) {
    const int simpler = builder->full ? 0 : rules[i](builder, operation, first, second);

    if (simpler >= 0) return simpler;
  }
  return FindOrAdd(builder, (HamBuiltNode){.operation  = operation,
                                           .first      = swapped ? second : first,
                                           .second     = swapped ? first : second,
                                           .dependence = builder->nodes[first].dependence | builder->nodes[second].dependence});
}

int HamBuildFormula(HamBuilder *builder, HamFormula formula, const PetscReal point[])
{
  int built[HAM_FORMULA_SCRATCH] = {0};

  for (PetscInt k = 0; k < formula.count; k++) {
    const HamNode *node      = &formula.nodes[k];
    const int      operation = (int)node->operation;

    if (formula.source) builder->excerpt = formula.source->excerpts[k];
    if (operation == HAM_OP_DATA && point) built[k] = HamBuildNumber(builder, point[(int)node->first]);
    else if (operation <= HAM_OP_UNKNOWN) built[k] = HamBuildLeaf(builder, (HamOperation)operation, node->first);
    else built[k] = HamBuild(builder, operation, built[(int)node->first], built[(int)node->second]);
  }
  return built[formula.count - 1];
}

/* Numbers the nodes that the result needs, from 1: first those that are the same at all points, as the interpreter likes them. Returns
   their count. */
static int NumberNodes(const HamBuilder *builder, int result, int numbers[])
{
  const int needed = -1;
  int       count  = 0;

  numbers[result] = needed;
  for (int k = result; k >= 0; k--) {
    const HamBuiltNode *node = &builder->nodes[k];

    if (numbers[k] && node->operation > HAM_OP_UNKNOWN) numbers[node->first] = numbers[node->second] = needed;
  }
  for (int k = 0; k <= result; k++)
    if (numbers[k] == needed && !(builder->nodes[k].dependence & (HAM_ON_DATA | HAM_ON_UNKNOWN))) numbers[k] = ++count;
  for (int k = 0; k <= result; k++)
    if (numbers[k] == needed) numbers[k] = ++count;
  return count;
}

/* A product keeps its earlier factor first. */
static HamNode Renumber(const HamBuiltNode *node, const int numbers[])
{
  const int first = numbers[node->first] - 1, second = numbers[node->second] - 1;

  if (node->operation <= HAM_OP_UNKNOWN) return (HamNode){node->operation, node->leaf, 0};
  return IsProduct(node->operation) && first > second ? (HamNode){node->operation, second, first}
                                                      : (HamNode){node->operation, first, second};
}

static PetscErrorCode CopyNodes(const HamBuilder *builder, HamArena *arena, int result, const int numbers[], HamFormula *formula)
{
  const size_t      count = (size_t)numbers[result];
  HamFormulaSource *source;
  HamNode          *nodes;
  HamExcerpt       *excerpts;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(arena, sizeof(*nodes) * count, &nodes));
  PetscCall(HamArenaTake(arena, sizeof(*excerpts) * count, &excerpts));
  PetscCall(HamArenaTake(arena, sizeof(*source), &source));
  for (int k = 0; k <= result; k++) {
    const HamBuiltNode *node = &builder->nodes[k];

    if (!numbers[k]) continue;
    excerpts[numbers[k] - 1] = node->excerpt;
    nodes[numbers[k] - 1]    = Renumber(node, numbers);
  }
  *source          = builder->source;
  source->excerpts = excerpts;
  *formula         = (HamFormula){(PetscInt)count, nodes, source->text ? source : NULL};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBuilderExtract(const HamBuilder *builder, HamArena *arena, int result, HamFormula *formula)
{
  int *numbers;

  PetscFunctionBegin;
  *formula = (HamFormula){0};
  PetscCall(PetscCalloc1(result + 1, &numbers));
  if (!builder->full && NumberNodes(builder, result, numbers) <= HAM_FORMULA_SCRATCH)
    PetscCall(CopyNodes(builder, arena, result, numbers, formula));
  PetscCall(PetscFree(numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBuilderFinish(HamBuilder *builder, HamArena *arena, int result, HamFormula *formula)
{
  const HamFormulaSource *source = &builder->source;

  PetscFunctionBegin;
  PetscCall(HamBuilderExtract(builder, arena, result, formula));
  PetscCall(HamBuilderDestroy(builder));
  PetscCheck(formula->count, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s%s%s is too long: it has over %d different numbers and operations",
             source->text ? source->option : "", source->text ? ": " : "", source->derived ? "the formula's derivative" : "the formula",
             HAM_FORMULA_SCRATCH);
  PetscFunctionReturn(PETSC_SUCCESS);
}
