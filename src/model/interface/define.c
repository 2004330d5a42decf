/* The quadratic part of a model, its load and its initial state. */
#include "model/interface/modelimpl.h"
#include "formula/algebra.h"
#include "formula/source.h"

/*@
  HamModelSetParameterCount - Raises the number of parameters.

  Not collective

  Parameters:
+ model - the model
- count - the least length of mu; terms raise it too

.seealso: HamModelGetSizes(), HamModelSetParameterNames()
@*/
PetscErrorCode HamModelSetParameterCount(HamModel model, PetscInt count)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  model->parameters = PetscMax(model->parameters, count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMat(HamModel model, Mat A, HamBlock block)
{
  const char *what = block == HAM_MASS ? "the mass matrix" : "a term's matrix";
  PetscInt    m, n, M, N;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(A, &m, &n));
  PetscCall(MatGetSize(A, &M, &N));
  if (!model->layout.N) PetscCall(HamModelSetSizes(model, m, M));
  PetscCall(HamModelCheckLayout(model, m, M, what));
  PetscCall(HamModelCheckLayout(model, n, N, what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepVec(HamModel model, Vec v, const char what[], Vec *slot)
{
  PetscInt n, N;

  PetscFunctionBegin;
  if (v) {
    PetscCall(VecGetLocalSize(v, &n));
    PetscCall(VecGetSize(v, &N));
    PetscCall(HamModelCheckLayout(model, n, N, what));
  }
  PetscCall(PetscObjectReference((PetscObject)v));
  PetscCall(VecDestroy(slot));
  *slot = v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelInsertTerm(HamModel model, HamTerm term)
{
  const PetscInt place = term.block < HAM_MASS ? model->termCount : model->allTermCount;

  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)term.A));
  PetscCall(PetscRealloc(sizeof(HamTerm) * (size_t)(model->allTermCount + 1), &model->terms));
  PetscCall(PetscArraymove(model->terms + place + 1, model->terms + place, model->allTermCount - place));
  model->terms[place] = term;
  model->termCount += term.block < HAM_MASS;
  model->allTermCount++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTermReplace(HamTerm *term, Mat A)
{
  const char *name = ((PetscObject)term->A)->name;

  PetscFunctionBegin;
  if (name) PetscCall(PetscObjectSetName((PetscObject)A, name));
  PetscCall(MatDestroy(&term->A));
  term->A = A;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A formula without parameters is a number, which goes into a copy of the matrix. */
static PetscErrorCode AddMultiple(HamModel model, HamBlock block, Mat A, HamFormula formula)
{
  const PetscReal factor = HamFormulaAt(formula, NULL);
  char            fault[HAM_FORMULA_TEXT];
  Mat             multiple;

  PetscFunctionBegin;
  PetscCheck(isfinite(factor), model->comm, PETSC_ERR_USER_INPUT, "%s", HamFormulaDescribeFault(formula, NULL, NULL, 0, fault));
  PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &multiple));
  PetscCall(MatScale(multiple, factor));
  if (((PetscObject)A)->name) PetscCall(PetscObjectSetName((PetscObject)multiple, ((PetscObject)A)->name));
  PetscCall(HamModelAddTermTimes(model, block, multiple, HamCoefficientOne()));
  PetscCall(MatDestroy(&multiple));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelAddTermTimes(HamModel model, HamBlock block, Mat A, HamCoefficient coefficient)
{
  const HamTerm  term       = {block, A, coefficient, 1, model->definition.running ? HAM_FROM_TYPE : HAM_FROM_USER};
  const PetscInt parameters = PetscMax(coefficient.parameter + 1, HamFormulaParameterCount(coefficient.formula));

  PetscFunctionBegin;
  if (coefficient.formula.count && !parameters) PetscFunctionReturn(AddMultiple(model, block, A, coefficient.formula));
  PetscCall(CheckMat(model, A, block));
  PetscCall(HamModelInsertTerm(model, term));
  PetscCall(HamModelSetParameterCount(model, parameters));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelAddTerm - Adds mu[parameter]^power A to a block.

  Collective

  Parameters:
+ model     - the model
. block     - HAM_HQ, HAM_HP, HAM_HQP, HAM_MASS or HAM_DAMPING
. A         - a MATAIJ, which must be symmetric for Hq, Hp and the mass
. parameter - an index from 0, or HAM_CONSTANT
- power     - the exponent

  Notes: Hp is the identity if it gets no term and there is no mass. The mass must have no negative eigenvalue, nor may the damping's
  symmetric part. Give A a name with PetscObjectSetName(), and messages will use it.

.seealso: HamModelGetTerm(), HamModelSetMass(), HamModelSetRayleigh()
@*/
PetscErrorCode HamModelAddTerm(HamModel model, HamBlock block, Mat A, PetscInt parameter, PetscInt power)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidHandle(A, Mat);
  HamValidCollective(model, block);
  HamValidCollective(model, parameter);
  HamValidCollective(model, power);
  PetscCheck((unsigned)block <= HAM_DAMPING, model->comm, PETSC_ERR_ARG_OUTOFRANGE, "%d is not a HamBlock", (int)block);
  PetscCheck(parameter >= HAM_CONSTANT, model->comm, PETSC_ERR_ARG_OUTOFRANGE, "%" PetscInt_FMT " is not a parameter's index", parameter);
  PetscCall(HamModelAddTermTimes(model, block, A, HamCoefficientOfPower(parameter, power)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetTerm - Gets one of a block's terms, apart from Rayleigh's.

  Not collective

  Parameters:
+ model     - the model
. block     - the block
. index     - from 0, in the order in which they were added
. A         - its matrix, which the model owns, or NULL past the last term
. parameter - the index of its parameter; or NULL
- power     - its exponent; or NULL

  Notes: The last two must be NULL for a term whose coefficient is a formula.

.seealso: HamModelAddTerm()
@*/
PetscErrorCode HamModelGetTerm(HamModel model, HamBlock block, PetscInt index, Mat *A, PetscInt *parameter, PetscInt *power)
{
  const HamTerm *terms;
  PetscInt       count;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(A);
  terms = model->userTerms ? model->userTerms : model->terms;
  count = model->userTerms ? model->userTermCount : model->allTermCount;
  *A    = NULL;
  for (PetscInt t = 0; t < count; t++) {
    if (terms[t].block != block || terms[t].origin == HAM_FROM_RAYLEIGH) continue;
    if (index-- != 0) continue;
    PetscCheck(!terms[t].coefficient.formula.count || (!parameter && !power), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
               "this term's coefficient is a formula, and no power of a parameter; pass NULL for the parameter and the power");
    *A = terms[t].A;
    if (parameter) *parameter = terms[t].coefficient.parameter;
    if (power) *power = (PetscInt)terms[t].coefficient.power;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamTerm *ConstantMass(HamModel model)
{
  for (HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++)
    if (term->block == HAM_MASS && !HamCoefficientVaries(term->coefficient)) return term;
  return NULL;
}

/*@
  HamModelSetMass - Sets the constant part of the mass matrix M, so that p = M q'.

  Collective

  Parameters:
+ model - a separable model without Hp
- M     - symmetric and without a negative eigenvalue; it may be singular

  Option: -matrix_mass

  Notes: If M is constant and positive definite, bases are orthonormal and errors are measured in its inner product; otherwise in that of
  a positive diagonal matrix of the same scale.

.seealso: HamModelGetMass(), HamModelAddTerm()
@*/
PetscErrorCode HamModelSetMass(HamModel model, Mat M)
{
  HamTerm *term;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidHandle(M, Mat);
  term = ConstantMass(model);
  if (!term) PetscFunctionReturn(HamModelAddTerm(model, HAM_MASS, M, HAM_CONSTANT, 0));
  PetscCall(CheckMat(model, M, HAM_MASS));
  PetscCall(PetscObjectReference((PetscObject)M));
  PetscCall(MatDestroy(&term->A));
  term->A = M;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetMass - Gets the constant part of the mass matrix.

  Not collective

  Parameters:
+ model - the model
- M     - the matrix, or NULL if there is none

.seealso: HamModelSetMass(), HamModelGetTerm()
@*/
PetscErrorCode HamModelGetMass(HamModel model, Mat *M)
{
  const HamTerm *term;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(M);
  term = ConstantMass(model);
  *M   = term ? term->A : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetLoad - Sets the constant force f.

  Collective

  Parameters:
+ model - a model that has its layout
- f     - the force, or NULL for none

  Option: -matrix_load

.seealso: HamModelGetLoad(), HamModelSetInput()
@*/
PetscErrorCode HamModelSetLoad(HamModel model, Vec f)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidOptionalHandle(f, Vec);
  model->definition.added.load = (PetscBool)!model->definition.running;
  PetscCall(KeepVec(model, f, "the load", &model->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetLoad - Gets the constant force.

  Not collective

  Parameters:
+ model - the model
- f     - the force, or NULL if there is none

.seealso: HamModelSetLoad()
@*/
PetscErrorCode HamModelGetLoad(HamModel model, Vec *f)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(f);
  *f = model->load;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetPoisson - Makes the system y' = S grad H(y), for y = (q, p).

  Collective

  Parameters:
+ model - the model
- S     - constant, skew and invertible, of twice the size of q

  Option: -matrix_poisson

.seealso: HamModelGetPoisson()
@*/
PetscErrorCode HamModelSetPoisson(HamModel model, Mat S)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidHandle(S, Mat);
  HamModelCheckOpen(model);
  PetscCall(PetscObjectReference((PetscObject)S));
  PetscCall(MatDestroy(&model->poisson));
  model->poisson = S;
  if (!model->definition.running) model->definition.added.code = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetPoisson - Gets the Poisson matrix.

  Not collective

  Parameters:
+ model - the model
- S     - the matrix, or NULL for a canonical system

.seealso: HamModelSetPoisson()
@*/
PetscErrorCode HamModelGetPoisson(HamModel model, Mat *S)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidPointer(S);
  *S = model->poisson;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetInitialState - Sets the initial state.

  Collective

  Parameters:
+ model - a model that has its layout
. q     - the first half, or NULL for zero
- p     - the momentum, or NULL for zero

  Notes: With a singular mass, p must be M times some velocity.

.seealso: HamModelGetInitialState(), HamModelSetInitialVelocity(), HamModelSetInitialFunction()
@*/
PetscErrorCode HamModelSetInitialState(HamModel model, Vec q, Vec p)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidOptionalHandle(q, Vec);
  HamValidOptionalHandle(p, Vec);
  PetscCall(KeepVec(model, q, "the initial state", &model->initial[0]));
  PetscCall(KeepVec(model, p, "the initial state", &model->initial[1]));
  model->initialIsVelocity        = PETSC_FALSE;
  model->definition.added.initial = (PetscBool)!model->definition.running;
  model->initialFn                = NULL;
  model->ops->separateStart       = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetInitialVelocity - Sets the initial state as q and q'.

  Collective

  Parameters:
+ model - a model of second order: separable, with a mass or with Hp = I
. q     - the displacement, or NULL for zero
- v     - the velocity, or NULL for zero

.seealso: HamModelGetInitialVelocity(), HamModelSetInitialState()
@*/
PetscErrorCode HamModelSetInitialVelocity(HamModel model, Vec q, Vec v)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidOptionalHandle(q, Vec);
  HamValidOptionalHandle(v, Vec);
  PetscCall(HamModelSetInitialState(model, q, v));
  model->initialIsVelocity = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetInitialFunction - Makes the initial state depend on the parameters.

  Collective

  Parameters:
+ model    - the model
. evaluate - sets q and p
- ctx      - its context

.seealso: HamModelGetInitialFunction(), HamModelSetInitialState()
@*/
PetscErrorCode HamModelSetInitialFunction(HamModel model, HamInitialFn *evaluate, void *ctx)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  PetscCall(HamModelSetInitialState(model, NULL, NULL));
  model->initialFn  = evaluate;
  model->initialCtx = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetInitialFunction - Gets the function that makes the initial state.

  Not collective

  Parameters:
+ model    - the model
. evaluate - the function, which is NULL if the state is fixed; or NULL
- ctx      - its context; or NULL

.seealso: HamModelSetInitialFunction()
@*/
PetscErrorCode HamModelGetInitialFunction(HamModel model, HamInitialFn **evaluate, void **ctx)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  if (evaluate) *evaluate = model->initialFn;
  if (ctx) *ctx = model->initialCtx;
  PetscFunctionReturn(PETSC_SUCCESS);
}
