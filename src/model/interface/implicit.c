/* Implicit steps of the full model. Each solves its method's equation: by one linear solve if that is a matrix, and else by Newton's
   method with a Krylov solver inside. The tolerances follow the size of each step's right-hand side, so that they hold in any units. */
#include "model/interface/equation.h"
#include "linalg/signal.h"
#include "model/interface/modelimpl.h"
#include "model/interface/tangent.h"
#include "solvers/midpoint.h"
#include "sys/console.h"
#include "sys/spelling.h"

/* Of the residual, relative to the right-hand side: what a step aims for, and what the user's own solver may leave unremarked. */
static const PetscReal tolerance = 1e-12, acceptable = 1e-8;
/* A solve that has gained this much is at its rounding; one within Newton's method need only gain the second. */
static const PetscReal fullReduction = 1e-14, newtonReduction = 1e-6;
/* Where forces and moments share a norm, it may rise by any factor on the way down. */
static const PetscReal anyGrowth = 1e100;
/* The rounding of a row of A x, in units of that of its largest product. */
static const PetscReal rowRounding = 20 * PETSC_MACHINE_EPSILON;

/* Newton's method that has not converged after STALLING_ITERATIONS may be at the rounding. Verifying a step costs two residuals. */
enum { MAX_LINEAR_ITERATIONS = 1000, STALLING_ITERATIONS = 3, UNVERIFIED_STEPS = 32 };

typedef struct {
  HamEquation      equation;
  HamModel         model;
  HamStage         stage;
  SNES             snes;
  KSP              ksp;
  Mat              jacobian; /* NULL unless Newton's method solves the equation */
  HamStepSolver    solver;   /* if the equation has its matrix */
  HamTangentPC     tangent;
  Vec              x;
  HamDense         u;        /* the step's mean input */
  HamDense         diagonal; /* the magnitudes of A's, or 1 in place of 0: the scale of each row */
  const PetscReal *state;    /* at the start of the step */
  PetscReal        rhsNorm;
  PetscBool        absoluteGiven;  /* the user has set -snes_atol */
  PetscBool        verify;         /* the user has changed the solvers, and has not been warned of them */
  PetscBool        inexactPreonly; /* and has left an inexact preconditioner without an iteration around it */
  PetscInt         unverified;     /* steps before the next one that is verified */
} Implicit;

static PetscErrorCode SetTolerances(const Implicit *implicit, PetscReal norm)
{
  PetscReal rtol, stol, divergence;
  PetscInt  iterations, evaluations;

  PetscFunctionBegin;
  if (implicit->absoluteGiven) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SNESGetTolerances(implicit->snes, NULL, &rtol, &stol, &iterations, &evaluations));
  PetscCall(SNESSetTolerances(implicit->snes, isfinite(norm) ? tolerance * norm + DBL_MIN : 0, rtol, stol, iterations, evaluations));
  PetscCall(KSPGetTolerances(implicit->ksp, &rtol, NULL, &divergence, &iterations));
  PetscCall(KSPSetTolerances(implicit->ksp, rtol, isfinite(norm) ? tolerance * norm / 2 : 0, divergence, iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(void *ctx, PetscReal t, PetscReal h, const PetscReal y[], PetscBool restart)
{
  Implicit    *implicit = ctx;
  HamFom       fom      = implicit->equation.fom;
  PetscScalar *x;

  PetscFunctionBegin;
  PetscCheck(h == fom->h, fom->model->comm, PETSC_ERR_SUP, "the time step is fixed at %g, so it cannot become %g", fom->h, h);
  implicit->state = y;
  if (implicit->u.m) HamSignalMean(fom->signal, t, h, implicit->u.m, implicit->u.a);
  PetscCall(VecGetArray(implicit->x, &x));
  PetscCall(implicit->equation.ops->begin(implicit->equation.data, y, implicit->u.a, restart, x, &implicit->rhsNorm));
  PetscCall(VecRestoreArray(implicit->x, &x));
  if (implicit->jacobian) PetscCall(SetTolerances(implicit, implicit->rhsNorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(void *ctx, const PetscReal x[], PetscReal f[])
{
  const Implicit *implicit = ctx;

  return implicit->equation.ops->residual(implicit->equation.data, x, f);
}

/* PETSc's options can end a solve early in many ways, and each of them reports success. So the equation itself is checked, scaled to a
   unit diagonal, in the first step that moves and now and then after it. */
static PetscErrorCode Verify(Implicit *implicit, const PetscReal x[])
{
  enum { RESIDUAL, RHS, SOLUTION, COUNT };
  const PetscBool scaled         = HamModelIsSecondOrder(implicit->model);
  PetscReal       squares[COUNT] = {0};
  HamDense        work;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(implicit->stage.size, COUNT, &work));
  PetscCall(Residual(implicit, x, HamColumn(work, RESIDUAL)));
  PetscCall(Residual(implicit, HamColumn(work, SOLUTION), HamColumn(work, RHS))); /* at zero */
  for (PetscInt i = 0; i < work.m; i++) {
    const PetscReal d = scaled ? implicit->diagonal.a[i] : 1;

    squares[RESIDUAL] += PetscSqr(HamEntry(work, i, RESIDUAL)) / d;
    squares[RHS] += PetscSqr(HamEntry(work, i, RHS)) / d;
    squares[SOLUTION] += x[i] * d * x[i];
  }
  PetscCall(HamDenseDestroy(&work));
  PetscCall(HamDenseSum(implicit->model->comm, HamWrap(squares, COUNT, 1)));
  const PetscReal residual = PetscSqrtReal(squares[RESIDUAL] / squares[RHS]);
  const PetscReal allowed  = PetscSqr(acceptable) * squares[RHS] + PetscSqr(tolerance / 10) * squares[SOLUTION];

  implicit->unverified = squares[RHS] > 0 ? UNVERIFIED_STEPS : 0;
  if (!(squares[RESIDUAL] > allowed)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!implicit->inexactPreonly, implicit->model->comm, PETSC_ERR_USER_INPUT,
             "-ksp_type preonly needs an exact preconditioner, but this one leaves a relative residual of %.1e; drop that option, or give "
             "-pc_type lu",
             residual);
  HamWarn("the solver options leave a relative residual of %.1e in a step of the full model, so its runs are not accurate and do not keep "
          "their energy",
          residual);
  implicit->verify = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal x[], PetscReal y[])
{
  enum { INPUT, DAMPING, COUNT };
  Implicit *implicit      = ctx;
  HamFom    fom           = implicit->equation.fom;
  HamModel  model         = fom->model;
  PetscReal powers[COUNT] = {0};

  PetscFunctionBegin;
  if (implicit->verify && !fom->quiet && implicit->unverified-- == 0) PetscCall(Verify(implicit, x));
  PetscCall(implicit->equation.ops->finish(implicit->equation.data, x, y, &powers[DAMPING]));
  if (!model->inputs && !HamModelHasBlock(model, HAM_DAMPING)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = 0; j < model->inputs; j++)
    powers[INPUT] += implicit->u.a[j] * HamDenseDot(HamColumns(model->input, j, 1), HamWrap(x, model->layout.n, 1));
  PetscCall(HamDenseSum(model->comm, HamWrap(powers, COUNT, 1)));
  fom->work += fom->h * HamModelCellSize(model) * powers[INPUT];
  fom->loss += fom->h * HamModelCellSize(model) * powers[DAMPING];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JacobianMult(Mat J, Vec x, Vec y)
{
  const PetscScalar *xs;
  PetscScalar       *ys;
  HamEquation       *equation;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(J, &equation));
  PetscCall(VecGetArrayRead(x, &xs));
  PetscCall(VecGetArrayWrite(y, &ys));
  PetscCall(equation->ops->mult(equation->data, xs, ys));
  PetscCall(VecRestoreArrayWrite(y, &ys));
  PetscCall(VecRestoreArrayRead(x, &xs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With A = I + h^2/4 Hq the error of x can be as large as the residual, and short waves make rhs much larger than x, so the tolerance is
   tightened. In a stiff structure, on the other hand, the rounding of A x can be above the tolerance, and then no further iteration helps.
   Nor does one that changes the midpoint by less than the rounding of the state. */
static PetscErrorCode AdjustTolerances(const Implicit *implicit, Vec x)
{
  const PetscBool    unitMass = (PetscBool)(HamModelIsSecondOrder(implicit->model) && !HamModelHasBlock(implicit->model, HAM_MASS));
  const PetscScalar *xs;
  PetscReal          products = 0, norm = implicit->rhsNorm;
  PetscInt           iteration;

  PetscFunctionBegin;
  PetscCall(SNESGetIterationNumber(implicit->snes, &iteration));
  if (iteration < (unitMass ? 1 : STALLING_ITERATIONS)) PetscFunctionReturn(PETSC_SUCCESS);
  /* The line search has left this norm with the vector, so it costs no reduction. */
  if (unitMass) PetscCall(VecNorm(x, NORM_2, &norm));
  if (iteration >= STALLING_ITERATIONS) {
    PetscCall(VecGetArrayRead(x, &xs));
    for (PetscInt i = 0; i < implicit->diagonal.m; i++)
      products += PetscSqr(implicit->diagonal.a[i]) * (PetscSqr(xs[i]) + PetscSqr(implicit->state[i] / implicit->equation.fom->h));
    PetscCall(VecRestoreArrayRead(x, &xs));
    PetscCall(HamDenseSum(implicit->model->comm, HamWrap(&products, 1, 1)));
  }
  PetscCall(SetTolerances(implicit, PetscMax(PetscMin(norm, implicit->rhsNorm), rowRounding / tolerance * PetscSqrtReal(products))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormJacobian(SNES snes, Vec x, Mat J, Mat P, void *ctx)
{
  Implicit          *implicit = ctx;
  const PetscScalar *xs;

  PetscFunctionBegin;
  (void)snes, (void)P;
  if (J == implicit->equation.A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  if (!implicit->jacobian) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(AdjustTolerances(implicit, x));
  PetscCall(VecGetArrayRead(x, &xs));
  PetscCall(implicit->equation.ops->linearize(implicit->equation.data, xs));
  PetscCall(VecRestoreArrayRead(x, &xs));
  PetscCall(HamTangentPCUpdate(&implicit->tangent, J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A stiff force makes a poor guess's residual so large that its full reduction proves nothing, unless the corrections have become small. */
static PetscErrorCode TestConvergence(SNES snes, PetscInt iteration, PetscReal xNorm, PetscReal stepNorm, PetscReal norm,
                                      SNESConvergedReason *reason, void *ctx)
{
  const Implicit *implicit = ctx;
  PetscReal       rtol;

  PetscFunctionBegin;
  PetscCall(SNESConvergedDefault(snes, iteration, xNorm, stepNorm, norm, reason, NULL));
  PetscCall(SNESGetTolerances(snes, NULL, &rtol, NULL, NULL, NULL));
  if (*reason == SNES_CONVERGED_FNORM_RELATIVE && rtol <= fullReduction && stepNorm > acceptable * xNorm)
    *reason = SNES_CONVERGED_ITERATING;
  if (iteration > 0) PetscCall(HamTangentPCJudge(&implicit->tangent, reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpNewton(Implicit *implicit)
{
  const PetscInt n = implicit->stage.size;
  SNESLineSearch search;

  PetscFunctionBegin;
  PetscCall(MatCreateShell(implicit->model->comm, n, n, PETSC_DETERMINE, PETSC_DETERMINE, &implicit->equation, &implicit->jacobian));
  PetscCall(MatShellSetOperation(implicit->jacobian, MATOP_MULT, (void (*)(void))JacobianMult));
  PetscCall(SNESSetType(implicit->snes, SNESNEWTONLS));
  PetscCall(SNESGetLineSearch(implicit->snes, &search));
  PetscCall(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  PetscCall(SNESSetConvergenceTest(implicit->snes, TestConvergence, implicit, NULL));
  PetscCall(HamTangentPCSetUp(&implicit->equation, &implicit->solver, implicit->snes, &implicit->tangent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the defaults, and then the options. */
static PetscErrorCode SetUpSolvers(Implicit *implicit)
{
  const char *const  stems[]  = {"snes_", "ksp_", "pc_", "sub_", "redundant_", "mat_mumps_", NULL};
  const HamEquation *equation = &implicit->equation;
  HamFom             fom      = equation->fom;
  const PetscBool    linear   = (PetscBool)(equation->A && HamModelIsLinear(fom->model));
  KSP                ksp      = implicit->ksp;
  PetscBool          exact, preonly;
  PC                 pc;

  PetscFunctionBegin;
  PetscCall(linear ? SNESSetType(implicit->snes, SNESKSPONLY) : SetUpNewton(implicit));
  Mat J = linear ? equation->A : implicit->jacobian, P = equation->A ? equation->A : J;

  PetscCall(SNESSetJacobian(implicit->snes, J, P, FormJacobian, implicit));
  PetscCall(SNESSetTolerances(implicit->snes, PETSC_DEFAULT, fullReduction, tolerance / 10, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetTolerances(ksp, linear ? fullReduction : newtonReduction, DBL_MIN, anyGrowth, MAX_LINEAR_ITERATIONS));
  PetscCall(equation->A ? HamStepSolverSetUp(fom, ksp, equation->A, &implicit->solver) : equation->ops->setKSP(equation->data, ksp));
  PetscCall(KSPSetOperators(ksp, J, P));
  /* Only a direct solve needs no Krylov method around it, and the options may choose another preconditioner. */
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(HamSolverIgnoreUnits(pc));
  PetscCall(HamSolverIsExact(ksp, &exact));
  if (linear && exact) PetscCall(KSPSetType(ksp, KSPPREONLY));
  if (linear && exact) PetscCall(KSPSetNormType(ksp, KSP_NORM_DEFAULT));
  PetscCall(HamStageTsSetFromOptions(fom->ts));
  PetscCall(PetscOptionsHasName(NULL, fom->prefix, "-snes_atol", &implicit->absoluteGiven));
  PetscCall(HamOptionsAnyWith(fom->prefix, stems, &implicit->verify));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &preonly));
  if (preonly) PetscCall(KSPSetNormType(ksp, KSP_NORM_DEFAULT));
  implicit->inexactPreonly = (PetscBool)(preonly && linear && !exact);
  if (exact && equation->A) PetscCall(HamSolverFactor(ksp, NULL));
  if (fom->massless) PetscCall(HamModelCheckMechanism(fom->model, fom->mu.a, equation->A, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamImplicitSetUp(HamEquation equation)
{
  HamFom    fom   = equation.fom;
  HamModel  model = fom->model;
  Implicit *implicit;

  PetscFunctionBegin;
  PetscCall(PetscNew(&implicit));
  fom->data          = implicit;
  implicit->equation = equation;
  implicit->model    = model;
  implicit->stage    = (HamStage){
       .type = fom->method->name, .ctx = implicit, .size = HamEquationSize(model), .begin = Begin, .residual = Residual, .finish = Finish};
  PetscCall(HamDenseCreate(model->inputs, 1, &implicit->u));
  PetscCall(VecCreateMPI(model->comm, implicit->stage.size, PETSC_DETERMINE, &implicit->x));
  PetscCall(HamDenseCreate(implicit->stage.size, 1, &implicit->diagonal));
  if (equation.A) {
    PetscCall(VecPlaceArray(implicit->x, implicit->diagonal.a));
    PetscCall(MatGetDiagonal(equation.A, implicit->x));
    PetscCall(VecResetArray(implicit->x));
  } else PetscCall(equation.ops->getDiagonal(equation.data, implicit->diagonal.a));
  for (PetscInt i = 0; i < implicit->diagonal.m; i++)
    implicit->diagonal.a[i] = implicit->diagonal.a[i] != 0 ? fabs(implicit->diagonal.a[i]) : 1;
  PetscCall(
    HamStageTsCreate(model->comm, fom->prefix, &implicit->stage, implicit->x, HamModelIsLinear(model) ? equation.rhs : NULL, &fom->ts));
  PetscCall(TSGetSNES(fom->ts, &implicit->snes));
  PetscCall(SNESGetKSP(implicit->snes, &implicit->ksp));
  PetscCall(SetUpSolvers(implicit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamImplicitDestroy(HamFom fom)
{
  Implicit *implicit = fom->data;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&implicit->x));
  PetscCall(MatDestroy(&implicit->jacobian));
  PetscCall(MatDestroy(&implicit->tangent.P));
  PetscCall(implicit->equation.ops->destroy(implicit->equation.data));
  PetscCall(HamDenseDestroyAll(&implicit->u, &implicit->diagonal));
  PetscCall(PetscFree(fom->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}
