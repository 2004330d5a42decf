/* The setters of the nonlinear part N, and the two types of force that call a program's own functions. */
#include "model/interface/modelimpl.h"

static PetscErrorCode CallTerms(const HamLocalTerms *terms, HamTermOrder order, const PetscReal mu[], const PetscReal u[],
                                PetscReal values[])
{
  const HamNonlinear *nonlinear = &((HamModel)terms->ctx)->nonlinear;

  return nonlinear->callbacks.terms(mu, terms->count, terms->ids, u, order == HAM_TERM_ENERGY ? values : NULL,
                                    order == HAM_TERM_FORCE ? values : NULL, order == HAM_TERM_TANGENT ? values : NULL,
                                    nonlinear->callbacks.ctx);
}

/* The callback gives the whole energy on every rank, so the first rank's term stands for it. */
static PetscErrorCode CallGradient(const HamLocalTerms *terms, HamTermOrder order, const PetscReal mu[], const PetscReal u[],
                                   PetscReal values[])
{
  HamModel       model = terms->ctx;
  const PetscInt n     = model->layout.n;
  PetscReal     *g = values, energy = 0;
  PetscMPIInt    rank;
  Vec           *v = model->views;

  PetscFunctionBegin;
  if (order == HAM_TERM_ENERGY) PetscCall(PetscMalloc1(2 * n + 1, &g));
  PetscCall(PetscArrayzero(g, 2 * n));
  const PetscReal *const arrays[] = {u, u + n, g, g + n};

  for (int i = 0; i < 4; i++) PetscCall(VecPlaceArray(v[i], arrays[i]));
  PetscCall(model->nonlinear.callbacks.gradient(mu, v[0], v[1], &energy, v[2], v[3], model->nonlinear.callbacks.ctx));
  for (int i = 0; i < 4; i++) PetscCall(VecResetArray(v[i]));
  if (order != HAM_TERM_ENERGY) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(model->comm, &rank));
  values[0] = rank ? 0 : energy;
  PetscCall(PetscFree(g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamForceType termsCallback = {.evaluate = CallTerms}, gradientCallback = {.evaluate = CallGradient, .collective = PETSC_TRUE};

/* The place of the term with that id, or -1. The search starts at a place near it. */
static PetscInt FindTerm(const HamLocalTerms *terms, PetscInt id, PetscInt start)
{
  for (PetscInt i = start; i < start + terms->count; i++)
    if (terms->ids[i % terms->count] == id) return i % terms->count;
  return -1;
}

/* The HamTermsFn that the getters give for a listed type. Its context is the model, of whose rank the terms must be. */
static PetscErrorCode EvaluateForProgram(const PetscReal mu[], PetscInt count, const PetscInt ids[], const PetscReal u[], PetscReal F[],
                                         PetscReal dF[], PetscReal d2F[], void *ctx)
{
  const HamLocalTerms *all       = &((HamModel)ctx)->nonlinear.terms;
  PetscReal *const     results[] = {[HAM_TERM_ENERGY] = F, [HAM_TERM_FORCE] = dF, [HAM_TERM_TANGENT] = d2F};
  PetscInt             place     = 0;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < count; e++) {
    /* Only their data tell terms apart. */
    if (all->data.m) place = FindTerm(all, ids[e], place);
    PetscCheck(place >= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "this rank has no local term %" PetscInt_FMT, ids[e]);
    const HamLocalTerms term = HamLocalTermsRange(all, place, 1);

    for (HamTermOrder order = HAM_TERM_ENERGY; order <= HAM_TERM_TANGENT; order++) {
      const size_t offset = (size_t)e * HamLocalTermsValuesPerTerm(all, order);

      if (results[order]) PetscCall(HamLocalTermsEvaluate(&term, order, mu, u + e * all->width, results[order] + offset));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the terms' unknowns, and sets up their gathering from each half of the state. Without a list, term i has q_i and p_i. */
static PetscErrorCode SetUnknowns(HamModel model, const PetscInt unknowns[])
{
  HamNonlinear  *nonlinear = &model->nonlinear;
  const PetscInt n = model->layout.n, N = model->layout.N;
  PetscInt       size, endRow, largest = -1, *leaves, *roots;
  PetscLayout    map;

  PetscFunctionBegin;
  PetscCall(PetscIntMultError(nonlinear->terms.count, nonlinear->terms.width, &size));
  PetscCall(PetscMalloc1(size + 1, &nonlinear->unknowns));
  PetscCallMPI(MPI_Scan(&n, &endRow, 1, MPIU_INT, MPI_SUM, model->comm));
  for (PetscInt i = 0; i < size; i++) {
    nonlinear->unknowns[i] = unknowns ? unknowns[i] : i % 2 * N + endRow - n + i / 2;
    largest                = PetscMax(largest, nonlinear->unknowns[i]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_INT, MPI_MAX, model->comm));
  PetscCheck(largest < 2 * N, model->comm, PETSC_ERR_ARG_OUTOFRANGE, "a local term names unknown %" PetscInt_FMT " of %" PetscInt_FMT,
             largest, 2 * N);
  nonlinear->usesP = (PetscBool)(largest >= N);
  PetscCall(PetscLayoutCreateFromSizes(model->comm, n, N, 1, &map));
  PetscCall(PetscMalloc2(size, &leaves, size, &roots));
  for (int half = 0; half <= (int)nonlinear->usesP; half++) {
    PetscInt count = 0;

    for (PetscInt i = 0; i < size; i++) {
      if (nonlinear->unknowns[i] < 0 || nonlinear->unknowns[i] / N != half) continue;
      leaves[count]  = i;
      roots[count++] = nonlinear->unknowns[i] % N;
    }
    PetscCall(PetscSFCreate(model->comm, &nonlinear->gather[half]));
    PetscCall(PetscSFSetGraphLayout(nonlinear->gather[half], map, count, leaves, PETSC_COPY_VALUES, roots));
  }
  PetscCall(PetscFree2(leaves, roots));
  PetscCall(PetscLayoutDestroy(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckVacancy(HamModel model, const HamForceType *type)
{
  const HamForceType *present = model->nonlinear.terms.type;

  PetscFunctionBegin;
  HamModelCheckOpen(model);
  if (!present) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(present->collective == type->collective, model->comm, PETSC_ERR_ARG_INCOMP,
             "a model has local terms or a gradient callback, not both");
  PetscCheck(present->collective, model->comm, PETSC_ERR_ARG_WRONGSTATE, "a model has one family of local terms");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without padding, which would make a step read eight numbers for each term that has one. */
static PetscErrorCode DuplicateData(HamDense data, HamDense *copy)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(data.n, data.m, copy));
  *copy = (HamDense){data.m, data.n, data.m, copy->a, copy->memory};
  HamDenseCopy(data, *copy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetTerms(HamModel model, HamLocalTerms terms, PetscBool pointwise, const PetscInt unknowns[])
{
  HamNonlinear  *nonlinear = &model->nonlinear;
  PetscErrorCode status    = PETSC_SUCCESS;
  PetscInt      *ids;

  PetscFunctionBegin;
  PetscCall(CheckVacancy(model, terms.type));
  HamModelCheckSized(model);
  PetscCheck(terms.width >= 1 && terms.count >= 0 && (!pointwise || terms.width <= 2), PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "%" PetscInt_FMT " terms of width %" PetscInt_FMT, terms.count, terms.width);
  PetscCall(PetscMalloc1(terms.count + 1, &ids));
  for (PetscInt e = 0; e < terms.count; e++) ids[e] = pointwise ? HamLayoutNatural(&model->layout, e) : terms.ids[e];
  *nonlinear           = (HamNonlinear){.terms = terms, .pointwise = pointwise};
  nonlinear->terms.ids = ids;
  PetscCall(HamDenseDuplicate(terms.constants, &nonlinear->terms.constants));
  nonlinear->terms.data = (HamDense){0};
  if (terms.data.m) PetscCall(DuplicateData(terms.data, &nonlinear->terms.data));
  if (!pointwise || terms.width == 2) status = SetUnknowns(model, unknowns);
  /* A program that catches the error is left with a linear model. */
  if (status) PetscCall(HamNonlinearDestroy(nonlinear));
  PetscCall(status);
  if (!model->definition.running) model->definition.added.code = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetForce(HamModel model, HamLocalTerms terms, const PetscInt unknowns[])
{
  const PetscBool pointwise = (PetscBool)!terms.ids;

  PetscFunctionBegin;
  PetscCall(HamModelSetParameterCount(model, terms.parameter + 1));
  if (pointwise) terms.count = model->layout.n;
  (void)HamLocalTermsInspect(&terms, model->parameters); /* a width of 0 is refused next */
  PetscCall(SetTerms(model, terms, pointwise, unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetNamedPotential(HamModel model, const char name[], PetscReal strength, PetscInt parameter)
{
  const HamLocalTerms terms = {.type = HamForceTypeFind(name), .strength = strength, .parameter = parameter};

  return terms.type ? HamModelSetForce(model, terms, NULL) : PETSC_SUCCESS;
}

/* The terms come with their count, width and ids. */
static PetscErrorCode SetCallbackTerms(HamModel model, HamLocalTerms terms, PetscBool pointwise, const PetscInt unknowns[],
                                       HamTermsFn *evaluate, void *ctx)
{
  PetscFunctionBegin;
  if (!evaluate) PetscFunctionReturn(PETSC_SUCCESS);
  terms.type      = &termsCallback;
  terms.strength  = 1;
  terms.parameter = HAM_CONSTANT;
  terms.ctx       = model;
  PetscCall(SetTerms(model, terms, pointwise, unknowns));
  model->nonlinear.callbacks.terms = evaluate;
  model->nonlinear.callbacks.ctx   = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The function that evaluates the model's local terms, and its context; NULL unless they are wanted and exist. */
static void GetCallback(HamModel model, PetscBool wanted, HamTermsFn **evaluate, void **ctx)
{
  const HamNonlinear *nonlinear = &model->nonlinear;
  HamTermsFn         *function  = nonlinear->callbacks.terms;
  void               *context   = nonlinear->callbacks.ctx;

  if (nonlinear->terms.type && nonlinear->terms.type->name) {
    function = EvaluateForProgram;
    context  = model;
  }
  if (evaluate) *evaluate = wanted ? function : NULL;
  if (ctx) *ctx = wanted && function ? context : NULL;
}

/*@
  HamModelSetPotential - Makes N the sum of one term for each entry of q.

  Collective

  Parameters:
+ model    - a model that has its layout
. evaluate - the terms, which are numbered in natural order
- ctx      - its context

.seealso: HamModelGetPotential(), HamModelSetLocalTerms()
@*/
PetscErrorCode HamModelSetPotential(HamModel model, HamTermsFn *evaluate, void *ctx)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  PetscCall(SetCallbackTerms(model, (HamLocalTerms){.count = model->layout.n, .width = 1}, PETSC_TRUE, NULL, evaluate, ctx));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetPotential - Gets the pointwise potential.

  Not collective

  Parameters:
+ model    - the model
. evaluate - the function, which is NULL if N is of another form; or NULL
- ctx      - its context; or NULL

.seealso: HamModelSetPotential()
@*/
PetscErrorCode HamModelGetPotential(HamModel model, HamTermsFn **evaluate, void **ctx)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  GetCallback(model, (PetscBool)!model->nonlinear.unknowns, evaluate, ctx);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetLocalTerms - Makes N a sum of terms of a few unknowns each.

  Collective

  Parameters:
+ model    - a model that has its layout
. count    - how many terms this rank lists
. width    - the unknowns of a term
. ids      - a different number for each term, which does not depend on the rank count
. unknowns - unknowns[e * width + j] is i for q_i and N + i for p_i, with i the global index in a Vec of the model and N its size; or
             negative for a constant zero, as at a fixed end
. evaluate - the terms
- ctx      - its context

.seealso: HamModelGetLocalTerms(), HamModelSetPotential(), HamModelSetGradient()
@*/
PetscErrorCode HamModelSetLocalTerms(HamModel model, PetscInt count, PetscInt width, const PetscInt ids[], const PetscInt unknowns[],
                                     HamTermsFn *evaluate, void *ctx)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidArray(ids, count);
  HamValidArray(unknowns, count);
  HamValidCollective(model, width);
  PetscCall(SetCallbackTerms(model, (HamLocalTerms){.count = count, .width = width, .ids = ids}, PETSC_FALSE, unknowns, evaluate, ctx));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetLocalTerms - Gets this rank's local terms.

  Not collective

  Parameters:
+ model    - the model
. count    - how many there are; like all that follow it may be NULL
. width    - the unknowns of a term
. ids      - their numbers
. unknowns - their unknowns, which are NULL for a pointwise potential
. evaluate - the function, which is NULL if there are no local terms
- ctx      - its context

.seealso: HamModelSetLocalTerms()
@*/
PetscErrorCode HamModelGetLocalTerms(HamModel model, PetscInt *count, PetscInt *width, const PetscInt *ids[], const PetscInt *unknowns[],
                                     HamTermsFn **evaluate, void **ctx)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  const HamLocalTerms terms = model->nonlinear.callbacks.gradient ? (HamLocalTerms){0} : model->nonlinear.terms;

  if (count) *count = terms.count;
  if (width) *width = terms.width;
  if (ids) *ids = terms.ids;
  if (unknowns) *unknowns = model->nonlinear.unknowns;
  GetCallback(model, PETSC_TRUE, evaluate, ctx);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelSetGradient - Sets an N that is not a sum of local terms.

  Collective

  Parameters:
+ model    - the model
. evaluate - gives N and its gradient
- ctx      - its context

  Notes: Such an N cannot be hyper-reduced, and its Hessian is taken by differences.

.seealso: HamModelGetGradient(), HamModelSetLocalTerms()
@*/
PetscErrorCode HamModelSetGradient(HamModel model, HamGradientFn *evaluate, void *ctx)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamModelCheckOpen(model);
  if (!evaluate && model->nonlinear.callbacks.gradient) model->nonlinear = (HamNonlinear){0};
  if (!evaluate) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckVacancy(model, &gradientCallback));
  model->nonlinear =
    (HamNonlinear){.terms     = {.type = &gradientCallback, .count = 1, .strength = 1, .parameter = HAM_CONSTANT, .ctx = model},
                   .usesP     = PETSC_TRUE,
                   .callbacks = {.gradient = evaluate, .ctx = ctx}};
  if (!model->definition.running) model->definition.added.code = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamModelGetGradient - Gets the gradient callback.

  Not collective

  Parameters:
+ model    - the model
. evaluate - the function, which is NULL if there is none; or NULL
- ctx      - its context; or NULL

.seealso: HamModelSetGradient()
@*/
PetscErrorCode HamModelGetGradient(HamModel model, HamGradientFn **evaluate, void **ctx)
{
  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  if (evaluate) *evaluate = model->nonlinear.callbacks.gradient;
  if (ctx) *ctx = model->nonlinear.callbacks.gradient ? model->nonlinear.callbacks.ctx : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
