/* The setters of the nonlinear part N: local terms, those that are known by name, and a gradient callback. */
#include "model/interface/model.h"

const char *const HamPotentialNames[] = {"none", "quartic", "sine_gordon", NULL};

static PetscErrorCode StartLocalTerms(HamModel model, PetscInt count, PetscInt width, HamTermsFn *evaluate, void *ctx)
{
  PetscFunctionBegin;
  HamModelCheckOpen(model);
  HamModelCheckSized(model);
  PetscCheck(!model->local.evaluate, model->comm, PETSC_ERR_ARG_WRONGSTATE, "a model has one family of local terms");
  PetscCheck(width >= 1 && count >= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "%" PetscInt_FMT " terms of width %" PetscInt_FMT, count,
             width);
  model->local = (HamLocalTerms){.count = count, .width = width, .evaluate = evaluate, .ctx = ctx};
  PetscCall(PetscMalloc1(count + 1, &model->local.ids));
  if (!model->defining) model->added.code = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(StartLocalTerms(model, model->layout.n, 1, evaluate, ctx));
  for (PetscInt e = 0; e < model->layout.n; e++) model->local.ids[e] = HamLayoutNatural(&model->layout, e);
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
  if (evaluate) *evaluate = model->local.unknowns ? NULL : model->local.evaluate;
  if (ctx) *ctx = model->local.unknowns ? NULL : model->local.ctx;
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
  PetscInt    N, slots, largest = -1, *leaves, *roots;
  PetscLayout map;

  PetscFunctionBegin;
  HamValidHandle(model, HamModel);
  HamValidArray(ids, count);
  HamValidArray(unknowns, count);
  HamValidCollective(model, width);
  N = model->layout.N;
  PetscCall(PetscIntMultError(count, width, &slots));
  PetscCall(StartLocalTerms(model, count, width, evaluate, ctx));
  for (PetscInt i = 0; i < slots; i++) largest = PetscMax(largest, unknowns[i]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_INT, MPI_MAX, model->comm));
  PetscCheck(largest < 2 * N, model->comm, PETSC_ERR_ARG_OUTOFRANGE, "a local term names unknown %" PetscInt_FMT " of %" PetscInt_FMT,
             largest, 2 * N);
  model->local.usesP = (PetscBool)(largest >= N);
  PetscCall(PetscMalloc1(slots + 1, &model->local.unknowns));
  PetscCall(PetscArraycpy(model->local.unknowns, unknowns, slots));
  PetscCall(PetscArraycpy(model->local.ids, ids, count));
  PetscCall(PetscLayoutCreateFromSizes(model->comm, model->layout.n, N, 1, &map));
  PetscCall(PetscMalloc2(slots, &leaves, slots, &roots));
  for (int half = 0; half <= (int)model->local.usesP; half++) {
    PetscInt used = 0;

    for (PetscInt i = 0; i < slots; i++)
      if (unknowns[i] >= 0 && unknowns[i] / N == half) leaves[used] = i, roots[used++] = unknowns[i] % N;
    PetscCall(PetscSFCreate(model->comm, &model->local.gather[half]));
    PetscCall(PetscSFSetGraphLayout(model->local.gather[half], map, used, leaves, PETSC_COPY_VALUES, roots));
  }
  PetscCall(PetscFree2(leaves, roots));
  PetscCall(PetscLayoutDestroy(&map));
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
  if (count) *count = model->local.count;
  if (width) *width = model->local.width;
  if (ids) *ids = model->local.ids;
  if (unknowns) *unknowns = model->local.unknowns;
  if (evaluate) *evaluate = model->local.evaluate;
  if (ctx) *ctx = model->local.ctx;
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
  model->gradient    = evaluate;
  model->gradientCtx = ctx;
  if (!model->defining) model->added.code = PETSC_TRUE;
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
  if (evaluate) *evaluate = model->gradient;
  if (ctx) *ctx = model->gradientCtx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetNamedPotential(HamModel model, HamPotential potential)
{
  const PetscInt n = model->layout.n;
  PetscInt      *ids, *unknowns;

  PetscFunctionBegin;
  if (potential.kind == HAM_POTENTIAL_NONE) PetscFunctionReturn(PETSC_SUCCESS);
  model->potential = potential;
  PetscCall(HamModelSetParameterCount(model, potential.parameter + 1));
  if (HamPotentialWidth(potential.kind) == 1) PetscFunctionReturn(HamModelSetPotential(model, HamPotentialEvaluate, &model->potential));
  /* A term of two unknowns joins q_i and p_i. */
  PetscCall(PetscMalloc2(n, &ids, 2 * n, &unknowns));
  for (PetscInt e = 0; e < n; e++) {
    unknowns[2 * e] = ids[e] = model->layout.start + e;
    unknowns[2 * e + 1]      = model->layout.N + ids[e];
  }
  PetscCall(HamModelSetLocalTerms(model, n, 2, ids, unknowns, HamPotentialEvaluate, &model->potential));
  PetscCall(PetscFree2(ids, unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}
