/* Columns that depend on the parameters, each as a sum of coefficients times fixed shapes. Only files communicate. */
#ifndef HAMROM_MODEL_VECTORTERMS_H
#define HAMROM_MODEL_VECTORTERMS_H

#include "formula/coefficient.h"
#include "io/h5file.h"

typedef struct {
  HamCoefficient coefficient;
  HamDense       shape;  /* the rank's entries */
  PetscInt       column; /* that it adds to */
} HamVectorTerm;

typedef struct {
  PetscInt       count;
  HamVectorTerm *list;
} HamVectorTerms;

/* The list takes over the shape's memory, unless that is a view. */
PetscErrorCode HamVectorTermsAppend(HamVectorTerms *terms, HamVectorTerm term);
/* Keeps the first `count`; with 0 it frees all. */
PetscErrorCode HamVectorTermsTruncate(HamVectorTerms *terms, PetscInt count);
/* Zeroes the columns that have terms. */
void HamVectorTermsZero(const HamVectorTerms *terms, HamDense columns);
/* columns += scale times the terms at mu */
void HamVectorTermsAdd(const HamVectorTerms *terms, const PetscReal mu[], PetscReal scale, HamDense columns);

/* The same for shapes that are small and whole on every rank, as matrices with a column for each term. */
typedef struct {
  HamDense shapes, coefficients, columns;
} HamPackedTerms;

/* The terms with copies of other shapes, such as the coordinates of their own. */
PetscErrorCode HamVectorTermsPack(const HamVectorTerms *terms, HamDense shapes, HamPackedTerms *packed);
PetscErrorCode HamPackedTermsDestroy(HamPackedTerms *packed);
/* columns += the terms at mu */
void HamPackedTermsAdd(const HamPackedTerms *packed, const PetscReal mu[], HamDense columns);
/* As the datasets NAME, NAME_powers and NAME_columns of the file's current group, which lacks them if there are no terms. What is read must
   fit the sizes of the sum, and so many parameters. */
PetscErrorCode HamPackedTermsWrite(const HamPackedTerms *packed, HamFile file, const char name[]);
PetscErrorCode HamPackedTermsRead(HamFile file, const char name[], PetscInt rows, PetscInt columns, PetscInt parameters,
                                  HamPackedTerms *packed);

#endif
