/* A builder holds nodes while formulas are made of them. It keeps each expression once, and simplifies it where that changes no value.
   Its functions return a node's index. When it is full they return any, and the formulas that are extracted are refused. */
#ifndef HAMROM_FORMULA_BUILDER_H
#define HAMROM_FORMULA_BUILDER_H

#include "formula/source.h"
#include "linalg/arena.h"

/* The kinds of variable that a node depends on. */
enum { HAM_ON_PARAMETERS = 1, HAM_ON_DATA = 2, HAM_ON_UNKNOWN = 4 };

typedef struct {
  int        operation;
  int        first, second; /* the operands, unless it is a leaf */
  PetscReal  leaf;          /* a number's value, or a variable's index */
  int        dependence;
  HamExcerpt excerpt;
} HamBuiltNode;

typedef struct {
  int              count;
  HamBuiltNode    *nodes;
  PetscBool        full;
  HamFormulaSource source;  /* of the formulas that are extracted; it may have no text */
  HamExcerpt       excerpt; /* which new nodes get */
} HamBuilder;

/* The source may be NULL. */
PetscErrorCode HamBuilderCreate(const HamFormulaSource *source, HamBuilder *builder);
PetscErrorCode HamBuilderDestroy(HamBuilder *builder);

int HamBuildLeaf(HamBuilder *builder, HamOperation leaf, PetscReal value);
int HamBuildNumber(HamBuilder *builder, PetscReal value);
/* An operation of one operand takes it twice. */
int HamBuild(HamBuilder *builder, int operation, int first, int second);
/* Adds a whole formula; unless the point is NULL, with its numbers in place of the data. */
int HamBuildFormula(HamBuilder *builder, HamFormula formula, const PetscReal point[]);

PetscBool HamBuiltIsNumber(const HamBuilder *builder, int node, PetscReal value);

/* The formula whose result is that node. It has no nodes if it is too long. */
PetscErrorCode HamBuilderExtract(const HamBuilder *builder, HamArena *arena, int result, HamFormula *formula);
/* The same, but it destroys the builder, and refuses a formula that is too long. */
PetscErrorCode HamBuilderFinish(HamBuilder *builder, HamArena *arena, int result, HamFormula *formula);

#endif
