#include "model/impls/grid/field.h"
#include "sys/root.h"
#include "sys/text.h"

PetscInt HamGridFieldFindFault(const HamGridField *field, const PetscReal values[])
{
  const PetscReal least[] = {[HAM_ANY_SIGN] = -PETSC_MAX_REAL, [HAM_NOT_NEGATIVE] = 0, [HAM_ABOVE_ZERO] = DBL_MIN};

  for (PetscInt i = 0; i < field->places.n; i++)
    if (!(values[i] >= least[field->sign] && values[i] <= PETSC_MAX_REAL)) return i;
  return -1;
}

/* Not collective. */
static PetscErrorCode RequireSound(const HamGridField *field, const PetscReal mu[], const PetscReal q[], const PetscReal values[])
{
  const PetscInt i                              = HamGridFieldFindFault(field, values);
  char           where[2 * HAM_PARAMETERS_TEXT] = "", parameters[HAM_PARAMETERS_TEXT], text[HAM_FORMULA_TEXT];

  PetscFunctionBegin;
  if (i < 0) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal *place = HamColumn(field->places, i);

  if (HamFormulaUses(field->formula, HAM_OP_DATA) || q)
    for (int axis = 0; axis < field->places.m; axis++)
      (void)HamAppendText(where, sizeof(where), "%s %c = %g", axis ? "," : " at", 'x' + axis, place[axis]);
  if (q) (void)HamAppendText(where, sizeof(where), ", where q starts at %g", q[i]);
  if (HamFormulaUses(field->formula, HAM_OP_PARAMETER))
    (void)HamAppendText(where, sizeof(where), "%s for %s", *where ? "," : "", HamFormatParameters(field->model, mu, parameters));
  PetscCheck(isfinite(values[i]), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s%s",
             HamFormulaDescribeFault(field->formula, mu, place, q ? q[i] : 0, text), where);
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s must %s, but is %g%s", HamFormulaDescribe(field->formula, text),
          field->sign == HAM_ABOVE_ZERO ? "be positive" : "not be negative", values[i], where);
}

PetscErrorCode HamGridFieldEvaluateWith(const HamGridField *field, const PetscReal mu[], const PetscReal q[], PetscReal values[])
{
  PetscFunctionBegin;
  HamFormulaEvaluate(field->formula, HamWrap(mu, mu ? field->model->parameters : 0, 1), field->places, q, values);
  HamCallOnEach(field->model->comm, RequireSound(field, mu, q, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGridFieldEvaluate(const HamGridField *field, const PetscReal mu[], PetscReal values[])
{
  return HamGridFieldEvaluateWith(field, mu, NULL, values);
}

PetscErrorCode HamGridFieldSeparate(HamGridField *field)
{
  HamSeparation *parts  = &field->parts;
  PetscBool      finite = PETSC_TRUE;

  PetscFunctionBegin;
  if (!field->formula.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFormulaSeparate(&field->model->formulas, field->formula, parts));
  for (PetscInt t = 0; t < parts->count; t++) {
    HamVectorTerm term = {.coefficient = parts->terms[t].coefficient};

    PetscCall(HamDenseCreate(field->places.n, 1, &term.shape));
    HamFormulaEvaluate(parts->terms[t].field, HamWrap(NULL, 0, 1), field->places, NULL, term.shape.a);
    if (!isfinite(HamDenseMaxNorm(term.shape))) finite = PETSC_FALSE;
    PetscCall(HamVectorTermsAppend(&field->terms, term));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finite, 1, MPIU_BOOL, MPI_LAND, field->model->comm));
  if (finite) PetscFunctionReturn(PETSC_SUCCESS);
  /* The whole may be finite where a part is not, as in (x>0)*a*log(x). */
  *parts = (HamSeparation){.remainder = field->formula};
  PetscCall(HamVectorTermsTruncate(&field->terms, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
