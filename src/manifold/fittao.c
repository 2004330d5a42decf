/* The ridge fit as a minimisation by TAO. Newton's method factors the normal equations, but its gradients come from the residual,
   so that further iterations win back the digits that those lose. */
#include "manifold/fit.h"
#include <petsctao.h>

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
  (void)tao, (void)x, (void)H, (void)P, (void)ctx;
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateTao(Mat hessian, PetscBool fullRank, Vec x, Problem *problem, Tao *tao)
{
  TaoLineSearch search;
  PetscBool     newton;
  KSP           ksp;
  PC            pc;

  PetscFunctionBegin;
  PetscCall(TaoCreate(PETSC_COMM_SELF, tao));
  PetscCall(TaoSetOptionsPrefix(*tao, "fit_"));
  PetscCall(TaoSetType(*tao, TAONLS));
  PetscCall(TaoSetSolution(*tao, x));
  PetscCall(TaoSetObjectiveAndGradient(*tao, NULL, Objective, problem));
  PetscCall(TaoSetHessian(*tao, hessian, hessian, ConstantHessian, NULL));
  PetscCall(TaoSetTolerances(*tao, 0, 0, 1e-13));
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

PetscErrorCode HamLeastSquaresByTao(Mat A, PetscBool fullRank, HamDense B, HamDense X)
{
  Problem problem = {.A = A};
  Mat     hessian;
  Vec     x;
  Tao     tao;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &x, &problem.b));
  PetscCall(VecDuplicate(problem.b, &problem.residual));
  PetscCall(MatTransposeMatMult(A, A, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &hessian));
  PetscCall(CreateTao(hessian, fullRank, x, &problem, &tao));
  for (PetscInt j = 0; j < B.n; j++) {
    const PetscReal    norm = PetscSqrtReal(HamDenseDot(HamColumns(B, j, 1), HamColumns(B, j, 1)));
    TaoConvergedReason reason;

    if (norm == 0) continue;
    /* TAO's safeguards are absolute, so each problem is brought to unit size. */
    HamDenseScale(HamColumns(B, j, 1), 1 / norm);
    PetscCall(VecPlaceArray(problem.b, HamColumn(B, j)));
    PetscCall(VecPlaceArray(x, HamColumn(X, j)));
    PetscCall(TaoSolve(tao));
    PetscCall(TaoGetConvergedReason(tao, &reason));
    PetscCheck(reason > 0, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED,
               "-fit_solver tao: the ridge fit ended with %s; try a larger -gamma or -fit_tao_gttol", TaoConvergedReasons[reason]);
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
