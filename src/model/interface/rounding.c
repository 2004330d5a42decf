/* The digits with which the stiffness was written, as its entries show them. */
#include "model/interface/model.h"

/* Entries as short as 2.5 tell nothing, and those with all digits of a double were not rounded. */
enum { SHORT_DIGITS = 5, SINGLE_DIGITS = FLT_DIG + 1, ALL_DIGITS = DBL_DIG + 1 };

static int CountDigits(PetscReal value)
{
  char text[32];
  int  digits = DBL_DIG;

  (void)snprintf(text, sizeof(text), "%.*e", DBL_DIG - 1, fabs(value));
  if (strtod(text, NULL) != fabs(value)) return (float)value == value ? SINGLE_DIGITS : ALL_DIGITS;
  /* The point follows the first digit, so the others have the index of their count. */
  while (text[digits] == '0') digits--;
  return digits;
}

/* Those that nine in ten entries of some rows do not exceed. Set-up has written a few entries of its own. */
static PetscErrorCode GetDigits(HamModel model, Mat A, int *digits)
{
  enum { ROWS = 64 };
  const PetscInt stride                 = 1 + model->layout.N / ROWS;
  PetscInt       counts[ALL_DIGITS + 1] = {0}, total = 0, shorter = 0, first;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, NULL));
  for (PetscInt i = 0; i < model->layout.n; i++) {
    const PetscScalar *values;
    PetscInt           count;

    if (HamLayoutNatural(&model->layout, i) % stride) continue;
    PetscCall(MatGetRow(A, first + i, &count, NULL, &values));
    for (PetscInt k = 0; k < count; k++) counts[CountDigits(values[k])]++;
    PetscCall(MatRestoreRow(A, first + i, &count, NULL, &values));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, ALL_DIGITS + 1, MPIU_INT, MPI_SUM, model->comm));
  for (int d = SHORT_DIGITS + 1; d <= ALL_DIGITS; d++) total += counts[d];
  for (*digits = SHORT_DIGITS + 1; *digits < ALL_DIGITS; ++*digits) {
    shorter += counts[*digits];
    if (10 * shorter > 9 * total) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelGetStiffnessDigits(HamModel model, int *digits)
{
  PetscFunctionBegin;
  *digits = ALL_DIGITS;
  for (const HamTerm *term = model->terms; term < model->terms + model->termCount; term++) {
    int own = ALL_DIGITS;

    if (term->block == HAM_HQ) PetscCall(GetDigits(model, term->A, &own));
    *digits = PetscMin(*digits, own);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelRoundingExplains(HamModel model, PetscReal fraction, PetscBool *explains)
{
  const PetscReal pileUp = 3; /* of the errors in a row */
  int             digits;

  PetscFunctionBegin;
  *explains = (PetscBool)(fraction <= HAM_ASSEMBLY_ROUNDING);
  if (*explains || fraction > HAM_ROUNDING) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelGetStiffnessDigits(model, &digits));
  *explains = (PetscBool)(fraction <= pileUp * pow(10, 1 - digits));
  PetscFunctionReturn(PETSC_SUCCESS);
}
