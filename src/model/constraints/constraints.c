/* Cutting constrained unknowns off, and keeping in a file which they are. */
#include "model/constraints/survey.h"
#include "formula/algebra.h"

/*@
  HamModelGetHeld - Gets the constrained unknowns that set-up found, which stay at zero.

  Not collective

  Parameters:
+ model - the model
. count - how many there are on all ranks; or NULL
- held  - a flag for each of this rank's unknowns, which is NULL if the count is 0; or NULL

.seealso: HamModelSetFindHeld()
@*/
PetscErrorCode HamModelGetHeld(HamModel model, PetscInt *count, const PetscBool *held[])
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  if (count) *count = model->constraints.count;
  if (held) *held = model->constraints.flags;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamTermTakesConstraints(HamModel model, const HamTerm *term)
{
  for (const HamTerm *other = model->terms; other < model->terms + model->allTermCount; other++)
    if (other->block == term->block && other->origin == HAM_FROM_CONSTRAINTS) return (PetscBool)(other == term);
  for (const HamTerm *earlier = model->terms; earlier < term; earlier++)
    if (earlier->block == term->block && !HamCoefficientVaries(earlier->coefficient)) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Formulas may be negative, and the entries that their terms share could then add up to nothing. */
static PetscErrorCode AddConstraintTerm(HamModel model, HamBlock block)
{
  HamTerm         added  = {.block = block, .scale = 1, .origin = HAM_FROM_CONSTRAINTS};
  PetscBool       needed = PETSC_FALSE;
  PetscInt        count  = 0;
  HamCoefficient *coefficients;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(&model->formulas, sizeof(*coefficients) * (size_t)model->allTermCount, &coefficients));
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    if (term->block != block) continue;
    if (term->origin == HAM_FROM_CONSTRAINTS) PetscFunctionReturn(PETSC_SUCCESS);
    if (term->coefficient.formula.count && HamTermTakesConstraints(model, term)) needed = PETSC_TRUE;
    coefficients[count++] = term->coefficient;
  }
  if (!needed || count == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamCoefficientSumMagnitudes(&model->formulas, count, coefficients, &added.coefficient));
  PetscCall(HamModelSumPieces(model, 1, 1, &(HamPiece){.scale = 0}, &added.A));
  PetscCall(HamModelInsertTerm(model, added));
  PetscCall(MatDestroy(&added.A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelAddConstraintTerms(HamModel model)
{
  PetscFunctionBegin;
  PetscCall(AddConstraintTerm(model, HAM_HQ));
  PetscCall(AddConstraintTerm(model, HAM_MASS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the flags and the counts from the kinds. */
static PetscErrorCode Count(HamModel model)
{
  HamConstraints *constraints = &model->constraints;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(constraints->counts, HAM_CONSTRAINT_KINDS));
  for (PetscInt i = 0; i < model->layout.n; i++)
    if (constraints->kinds[i] != HAM_CONSTRAINT_NONE) constraints->counts[constraints->kinds[i]]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, constraints->counts, HAM_CONSTRAINT_KINDS, MPIU_INT, MPI_SUM, model->comm));
  constraints->count = 0;
  for (HamConstraintKind kind = 0; kind < HAM_CONSTRAINT_KINDS; kind++)
    if (HamKindIsConstrained(kind)) constraints->count += constraints->counts[kind];
  if (!constraints->count) PetscFunctionReturn(PETSC_SUCCESS);
  if (!constraints->flags) PetscCall(PetscCalloc1(model->layout.n + 1, &constraints->flags));
  for (PetscInt i = 0; i < model->layout.n; i++) constraints->flags[i] = HamKindIsConstrained(constraints->kinds[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTermCopyToAij(HamModel model, HamTerm *term)
{
  const HamPiece withDiagonal[2] = {{.A = term->A, .scale = 1}, {.scale = 0}};
  Mat            copy;

  PetscFunctionBegin;
  PetscCall(HamModelSumPieces(model, 1, 2, withDiagonal, &copy));
  PetscCall(HamTermReplace(term, copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelApplyConstraints(HamModel model)
{
  const HamDiagonals typical                    = model->constraints.typical;
  const PetscReal    diagonals[HAM_DAMPING + 1] = {
       [HAM_HQ] = typical.stiffness > 0 ? typical.stiffness : 1, [HAM_MASS] = typical.mass > 0 ? typical.mass : 1};
  Vec load;
  IS  rows;

  PetscFunctionBegin;
  PetscCall(Count(model));
  if (!model->constraints.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelAddConstraintTerms(model));
  PetscCall(HamModelSelectRows(model, HamKindIsConstrained, &rows));
  for (HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    PetscCall(HamTermCopyToAij(model, term));
    PetscCall(MatZeroRowsColumnsIS(term->A, rows, HamTermTakesConstraints(model, term) ? diagonals[term->block] : 0, NULL, NULL));
  }
  HamModelZeroConstrained(model, model->input);
  /* The load may be the program's own Vec, which must not change. */
  if (model->load) {
    PetscCall(VecDuplicate(model->load, &load));
    PetscCall(VecCopy(model->load, load));
    PetscCall(VecISSet(load, rows, 0));
    PetscCall(VecDestroy(&model->load));
    model->load = load;
  }
  PetscCall(ISDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelWriteConstraints(HamModel model, HamFile file)
{
  PetscReal counts[HAM_CONSTRAINT_KINDS];
  HamDense  flags;

  PetscFunctionBegin;
  for (int kind = 0; kind < HAM_CONSTRAINT_KINDS; kind++) counts[kind] = model->constraints.counts[kind];
  PetscCall(HamFileWriteVector(file, "holds", HAM_CONSTRAINT_KINDS, counts));
  if (!model->constraints.flags) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(model->layout.n, 1, &flags));
  for (PetscInt i = 0; i < flags.m; i++) flags.a[i] = model->constraints.flags[i];
  PetscCall(HamFileCreateColumns(file, "held", model->layout.N, 1));
  PetscCall(HamFileWriteColumns(file, "held", &model->layout, 0, flags));
  PetscCall(HamDenseDestroy(&flags));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReadConstraints(HamModel model, HamFile file)
{
  HamConstraints *constraints = &model->constraints;
  HamDense        counts, flags;

  PetscFunctionBegin;
  PetscCall(HamFileReadDense(file, "holds", PETSC_DECIDE, 1, &counts));
  for (int kind = 0; kind < PetscMin(counts.m, HAM_CONSTRAINT_KINDS); kind++)
    constraints->counts[kind] = (PetscInt)PetscClipInterval(counts.a[kind], 0, model->layout.N);
  PetscCall(HamDenseDestroy(&counts));
  if (!HamFileHas(file, "held")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(model->layout.n, 1, &flags));
  PetscCall(HamFileReadColumns(file, "held", &model->layout, 0, flags));
  PetscCall(PetscCalloc1(flags.m + 1, &constraints->flags));
  for (PetscInt i = 0; i < flags.m; i++) {
    constraints->flags[i] = (PetscBool)(flags.a[i] != 0);
    constraints->count += constraints->flags[i];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &constraints->count, 1, MPIU_INT, MPI_SUM, model->comm));
  PetscCall(HamDenseDestroy(&flags));
  PetscFunctionReturn(PETSC_SUCCESS);
}
