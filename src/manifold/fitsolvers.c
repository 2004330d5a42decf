/* The ridge fit by PETSc's solvers, for a user who asks for one: as a least-squares problem for a KSP, or as a minimisation for TAO. */
#include "manifold/fit.h"
#include "sys/spelling.h"
#include <petsctao.h>

/* Both solve nearly to rounding, so that the choice of the solver does not show in the ROM. */
static const PetscReal kspTolerance = 1e-14, taoTolerance = 1e-13;
enum { MAX_KSP_ITERATIONS = 100000 };

typedef struct {
  const HamFit *fit;
  PetscReal     gamma;
  HamDense      work;
} Filter;

/* The least-squares solution from the shared SVD, for a right-hand side whose penalty rows are zero. */
static PetscErrorCode ApplyFilter(PC pc, Vec b, Vec x)
{
  const PetscScalar *bs;
  PetscScalar       *xs;
  const Filter      *filter;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, (void *)&filter));
  PetscCall(VecGetArrayRead(b, &bs));
  PetscCall(VecGetArrayWrite(x, &xs));
  for (PetscInt i = 0; i < filter->work.m; i++)
    filter->work.a[i] = bs[i] / (filter->fit->sigma.a[i] + filter->gamma / filter->fit->sigma.a[i]);
  PetscCall(HamGemm("TN", 1, filter->fit->Vt, filter->work, 0, HamWrap(xs, filter->fit->Vt.n, 1)));
  PetscCall(VecRestoreArrayWrite(x, &xs));
  PetscCall(VecRestoreArrayRead(b, &bs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveByKsp(const HamFit *fit, const char prefix[], PetscReal gamma, Mat A, HamDense B, HamDense X)
{
  Filter    filter = {fit, gamma, {0}};
  PetscBool direct, shell;
  KSP       ksp;
  PC        pc;
  Vec       b, x;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(fit->sigma.m, 1, &filter.work));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, prefix));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPSetTolerances(ksp, kspTolerance, 0, PETSC_DEFAULT, MAX_KSP_ITERATIONS));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "the SVD that all gammas share"));
  PetscCall(PCShellSetContext(pc, &filter));
  PetscCall(PCShellSetApply(pc, ApplyFilter));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &direct));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSHELL, &shell));
  if (shell && !direct) PetscCall(PCSetType(pc, PCNONE));
  PetscCall(MatCreateVecs(A, &x, &b));
  for (PetscInt j = 0; j < B.n; j++) {
    KSPConvergedReason reason;

    PetscCall(VecPlaceArray(b, HamColumn(B, j)));
    PetscCall(VecPlaceArray(x, HamColumn(X, j)));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    PetscCheck(reason > 0, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED, "-%sksp_type: the ridge fit's solve ended with %s", prefix,
               KSPConvergedReasons[reason]);
    PetscCall(VecResetArray(b));
    PetscCall(VecResetArray(x));
  }
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(HamDenseDestroy(&filter.work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Mat A;
  Vec b, residual;
} Problem;

/* Less the constant |b|^2 / 2, which would drown the objective's last changes. */
static PetscErrorCode Objective(Tao tao, Vec x, PetscReal *value, Vec gradient, void *ctx)
{
  const Problem *problem = ctx;
  PetscReal      fitted, overlap;

  PetscFunctionBegin;
  (void)tao;
  PetscCall(MatMult(problem->A, x, problem->residual));
  PetscCall(VecDot(problem->residual, problem->residual, &fitted));
  PetscCall(VecDot(problem->residual, problem->b, &overlap));
  PetscCall(VecAXPY(problem->residual, -1, problem->b));
  PetscCall(MatMultTranspose(problem->A, problem->residual, gradient));
  *value = fitted / 2 - overlap;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConstantHessian(Tao tao, Vec x, Mat H, Mat P, void *ctx)
{
  (void)tao;
  (void)x;
  (void)H;
  (void)P;
  (void)ctx;
  return PETSC_SUCCESS;
}

/* Newton's method factors the normal equations. But its gradients come from the residual, so further iterations win back the lost digits.
 */
static PetscErrorCode CreateTao(const char prefix[], Mat hessian, PetscBool fullRank, Vec x, Problem *problem, Tao *tao)
{
  TaoLineSearch search;
  PetscBool     newton;
  KSP           ksp;
  PC            pc;

  PetscFunctionBegin;
  PetscCall(TaoCreate(PETSC_COMM_SELF, tao));
  PetscCall(TaoSetOptionsPrefix(*tao, prefix));
  PetscCall(TaoSetType(*tao, TAONLS));
  PetscCall(TaoSetSolution(*tao, x));
  PetscCall(TaoSetObjectiveAndGradient(*tao, NULL, Objective, problem));
  PetscCall(TaoSetHessian(*tao, hessian, hessian, ConstantHessian, NULL));
  PetscCall(TaoSetTolerances(*tao, 0, 0, taoTolerance));
  PetscCall(TaoSetFromOptions(*tao));
  PetscCall(PetscObjectTypeCompare((PetscObject)*tao, TAONLS, &newton));
  if (!newton) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TaoGetLineSearch(*tao, &search));
  PetscCall(TaoLineSearchSetType(search, TAOLINESEARCHUNIT));
  PetscCall(TaoGetKSP(*tao, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, fullRank ? PCLU : PCSVD));
  PetscCall(TaoSetFromOptions(*tao));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveByTao(const char prefix[], Mat A, PetscBool fullRank, HamDense B, HamDense X)
{
  Problem problem = {.A = A};
  Mat     hessian;
  Vec     x;
  Tao     tao;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &x, &problem.b));
  PetscCall(VecDuplicate(problem.b, &problem.residual));
  PetscCall(MatTransposeMatMult(A, A, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &hessian));
  PetscCall(CreateTao(prefix, hessian, fullRank, x, &problem, &tao));
  for (PetscInt j = 0; j < B.n; j++) {
    const PetscReal    norm = HamDenseNorm(HamColumns(B, j, 1));
    TaoConvergedReason reason;

    if (norm == 0) continue;
    /* TAO's safeguards are absolute, so each problem is brought to unit size. */
    HamDenseScale(HamColumns(B, j, 1), 1 / norm);
    PetscCall(VecPlaceArray(problem.b, HamColumn(B, j)));
    PetscCall(VecPlaceArray(x, HamColumn(X, j)));
    PetscCall(TaoSolve(tao));
    PetscCall(TaoGetConvergedReason(tao, &reason));
    PetscCheck(reason > 0, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED,
               "-%ssolver tao: the ridge fit ended with %s; try a larger -gamma or -%stao_gttol", prefix, TaoConvergedReasons[reason],
               prefix);
    PetscCall(VecResetArray(problem.b));
    PetscCall(VecResetArray(x));
    HamDenseScale(HamColumns(X, j, 1), norm);
  }
  PetscCall(TaoDestroy(&tao));
  PetscCall(MatDestroy(&hessian));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&problem.b));
  PetscCall(VecDestroy(&problem.residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As the least-squares problem [diag(sigma) Vt; sqrt(gamma) I] x = [target; 0], whose condition number is not squared. */
static PetscErrorCode SolveIteratively(const HamFit *fit, const char prefix[], HamFitSolver solver, PetscReal gamma, HamDense X)
{
  const PetscInt rank = fit->sigma.m, m = fit->Vt.n;
  HamDense       stacked, B;
  Mat            A;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(rank + m, m, &stacked));
  PetscCall(HamDenseCreate(rank + m, X.n, &B));
  for (PetscInt j = 0; j < m; j++)
    for (PetscInt i = 0; i < rank; i++) HamEntry(stacked, i, j) = fit->sigma.a[i] * HamEntry(fit->Vt, i, j);
  HamDenseAddToDiagonal(HamRows(stacked, rank, m), PetscSqrtReal(gamma));
  HamDenseCopy(fit->targets, B);
  PetscCall(HamDenseAsMat(PETSC_COMM_SELF, stacked, &A));
  if (solver == HAM_FIT_TAO) PetscCall(SolveByTao(prefix, A, (PetscBool)(gamma > 0), B, X));
  else PetscCall(SolveByKsp(fit, prefix, gamma, A, B, X));
  PetscCall(MatDestroy(&A));
  PetscCall(HamDenseDestroyAll(&stacked, &B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFitSolveFromOptions(const HamFit *fit, const char prefix[], HamFitSolver solver, PetscReal gamma, HamDense *C)
{
  const char *const stems[] = {"ksp_", "pc_", NULL};
  char              solverPrefix[PETSC_MAX_OPTION_NAME];
  PetscBool         tuned;
  HamDense          X;

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(solverPrefix, sizeof(solverPrefix), "%sfit_", prefix ? prefix : ""));
  PetscCall(HamOptionsAnyWith(solverPrefix, stems, &tuned));
  if (!fit->sigma.m || (solver == HAM_FIT_KSP && !tuned)) PetscFunctionReturn(HamFitCoefficients(fit, gamma, C));
  PetscCall(HamDenseCreate(fit->Vt.n, fit->targets.n, &X));
  PetscCall(SolveIteratively(fit, solverPrefix, solver, gamma, X));
  PetscCall(HamDenseTranspose(X, C));
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}
