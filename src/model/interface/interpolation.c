#include "model/interface/interpolation.h"
#include "formula/algebra.h"
#include "formula/source.h"
#include "model/interface/model.h"
#include "sys/options.h"
#include "sys/text.h"

/* An error in a stiffness shifts a wave by as much of the distance that it travels, so this lasts for a thousand wavelengths. */
static const PetscReal defaultTolerance = 1e-6;
/* Takes its place if it needs too many terms. Few ROMs are more accurate than this. */
static const PetscReal roughTolerance = 1e-4;
/* Interpolation amplifies rounding by a factor of a hundred or so. */
static const PetscReal leastTolerance = 1e-12;
/* The margin at each end of a job's range, as a fraction of its width; and of the value, for a parameter that has only one. */
static const PetscReal margin = 0.25, marginOfValue = 0.1;
/* The ends of a range may have come through a text file. */
static const PetscReal endRounding = 1e-9;

static PetscErrorCode SetRange(HamModel model, PetscInt count, const PetscReal ends[])
{
  HamInterpolation *interpolation = &model->interpolation;

  PetscFunctionBegin;
  PetscCheck(count == 2 * model->parameters, model->comm, PETSC_ERR_USER_INPUT,
             "-interpolation_range has %" PetscInt_FMT " values, but needs the least and the largest of each of %" PetscInt_FMT
             " parameters",
             count, model->parameters);
  for (PetscInt i = 0; i < model->parameters; i++)
    PetscCheck(ends[2 * i] <= ends[2 * i + 1], model->comm, PETSC_ERR_USER_INPUT, "-interpolation_range: %s goes from %g down to %g",
               HamModelName(model, HAM_NAME_PARAMETER, i), ends[2 * i], ends[2 * i + 1]);
  PetscCall(HamDenseDestroy(&interpolation->range));
  PetscCall(HamDenseTranspose(HamWrap(ends, 2, model->parameters), &interpolation->range));
  interpolation->widen = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelInterpolationOptions(HamModel model)
{
  PetscReal  tolerance = defaultTolerance;
  PetscBool  given;
  PetscReal *ends;
  PetscInt   count;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetReal(HamOptionsPrefixOf(model), "-interpolation_tol",
                              "the relative error of a grid's formula that does not separate in the parameters", leastTolerance, &tolerance,
                              &given));
  PetscCall(HamOptionsGetReals(HamOptionsPrefixOf(model), "-interpolation_range",
                               "LOW,HIGH for each parameter: where such a formula holds; by default the job's parameters and a margin",
                               PETSC_MIN_REAL, &count, &ends));
  if (model && model->ops->interpolate) {
    PetscCheck(tolerance < 1, model->comm, PETSC_ERR_USER_INPUT, "-interpolation_tol is a relative error, so it must be below 1, not %g",
               tolerance);
    if (given) model->interpolation.tolerance = tolerance;
    if (count && !model->interpolation.runs.n) PetscCall(SetRange(model, count, ends));
  }
  PetscCall(PetscFree(ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetJobParameters(HamModel model, HamDense runs, PetscBool between)
{
  HamInterpolation *interpolation = &model->interpolation;

  PetscFunctionBegin;
  PetscCall(HamDenseDestroyAll(&interpolation->range, &interpolation->runs));
  interpolation->tolerance = 0;
  interpolation->widen     = (PetscBool)(between && runs.n);
  if (runs.n) PetscCall(HamDenseCreate(runs.m, 2, &interpolation->range));
  for (PetscInt k = 0; k < runs.n; k++)
    for (PetscInt i = 0; i < runs.m; i++) {
      PetscReal *low = &HamEntry(interpolation->range, i, 0), *high = &HamEntry(interpolation->range, i, 1);

      if (!k || HamEntry(runs, i, k) < *low) *low = HamEntry(runs, i, k);
      if (!k || HamEntry(runs, i, k) > *high) *high = HamEntry(runs, i, k);
    }
  if (!between) PetscCall(HamDenseDuplicate(runs, &interpolation->runs));
  PetscCall(HamModelInterpolationOptions(model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCopyInterpolation(HamModel from, HamModel to)
{
  PetscFunctionBegin;
  PetscCall(HamInterpolationDestroy(&to->interpolation));
  to->interpolation = (HamInterpolation){.tolerance = from->interpolation.tolerance};
  PetscCall(HamDenseDuplicate(from->interpolation.range, &to->interpolation.range));
  PetscCall(HamDenseDuplicate(from->interpolation.runs, &to->interpolation.runs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A parameter keeps its sign, and stays clear of zero: it may be a width. */
static void Widen(HamDense range)
{
  for (PetscInt i = 0; i < range.m; i++) {
    const PetscReal low = HamEntry(range, i, 0), high = HamEntry(range, i, 1);
    const PetscReal extra = high > low ? margin * (high - low) : marginOfValue * fabs(low);

    HamEntry(range, i, 0) -= low >= 0 ? fmin(extra, margin * low) : extra;
    HamEntry(range, i, 1) += high <= 0 ? fmin(extra, -margin * high) : extra;
  }
}

const char *HamFormatLimits(HamModel model, HamDense limits, char text[HAM_PARAMETERS_TEXT])
{
  text[0] = '\0';
  for (PetscInt i = 0; i < limits.m; i++)
    if (HamEntry(limits, i, 1) < PETSC_MAX_REAL)
      (void)HamAppendText(text, HAM_PARAMETERS_TEXT, "%s%s from %g to %g", *text ? ", " : "", HamModelName(model, HAM_NAME_PARAMETER, i),
                          HamEntry(limits, i, 0), HamEntry(limits, i, 1));
  return text;
}

static PetscErrorCode Refuse(HamModel model, HamFormula formula)
{
  HamInterpolation *interpolation = &model->interpolation;
  char              text[HAM_FORMULA_TEXT], where[HAM_PARAMETERS_TEXT];

  PetscFunctionBegin;
  PetscCheck(
    interpolation->range.n, model->comm, PETSC_ERR_USER_INPUT,
    "%s does not separate into functions of the parameters times functions of the place, so it is interpolated; give the parameters, "
    "or their -interpolation_range",
    HamFormulaDescribe(formula, text));
  PetscCall(HamModelLimitParameters(model, formula, &interpolation->limits));
  SETERRQ(
    model->comm, PETSC_ERR_USER_INPUT,
    "%s has a jump that moves with the parameters, or needs more than %d terms to be interpolated to %g, for %s. Smooth any such jump "
    "or kink, as with tanh; else narrow the parameters' range, or raise -interpolation_tol",
    HamFormulaDescribe(formula, text), HAM_MAX_INTERPOLATED_TERMS, interpolation->tolerance,
    HamFormatLimits(model, interpolation->limits, where));
}

/* Tries the range with a margin first, if it is to have one. */
static PetscErrorCode TryTolerance(HamModel model, PetscReal tolerance, HamFormula *failed)
{
  HamInterpolation *interpolation = &model->interpolation;
  HamDense          narrow;

  PetscFunctionBegin;
  interpolation->tolerance = tolerance;
  PetscCall(HamDenseDuplicate(interpolation->range, &narrow));
  if (interpolation->widen) Widen(interpolation->range);
  PetscCall(model->ops->interpolate(model, failed));
  if (failed->count && interpolation->widen) {
    HamDenseCopy(narrow, interpolation->range);
    PetscCall(model->ops->interpolate(model, failed));
  }
  PetscCall(HamDenseDestroy(&narrow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelInterpolate(HamModel model)
{
  const PetscReal given  = model->interpolation.tolerance;
  HamFormula      failed = {0};
  char            text[HAM_FORMULA_TEXT];

  PetscFunctionBegin;
  if (!model->ops->interpolate) PetscFunctionReturn(PETSC_SUCCESS);
  model->definition.running = PETSC_TRUE;
  PetscCall(TryTolerance(model, given > 0 ? given : defaultTolerance, &failed));
  if (failed.count && given == 0) {
    (void)HamFormulaDescribe(failed, text);
    PetscCall(TryTolerance(model, roughTolerance, &failed));
    if (!failed.count)
      HamWarn("%s is interpolated to %g only, since %g takes more than %d terms", text, roughTolerance, defaultTolerance,
              HAM_MAX_INTERPOLATED_TERMS);
  }
  model->definition.running = PETSC_FALSE;
  if (failed.count) PetscCall(Refuse(model, failed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelWriteInterpolation(HamModel model, HamFile file)
{
  PetscFunctionBegin;
  if (!model->interpolation.range.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileWriteDense(file, "interpolation_range", model->interpolation.range));
  PetscCall(HamFileWriteReal(file, "interpolation_tol", model->interpolation.tolerance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReadInterpolation(HamModel model, HamFile file)
{
  PetscFunctionBegin;
  if (!HamFileHas(file, "interpolation_range")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileReadDense(file, "interpolation_range", model->parameters, 2, &model->interpolation.range));
  PetscCall(HamFileReadPositive(file, "interpolation_tol", &model->interpolation.tolerance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamInterpolationDestroy(HamInterpolation *interpolation)
{
  return HamDenseDestroyAll(&interpolation->range, &interpolation->runs, &interpolation->limits);
}

PetscErrorCode HamModelLimitParameters(HamModel model, HamFormula formula, HamDense *limits)
{
  const PetscBool fresh = (PetscBool)!limits->n;

  PetscFunctionBegin;
  if (!formula.count) PetscFunctionReturn(PETSC_SUCCESS);
  if (fresh) PetscCall(HamDenseCreate(model->parameters, 2, limits));
  for (PetscInt i = 0; i < model->parameters; i++)
    for (int end = 0; end < 2; end++) {
      const PetscReal outwards = end ? 1 : -1, value = HamEntry(model->interpolation.range, i, end);

      if (HamCoefficientUses(HamCoefficientOfFormula(formula), i)) HamEntry(*limits, i, end) = value + outwards * endRounding * fabs(value);
      else if (fresh) HamEntry(*limits, i, end) = outwards * PETSC_MAX_REAL;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelRequireWithin(HamModel model, HamDense limits, const PetscReal mu[])
{
  const PetscInt i = HamParameterBeyond(limits, mu);

  PetscFunctionBegin;
  PetscCheck(
    i < 0, model->comm, PETSC_ERR_USER_INPUT,
    "%s = %g is outside the range in which the model's formulas are interpolated, %g to %g; train with a wider -interpolation_range",
    HamModelName(model, HAM_NAME_PARAMETER, i), mu[i], HamEntry(limits, i, 0), HamEntry(limits, i, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCheckParameters(HamModel model, const PetscReal mu[])
{
  PetscFunctionBegin;
  PetscCall(HamModelRequireWithin(model, model->interpolation.limits, mu));
  if (model->ops->checkParameters) PetscCall(model->ops->checkParameters(model, mu));
  PetscCall(HamModelCheckCoefficients(model, mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}
