#include "modal/pencil.h"
#include "model/interface/assemble.h"
#include "model/interface/scales.h"
#include "model/interface/solver.h"
#include "sys/memory.h"
#include "sys/object.h"

void HamPencilRandom(const HamPencil *pencil, PetscInt seed, HamDense X)
{
  const HamLayout *layout = &pencil->model->layout;

  for (PetscInt j = 0; j < X.n; j++)
    for (PetscInt i = 0; i < X.m; i++)
      HamEntry(X, i, j) = 2 * HamHashUniform((PetscInt64)(seed + j) * layout->N + HamLayoutNatural(layout, i)) - 1;
}

PetscErrorCode HamPencilDot(const HamPencil *pencil, HamDense X, HamDense Y, HamDense *product)
{
  PetscFunctionBegin;
  PetscCall(HamProduct("TN", X, Y, product));
  PetscCall(HamDenseSum(pencil->comm, *product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A copy without gaps between the columns, which MUMPS's interface would not skip. */
static PetscErrorCode ToMat(Mat like, HamDense X, Mat *mat)
{
  HamDense view;
  PetscInt N;

  PetscFunctionBegin;
  PetscCall(MatGetSize(like, &N, NULL));
  PetscCall(MatCreateDense(PetscObjectComm((PetscObject)like), X.m, PETSC_DECIDE, N, X.n, NULL, mat));
  PetscCall(HamDenseOfMat(*mat, &view));
  HamDenseCopy(X, view);
  PetscCall(MatAssemblyBegin(*mat, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*mat, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves with the matrix if there is a solver, and else multiplies by it. */
static PetscErrorCode Apply(Mat matrix, KSP solver, HamDense X, HamDense Y)
{
  enum { WIDEST = 32 };

  PetscFunctionBegin;
  for (PetscInt first = 0; first < X.n; first += WIDEST) {
    const PetscInt width = PetscMin(WIDEST, X.n - first);
    Mat            in, out;
    HamDense       view;

    PetscCall(ToMat(matrix, HamColumns(X, first, width), &in));
    if (solver) {
      PetscCall(MatDuplicate(in, MAT_DO_NOT_COPY_VALUES, &out));
      PetscCall(KSPMatSolve(solver, in, out));
    } else PetscCall(MatMatMult(matrix, in, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &out));
    PetscCall(HamDenseOfMat(out, &view));
    HamDenseCopy(view, HamColumns(Y, first, width));
    PetscCall(MatDestroy(&in));
    PetscCall(MatDestroy(&out));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilSolve(const HamPencil *pencil, HamDense X, HamDense Y)
{
  return Apply(pencil->A, pencil->ksp, X, Y);
}

PetscErrorCode HamPencilMult(Mat matrix, HamDense X, HamDense Y)
{
  return Apply(matrix, NULL, X, Y);
}

/* Adds the nonlinear term's stiffness at q = 0 to K, if a random direction shows that it has any. */
static PetscErrorCode Linearize(HamPencil *pencil, const PetscReal mu[], const char task[], PetscBool *changed)
{
  HamModel       model   = pencil->model;
  const PetscInt n       = model->layout.n;
  HamHessian     hessian = {0};
  HamDense       work, sizes; /* the state 0, a direction, and the two forces that it meets */
  HamPiece       pieces[2] = {{.A = pencil->K, .scale = 1}, {.scale = 1}};

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * n, 4, &work));
  HamPencilRandom(pencil, 0, HamBlockOf(work, 0, 1, n, 1));
  PetscCall(HamHessianCreate(model, &hessian));
  PetscCall(HamHessianSet(model, mu, work.a, &hessian));
  PetscCall(HamHessianApply(model, mu, &hessian, HamColumn(work, 1), HamColumn(work, 2)));
  PetscCall(HamPencilMult(pencil->K, HamBlockOf(work, 0, 1, n, 1), HamBlockOf(work, 0, 3, n, 1)));
  PetscCall(HamPencilDot(pencil, HamBlockOf(work, 0, 2, n, 2), HamBlockOf(work, 0, 2, n, 2), &sizes));
  /* Without local terms that force is a difference quotient, in which a quadratic force leaves a trace. */
  *changed = (PetscBool)(HamEntry(sizes, 0, 0) > (HamModelHasLocalTerms(model) ? 0 : 1e-14 * HamEntry(sizes, 1, 1)));
  PetscCheck(!*changed || HamModelHasLocalTerms(model), pencil->comm, PETSC_ERR_SUP,
             "%s needs the stiffness at q = 0, and part of it is in the model's gradient function; move that part to Hq", task);
  if (*changed) {
    PetscCall(HamHessianAssemble(model, &hessian, 0, 0, &pieces[1].A));
    PetscCall(HamModelSumPieces(model, 1, 2, pieces, &pencil->K));
    for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&pieces[k].A));
  }
  PetscCall(HamHessianDestroy(&hessian));
  PetscCall(HamDenseDestroyAll(&work, &sizes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A held unknown with a mass would be a mode of its own. */
static PetscErrorCode GetMass(HamModel model, const PetscReal mu[], Mat *M)
{
  PetscInt first;

  PetscFunctionBegin;
  if (!model->constraints.count) PetscFunctionReturn(HamModelGetOperator(model, mu, HAM_MASS, M));
  PetscCall(HamModelAssemble(model, mu, HAM_MASS, M));
  PetscCall(MatGetOwnershipRange(*M, &first, NULL));
  for (PetscInt i = 0; i < model->layout.n; i++)
    if (model->constraints.flags[i]) PetscCall(MatSetValue(*M, first + i, first + i, 0, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*M, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*M, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A geometric mean, so that a few stiff springs do not count; nor do entries that only stand for zero. */
static PetscErrorCode FindScale(HamPencil *pencil)
{
  const HamDense  diagonals = pencil->diagonals;
  PetscReal       sums[4]   = {0}; /* of the logarithms, their number, and the traces */
  Vec             view      = pencil->model->views[0];
  const PetscReal farthest  = 1e12; /* from the median */
  PetscReal       median;
  HamDense        ratios;

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    PetscCall(VecPlaceArray(view, HamColumn(diagonals, k)));
    PetscCall(MatGetDiagonal(k ? pencil->K : pencil->M, view));
    PetscCall(VecResetArray(view));
  }
  PetscCall(HamDenseCreate(diagonals.m, 1, &ratios));
  for (PetscInt i = 0; i < diagonals.m; i++) {
    const PetscReal mass = HamEntry(diagonals, i, 0), stiffness = HamEntry(diagonals, i, 1) = fabs(HamEntry(diagonals, i, 1));

    if (mass > 0) ratios.a[i] = stiffness / mass;
    sums[2] += mass;
    sums[3] += stiffness;
  }
  PetscCall(HamQuantile(pencil->comm, ratios, 0.5, &median));
  for (PetscInt i = 0; i < ratios.m; i++) {
    if (!(ratios.a[i] > median / farthest && ratios.a[i] < median * farthest)) continue;
    sums[0] += log(ratios.a[i]);
    sums[1]++;
  }
  PetscCall(HamDenseDestroy(&ratios));
  PetscCall(HamDenseSum(pencil->comm, HamWrap(sums, 4, 1)));
  PetscCheck(sums[2] > 0, pencil->comm, PETSC_ERR_USER_INPUT, "the model has no mass that can move");
  pencil->scale = sums[1] > 0 ? exp(sums[0] / sums[1]) : sums[3] > 0 ? sums[3] / sums[2] : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilCreate(HamModel model, const PetscReal mu[], const char task[], PetscBool damped, HamPencil *pencil)
{
  PetscBool general = PETSC_FALSE;

  PetscFunctionBegin;
  *pencil = (HamPencil){.comm = HamModelComm(model), .model = model, .mu = mu};
  PetscCheck(!model->bare, pencil->comm, PETSC_ERR_USER_INPUT, "%s needs a model with equations, and snapshots alone give none", task);
  PetscCheck(
    HamModelIsSecondOrder(model), pencil->comm, PETSC_ERR_USER_INPUT,
    "%s needs a model of the form M q'' + D q' + K q = forces: one with a mass matrix or Hp = I, whose energy does not mix q and p", task);
  PetscCall(HamModalOptionsRead(&pencil->options));
  PetscCall(GetMass(model, mu, &pencil->M));
  PetscCall(HamModelGetOperator(model, mu, HAM_HQ, &pencil->K));
  if (!HamModelIsLinear(model)) PetscCall(Linearize(pencil, mu, task, &general));
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++)
    if (term->block == HAM_DAMPING && term->origin != HAM_FROM_RAYLEIGH) general = PETSC_TRUE;
  if (damped && general && HamModelHasBlock(model, HAM_DAMPING)) PetscCall(HamModelGetOperator(model, mu, HAM_DAMPING, &pencil->D));
  else if (damped) PetscCall(HamModelGetRayleigh(model, &pencil->rayleigh[0], &pencil->rayleigh[1]));
  PetscCall(HamDenseCreate(model->layout.n, 2, &pencil->diagonals));
  PetscCall(FindScale(pencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilAddSprings(const HamPencil *pencil, const PetscReal springs[], HamPencil *stiffer)
{
  HamPiece pieces[2] = {{.A = pencil->K, .scale = 1}, {.scale = 1}};

  PetscFunctionBegin;
  *stiffer     = *pencil;
  stiffer->A   = NULL;
  stiffer->ksp = NULL;
  PetscCall(PetscObjectReference((PetscObject)stiffer->M));
  PetscCall(PetscObjectReference((PetscObject)stiffer->D));
  PetscCall(HamDenseDuplicate(pencil->diagonals, &stiffer->diagonals));
  PetscCall(HamModelCreateDiagonal(pencil->model, springs, &pieces[1].A));
  PetscCall(HamModelSumPieces(pencil->model, 1, 2, pieces, &stiffer->K));
  PetscCall(MatDestroy(&pieces[1].A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilDestroy(HamPencil *pencil)
{
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&pencil->ksp));
  PetscCall(MatDestroy(&pencil->M));
  PetscCall(MatDestroy(&pencil->K));
  PetscCall(MatDestroy(&pencil->D));
  PetscCall(MatDestroy(&pencil->A));
  PetscCall(HamDenseDestroy(&pencil->diagonals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilSetShift(HamPencil *pencil, PetscReal shift)
{
  const HamPiece pieces[] = {{.A = pencil->K, .scale = 1}, {.A = pencil->M, .scale = shift}, {.scale = 0}};

  PetscFunctionBegin;
  /* Changing A in place keeps its analysis. But taking a large shift back would leave its rounding behind. */
  if (!pencil->A) PetscCall(HamModelSumPieces(pencil->model, 1, 3, pieces, &pencil->A));
  else if (shift != pencil->current) {
    if (fabs(shift) < fabs(pencil->current)) {
      PetscCall(MatCopy(pencil->K, pencil->A, SUBSET_NONZERO_PATTERN));
      pencil->current = 0;
    }
    PetscCall(MatAXPY(pencil->A, shift - pencil->current, pencil->M, SUBSET_NONZERO_PATTERN));
  }
  pencil->current = shift;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MUMPS spends a fifth of a large factorisation on scaling and on the search for pivots. */
static PetscErrorCode SetPivoting(const HamPencil *pencil, PetscBool pivoting)
{
  PetscFunctionBegin;
#if defined(PETSC_HAVE_MUMPS)
  HamSolverLimits limits;
  Mat             factor;
  PC              pc;

  PetscCall(HamSolverOptions(&limits));
  if (!limits.mumps || pencil->model->layout.N < limits.redundantBelow) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(pencil->ksp, &pc));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatMumpsSetCntl(factor, 1, pivoting ? 0.01 : 0));
  PetscCall(MatMumpsSetIcntl(factor, 8, pivoting ? 7 : 0));
  /* The matrix may be the same, and must be factored again. */
  if (pivoting) PetscCall(PetscObjectStateIncrease((PetscObject)pencil->A));
#else
  (void)pencil, (void)pivoting;
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilCountBelow(HamPencil *pencil, PetscReal lambda, PetscBool pivoting, PetscInt *count)
{
  PetscBool singular;

  PetscFunctionBegin;
  PetscCall(HamPencilSetShift(pencil, -lambda));
  if (!pencil->ksp) {
    PetscCall(KSPCreate(pencil->comm, &pencil->ksp));
    PetscCall(HamSolverSetExact(pencil->ksp, pencil->A, HAM_MATRIX_SYMMETRIC));
  } else PetscCall(KSPSetOperators(pencil->ksp, pencil->A, pencil->A));
  PetscCall(SetPivoting(pencil, pivoting));
  PetscCall(HamSolverGetInertia(pencil->ksp, count, &singular));
  if (singular) {
    PetscCall(KSPDestroy(&pencil->ksp));
    *count = -1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilGather(const HamPencil *pencil, HamSecondOrder *system, HamDense *shapes)
{
  const HamLayout *layout   = &pencil->model->layout;
  const Mat        sparse[] = {pencil->M, pencil->K, pencil->D};
  PetscMPIInt      ranks;
  HamDense         identity, rows, X;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(pencil->comm, &ranks));
  PetscCall(HamMemoryRequire(pencil->comm, 80.0 * ranks * layout->N * layout->N, "so many of the model's modes"));
  PetscCall(HamSecondOrderCreate(layout->N, pencil->model->inputs, pencil->model->outputs, system));
  PetscCall(HamDenseCreate(layout->n, layout->N, &identity));
  PetscCall(HamDenseCreate(layout->n, layout->N, &rows));
  for (PetscInt i = 0; i < layout->n; i++) HamEntry(identity, i, HamLayoutNatural(layout, i)) = 1;
  const HamDense whole[] = {system->M, system->K, system->D, system->B, system->Cp, system->Cv};

  for (int k = 0; k < 3 && sparse[k]; k++) {
    PetscCall(HamPencilMult(sparse[k], identity, rows));
    for (PetscInt i = 0; i < layout->n; i++) HamDenseCopy(HamRows(rows, i, 1), HamRows(whole[k], HamLayoutNatural(layout, i), 1));
  }
  if (system->B.n) PetscCall(HamGemm("TN", 1, identity, pencil->model->input, 0, system->B));
  for (int k = 0; k < 2 && system->Cp.m; k++) PetscCall(HamGemm("TN", 1, pencil->model->output[k], identity, 0, whole[4 + k]));
  for (int k = 0; k < 6; k++) PetscCall(HamDenseSum(pencil->comm, whole[k]));
  PetscCall(HamSecondOrderDiagonalize(system, 1e-4 * pencil->scale, &X));
  for (int k = 0; k < 2; k++) HamDenseAdd(system->D, pencil->rayleigh[k], whole[k]);
  PetscCall(HamDenseBroadcast(pencil->comm, 0, X));
  if (shapes) PetscCall(HamProduct("NN", identity, X, shapes));
  PetscCall(HamDenseDestroyAll(&identity, &rows, &X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilQuadraticForms(const HamPencil *pencil, HamDense X, HamDense *forms)
{
  HamDense Y;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(4, X.n, forms));
  PetscCall(HamDenseCreate(X.m, X.n, &Y));
  for (int k = 0; k < 2; k++) {
    PetscCall(HamPencilMult(k ? pencil->K : pencil->M, X, Y));
    for (PetscInt j = 0; j < X.n; j++) {
      PetscReal sum = 0;

      for (PetscInt i = 0; i < X.m; i++) sum += HamEntry(pencil->diagonals, i, k) * PetscSqr(HamEntry(X, i, j));
      HamEntry(*forms, k, j)     = HamDenseDot(HamColumns(X, j, 1), HamColumns(Y, j, 1));
      HamEntry(*forms, 2 + k, j) = sum;
    }
  }
  PetscCall(HamDenseSum(pencil->comm, *forms));
  PetscCall(HamDenseDestroy(&Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
