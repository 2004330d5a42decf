#include "modal/pencil.h"
#include "model/interface/assemble.h"
#include "model/interface/ports.h"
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

PetscErrorCode HamPencilSolve(const HamPencil *pencil, HamDense X, HamDense Y)
{
  enum { WIDEST = 32 }; /* more columns at once would cost memory, and gain no speed */

  PetscFunctionBegin;
  for (PetscInt first = 0; first < X.n; first += WIDEST) {
    const PetscInt width = PetscMin(WIDEST, X.n - first);
    Mat            in, out;
    HamDense       view;

    /* A copy without gaps between the columns, which MUMPS's interface would not skip. */
    PetscCall(MatCreateDense(pencil->comm, X.m, PETSC_DECIDE, pencil->model->layout.N, width, NULL, &in));
    PetscCall(HamDenseOfMat(in, &view));
    HamDenseCopy(HamColumns(X, first, width), view);
    PetscCall(MatAssemblyBegin(in, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(in, MAT_FINAL_ASSEMBLY));
    PetscCall(MatDuplicate(in, MAT_DO_NOT_COPY_VALUES, &out));
    PetscCall(KSPMatSolve(pencil->ksp, in, out));
    PetscCall(HamDenseOfMat(out, &view));
    HamDenseCopy(view, HamColumns(Y, first, width));
    PetscCall(MatDestroy(&in));
    PetscCall(MatDestroy(&out));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the nonlinear term's stiffness at q = 0 to K, if a random direction shows that it has any. */
static PetscErrorCode Linearize(HamPencil *pencil, const PetscReal mu[], const char task[], PetscBool *changed)
{
  const PetscReal trace   = 1e-14; /* what a quadratic force leaves in the square of a difference quotient */
  HamModel        model   = pencil->model;
  const PetscInt  n       = model->layout.n;
  HamHessian      hessian = {0};
  HamDense        origin, direction, forces, squares; /* the forces are the nonlinear term's and K's */
  HamPiece        pieces[2] = {{.A = pencil->K, .scale = 1}, {.scale = 1}};

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * n, 1, &origin));
  PetscCall(HamDenseCreate(2 * n, 1, &direction));
  PetscCall(HamDenseCreate(2 * n, 2, &forces));
  HamPencilRandom(pencil, 0, HamHalf(direction, 0));
  PetscCall(HamHessianCreate(model, &hessian));
  PetscCall(HamHessianSet(model, mu, origin.a, &hessian));
  PetscCall(HamHessianApply(model, mu, &hessian, direction.a, forces.a));
  PetscCall(HamMatMultBlock(pencil->K, HamHalf(direction, 0), HamBlockOf(forces, 0, 1, n, 1)));
  PetscCall(HamProductSum(pencil->comm, HamHalf(forces, 0), HamHalf(forces, 0), &squares));
  /* Without local terms the nonlinear force is a difference quotient. */
  *changed = (PetscBool)(HamEntry(squares, 0, 0) > (HamModelHasLocalTerms(model) ? 0 : trace * HamEntry(squares, 1, 1)));
  PetscCheck(!*changed || HamModelHasLocalTerms(model), pencil->comm, PETSC_ERR_SUP,
             "%s needs the stiffness at q = 0, and part of it is in the model's gradient function; move that part to Hq", task);
  if (*changed) {
    PetscCall(HamHessianAssemble(model, &hessian, 0, 0, &pieces[1].A));
    PetscCall(HamModelSumPieces(model, 1, 2, pieces, &pencil->K));
    for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&pieces[k].A));
  }
  PetscCall(HamHessianDestroy(&hessian));
  PetscCall(HamDenseDestroyAll(&origin, &direction, &forces, &squares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A constrained unknown with a mass would be a mode of its own. */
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

static PetscErrorCode GetDiagonal(HamModel model, Mat A, HamDense *diagonal)
{
  Vec view = model->views[0];

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->layout.n, 1, diagonal));
  PetscCall(VecPlaceArray(view, diagonal->a));
  PetscCall(MatGetDiagonal(A, view));
  PetscCall(VecResetArray(view));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A geometric mean, so that a few stiff springs do not count; nor do entries that only stand for zero. */
static PetscErrorCode FindScale(HamPencil *pencil)
{
  const PetscReal farthest = 1e12; /* from the median */
  struct {
    PetscReal logarithms, count, mass, stiffness;
  } sums = {0};
  PetscReal median;
  HamDense  ratios;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(pencil->diagonalM.m, 1, &ratios));
  for (PetscInt i = 0; i < ratios.m; i++) {
    const PetscReal mass = pencil->diagonalM.a[i], stiffness = pencil->diagonalK.a[i];

    if (mass > 0) ratios.a[i] = stiffness / mass;
    sums.mass += mass;
    sums.stiffness += stiffness;
  }
  PetscCall(HamQuantile(pencil->comm, ratios, 0.5, &median));
  for (PetscInt i = 0; i < ratios.m; i++) {
    if (!(ratios.a[i] > median / farthest && ratios.a[i] < median * farthest)) continue;
    sums.logarithms += log(ratios.a[i]);
    sums.count++;
  }
  PetscCall(HamDenseDestroy(&ratios));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sums, sizeof(sums) / sizeof(PetscReal), MPIU_REAL, MPI_SUM, pencil->comm));
  PetscCheck(sums.mass > 0, pencil->comm, PETSC_ERR_USER_INPUT, "the model has no mass that can move");
  if (sums.count > 0) pencil->scale = exp(sums.logarithms / sums.count);
  else pencil->scale = sums.stiffness > 0 ? sums.stiffness / sums.mass : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilCreate(HamModel model, const PetscReal mu[], const char task[], PetscBool damped, HamPencil *pencil)
{
  PetscBool general = PETSC_FALSE; /* the damping is not Rayleigh's for this M and K */

  PetscFunctionBegin;
  *pencil = (HamPencil){.comm = HamModelComm(model), .model = model, .mu = mu};
  PetscCall(HamModelRequireEquations(model, task, NULL));
  PetscCheck(
    HamModelIsSecondOrder(model), pencil->comm, PETSC_ERR_USER_INPUT,
    "%s needs a model of the form M q'' + D q' + K q = forces: one with a mass matrix or Hp = I, whose energy does not mix q and p", task);
  PetscCall(HamModelCheckParameters(model, mu));
  HamModelUpdateInputs(model, mu);
  PetscCall(HamModalOptionsRead(&pencil->options));
  PetscCall(GetMass(model, mu, &pencil->M));
  PetscCall(HamModelGetOperator(model, mu, HAM_HQ, &pencil->K));
  if (!HamModelIsLinear(model)) PetscCall(Linearize(pencil, mu, task, &general));
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++)
    if (term->block == HAM_DAMPING && term->origin != HAM_FROM_RAYLEIGH) general = PETSC_TRUE;
  if (damped && general && HamModelHasBlock(model, HAM_DAMPING)) PetscCall(HamModelGetOperator(model, mu, HAM_DAMPING, &pencil->D));
  else if (damped) PetscCall(HamModelGetRayleigh(model, &pencil->rayleigh.mass, &pencil->rayleigh.stiffness));
  PetscCall(GetDiagonal(model, pencil->M, &pencil->diagonalM));
  PetscCall(GetDiagonal(model, pencil->K, &pencil->diagonalK));
  for (PetscInt i = 0; i < model->layout.n; i++) pencil->diagonalK.a[i] = fabs(pencil->diagonalK.a[i]);
  PetscCall(FindScale(pencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilAddSprings(const HamPencil *pencil, PetscReal factor, HamDense springs, HamPencil *stiffer)
{
  HamPiece pieces[2] = {{.A = pencil->K, .scale = 1}, {.scale = factor}};

  PetscFunctionBegin;
  *stiffer     = *pencil;
  stiffer->A   = NULL;
  stiffer->ksp = NULL;
  PetscCall(PetscObjectReference((PetscObject)stiffer->M));
  PetscCall(PetscObjectReference((PetscObject)stiffer->D));
  PetscCall(HamDenseDuplicate(pencil->diagonalM, &stiffer->diagonalM));
  PetscCall(HamDenseDuplicate(pencil->diagonalK, &stiffer->diagonalK));
  PetscCall(HamModelCreateDiagonal(pencil->model, springs.a, &pieces[1].A));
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
  PetscCall(HamDenseDestroyAll(&pencil->diagonalM, &pencil->diagonalK));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilSetShift(HamPencil *pencil, PetscReal shift)
{
  const HamPiece pieces[] = {{.A = pencil->K, .scale = 1}, {.A = pencil->M, .scale = shift}, {.scale = 0}};

  PetscFunctionBegin;
  /* Changing A in place keeps its analysis. But taking a large shift back would leave its rounding behind. */
  if (!pencil->A) PetscCall(HamModelSumPieces(pencil->model, 1, 3, pieces, &pencil->A));
  else if (shift != pencil->currentShift) {
    if (fabs(shift) < fabs(pencil->currentShift)) {
      PetscCall(MatCopy(pencil->K, pencil->A, SUBSET_NONZERO_PATTERN));
      pencil->currentShift = 0;
    }
    PetscCall(MatAXPY(pencil->A, shift - pencil->currentShift, pencil->M, SUBSET_NONZERO_PATTERN));
  }
  pencil->currentShift = shift;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MUMPS spends a fifth of a large factorisation on scaling and on the search for pivots. */
static PetscErrorCode SetPivoting(const HamPencil *pencil, PetscBool pivoting)
{
  PetscFunctionBegin;
#if defined(PETSC_HAVE_MUMPS)
  enum { PIVOT_THRESHOLD = 1, SCALING = 8, BY_ROWS_AND_COLUMNS = 7 }; /* MUMPS's CNTL and ICNTL, and a value of the latter */
  const PetscReal usualThreshold = 0.01;
  HamSolverLimits limits;
  Mat             factor;
  PC              pc;

  PetscCall(HamSolverOptions(&limits));
  if (!limits.mumps || pencil->model->layout.N < limits.redundantBelow) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(pencil->ksp, &pc));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatMumpsSetCntl(factor, PIVOT_THRESHOLD, pivoting ? usualThreshold : 0));
  PetscCall(MatMumpsSetIcntl(factor, SCALING, pivoting ? BY_ROWS_AND_COLUMNS : 0));
  /* The matrix may be the same, and must be factored again. */
  if (pivoting) PetscCall(PetscObjectStateIncrease((PetscObject)pencil->A));
#else
  (void)pencil;
  (void)pivoting;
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

/* Sets the rank's rows of a whole matrix, in the natural order. `identity` has the rank's rows of the identity in that order. */
static PetscErrorCode GatherRows(const HamLayout *layout, Mat A, HamDense identity, HamDense whole)
{
  HamDense rows;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(layout->n, layout->N, &rows));
  PetscCall(HamMatMultBlock(A, identity, rows));
  for (PetscInt i = 0; i < layout->n; i++) HamDenseCopy(HamRows(rows, i, 1), HamRows(whole, HamLayoutNatural(layout, i), 1));
  PetscCall(HamDenseDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilGather(const HamPencil *pencil, HamSecondOrder *system, HamDense *shapes)
{
  const PetscReal  squareMatrices = 10; /* on every rank, with LAPACK's work */
  HamModel         model          = pencil->model;
  const HamLayout *layout         = &model->layout;
  PetscMPIInt      ranks;
  HamSecondOrder   whole;
  HamDense         identity, X;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(pencil->comm, &ranks));
  PetscCall(
    HamMemoryRequire(pencil->comm, squareMatrices * sizeof(PetscReal) * ranks * layout->N * layout->N, "so many of the model's modes"));
  PetscCall(HamSecondOrderCreate(layout->N, model->inputs, model->outputs, &whole));
  PetscCall(HamDenseCreate(layout->n, layout->N, &identity));
  for (PetscInt i = 0; i < layout->n; i++) HamEntry(identity, i, HamLayoutNatural(layout, i)) = 1;
  PetscCall(GatherRows(layout, pencil->M, identity, whole.M));
  PetscCall(GatherRows(layout, pencil->K, identity, whole.K));
  if (pencil->D) PetscCall(GatherRows(layout, pencil->D, identity, whole.D));
  if (model->inputs) PetscCall(HamGemm("TN", 1, identity, model->input, 0, whole.B));
  if (model->outputs) PetscCall(HamGemm("TN", 1, model->output[0], identity, 0, whole.Cp));
  if (model->outputs) PetscCall(HamGemm("TN", 1, model->output[1], identity, 0, whole.Cv));
  PetscCall(HamSecondOrderSum(pencil->comm, &whole));
  PetscCall(HamSecondOrderDiagonalize(&whole, HAM_SMALL_SHIFT * pencil->scale, &X));
  HamDenseAdd(whole.D, pencil->rayleigh.mass, whole.M);
  HamDenseAdd(whole.D, pencil->rayleigh.stiffness, whole.K);
  PetscCall(HamDenseBroadcast(pencil->comm, 0, X));
  if (shapes) PetscCall(HamProduct("NN", identity, X, shapes));
  if (system) *system = whole;
  else PetscCall(HamSecondOrderDestroy(&whole));
  PetscCall(HamDenseDestroyAll(&identity, &X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPencilQuadraticForms(const HamPencil *pencil, HamDense X, HamQuadraticForms *forms[])
{
  HamQuadraticForms *list;
  HamDense           Y;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(X.n, &list));
  PetscCall(HamDenseCreate(X.m, X.n, &Y));
  PetscCall(HamMatMultBlock(pencil->M, X, Y));
  for (PetscInt j = 0; j < X.n; j++) list[j].mass = HamDenseDot(HamColumns(X, j, 1), HamColumns(Y, j, 1));
  PetscCall(HamMatMultBlock(pencil->K, X, Y));
  for (PetscInt j = 0; j < X.n; j++) {
    list[j].stiffness = HamDenseDot(HamColumns(X, j, 1), HamColumns(Y, j, 1));
    for (PetscInt i = 0; i < X.m; i++) {
      list[j].diagonalMass += pencil->diagonalM.a[i] * PetscSqr(HamEntry(X, i, j));
      list[j].diagonalStiffness += pencil->diagonalK.a[i] * PetscSqr(HamEntry(X, i, j));
    }
  }
  PetscCall(HamDenseSum(pencil->comm, HamWrap((PetscReal *)list, sizeof(*list) / sizeof(PetscReal), X.n)));
  PetscCall(HamDenseDestroy(&Y));
  *forms = list;
  PetscFunctionReturn(PETSC_SUCCESS);
}
