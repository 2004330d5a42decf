/* Each node becomes a sum of products of a coefficient, which depends on the parameters alone, and a field. Sums are joined, and products,
   quotients by a single term and low whole powers are multiplied out. Any other node that depends on both the parameters and the data is a
   field by itself, and the products with such fields make the remainder. */
#include "formula/algebra.h"
#include "formula/builder.h"

enum {
  MAX_TERMS     = 32, /* a part with more is left to the remainder, where an interpolation finds how few will do */
  MAX_EXPANSION = 4   /* the highest power of a sum that is multiplied out: its terms cancel more and more */
};

typedef struct {
  int coefficient, field;
} Product;

typedef struct {
  int     count; /* above MAX_TERMS if they did not fit */
  Product terms[MAX_TERMS];
} Sum;

static PetscBool Separates(const HamBuilder *builder, Product product)
{
  return (PetscBool) !(builder->nodes[product.field].dependence & HAM_ON_PARAMETERS);
}

static void AddProduct(HamBuilder *builder, Product product, Sum *sum)
{
  for (Product *term = sum->terms; term < sum->terms + PetscMin(sum->count, MAX_TERMS); term++) {
    if (term->coefficient == product.coefficient && Separates(builder, *term) == Separates(builder, product))
      term->field = HamBuild(builder, HAM_OP_ADD, term->field, product.field);
    else if (term->field == product.field) term->coefficient = HamBuild(builder, HAM_OP_ADD, term->coefficient, product.coefficient);
    else continue;
    return;
  }
  if (sum->count < MAX_TERMS) sum->terms[sum->count] = product;
  sum->count++;
}

static void AddSum(HamBuilder *builder, const Sum *added, PetscBool negated, Sum *sum)
{
  for (int i = 0; i < added->count; i++) {
    Product product = added->terms[i];

    if (negated) product.field = HamBuild(builder, HAM_OP_NEGATE, product.field, product.field);
    AddProduct(builder, product, sum);
  }
}

/* Applies the operation to the coefficients and to the fields of each pair of terms. */
static Sum Distribute(HamBuilder *builder, int operation, const Sum *a, const Sum *b)
{
  Sum sum = {0};

  if (a->count > MAX_TERMS) return *a;
  for (int i = 0; i < a->count; i++)
    for (int j = 0; j < b->count; j++) {
      const int coefficient = HamBuild(builder, operation, a->terms[i].coefficient, b->terms[j].coefficient);

      AddProduct(builder, (Product){coefficient, HamBuild(builder, operation, a->terms[i].field, b->terms[j].field)}, &sum);
    }
  return sum;
}

/* It has no terms unless the exponent is a whole number. */
static Sum Raise(HamBuilder *builder, const Sum *base, int exponent)
{
  const PetscReal power = builder->nodes[exponent].leaf;
  Sum             sum   = *base;

  if (builder->nodes[exponent].operation != HAM_OP_NUMBER || power != floor(power)) return (Sum){0};
  if (base->count == 1) return Distribute(builder, HAM_OP_POWER, base, &(Sum){1, {{exponent, exponent}}});
  if (power < 1 || power > MAX_EXPANSION) return (Sum){0};
  for (int factors = 1; factors < power; factors++) sum = Distribute(builder, HAM_OP_MULTIPLY, &sum, base);
  return sum;
}

/* From the sums of the earlier nodes. */
static Sum SeparateNode(HamBuilder *builder, int node, const Sum sums[])
{
  const HamBuiltNode *built     = &builder->nodes[node];
  const int           operation = built->operation, one = HamBuildNumber(builder, 1);
  const Sum          *a = &sums[built->first], *b = &sums[built->second];
  const Sum           whole = {1, {{one, node}}};
  Sum                 sum   = {0};

  if (!(built->dependence & HAM_ON_PARAMETERS)) return whole;
  if (built->dependence == HAM_ON_PARAMETERS) return (Sum){1, {{node, one}}};
  if (operation == HAM_OP_ADD || operation == HAM_OP_SUBTRACT) sum = *a;
  if (operation == HAM_OP_ADD || operation == HAM_OP_SUBTRACT || operation == HAM_OP_NEGATE)
    AddSum(builder, b, (PetscBool)(operation != HAM_OP_ADD), &sum);
  if (operation == HAM_OP_MULTIPLY || operation == HAM_OP_SWITCH) sum = Distribute(builder, HAM_OP_MULTIPLY, a, b);
  if (operation == HAM_OP_DIVIDE && b->count == 1) sum = Distribute(builder, HAM_OP_DIVIDE, a, b);
  if (operation == HAM_OP_POWER) sum = Raise(builder, a, built->second);
  return sum.count >= 1 && sum.count <= MAX_TERMS ? sum : whole;
}

/* *fits says whether all parts were short enough. */
static PetscErrorCode Extract(HamBuilder *builder, HamArena *arena, const Sum *sum, HamSeparation *separation, PetscBool *fits)
{
  const int zero      = HamBuildNumber(builder, 0);
  int       remainder = zero;

  PetscFunctionBegin;
  *fits = PETSC_FALSE;
  PetscCall(HamArenaTake(arena, sizeof(HamSeparatedTerm) * (size_t)sum->count, &separation->terms));
  for (const Product *product = sum->terms; product < sum->terms + sum->count; product++) {
    HamFormula coefficient, field;

    if (!Separates(builder, *product)) {
      remainder = HamBuild(builder, HAM_OP_ADD, remainder, HamBuild(builder, HAM_OP_MULTIPLY, product->coefficient, product->field));
      continue;
    }
    PetscCall(HamBuilderExtract(builder, arena, product->coefficient, &coefficient));
    PetscCall(HamBuilderExtract(builder, arena, product->field, &field));
    if (!coefficient.count || !field.count) PetscFunctionReturn(PETSC_SUCCESS);
    separation->terms[separation->count++] = (HamSeparatedTerm){HamCoefficientOfFormula(coefficient), field};
  }
  if (remainder != zero) PetscCall(HamBuilderExtract(builder, arena, remainder, &separation->remainder));
  *fits = (PetscBool)(!builder->full && (remainder == zero || separation->remainder.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFormulaSeparate(HamArena *arena, HamFormula formula, HamSeparation *separation)
{
  HamBuilder builder;
  Sum       *sums;
  PetscBool  fits;

  PetscFunctionBegin;
  *separation = (HamSeparation){0};
  PetscCall(HamBuilderCreate(formula.source, &builder));
  const int result = HamBuildFormula(&builder, formula, NULL);

  PetscCall(PetscCalloc1(result + 1, &sums));
  for (int node = 0; node <= result; node++) {
    builder.excerpt = builder.nodes[node].excerpt;
    sums[node]      = SeparateNode(&builder, node, sums);
  }
  PetscCall(Extract(&builder, arena, &sums[result], separation, &fits));
  if (!fits) *separation = (HamSeparation){.remainder = formula};
  PetscCall(PetscFree(sums));
  PetscCall(HamBuilderDestroy(&builder));
  PetscFunctionReturn(PETSC_SUCCESS);
}
