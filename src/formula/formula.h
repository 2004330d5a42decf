/* A formula is a list of nodes, each a number, a variable, or an operation on earlier nodes. The last node is the result. The variables are
   the parameters mu, the data of a point, such as its coordinates, and the unknown q at that point.

   Files and exports hold these numbers and never the text. This file and coefficient.h are exported, so they follow the rules of
   reduced/. */
#ifndef HAMROM_FORMULA_FORMULA_H
#define HAMROM_FORMULA_FORMULA_H

#include "linalg/view.h"

/* Files hold these values, so a new one goes at the end. */
typedef enum {
  /* A leaf's `first` is its value or its index. */
  HAM_OP_NUMBER,
  HAM_OP_PARAMETER,
  HAM_OP_DATA,
  HAM_OP_UNKNOWN,

  HAM_OP_ADD,
  HAM_OP_SUBTRACT,
  HAM_OP_MULTIPLY,
  HAM_OP_DIVIDE,
  HAM_OP_POWER,
  HAM_OP_SWITCH, /* a product that is 0 wherever its first factor is, whatever the second */
  HAM_OP_CHAIN,  /* a product within a derivative, in which 0 times infinity is 0 */
  HAM_OP_LESS,
  HAM_OP_LESS_EQUAL,
  HAM_OP_EQUAL,
  HAM_OP_NOT_EQUAL,
  HAM_OP_MAX,
  HAM_OP_MIN,

  /* An operation of one operand has it twice. */
  HAM_OP_NEGATE,
  HAM_OP_ABS,
  HAM_OP_SQRT,
  HAM_OP_FUNCTIONS /* and from here on those of HamMathFunctionOf() */
} HamOperation;

typedef struct {
  PetscReal operation, first, second;
} HamNode;

/* A view, which owns no memory. */
typedef struct {
  PetscInt                       count; /* 0 for no formula */
  const HamNode                 *nodes;
  const struct HamFormulaSource *source; /* what was typed, for messages; NULL in a formula from a file */
} HamFormula;

typedef struct {
  const char *name;
  double (*unary)(double);
  double (*binary)(double, double);
} HamMathFunction;

enum {
  HAM_FORMULA_SCRATCH     = 4096,                   /* reals on the stack, which fit a first-level cache. No formula has more nodes. */
  HAM_MAX_POTENTIAL_NODES = HAM_FORMULA_SCRATCH / 8 /* which leaves room for the runs of the widest ensemble */
};

/* NULL unless the operation is a function that the C library computes. */
const HamMathFunction *HamMathFunctionOf(int operation);

/* Whether any node is that kind of leaf. */
PetscBool HamFormulaUses(HamFormula formula, HamOperation leaf);

/* At data.n points, each with a column of data, which may have no rows. There are 1, 2, 4 or 8 runs, each with a column of mu;
   their number times that of the nodes is at most HAM_FORMULA_SCRATCH. Point i of run l is at [i * mu.n + l] in q and in values, which must
   not overlap. q may be NULL if it is not used. A value does not depend on its place in the arrays. */
void HamFormulaEvaluate(HamFormula formula, HamDense mu, HamDense data, const PetscReal q[], PetscReal values[]);
/* Of a formula of the parameters alone. */
PetscReal HamFormulaAt(HamFormula formula, const PetscReal mu[]);

/* Files hold a formula as the count of its nodes, and then those. */
PetscInt   HamFormulaPackedSize(HamFormula formula);
void       HamFormulaPack(HamFormula formula, PetscReal packed[]);
HamFormula HamFormulaUnpack(const PetscReal packed[]);

/* How many of each kind of variable a formula may use. */
typedef struct {
  PetscInt parameters, data, unknowns;
} HamVariableCounts;

/* Whether the column, which may come from a damaged file, begins with a formula that can be unpacked and, if it has nodes, evaluated. */
PetscBool HamFormulaIsSound(HamDense packed, HamVariableCounts counts);

#endif
