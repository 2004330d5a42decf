/* Levenberg and Marquardt's method. Each iteration linearises the residual, and solves (J^T J + damping D) step = -J^T r for a positive
   diagonal D. A step that lowers the cost is taken, and the damping falls, so that the method becomes Gauss and Newton's near a minimum.
   Any other is rejected, and the damping rises by a factor that doubles with each rejection in a row.

   Marquardt, "An algorithm for least-squares estimation of nonlinear parameters", J. SIAM 11 (1963). The doubling is from Nielsen,
   "Damping parameter in Marquardt's method", IMM-REP-1999-05. TAO is not used: a TaoSolve() costs more than many of these problems. */
#include "solvers/marquardt.h"
#include "linalg/cholesky.h"

static const PetscReal firstIncrease = 4, decrease = 8;
/* A smaller damping is lost in the rounding of J^T J, and would only take longer to raise again. */
static const PetscReal leastDamping = 1e-15;

/* Tries ever shorter steps. *cost is that of the first that is good enough, and NaN if none is. */
static PetscErrorCode FindStep(HamMarquardt *lm, const HamMarquardtOps *ops, void *ctx, PetscReal *cost)
{
  PetscFunctionBegin;
  for (lm->rejections = 0; lm->rejections < lm->maxRejections; lm->rejections++) {
    PetscCall(ops->trial(ctx, lm, cost));
    if (*cost < (1 - lm->leastGain) * lm->cost) PetscFunctionReturn(PETSC_SUCCESS);
    lm->damping *= ldexp(firstIncrease, (int)lm->rejections);
  }
  *cost = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMarquardtIterate(HamMarquardt *lm, const HamMarquardtOps *ops, void *ctx)
{
  PetscInt slowSteps = 0;

  PetscFunctionBegin;
  lm->rejections = 0;
  for (PetscInt iteration = 0; iteration < lm->maxIterations; iteration++) {
    PetscBool converged = PETSC_FALSE;
    PetscReal cost      = NAN;

    if (lm->cost == 0 || !isfinite(lm->cost)) break;
    PetscCall(ops->linearize(ctx));
    PetscCall(FindStep(lm, ops, ctx, &cost));
    if (isnan(cost)) break;
    PetscCall(ops->accept(ctx, &converged));
    slowSteps   = cost > (1 - lm->slowGain) * lm->cost ? slowSteps + 1 : 0;
    lm->cost    = cost;
    lm->damping = PetscMax(lm->damping / decrease, leastDamping);
    if (converged || (lm->maxSlowSteps && slowSteps == lm->maxSlowSteps)) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A HamLeastSquares as a problem for HamMarquardtIterate(). */
typedef struct {
  const HamLeastSquares *problem;
  HamDense               x, trial, step;
  HamDense               G, g, damped;
} Unconstrained;

static PetscErrorCode Linearize(void *ctx)
{
  const Unconstrained *u = ctx;

  HamDenseZero(u->G);
  HamDenseZero(u->g);
  return u->problem->normalEquations(u->problem->ctx, u->x.a, u->G, u->g.a);
}

static PetscErrorCode Trial(void *ctx, const HamMarquardt *lm, PetscReal *cost)
{
  const Unconstrained *u = ctx;

  PetscFunctionBegin;
  HamDenseCopy(u->G, u->damped);
  HamDenseCopy(u->g, u->step);
  if (u->problem->sameUnits) HamDenseAddToDiagonal(u->damped, lm->damping * HamDenseMaxNorm(u->G));
  PetscCall(HamSemidefiniteSolve(u->damped, u->problem->sameUnits ? 0 : lm->damping, u->step));
  HamDenseCopy(u->x, u->trial);
  HamDenseAdd(u->trial, -1, u->step);
  PetscCall(u->problem->cost(u->problem->ctx, u->trial.a, cost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Accept(void *ctx, PetscBool *converged)
{
  const Unconstrained *u = ctx;

  HamDenseCopy(u->trial, u->x);
  *converged = (PetscBool)(HamDenseMaxNorm(u->step) <= u->problem->stepTolerance * HamDenseMaxNorm(u->x));
  return PETSC_SUCCESS;
}

PetscErrorCode HamMarquardtMinimize(HamMarquardt *lm, const HamLeastSquares *problem, PetscReal x[])
{
  const HamMarquardtOps ops = {Linearize, Trial, Accept};
  const PetscInt        n   = problem->n;
  Unconstrained         u   = {.problem = problem, .x = HamWrap(x, n, 1)};

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(n, 1, &u.trial));
  PetscCall(HamDenseCreate(n, 1, &u.step));
  PetscCall(HamDenseCreate(n, n, &u.G));
  PetscCall(HamDenseCreate(n, 1, &u.g));
  PetscCall(HamDenseCreate(n, n, &u.damped));
  PetscCall(problem->cost(problem->ctx, x, &lm->cost));
  PetscCall(HamMarquardtIterate(lm, &ops, &u));
  PetscCall(HamDenseDestroyAll(&u.trial, &u.step, &u.G, &u.g, &u.damped));
  PetscFunctionReturn(PETSC_SUCCESS);
}
