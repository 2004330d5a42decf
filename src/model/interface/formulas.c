#include "model/interface/formulas.h"
#include "formula/parse.h"
#include "model/interface/modelimpl.h"
#include "sys/options.h"
#include "sys/root.h"
#include <string.h>

static PetscErrorCode CheckNames(HamModel model, PetscInt count, char *const names[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) {
    const size_t length = HamNameLength(names[k]);
    const char  *unit   = names[k] + length + strspn(names[k] + length, " ");

    PetscCheck(length && (!*unit || (*unit == '[' && unit[strlen(unit) - 1] == ']')), model->comm, PETSC_ERR_USER_INPUT,
               "-parameters: '%s' is no name. A name has letters, digits and underscores, begins with no digit, and may be followed by a "
               "unit, as in E[GPa]",
               names[k]);
    for (PetscInt earlier = 0; earlier < k; earlier++)
      PetscCheck(HamNameLength(names[earlier]) != length || strncmp(names[earlier], names[k], length) != 0, model->comm,
                 PETSC_ERR_USER_INPUT, "-parameters names %.*s twice", (int)length, names[k]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NameParameters(HamModel model, PetscInt count, char *const names[])
{
  PetscFunctionBegin;
  PetscCall(CheckNames(model, count, names));
  PetscCheck(!model->setUp || count == model->parameters, model->comm, PETSC_ERR_USER_INPUT,
             "-parameters has %" PetscInt_FMT " names, but a run has %" PetscInt_FMT " values", count, model->parameters);
  PetscCall(HamModelSetParameterNames(model, count, (const char *const *)names));
  PetscCall(HamModelSetParameterCount(model, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelParameterOption(HamModel model)
{
  PetscErrorCode status;
  PetscInt       count;
  char         **names;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetWords(HamOptionsPrefixOf(model), "-parameters", "the names of mu_1, mu_2, ..., for formulas and tables", NULL,
                               &count, &names));
  status = model && count ? NameParameters(model, count, names) : PETSC_SUCCESS;
  PetscCall(PetscFree(names));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamModelHasParameterNames(HamModel model, const char list[])
{
  for (PetscInt k = 0; k < model->parameters; k++) {
    const char  *name   = HamModelParameterName(model, k);
    const size_t length = HamNameLength(name);

    list += strspn(list, ", ");
    if (HamNameLength(list) != length || strncmp(list, name, length) != 0) return PETSC_FALSE;
    list += strcspn(list, ",");
  }
  return (PetscBool) !*list;
}

static PetscErrorCode GetVocabulary(HamModel model, PetscInt dimensions, PetscBool unknown, HamVocabulary *vocabulary)
{
  const HamHeadings *headings = &model->names.of[HAM_NAME_PARAMETER];
  const char       **names;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(&model->formulas, sizeof(*names) * (size_t)headings->count, &names));
  for (PetscInt k = 0; k < headings->count; k++) names[k] = headings->items[k].text;
  *vocabulary = (HamVocabulary){dimensions, unknown, headings->count, names};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelParseFormula(HamModel model, const char option[], const char text[], PetscInt dimensions, PetscBool unknown,
                                    HamFormula *formula)
{
  HamVocabulary vocabulary;

  PetscFunctionBegin;
  PetscCall(GetVocabulary(model, dimensions, unknown, &vocabulary));
  PetscCall(HamFormulaParse(&model->formulas, option, text, &vocabulary, formula));
  model->parameters = PetscMax(model->parameters, HamFormulaParameterCount(*formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelParseFormulas(HamModel model, const char option[], const char text[], PetscInt dimensions, PetscInt *count,
                                     HamFormula *formulas[])
{
  HamVocabulary vocabulary;

  PetscFunctionBegin;
  PetscCall(GetVocabulary(model, dimensions, PETSC_FALSE, &vocabulary));
  PetscCall(HamFormulaParseList(&model->formulas, option, text, &vocabulary, count, formulas));
  for (PetscInt k = 0; k < *count; k++) model->parameters = PetscMax(model->parameters, HamFormulaParameterCount((*formulas)[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCoefficientOption(HamModel model, const char option[], PetscInt terms, HamCoefficient *coefficients[])
{
  const char *text = NULL;
  HamFormula *formulas;
  PetscInt    count;

  PetscFunctionBegin;
  if (option)
    PetscCall(HamOptionsGetString(HamOptionsPrefixOf(model), option,
                                  "formulas with semicolons between them: what multiplies each _mu part, in place of mu_1, mu_2, ...",
                                  &text));
  if (!model) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamArenaTake(&model->formulas, sizeof(HamCoefficient) * (size_t)terms, coefficients));
  for (PetscInt k = 0; k < terms; k++) (*coefficients)[k] = HamCoefficientOfPower(k, 1);
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelParseFormulas(model, option, text, 0, &count, &formulas));
  PetscCheck(count == terms, model->comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " formula%s, but %.*smu has %" PetscInt_FMT " file%s; give a formula for each file, with semicolons "
             "between them and quotes round them all",
             option, count, count == 1 ? "" : "s", (int)(strlen(option) - strlen("coefficients")), option, terms, terms == 1 ? "" : "s");
  for (PetscInt k = 0; k < terms; k++) (*coefficients)[k] = HamCoefficientOfFormula(formulas[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Row i of the new data is part i. *finite says whether all are, on all ranks. */
static PetscErrorCode EvaluateParts(HamModel model, HamArena *arena, PetscInt count, const HamFormula parts[], HamDense positions,
                                    HamDense *data, PetscBool *finite)
{
  HamDense values;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, positions.n, 1, &values));
  PetscCall(HamArenaDense(arena, positions.n, count, data));
  *data   = HamWrap(data->a, count, positions.n);
  *finite = PETSC_TRUE;
  for (PetscInt i = 0; i < count; i++) {
    if (parts[i].count) HamFormulaEvaluate(parts[i], HamWrap(NULL, 0, 1), positions, NULL, values.a);
    if (!parts[i].count || !isfinite(HamDenseMaxNorm(values))) *finite = PETSC_FALSE;
    HamDenseCopy(HamWrap(values.a, 1, positions.n), HamRows(*data, i, 1));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, finite, 1, MPIU_BOOL, MPI_LAND, model->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { ORDERS = HAM_TERM_TANGENT + 1 };

static PetscErrorCode PackPotential(HamModel model, HamArena *arena, HamFormula potential, const HamFormula orders[ORDERS],
                                    HamDense *constants)
{
  PetscInt size = 0;
  char     text[HAM_FORMULA_TEXT];

  PetscFunctionBegin;
  for (int order = 0; order < ORDERS; order++) {
    PetscCheck(orders[order].count && orders[order].count <= HAM_MAX_POTENTIAL_NODES, model->comm, PETSC_ERR_USER_INPUT,
               "%s is too long: a potential and each of its two derivatives may have %d different numbers and operations",
               HamFormulaDescribe(potential, text), HAM_MAX_POTENTIAL_NODES);
    size += HamFormulaPackedSize(orders[order]);
  }
  PetscCall(HamArenaDense(arena, size, 1, constants));
  size = 0;
  for (int order = 0; order < ORDERS; order++) {
    HamFormulaPack(orders[order], constants->a + size);
    size += HamFormulaPackedSize(orders[order]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What depends on the position alone is computed once, and becomes the terms' data. If that is not finite everywhere, as log(x) need not be
   in (x>0)*log(x)*q^2, no file could hold it, and the data are the positions. */
static PetscErrorCode SetPotential(HamModel model, HamArena *arena, HamFormula potential, HamDense positions)
{
  HamLocalTerms terms          = {.type = HamForceTypeFind("formula"), .strength = 1, .parameter = HAM_CONSTANT};
  HamFormula    orders[ORDERS] = {potential}, hoisted[ORDERS], *parts;
  PetscInt      count;
  PetscBool     finite;

  PetscFunctionBegin;
  for (int order = 1; order < ORDERS; order++) PetscCall(HamFormulaDifferentiate(arena, orders[order - 1], &orders[order]));
  PetscCall(PetscArraycpy(hoisted, orders, ORDERS));
  PetscCall(HamFormulasHoist(&model->formulas, ORDERS, hoisted, &count, &parts));
  PetscCall(EvaluateParts(model, arena, count, parts, positions, &terms.data, &finite));
  if (!finite) terms.data = positions;
  PetscCall(PackPotential(model, arena, potential, finite ? hoisted : orders, &terms.constants));
  PetscCall(HamModelSetForce(model, terms, NULL));
  model->nonlinear.potential = finite ? hoisted[HAM_TERM_ENERGY] : potential;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetFormulaPotential(HamModel model, HamFormula potential, HamDense positions)
{
  HamArena       arena = {0};
  PetscErrorCode status;

  PetscFunctionBegin;
  status = SetPotential(model, &arena, potential, positions);
  PetscCall(HamArenaDestroy(&arena));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The step that failed has left no q to look at, so this tries the powers of two of both signs, from the smallest. */
static PetscErrorCode FindUndefined(HamModel model, const PetscReal mu[], const char failure[], HamDense work)
{
  const int        farthest  = 40; /* as an exponent: it spans the displacements in any units */
  const HamFormula potential = model->nonlinear.potential;
  HamDense         data      = model->nonlinear.terms.data;
  PetscReal       *q = HamColumn(work, 0), *energies = HamColumn(work, 1);
  char             fault[HAM_FORMULA_TEXT];

  PetscFunctionBegin;
  data.n = work.m;
  for (int exponent = -farthest; exponent <= farthest; exponent++)
    for (int sign = -1; sign <= 1; sign += 2) {
      for (PetscInt i = 0; i < work.m; i++) q[i] = ldexp(sign, exponent);
      HamFormulaEvaluate(potential, HamWrap(mu, model->parameters, 1), data, q, energies);
      for (PetscInt i = 0; i < work.m; i++)
        PetscCheck(!isnan(energies[i]), PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED,
                   "%s; %s at q = %g. If the motion goes that far, define it there, as with max(); if not, try a smaller -ts_dt", failure,
                   HamFormulaDescribeFault(potential, mu, data.m ? HamColumn(data, i) : NULL, q[i], fault), q[i]);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelBlamePotential(HamModel model, const PetscReal mu[], const char failure[])
{
  HamDense work;

  PetscFunctionBegin;
  if (!model->nonlinear.potential.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamArenaDense(&model->formulas, model->layout.n, 2, &work));
  HamCallOnEach(model->comm, FindUndefined(model, mu, failure, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
