/* From text to formulas, which live in the arena. docs/formulas.md has the language. Nothing here communicates. */
#ifndef HAMROM_FORMULA_PARSE_H
#define HAMROM_FORMULA_PARSE_H

#include "formula/builder.h"

/* The variables that a formula may name. */
typedef struct {
  PetscInt           dimensions; /* so many of x, y and z, which are the rows of a point's data */
  PetscBool          unknown;    /* q */
  PetscInt           parameters;
  const char *const *names; /* of the parameters, each up to its unit. Without any they are mu1, mu2, ..., and mu is mu1. */
} HamVocabulary;

/* A slip gets a message that names the option and shows the place. */
PetscErrorCode HamFormulaParse(HamArena *arena, const char option[], const char text[], const HamVocabulary *vocabulary,
                               HamFormula *formula);
/* The same for formulas with semicolons between them. */
PetscErrorCode HamFormulaParseList(HamArena *arena, const char option[], const char text[], const HamVocabulary *vocabulary,
                                   PetscInt *count, HamFormula *formulas[]);

/* The length of the name that the text begins with; 0 if it begins with none. */
size_t HamNameLength(const char text[]);

/* Adds a formula of the library's own to the builder, and returns its node. In it a, b and c stand for those nodes. */
int HamBuildFromText(HamBuilder *builder, const char text[], const int nodes[3]);

#endif
