/* The nonlinear part N of the full Hamiltonian: its value, gradient and Hessian. Each gathers the terms' unknowns from the state, lets
   the force's type evaluate them, and adds the results back to where the unknowns came from. */
#include "model/interface/variables.h"
#include "linalg/kernels.h"

/* The columns of the work space. */
enum { UNKNOWNS, VALUES, USER_STATE, WORK_COLUMNS };

PetscBool HamModelHasLocalTerms(HamModel model)
{
  return (PetscBool)(!HamModelIsLinear(model) && !model->nonlinear.terms.type->collective && !model->poisson);
}

PetscBool HamModelForceIsStored(HamModel model)
{
  return (PetscBool)(HamModelIsLinear(model) || model->nonlinear.terms.type->name);
}

PetscErrorCode HamModelSetUpNonlinear(HamModel model)
{
  HamLocalTerms *terms = &model->nonlinear.terms;

  PetscFunctionBegin;
  if (!terms->type) PetscFunctionReturn(PETSC_SUCCESS);
  if (terms->type->collective) terms->width = 2 * model->layout.n;
  const PetscInt rows = PetscMax(terms->count * terms->width, model->poisson ? 2 * model->layout.n : 0);

  PetscCall(HamDenseCreate(rows, WORK_COLUMNS, &model->nonlinear.work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamNonlinearDestroy(HamNonlinear *nonlinear)
{
  PetscInt *ids = (PetscInt *)nonlinear->terms.ids;

  PetscFunctionBegin;
  PetscCall(PetscFree(ids));
  PetscCall(PetscFree(nonlinear->unknowns));
  for (int half = 0; half < 2; half++) PetscCall(PetscSFDestroy(&nonlinear->gather[half]));
  PetscCall(HamDenseDestroyAll(&nonlinear->terms.constants, &nonlinear->terms.data, &nonlinear->work));
  *nonlinear = (HamNonlinear){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelGather(HamModel model, const PetscReal q[], const PetscReal p[], PetscReal u[])
{
  const HamNonlinear *nonlinear = &model->nonlinear;

  PetscFunctionBegin;
  if (nonlinear->unknowns) PetscCall(PetscArrayzero(u, nonlinear->terms.count * nonlinear->terms.width));
  for (int half = 0; half <= (int)nonlinear->usesP; half++) {
    PetscSF          sf      = nonlinear->gather[half];
    const PetscReal *entries = half ? p : q;

    if (sf) {
      PetscCall(PetscSFBcastBegin(sf, MPIU_REAL, entries, u, MPI_REPLACE));
      PetscCall(PetscSFBcastEnd(sf, MPIU_REAL, entries, u, MPI_REPLACE));
    } else PetscCall(PetscArraycpy(u + half * model->layout.n, entries, model->layout.n));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The terms' unknowns: q itself where that saves a copy, and else the work space. */
static PetscErrorCode GetUnknowns(HamModel model, const PetscReal q[], const PetscReal p[], const PetscReal *u[])
{
  const HamNonlinear *nonlinear = &model->nonlinear;

  *u = q;
  if (!nonlinear->unknowns && !nonlinear->usesP) return PETSC_SUCCESS;
  *u = HamColumn(nonlinear->work, UNKNOWNS);
  return HamModelGather(model, q, p, HamColumn(nonlinear->work, UNKNOWNS));
}

/* Where to put the terms' forces, for Scatter() to finish g. */
static PetscReal *TermForces(HamModel model, PetscReal g[])
{
  return model->nonlinear.unknowns ? HamColumn(model->nonlinear.work, VALUES) : g;
}

/* The transpose of gathering. */
static PetscErrorCode Scatter(HamModel model, PetscReal g[])
{
  const HamNonlinear *nonlinear = &model->nonlinear;
  const PetscInt      n         = model->layout.n;

  PetscFunctionBegin;
  if (!nonlinear->usesP && !HamModelIsSeparable(model)) PetscCall(PetscArrayzero(g + n, n));
  if (!nonlinear->unknowns) PetscFunctionReturn(PETSC_SUCCESS);
  for (int half = 0; half <= (int)nonlinear->usesP; half++) {
    PetscCall(PetscArrayzero(g + half * n, n));
    PetscCall(PetscSFReduceBegin(nonlinear->gather[half], MPIU_REAL, TermForces(model, g), g + half * n, MPIU_SUM));
    PetscCall(PetscSFReduceEnd(nonlinear->gather[half], MPIU_REAL, TermForces(model, g), g + half * n, MPIU_SUM));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumTerms(HamModel model, const PetscReal mu[], const PetscReal q[], const PetscReal p[], PetscReal *N, PetscReal g[])
{
  const HamLocalTerms *terms    = &model->nonlinear.terms;
  PetscReal           *energies = HamColumn(model->nonlinear.work, VALUES);
  const PetscReal     *u;

  PetscFunctionBegin;
  PetscCall(GetUnknowns(model, q, p, &u));
  if (N) {
    PetscCall(HamLocalTermsEvaluate(terms, HAM_TERM_ENERGY, mu, u, energies));
    *N = 0;
    for (PetscInt e = 0; e < terms->count; e++) *N += energies[e];
  }
  if (g) {
    PetscCall(HamLocalTermsEvaluate(terms, HAM_TERM_FORCE, mu, u, TermForces(model, g)));
    PetscCall(Scatter(model, g));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelNonlinear(HamModel model, const PetscReal mu[], const PetscReal q[], const PetscReal p[], PetscReal *N,
                                 PetscReal g[])
{
  const PetscInt n = model->layout.n;
  PetscReal     *y = HamColumn(model->nonlinear.work, USER_STATE);
  HamDense       halves[2];

  PetscFunctionBegin;
  if (!model->poisson) PetscFunctionReturn(SumTerms(model, mu, q, p, N, g));
  /* The terms are functions of the user's variables. */
  PetscCall(PetscArraycpy(y, q, n));
  PetscCall(PetscArraycpy(y + n, p, n));
  HamStateHalves(model, y, halves);
  PetscCall(HamModelToUser(model, NULL, halves));
  PetscCall(SumTerms(model, mu, y, y + n, N, g));
  if (!g) PetscFunctionReturn(PETSC_SUCCESS);
  HamStateHalves(model, g, halves);
  PetscCall(HamModelTransform(model, "T", model->toUser, halves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateWhole(const HamLocalTerms *terms, HamTermOrder order, const PetscReal mu[], const PetscReal u[],
                                    PetscReal values[])
{
  HamModel model = terms->ctx;

  return HamModelNonlinear(model, mu, u, u + model->layout.n, order == HAM_TERM_ENERGY ? values : NULL,
                           order == HAM_TERM_FORCE ? values : NULL);
}

HamLocalTerms HamModelWholeTerm(HamModel model)
{
  static const HamForceType whole = {.evaluate = EvaluateWhole, .collective = PETSC_TRUE};

  return (HamLocalTerms){.type = &whole, .count = 1, .width = 2 * model->layout.n, .strength = 1, .parameter = HAM_CONSTANT, .ctx = model};
}

PetscErrorCode HamHessianCreate(HamModel model, HamHessian *hessian)
{
  const HamLocalTerms *terms   = &model->nonlinear.terms;
  const PetscReal      entries = (PetscReal)terms->count * terms->width * terms->width;

  PetscFunctionBegin;
  if (HamModelHasLocalTerms(model)) {
    PetscCheck(entries < (PetscReal)PETSC_MAX_INT, PETSC_COMM_SELF, PETSC_ERR_SUP,
               "the Hessians of one rank's %" PetscInt_FMT " local terms of width %" PetscInt_FMT
               " have %g entries; use more ranks, or a PETSc with 64-bit indices",
               terms->count, terms->width, entries);
    PetscFunctionReturn(HamDenseCreate((PetscInt)entries, 1, &hessian->tangents));
  }
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &hessian->state));
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &hessian->gradient));
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &hessian->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHessianSet(HamModel model, const PetscReal mu[], const PetscReal y[], HamHessian *hessian)
{
  const PetscInt   n = model->layout.n;
  const PetscReal *u;

  PetscFunctionBegin;
  if (HamModelHasLocalTerms(model)) {
    PetscCall(GetUnknowns(model, y, y + n, &u));
    PetscCall(HamLocalTermsEvaluate(&model->nonlinear.terms, HAM_TERM_TANGENT, mu, u, hessian->tangents.a));
  } else {
    PetscCall(PetscArraycpy(hessian->state.a, y, 2 * n));
    PetscCall(HamModelNonlinear(model, mu, y, y + n, NULL, hessian->gradient.a));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A forward difference of the gradient, over a step that changes the state by the square root of the rounding. */
static PetscErrorCode Difference(HamModel model, const PetscReal mu[], const HamHessian *hessian, const PetscReal dy[], PetscReal dg[])
{
  enum { STATE, DIRECTION };
  const PetscInt n         = model->layout.n;
  const HamDense direction = HamWrap(dy, 2 * n, 1), result = HamWrap(dg, 2 * n, 1);
  PetscReal      squares[] = {[STATE] = HamDenseDot(hessian->state, hessian->state), [DIRECTION] = HamDenseDot(direction, direction)};
  PetscReal      step      = 1;

  PetscFunctionBegin;
  PetscCall(HamDenseSum(model->comm, HamWrap(squares, 2, 1)));
  if (squares[STATE] == 0) squares[STATE] = 1;
  if (squares[DIRECTION] > 0) step = PETSC_SQRT_MACHINE_EPSILON * PetscSqrtReal(squares[STATE] / squares[DIRECTION]);
  HamCombine(2 * n, hessian->state.a, step, dy, hessian->work.a);
  PetscCall(HamModelNonlinear(model, mu, hessian->work.a, hessian->work.a + n, NULL, dg));
  HamDenseAdd(result, -1, hessian->gradient);
  HamDenseScale(result, 1 / step);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHessianApply(HamModel model, const PetscReal mu[], const HamHessian *hessian, const PetscReal dy[], PetscReal dg[])
{
  const PetscInt   width = model->nonlinear.terms.width, size = model->nonlinear.terms.count * width;
  const PetscReal *tangents = hessian->tangents.a, *du;
  PetscReal       *forces   = TermForces(model, dg);

  PetscFunctionBegin;
  if (!HamModelHasLocalTerms(model)) PetscFunctionReturn(Difference(model, mu, hessian, dy, dg));
  PetscCall(GetUnknowns(model, dy, dy + model->layout.n, &du));
  if (width == 1)
    for (PetscInt i = 0; i < size; i++) forces[i] = tangents[i] * du[i];
  else
    for (PetscInt i = 0; i < size; i++) {
      const PetscReal *termUnknowns = du + i / width * width;

      forces[i] = 0;
      for (PetscInt k = 0; k < width; k++) forces[i] += tangents[i * width + k] * termUnknowns[k];
    }
  PetscCall(Scatter(model, dg));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The global index within a half of the state of the terms' i-th unknown; -1, which PETSc ignores, if it is not in that half. */
static PetscInt IndexInHalf(HamModel model, PetscInt firstRow, PetscInt i, int half)
{
  const PetscInt index = (model->nonlinear.unknowns ? model->nonlinear.unknowns[i] : firstRow + i) - half * model->layout.N;

  return index >= 0 && index < model->layout.N ? index : -1;
}

PetscErrorCode HamHessianAssemble(HamModel model, const HamHessian *hessian, int rowHalf, int columnHalf, Mat *block)
{
  const PetscInt n = model->layout.n, width = model->nonlinear.terms.width, entries = hessian->tangents.m;
  PetscInt      *rows, *columns, endRow;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(&n, &endRow, 1, MPIU_INT, MPI_SUM, model->comm));
  PetscCall(PetscMalloc2(entries, &rows, entries, &columns));
  for (PetscInt k = 0; k < entries; k++) {
    const PetscInt term = k / width / width;

    rows[k]    = IndexInHalf(model, endRow - n, k / width, rowHalf);
    columns[k] = IndexInHalf(model, endRow - n, term * width + k % width, columnHalf);
    if (rows[k] < 0 || columns[k] < 0) rows[k] = columns[k] = -1;
  }
  PetscCall(MatCreate(model->comm, block));
  PetscCall(MatSetSizes(*block, n, n, model->layout.N, model->layout.N));
  PetscCall(MatSetType(*block, MATAIJ));
  PetscCall(MatSetPreallocationCOO(*block, entries, rows, columns));
  PetscCall(MatSetValuesCOO(*block, hessian->tangents.a, ADD_VALUES));
  PetscCall(PetscFree2(rows, columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHessianDestroy(HamHessian *hessian)
{
  return HamDenseDestroyAll(&hessian->tangents, &hessian->state, &hessian->gradient, &hessian->work);
}
