/* F is a formula of one unknown, of a term's data and of the parameters. The constants are three packed formulas: F, and its first and
   second derivatives. There is no strength besides. */
#include "forces/localterms.h"
#include "formula/formula.h"

static PetscErrorCode EvaluateLanes(const HamLocalTerms *terms, HamTermOrder order, HamDense mu, const PetscReal u[], PetscReal values[])
{
  const PetscReal *packed = terms->constants.a;
  HamDense         data   = terms->data;

  for (int earlier = HAM_TERM_ENERGY; earlier < (int)order; earlier++) packed += HamFormulaPackedSize(HamFormulaUnpack(packed));
  data.n = terms->count;
  HamFormulaEvaluate(HamFormulaUnpack(packed), mu, data, u, values);
  return PETSC_SUCCESS;
}

static PetscErrorCode Evaluate(const HamLocalTerms *terms, HamTermOrder order, const PetscReal mu[], const PetscReal u[],
                               PetscReal values[])
{
  return EvaluateLanes(terms, order, HamWrap(mu, 1, 1), u, values);
}

static PetscInt Inspect(const HamLocalTerms *terms, PetscInt parameters)
{
  const HamVariableCounts counts = {parameters, terms->data.m, 1};
  HamDense                rest   = terms->constants;

  for (int order = HAM_TERM_ENERGY; order <= HAM_TERM_TANGENT; order++) {
    if (!HamFormulaIsSound(rest, counts)) return 0;
    const HamFormula formula = HamFormulaUnpack(rest.a);

    if (!formula.count || formula.count > HAM_MAX_POTENTIAL_NODES) return 0;
    rest = HamRows(rest, HamFormulaPackedSize(formula), rest.m - HamFormulaPackedSize(formula));
  }
  return !rest.m && terms->strength == 1 && terms->parameter < 0;
}

const HamForceType HamForceFormula = {.name = "formula", .evaluate = Evaluate, .evaluateLanes = EvaluateLanes, .inspect = Inspect};
