/* Ridge regression through the SVD of the features, which unlike the normal equations does not square their condition number:
   C^T = Vt^T diag(sigma / (sigma^2 + gamma)) U^T Y^T. */
#include "manifold/fit.h"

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

PetscErrorCode HamFitFactor(HamDense Wt, HamDense Y, HamFit *fit)
{
  const PetscReal rounding = 8 * PETSC_MACHINE_EPSILON;
  HamSvd          svd;
  PetscInt        rank;

  PetscFunctionBegin;
  *fit = (HamFit){.remainderNorm = HamDenseNorm(Y)};
  PetscCall(HamDenseCreate(Wt.n, 1, &fit->featureNorms));
  for (PetscInt f = 0; f < Wt.n; f++) fit->featureNorms.a[f] = HamDenseNorm(HamColumns(Wt, f, 1));
  PetscCall(HamSvdCreate(Wt, &svd));
  rank = HamSvdRank(&svd, rounding * svd.sigma.a[0]);
  PetscCall(HamDenseDuplicate(HamRows(svd.sigma, 0, rank), &fit->sigma));
  PetscCall(HamDenseDuplicate(HamRows(svd.Vt, 0, rank), &fit->Vt));
  PetscCall(HamProduct("TT", HamColumns(svd.U, 0, rank), Y, &fit->targets));
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFitCreate(HamDense X, HamDense V, HamFeatureSpec spec, HamFit *fit)
{
  HamDense Z, Wt, remainder;

  PetscFunctionBegin;
  PetscCall(HamProduct("TN", V, X, &Z));
  PetscCall(HamDenseDuplicate(X, &remainder));
  PetscCall(HamGemm("NN", -1, V, Z, 1, remainder));
  PetscCall(HamFeaturesTabulate(spec, Z, &Wt));
  PetscCall(HamFitFactor(Wt, remainder, fit));
  fit->spec     = spec;
  fit->dataNorm = HamDenseNorm(X);
  PetscCall(HamDenseDestroyAll(&Z, &Wt, &remainder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFitCoefficients(const HamFit *fit, PetscReal gamma, HamDense *C)
{
  HamDense filtered;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(fit->targets, &filtered));
  for (PetscInt i = 0; i < filtered.m; i++) HamDenseScale(HamRows(filtered, i, 1), 1 / (fit->sigma.a[i] + gamma / fit->sigma.a[i]));
  PetscCall(HamProduct("TN", filtered, fit->Vt, C));
  PetscCall(HamDenseDestroy(&filtered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamFitResidual(const HamFit *fit, PetscReal gamma)
{
  PetscReal squares = PetscSqr(fit->remainderNorm);

  for (PetscInt i = 0; i < fit->sigma.m; i++) {
    const PetscReal unfitted = gamma / (PetscSqr(fit->sigma.a[i]) + gamma);

    for (PetscInt j = 0; j < fit->targets.n; j++) squares -= (1 - unfitted * unfitted) * PetscSqr(HamEntry(fit->targets, i, j));
  }
  return PetscSqrtReal(fmax(squares, 0));
}

PetscErrorCode HamFitDestroy(HamFit *fit)
{
  fit->spec = (HamFeatureSpec){0};
  return HamDenseDestroyAll(&fit->sigma, &fit->Vt, &fit->targets, &fit->featureNorms);
}
