#include "manifold/fit.h"
#include "sys/spelling.h"
#include <petscksp.h>

PetscErrorCode HamFeaturesTabulate(HamFeatureSpec spec, HamDense Z, HamDense *Wt)
{
  HamArena    arena = {0};
  HamFeatures features;
  HamDense    W;

  PetscFunctionBegin;
  PetscCall(HamFeaturesCreate(&arena, spec, &features));
  PetscCall(HamDenseCreate(features.m, Z.n, &W));
  for (PetscInt j = 0; j < Z.n; j++) HamFeaturesEvaluate(&features, HamColumn(Z, j), HamColumn(W, j));
  PetscCall(HamDenseTranspose(W, Wt));
  PetscCall(HamDenseDestroy(&W));
  PetscCall(HamArenaDestroy(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFitCreate(HamDense X, HamDense V, HamFeatureSpec spec, HamFit *fit)
{
  HamDense Z, Wt, remainder;
  HamSvd   svd;
  PetscInt rank;

  PetscFunctionBegin;
  fit->spec = spec;
  PetscCall(HamProduct("TN", V, X, &Z));
  PetscCall(HamDenseDuplicate(X, &remainder));
  PetscCall(HamGemm("NN", -1, V, Z, 1, remainder));
  PetscCall(HamFeaturesTabulate(spec, Z, &Wt));
  PetscCall(HamDenseCreate(Wt.n, 1, &fit->featureNorms));
  for (PetscInt f = 0; f < Wt.n; f++) fit->featureNorms.a[f] = PetscSqrtReal(HamDenseDot(HamColumns(Wt, f, 1), HamColumns(Wt, f, 1)));
  fit->dataNorm      = PetscSqrtReal(HamDenseDot(X, X));
  fit->remainderNorm = PetscSqrtReal(HamDenseDot(remainder, remainder));
  PetscCall(HamSvdCreate(Wt, &svd));
  rank = HamSvdRank(&svd, 8 * PETSC_MACHINE_EPSILON * svd.sigma.a[0]);
  PetscCall(HamDenseDuplicate(HamRows(svd.sigma, 0, rank), &fit->sigma));
  PetscCall(HamDenseDuplicate(HamRows(svd.Vt, 0, rank), &fit->Vt));
  PetscCall(HamProduct("TT", HamColumns(svd.U, 0, rank), remainder, &fit->targets));
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroyAll(&Z, &Wt, &remainder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamFitResidual(const HamFit *fit, PetscReal gamma)
{
  PetscReal squares = PetscSqr(fit->remainderNorm);

  for (PetscInt i = 0; i < fit->sigma.m; i++) {
    const PetscReal left = gamma / (PetscSqr(fit->sigma.a[i]) + gamma);

    for (PetscInt j = 0; j < fit->targets.n; j++) squares -= (1 - left * left) * PetscSqr(HamEntry(fit->targets, i, j));
  }
  return PetscSqrtReal(fmax(squares, 0));
}

PetscErrorCode HamFitDestroy(HamFit *fit)
{
  fit->spec = (HamFeatureSpec){0};
  return HamDenseDestroyAll(&fit->sigma, &fit->Vt, &fit->targets, &fit->featureNorms);
}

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

static PetscErrorCode SolveByKsp(const HamFit *fit, PetscReal gamma, Mat A, HamDense B, HamDense X)
{
  Filter    filter = {fit, gamma, {0}};
  PetscBool direct, shell;
  KSP       ksp;
  PC        pc;
  Vec       b, x;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(fit->sigma.m, 1, &filter.work));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "fit_"));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPSetTolerances(ksp, 1e-14, 0, PETSC_DEFAULT, 100000));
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
    PetscCheck(reason > 0, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED, "-fit_ksp_type: the ridge fit's solve ended with %s",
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

/* As the least-squares problem [diag(sigma) Vt; sqrt(gamma) I] x = [target; 0], whose condition number is not squared. */
static PetscErrorCode SolveIteratively(const HamFit *fit, HamFitSolver solver, PetscReal gamma, HamDense X)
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
  PetscCall(solver == HAM_FIT_TAO ? HamLeastSquaresByTao(A, (PetscBool)(gamma > 0), B, X) : SolveByKsp(fit, gamma, A, B, X));
  PetscCall(MatDestroy(&A));
  PetscCall(HamDenseDestroyAll(&stacked, &B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFitSolve(const HamFit *fit, HamFitSolver solver, PetscReal gamma, HamDense *Vbar)
{
  const char *const stems[] = {"ksp_", "pc_", NULL};
  PetscBool         tuned;
  HamDense          X;

  PetscFunctionBegin;
  PetscCall(HamOptionsAnyWith("fit_", stems, &tuned));
  if (fit->sigma.m && (tuned || solver == HAM_FIT_TAO)) {
    PetscCall(HamDenseCreate(fit->Vt.n, fit->targets.n, &X));
    PetscCall(SolveIteratively(fit, solver, gamma, X));
    PetscCall(HamDenseTranspose(X, Vbar));
  } else {
    PetscCall(HamDenseDuplicate(fit->targets, &X));
    for (PetscInt i = 0; i < X.m; i++) HamDenseScale(HamRows(X, i, 1), 1 / (fit->sigma.a[i] + gamma / fit->sigma.a[i]));
    PetscCall(HamProduct("TN", X, fit->Vt, Vbar));
  }
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}
