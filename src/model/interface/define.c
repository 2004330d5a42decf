/* The setters that define a model, and their getters. */
#include "model/interface/model.h"

PetscErrorCode HamModelSetSizes(HamModel model, PetscInt n, PetscInt N)
{
  PetscInt end;

  PetscFunctionBegin;
  HamModelCheckOpen(model);
  PetscCall(PetscSplitOwnership(model->comm, &n, &N));
  PetscCallMPI(MPI_Scan(&n, &end, 1, MPIU_INT, MPI_SUM, model->comm));
  model->layout = HamLayoutContiguous(end - n, n, N);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetDM(HamModel model, DM da)
{
  DMDALocalInfo info;
  PetscInt      across, down;

  PetscFunctionBegin;
  HamModelCheckOpen(model);
  PetscCall(DMDAGetLocalInfo(da, &info));
  PetscCall(DMDAGetInfo(da, NULL, NULL, NULL, NULL, &across, &down, NULL, NULL, NULL, NULL, NULL, NULL, NULL));
  PetscCall(PetscObjectReference((PetscObject)da));
  PetscCall(DMDestroy(&model->da));
  model->da     = da;
  model->layout = (HamLayout){.n           = info.dof * info.xm * info.ym * info.zm,
                              .N           = info.dof * info.mx * info.my * info.mz,
                              .start       = info.dof * (info.xs + info.mx * (info.ys + info.my * info.zs)),
                              .run         = info.dof * info.xm,
                              .rows        = info.ym,
                              .rowStride   = info.dof * info.mx,
                              .planes      = info.zm,
                              .planeStride = info.dof * info.mx * info.my,
                              .strided     = (PetscBool)((info.dim > 1 && across > 1) || (info.dim > 2 && down > 1))};
  if (!model->layout.strided) model->layout = HamLayoutContiguous(model->layout.start, model->layout.n, model->layout.N);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetGrid(HamModel model, const HamGrid *grid)
{
  PetscFunctionBegin;
  HamModelCheckSized(model);
  PetscCheck(grid->dim == 0 || (grid->dim == 1 && grid->size[0] == model->layout.N) ||
               (grid->dim == 2 && grid->size[0] * grid->size[1] == model->layout.N),
             model->comm, PETSC_ERR_ARG_SIZ, "a grid has 1 or 2 dimensions and a point for each of the %" PetscInt_FMT " unknowns",
             model->layout.N);
  model->grid = *grid;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetParameterCount(HamModel model, PetscInt count)
{
  model->parameters = PetscMax(model->parameters, count);
  return PETSC_SUCCESS;
}

PetscErrorCode HamModelCheckLayout(HamModel model, PetscInt n, PetscInt N, const char what[])
{
  int same = n == model->layout.n;

  PetscFunctionBegin;
  HamModelCheckOpen(model);
  HamModelCheckSized(model);
  PetscCheck(N == model->layout.N, model->comm, PETSC_ERR_ARG_SIZ,
             "%s has size %" PetscInt_FMT ", but the model has %" PetscInt_FMT " unknowns", what, N, model->layout.N);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPI_INT, MPI_LAND, model->comm));
  PetscCheck(same, model->comm, PETSC_ERR_ARG_SIZ, "%s is not split over the ranks as the model is", what);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepMat(HamModel model, Mat A, const char what[], Mat *slot)
{
  PetscInt m, n, M, N;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(A, &m, &n));
  PetscCall(MatGetSize(A, &M, &N));
  if (!model->layout.N) PetscCall(HamModelSetSizes(model, m, M));
  PetscCall(HamModelCheckLayout(model, m, M, what));
  PetscCall(HamModelCheckLayout(model, n, N, what));
  PetscCall(PetscObjectReference((PetscObject)A));
  PetscCall(MatDestroy(slot));
  *slot = A;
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
  const PetscInt place = term.block < HAM_MASS ? model->termCount++ : model->allTermCount;

  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)term.A));
  PetscCall(PetscRealloc(sizeof(HamTerm) * (size_t)(model->allTermCount + 1), &model->terms));
  PetscCall(PetscArraymove(model->terms + place + 1, model->terms + place, model->allTermCount++ - place));
  model->terms[place] = term;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelAddTerm(HamModel model, HamBlock block, Mat A, PetscInt parameter, PetscInt power)
{
  HamTerm term = {block, NULL, parameter, power, 1, HAM_FROM_USER};

  PetscFunctionBegin;
  PetscCheck(parameter >= HAM_CONSTANT, model->comm, PETSC_ERR_ARG_OUTOFRANGE, "%" PetscInt_FMT " is not a parameter's index", parameter);
  PetscCall(KeepMat(model, A, block == HAM_MASS ? "the mass matrix" : "a term's matrix", &term.A));
  PetscCall(HamModelInsertTerm(model, term));
  PetscCall(MatDestroy(&term.A));
  PetscCall(HamModelSetParameterCount(model, parameter + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetMass(HamModel model, Mat M)
{
  return HamModelAddTerm(model, HAM_MASS, M, HAM_CONSTANT, 0);
}

PetscErrorCode HamModelSetLoad(HamModel model, Vec f)
{
  return KeepVec(model, f, "the load", &model->load);
}

PetscErrorCode HamModelSetPoisson(HamModel model, Mat S)
{
  PetscFunctionBegin;
  HamModelCheckOpen(model);
  PetscCall(PetscObjectReference((PetscObject)S));
  PetscCall(MatDestroy(&model->poisson));
  model->poisson = S;
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetPotential(HamModel model, HamTermsFn *evaluate, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(StartLocalTerms(model, model->layout.n, 1, evaluate, ctx));
  for (PetscInt e = 0; e < model->layout.n; e++) model->local.ids[e] = HamLayoutNatural(&model->layout, e);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetLocalTerms(HamModel model, PetscInt count, PetscInt width, const PetscInt ids[], const PetscInt unknowns[],
                                     HamTermsFn *evaluate, void *ctx)
{
  const PetscInt N = model->layout.N, slots = count * width;
  PetscInt       largest = -1, *leaves, *roots;
  PetscLayout    map;

  PetscFunctionBegin;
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

PetscErrorCode HamModelSetGradient(HamModel model, HamGradientFn *evaluate, void *ctx)
{
  PetscFunctionBegin;
  HamModelCheckOpen(model);
  model->gradient    = evaluate;
  model->gradientCtx = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetInitialState(HamModel model, Vec q, Vec p)
{
  PetscFunctionBegin;
  PetscCall(KeepVec(model, q, "the initial state", &model->initial[0]));
  PetscCall(KeepVec(model, p, "the initial state", &model->initial[1]));
  model->initialIsVelocity = PETSC_FALSE;
  model->initialFn         = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetInitialVelocity(HamModel model, Vec q, Vec v)
{
  PetscFunctionBegin;
  PetscCall(HamModelSetInitialState(model, q, v));
  model->initialIsVelocity = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelSetInitialFunction(HamModel model, HamInitialFn *evaluate, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(HamModelSetInitialState(model, NULL, NULL));
  model->initialFn  = evaluate;
  model->initialCtx = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelAllocateContext(HamModel model, size_t bytes, void *ctx)
{
  size_t slot = 0;

  PetscFunctionBegin;
  while (slot < PETSC_STATIC_ARRAY_LENGTH(model->contexts) && model->contexts[slot]) slot++;
  PetscCheck(slot < PETSC_STATIC_ARRAY_LENGTH(model->contexts), PETSC_COMM_SELF, PETSC_ERR_SUP, "a model has %zu contexts at most", slot);
  PetscCall(PetscCalloc(bytes, &model->contexts[slot]));
  *(void **)ctx = model->contexts[slot];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelGetComm(HamModel model, MPI_Comm *comm)
{
  *comm = model->comm;
  return PETSC_SUCCESS;
}

PetscErrorCode HamModelGetDM(HamModel model, DM *da)
{
  *da = model->da;
  return PETSC_SUCCESS;
}

PetscErrorCode HamModelGetSizes(HamModel model, PetscInt *n, PetscInt *N, PetscInt *parameters)
{
  if (n) *n = model->layout.n;
  if (N) *N = model->layout.N;
  if (parameters) *parameters = model->parameters;
  return PETSC_SUCCESS;
}

PetscErrorCode HamModelCreateVec(HamModel model, Vec *v)
{
  PetscFunctionBegin;
  HamModelCheckSized(model);
  if (model->da) PetscFunctionReturn(DMCreateGlobalVector(model->da, v));
  PetscCall(VecCreate(model->comm, v));
  PetscCall(VecSetSizes(*v, model->layout.n, model->layout.N));
  PetscCall(VecSetType(*v, VECSTANDARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCreateIdentity(HamModel model, Mat *A)
{
  PetscFunctionBegin;
  PetscCall(MatCreateAIJ(model->comm, model->layout.n, model->layout.n, model->layout.N, model->layout.N, 1, NULL, 0, NULL, A));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSetOption(*A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatShift(*A, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
