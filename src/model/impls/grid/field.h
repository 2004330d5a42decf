/* One of a grid model's formulas at the places where the rank needs it, and as a sum of terms. Collective unless marked. */
#ifndef HAMROM_MODEL_FIELD_H
#define HAMROM_MODEL_FIELD_H

#include "model/interface/formulas.h"

typedef enum { HAM_ANY_SIGN, HAM_NOT_NEGATIVE, HAM_ABOVE_ZERO } HamFieldSign;

typedef struct {
  HamModel     model;
  HamFormula   formula; /* without nodes for a field that is not given */
  HamDense     places;  /* a column of coordinates each; a view */
  HamFieldSign sign;

  HamSeparation  parts;
  HamVectorTerms terms;   /* one for each separate part, and then those that interpolate the remainder */
  PetscReal      largest; /* magnitude that the interpolation has seen */
} HamGridField;

/* field.c. Refuses a value that is not finite or has the wrong sign. mu may be NULL if the formula has no parameters. */
PetscErrorCode HamGridFieldEvaluate(const HamGridField *field, const PetscReal mu[], PetscReal values[]);
/* The same for a formula that may use q, which has a value at each place. */
PetscErrorCode HamGridFieldEvaluateWith(const HamGridField *field, const PetscReal mu[], const PetscReal q[], PetscReal values[]);
/* Not collective. The first of the values that would be refused, or -1. */
PetscInt HamGridFieldFindFault(const HamGridField *field, const PetscReal values[]);
/* Makes the terms of its separate parts. */
PetscErrorCode HamGridFieldSeparate(HamGridField *field);

/* interpolate.c. Replaces the terms of the remainder by ones for the model's present range. It leaves none if too many are needed, or
   if a jump moves in the range. */
PetscErrorCode HamGridFieldInterpolate(HamGridField *field, PetscReal tolerance, PetscBool *succeeded);
/* Refuses what HamGridFieldEvaluate() does, and gives the relative error of the sum of the terms. */
PetscErrorCode HamGridFieldMeasure(const HamGridField *field, const PetscReal mu[], PetscReal *error);

#endif
