/* The number of digits with which the stiffness was written. The entries of a sample of rows are printed, and their significant digits are
   counted. Short numbers may be exact, so the sums of the rows help to tell whether they were rounded. */
#include "model/interface/scales.h"

/* Entries as short as 2.5 tell nothing, and those with all digits of a double were not rounded. */
enum { SHORT_DIGITS = 5, SINGLE_DIGITS = FLT_DIG + 1, TYPED_DIGITS = 8, ALL_DIGITS = DBL_DIG + 1 };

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

/* Of the entries of some rows. A row is balanced if it sums to zero, as a spring's does, and nearly so if rounding has spoilt that. */
typedef struct {
  PetscInt byDigits[ALL_DIGITS + 1];
  PetscInt coupled, balanced, nearlyBalanced;
} Census;

static void CountRow(PetscInt count, const PetscReal values[], Census *census)
{
  PetscReal sum = 0, size = 0;
  PetscInt  entries = 0;

  for (PetscInt k = 0; k < count; k++) {
    if (values[k] == 0) continue;
    census->byDigits[CountDigits(values[k])]++;
    sum += values[k];
    size += fabs(values[k]);
    entries++;
  }
  if (entries < 2) return;
  census->coupled++;
  if (fabs(sum) <= HAM_ASSEMBLY_ROUNDING * size) census->balanced++;
  else if (fabs(sum) <= pow(10, -SHORT_DIGITS) * size) census->nearlyBalanced++;
}

static PetscErrorCode TakeCensus(HamModel model, Mat A, Census *census)
{
  enum { SAMPLED_ROWS = 64, NODE_UNKNOWNS = 6 };
  /* With 2, 3 or 6 unknowns a node, this stride meets all directions. */
  const PetscInt stride = 1 + NODE_UNKNOWNS * (model->layout.N / (NODE_UNKNOWNS * SAMPLED_ROWS));
  PetscInt       first;

  PetscFunctionBegin;
  *census = (Census){0};
  PetscCall(MatGetOwnershipRange(A, &first, NULL));
  for (PetscInt i = 0; i < model->layout.n; i++) {
    const PetscScalar *values;
    PetscInt           count;

    if (HamLayoutNatural(&model->layout, i) % stride) continue;
    PetscCall(MatGetRow(A, first + i, &count, NULL, &values));
    CountRow(count, values, census);
    PetscCall(MatRestoreRow(A, first + i, &count, NULL, &values));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, census, sizeof(*census) / sizeof(PetscInt), MPIU_INT, MPI_SUM, model->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Those that nine in ten of the longer entries do not exceed. Set-up has written a few entries of its own. */
static int ShownDigits(const Census *census)
{
  PetscInt total = 0, shorter = 0;

  for (int digits = SHORT_DIGITS + 1; digits <= ALL_DIGITS; digits++) total += census->byDigits[digits];
  for (int digits = SHORT_DIGITS + 1; digits < ALL_DIGITS; digits++) {
    shorter += census->byDigits[digits];
    if (10 * shorter > 9 * total) return digits;
  }
  return ALL_DIGITS;
}

/* A few digits may be exact, as a person typed them. They are rounded if two in three entries fill them, or all but the last; unless
   three in four rows are those of springs whose sums have kept every digit. */
static int RoundedDigits(const Census *census)
{
  const int digits = ShownDigits(census);
  PetscInt  total = 0, full = 0;

  if (digits > TYPED_DIGITS) return digits;
  for (int d = 0; d <= ALL_DIGITS; d++) {
    total += census->byDigits[d];
    if (d >= digits - 1) full += census->byDigits[d];
  }
  if (4 * census->balanced > 3 * census->coupled && !census->nearlyBalanced) return ALL_DIGITS;
  return 3 * full > 2 * total ? digits : ALL_DIGITS;
}

/* Counts, once, the fewest digits in any term of the stiffness. */
static PetscErrorCode CountStiffnessDigits(HamModel model)
{
  PetscFunctionBegin;
  if (model->stiffnessDigits.shown) PetscFunctionReturn(PETSC_SUCCESS);
  model->stiffnessDigits.shown = model->stiffnessDigits.rounded = ALL_DIGITS;
  for (const HamTerm *term = model->terms; term < model->terms + model->termCount; term++) {
    Census census;

    if (term->block != HAM_HQ) continue;
    PetscCall(TakeCensus(model, term->A, &census));
    /* The term that set-up adds for constraints has only its own short entries. */
    if (term->coefficient.formula.count && !census.coupled) continue;
    model->stiffnessDigits.shown   = PetscMin(model->stiffnessDigits.shown, ShownDigits(&census));
    model->stiffnessDigits.rounded = PetscMin(model->stiffnessDigits.rounded, RoundedDigits(&census));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelGetStiffnessDigits(HamModel model, int *digits)
{
  PetscFunctionBegin;
  PetscCall(CountStiffnessDigits(model));
  *digits = model->stiffnessDigits.rounded;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelRoundingExplains(HamModel model, PetscReal fraction, PetscBool *explains)
{
  const PetscReal pileUp = 3; /* of the errors in a row */

  PetscFunctionBegin;
  *explains = (PetscBool)(fraction <= HAM_ASSEMBLY_ROUNDING);
  if (*explains || fraction > HAM_ROUNDING) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CountStiffnessDigits(model));
  *explains = (PetscBool)(fraction <= pileUp * HamLastDigit(model->stiffnessDigits.shown));
  PetscFunctionReturn(PETSC_SUCCESS);
}
