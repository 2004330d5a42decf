#include "model/interface/vectorterms.h"
#include "formula/algebra.h"
#include "linalg/kernels.h"
#include "sys/text.h"

PetscErrorCode HamVectorTermsAppend(HamVectorTerms *terms, HamVectorTerm term)
{
  PetscFunctionBegin;
  PetscCall(PetscRealloc(sizeof(term) * (size_t)(terms->count + 1), &terms->list));
  terms->list[terms->count++] = term;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamVectorTermsTruncate(HamVectorTerms *terms, PetscInt count)
{
  PetscFunctionBegin;
  for (; terms->count > count; terms->count--) PetscCall(HamDenseDestroy(&terms->list[terms->count - 1].shape));
  if (!count) PetscCall(PetscFree(terms->list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamVectorTermsZero(const HamVectorTerms *terms, HamDense columns)
{
  for (PetscInt t = 0; t < terms->count; t++) HamDenseZero(HamColumns(columns, terms->list[t].column, 1));
}

void HamVectorTermsAdd(const HamVectorTerms *terms, const PetscReal mu[], PetscReal scale, HamDense columns)
{
  for (PetscInt t = 0; t < terms->count; t++) {
    const HamVectorTerm *term = &terms->list[t];
    PetscReal           *sum  = HamColumn(columns, term->column);

    HamCombine(columns.m, sum, scale * HamCoefficientAt(term->coefficient, mu), term->shape.a, sum);
  }
}

PetscErrorCode HamVectorTermsPack(const HamVectorTerms *terms, HamDense shapes, HamPackedTerms *packed)
{
  PetscFunctionBegin;
  *packed = (HamPackedTerms){.shapes = {0}};
  if (!terms->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseDuplicate(shapes, &packed->shapes));
  PetscCall(HamDenseCreate(1, terms->count, &packed->columns));
  for (PetscInt t = 0; t < terms->count; t++) {
    PetscCall(HamCoefficientTableAppend(&packed->coefficients, terms->list[t].coefficient));
    HamEntry(packed->columns, 0, t) = terms->list[t].column;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPackedTermsDestroy(HamPackedTerms *packed)
{
  return HamDenseDestroyAll(&packed->shapes, &packed->coefficients, &packed->columns);
}

void HamPackedTermsAdd(const HamPackedTerms *packed, const PetscReal mu[], HamDense columns)
{
  for (PetscInt t = 0; t < packed->shapes.n; t++)
    HamDenseAdd(HamColumns(columns, (PetscInt)HamEntry(packed->columns, 0, t), 1),
                HamCoefficientAt(HamCoefficientInTable(packed->coefficients, t), mu), HamColumns(packed->shapes, t, 1));
}

PetscErrorCode HamPackedTermsWrite(const HamPackedTerms *packed, HamFile file, const char name[])
{
  char other[64];

  PetscFunctionBegin;
  if (!packed->shapes.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileWriteDense(file, name, packed->shapes));
  PetscCall(HamFileWriteDense(file, HamFormatText(other, sizeof(other), "%s_powers", name), packed->coefficients));
  PetscCall(HamFileWriteDense(file, HamFormatText(other, sizeof(other), "%s_columns", name), packed->columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPackedTermsRead(HamFile file, const char name[], PetscInt rows, PetscInt columns, PetscInt parameters,
                                  HamPackedTerms *packed)
{
  PetscBool sound;
  char      other[64];

  PetscFunctionBegin;
  if (!HamFileHas(file, name)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileReadDense(file, name, rows, -1, &packed->shapes));
  PetscCall(HamFileReadDense(file, HamFormatText(other, sizeof(other), "%s_powers", name), -1, packed->shapes.n, &packed->coefficients));
  PetscCall(HamFileReadDense(file, HamFormatText(other, sizeof(other), "%s_columns", name), 1, packed->shapes.n, &packed->columns));
  sound = HamCoefficientTableIsSound(packed->coefficients, parameters);
  for (PetscInt t = 0; t < packed->columns.n; t++)
    if (HamEntry(packed->columns, 0, t) < 0 || HamEntry(packed->columns, 0, t) >= columns) sound = PETSC_FALSE;
  PetscCheck(sound, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED, "%s is damaged: the terms in %s do not fit the ROM", HamFilePath(file),
             name);
  PetscFunctionReturn(PETSC_SUCCESS);
}
