/* The full model's steps: a TS that solves the step's equation, the sums of work and loss, and the watch on what could go wrong unseen. */
#include "model/interface/fom.h"
#include "model/interface/derivatives.h"
#include "model/interface/equation.h"
#include "model/interface/modelimpl.h"
#include "model/interface/solver.h"
#include "linalg/signal.h"
#include "sys/options.h"
#include "sys/spelling.h"
#include "solvers/midpoint.h"

/* Of the residual, relative to the right-hand side: what a step aims for, and what the user's own solver may leave unremarked. */
static const PetscReal tolerance = 1e-12, acceptable = 1e-8;

struct _n_HamFom {
  HamModel         model;
  HamEquation      equation;
  HamStage         stage;
  TS               ts;
  Mat              jacobian; /* of a nonlinear model */
  Vec              x;
  HamDense         mu, signal, u;
  HamDense         diagonal; /* of A, or ones: the scale of each row */
  const PetscReal *state;    /* at the start of the step */
  PetscReal        rhsNorm, balance[2];
  PetscBool        ownTolerance, verify, preonly;
  PetscInt         unverified; /* steps before the next one that is verified */
  HamStateFn      *observe;
  void            *observeCtx;
};

static PetscErrorCode SetTolerances(HamFom fom, PetscReal norm)
{
  PetscReal rtol, stol, divergence;
  PetscInt  iterations, evaluations;
  SNES      snes;
  KSP       ksp;

  PetscFunctionBegin;
  if (!fom->ownTolerance) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSGetSNES(fom->ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(SNESGetTolerances(snes, NULL, &rtol, &stol, &iterations, &evaluations));
  PetscCall(SNESSetTolerances(snes, isfinite(norm) ? tolerance * norm + DBL_MIN : 0, rtol, stol, iterations, evaluations));
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, &divergence, &iterations));
  PetscCall(KSPSetTolerances(ksp, rtol, isfinite(norm) ? tolerance * norm / 2 : 0, divergence, iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(void *ctx, PetscReal t, PetscReal h, const PetscReal y[], PetscBool restart)
{
  HamFom       fom = ctx;
  PetscScalar *x;

  PetscFunctionBegin;
  PetscCheck(h == fom->equation.h, fom->model->comm, PETSC_ERR_SUP, "the time step is fixed at %g, so it cannot become %g", fom->equation.h,
             h);
  fom->state = y;
  if (fom->u.m) HamSignalMean(fom->signal, t, h, fom->u.m, fom->u.a);
  PetscCall(VecGetArray(fom->x, &x));
  PetscCall(fom->equation.ops->begin(fom->equation.data, y, fom->u.a, restart, x, &fom->rhsNorm));
  PetscCall(VecRestoreArray(fom->x, &x));
  if (fom->jacobian) PetscCall(SetTolerances(fom, fom->rhsNorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(void *ctx, const PetscReal x[], PetscReal f[])
{
  HamFom fom = ctx;

  return fom->equation.ops->residual(fom->equation.data, x, f);
}

/* PETSc's options can end a solve early in many ways, and each of them reports success. So the equation itself is asked, in the
   first step that moves and now and then after it. */
static PetscErrorCode Verify(HamFom fom, const PetscReal x[])
{
  PetscReal squares[3] = {0, 0, 0}; /* of the residual at x and at zero, and of the products in it; all on a unit diagonal */
  HamDense  work;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(fom->equation.size, 3, &work));
  PetscCall(Residual(fom, x, work.a));
  PetscCall(Residual(fom, HamColumn(work, 2), HamColumn(work, 1)));
  for (PetscInt i = 0; i < work.m; i++) {
    const PetscReal d = fom->diagonal.m && HamModelIsSecondOrder(fom->model) ? fom->diagonal.a[i] : 1;

    for (int j = 0; j < 2; j++) squares[j] += PetscSqr(HamEntry(work, i, j)) / d;
    squares[2] += x[i] * d * x[i];
  }
  PetscCall(HamDenseDestroy(&work));
  PetscCall(HamDenseSum(fom->model->comm, HamWrap(squares, 3, 1)));
  const PetscReal residual = PetscSqrtReal(squares[0] / squares[1]);

  fom->unverified = squares[1] > 0 ? 32 : 0;
  if (!(squares[0] > PetscSqr(acceptable) * squares[1] + PetscSqr(tolerance / 10) * squares[2])) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!fom->preonly, fom->model->comm, PETSC_ERR_USER_INPUT,
             "-ksp_type preonly needs an exact preconditioner, but this one leaves a relative residual of %.1e; drop that option, or give "
             "-pc_type lu",
             residual);
  HamWarn("the solver options leave a relative residual of %.1e in a step of the full model, so its runs are not accurate and do not keep "
          "their energy",
          residual);
  fom->verify = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal x[], PetscReal y[])
{
  HamFom    fom       = ctx;
  HamModel  model     = fom->model;
  PetscReal powers[2] = {0, 0};

  PetscFunctionBegin;
  if (fom->verify && !fom->unverified--) PetscCall(Verify(fom, x));
  PetscCall(fom->equation.ops->finish(fom->equation.data, x, y, &powers[1]));
  if (!model->inputs && !HamModelHasBlock(model, HAM_DAMPING)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = 0; j < model->inputs; j++)
    powers[0] += fom->u.a[j] * HamDenseDot(HamColumns(model->input, j, 1), HamWrap(x, model->layout.n, 1));
  PetscCall(HamDenseSum(model->comm, HamWrap(powers, 2, 1)));
  for (int k = 0; k < 2; k++) fom->balance[k] += fom->equation.h * HamModelCellSize(model) * powers[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JacobianMult(Mat J, Vec x, Vec y)
{
  const PetscScalar *xs;
  PetscScalar       *ys;
  HamFom             fom;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(J, &fom));
  PetscCall(VecGetArrayRead(x, &xs));
  PetscCall(VecGetArrayWrite(y, &ys));
  PetscCall(fom->equation.ops->mult(fom->equation.data, xs, ys));
  PetscCall(VecRestoreArrayWrite(y, &ys));
  PetscCall(VecRestoreArrayRead(x, &xs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With A = I + h^2/4 Hq the error of x can be as large as the residual, and short waves make rhs much larger than x. In a stiff
   structure, on the other hand, the rounding of A x can be above the tolerance, and then no further iteration helps. Nor does
   one that changes the midpoint by less than the rounding of the state. */
static PetscErrorCode AdjustTolerances(HamFom fom, SNES snes, const PetscReal x[])
{
  const PetscBool unitMass   = (PetscBool)(HamModelIsSecondOrder(fom->model) && !HamModelHasBlock(fom->model, HAM_MASS));
  const HamDense  column     = HamWrap(x, fom->equation.size, 1);
  PetscReal       squares[2] = {0, 0}; /* of x, and of the largest products in A x */
  PetscInt        iteration;

  PetscFunctionBegin;
  PetscCall(SNESGetIterationNumber(snes, &iteration));
  if (iteration < (unitMass ? 1 : 3)) PetscFunctionReturn(PETSC_SUCCESS);
  squares[0] = HamDenseDot(column, column);
  for (PetscInt i = 0; iteration >= 3 && i < fom->diagonal.m; i++)
    squares[1] += PetscSqr(fom->diagonal.a[i]) * (PetscSqr(x[i]) + PetscSqr(fom->state[i] / fom->equation.h));
  PetscCall(HamDenseSum(fom->model->comm, HamWrap(squares, 2, 1)));
  const PetscReal aim = unitMass ? PetscMin(fom->rhsNorm, PetscSqrtReal(squares[0])) : fom->rhsNorm;

  PetscCall(SetTolerances(fom, PetscMax(aim, 20 * PETSC_MACHINE_EPSILON / tolerance * PetscSqrtReal(squares[1]))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An assembled preconditioner's matrix is A, which never changes, so it is factored or coarsened once. */
static PetscErrorCode FormJacobian(SNES snes, Vec x, Mat J, Mat P, void *ctx)
{
  HamFom             fom = ctx;
  const PetscScalar *xs;

  PetscFunctionBegin;
  (void)P;
  if (J == fom->equation.A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(x, &xs));
  if (fom->jacobian) PetscCall(AdjustTolerances(fom, snes, xs));
  if (fom->jacobian) PetscCall(fom->equation.ops->linearise(fom->equation.data, xs));
  PetscCall(VecRestoreArrayRead(x, &xs));
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Observe(TS ts, PetscInt step, PetscReal t, Vec state, void *ctx)
{
  HamFom             fom = ctx;
  const PetscScalar *y;
  PetscReal          norm = 0;

  PetscFunctionBegin;
  (void)t;
  /* A linear solve does not fail on an overflow, so the run is ended here, after the step that is about to begin. */
  if (step % 16 == 0) PetscCall(VecNorm(state, NORM_2, &norm));
  if (!isfinite(norm)) PetscFunctionReturn(TSSetMaxSteps(ts, step));
  if (!fom->observe) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(state, &y));
  PetscCall(fom->observe(fom->observeCtx, step, y));
  PetscCall(VecRestoreArrayRead(state, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(HamFom fom, const char prefix[])
{
  const char *const stems[] = {"snes_", "ksp_", "pc_", "sub_", "redundant_", "mat_mumps_", NULL};
  const PetscBool   linear  = (PetscBool)!fom->jacobian;
  Mat               J = linear ? fom->equation.A : fom->jacobian, P = fom->equation.A ? fom->equation.A : J;
  PetscBool         atolGiven, exact;
  SNESLineSearch    search;
  SNES              snes;
  KSP               ksp;
  PC                pc;

  PetscFunctionBegin;
  PetscCall(HamMidpointCreate(fom->model->comm, prefix, &fom->stage, fom->x, linear ? fom->equation.rhs : NULL, &fom->ts));
  PetscCall(TSGetSNES(fom->ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(SNESSetType(snes, linear ? SNESKSPONLY : SNESNEWTONLS));
  PetscCall(SNESSetJacobian(snes, J, P, FormJacobian, fom));
  PetscCall(SNESSetTolerances(snes, PETSC_DEFAULT, 1e-14, tolerance / 10, PETSC_DEFAULT, PETSC_DEFAULT));
  if (!linear) PetscCall(SNESGetLineSearch(snes, &search));
  if (!linear) PetscCall(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  /* Where forces and moments share a norm, it may rise by any factor on the way down. */
  PetscCall(KSPSetTolerances(ksp, linear ? 1e-14 : 1e-6, DBL_MIN, 1e100, 1000));
  PetscCall(fom->equation.ops->setKSP(fom->equation.data, ksp));
  PetscCall(KSPSetOperators(ksp, J, P));
  /* Only a direct solve needs no Krylov method around it, and the options may choose another preconditioner. */
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(HamSolverIgnoreUnits(pc));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &exact, PCLU, PCCHOLESKY, PCREDUNDANT, PCSHELL, ""));
  if (linear && exact) {
    PetscCall(KSPSetType(ksp, KSPPREONLY));
    PetscCall(KSPSetNormType(ksp, KSP_NORM_DEFAULT));
  }
  PetscCall(HamMidpointSetFromOptions(fom->ts));
  PetscCall(TSMonitorSet(fom->ts, Observe, fom, NULL));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-snes_atol", &atolGiven));
  fom->ownTolerance = (PetscBool)!atolGiven;
  PetscCall(HamOptionsAnyWith(prefix, stems, &fom->verify));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &fom->preonly));
  if (fom->preonly) PetscCall(KSPSetNormType(ksp, KSP_NORM_DEFAULT));
  fom->preonly = (PetscBool)(fom->preonly && linear && !exact);
  if (exact && fom->equation.A) PetscCall(HamSolverFactor(ksp, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepDiagonal(HamFom fom)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(fom->equation.size, 1, &fom->diagonal));
  PetscCall(VecPlaceArray(fom->x, fom->diagonal.a));
  PetscCall(MatGetDiagonal(fom->equation.A, fom->x));
  PetscCall(VecResetArray(fom->x));
  for (PetscInt i = 0; i < fom->diagonal.m; i++) fom->diagonal.a[i] = fom->diagonal.a[i] != 0 ? PetscAbsReal(fom->diagonal.a[i]) : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMechanism(HamFom fom)
{
  SNES snes;
  KSP  ksp;
  PC   pc;

  PetscFunctionBegin;
  PetscCall(TSGetSNES(fom->ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(HamModelCheckMechanism(fom->model, fom->mu.a, fom->equation.A, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomCreate(HamModel model, const PetscReal mu[], PetscReal h, HamFom *result)
{
  const PetscInt halves = HamModelIsSeparable(model) ? 1 : 2, n = halves * model->layout.n, N = halves * model->layout.N;
  const char    *prefix   = HamOptionsSolverPrefix(model->hdr.prefix);
  PetscInt       massless = model->massless;
  PetscBool      pcGiven;
  HamFom         fom;

  PetscFunctionBegin;
  PetscCall(HamModelRequireEquations(model, "a simulation", NULL));
  if (model->parameters) PetscCall(HamModelCheckSigns(model, mu, &massless));
  PetscCall(PetscNew(&fom));
  *result    = fom;
  fom->model = model;
  PetscCall(HamDenseCreate(model->parameters, 1, &fom->mu));
  PetscCall(PetscArraycpy(fom->mu.a, mu, model->parameters));
  PetscCall(HamDenseCreate(model->inputs, 1, &fom->u));
  PetscCall(VecCreateMPI(model->comm, n, N, &fom->x));
  fom->stage    = (HamStage){.ctx = fom, .size = n, .begin = Begin, .residual = Residual, .finish = Finish};
  fom->equation = (HamEquation){.model = model, .mu = fom->mu.a, .h = h, .size = n};
  /* The user's own preconditioner needs a matrix. */
  PetscCall(PetscOptionsHasName(NULL, prefix, "-pc_type", &pcGiven));
  if (model->ops->equation && !pcGiven) PetscCall(model->ops->equation(&fom->equation));
  if (!fom->equation.ops) PetscCall(HamEquationAssemble(&fom->equation));
  if (fom->equation.A) PetscCall(KeepDiagonal(fom));
  if (!HamModelIsLinear(model)) {
    PetscCall(MatCreateShell(model->comm, n, n, N, N, fom, &fom->jacobian));
    PetscCall(MatShellSetOperation(fom->jacobian, MATOP_MULT, (void (*)(void))JacobianMult));
  }
  PetscCall(CreateSolver(fom, prefix));
  if (massless) PetscCall(CheckMechanism(fom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomSetInput(HamFom fom, HamDense signal)
{
  PetscFunctionBegin;
  PetscCheck(!signal.n || signal.m == fom->u.m + 1, fom->model->comm, PETSC_ERR_USER_INPUT,
             "a load table has %" PetscInt_FMT " columns after t, but the model has %" PetscInt_FMT " inputs", signal.m - 1, fom->u.m);
  fom->signal = signal;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomGetBalance(HamFom fom, PetscReal *work, PetscReal *loss)
{
  *work = fom->balance[0], *loss = fom->balance[1];
  return PETSC_SUCCESS;
}

static PetscErrorCode Advance(HamFom fom, PetscInt steps, PetscReal y[], HamStateFn *observe, void *ctx, PetscInt *done, PetscReal *norm)
{
  HamModel model = fom->model;
  Vec      state;

  PetscFunctionBegin;
  fom->observe    = observe;
  fom->observeCtx = ctx;
  fom->balance[0] = fom->balance[1] = 0;
  PetscCall(VecCreateMPIWithArray(model->comm, 1, 2 * model->layout.n, 2 * model->layout.N, y, &state));
  PetscCall(HamMidpointRun(fom->ts, fom->equation.h, steps, state, done));
  PetscCall(VecNorm(state, NORM_2, norm));
  PetscCall(VecDestroy(&state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomTry(HamFom fom, PetscInt steps, PetscReal y[], HamStateFn *observe, void *ctx, PetscBool *finished)
{
  PetscReal norm;
  PetscInt  done;

  PetscFunctionBegin;
  fom->verify = PETSC_FALSE;
  PetscCall(TSMonitorCancel(fom->ts));
  PetscCall(TSMonitorSet(fom->ts, Observe, fom, NULL));
  PetscCall(Advance(fom, steps, y, observe, ctx, &done, &norm));
  *finished = (PetscBool)(done == steps && isfinite(norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomRun(HamFom fom, PetscInt steps, PetscReal y[], HamStateFn *observe, void *ctx)
{
  HamModel            model = fom->model;
  SNESConvergedReason reason;
  PetscReal           norm;
  PetscInt            done;
  SNES                snes;
  char                mu[256];

  PetscFunctionBegin;
  PetscCall(Advance(fom, steps, y, observe, ctx, &done, &norm));
  if (isfinite(norm)) PetscCall(HamModelCheckDerivatives(model, fom->mu.a, y, y + model->layout.n));
  if (isfinite(norm)) PetscCall(HamModelCheckStability(model, fom->mu.a, y));
  PetscCall(TSGetSNES(fom->ts, &snes));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCheck(done == steps && isfinite(norm), model->comm, PETSC_ERR_NOT_CONVERGED,
             "the full model's step does not converge%s%s%s at t = %g (%s); %s", model->parameters ? " for mu = (" : "",
             HamFormatVector(model->parameters, fom->mu.a, mu, sizeof(mu)), model->parameters ? ")" : "", done * fom->equation.h,
             reason < 0       ? SNESConvergedReasons[reason]
             : isfinite(norm) ? "the linear solve failed"
                              : "the state has overflowed",
             model->warnedOfSign || (!isfinite(norm) && !fom->jacobian) ? "check the sign of the stiffness" : "try a smaller -ts_dt");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomGetTS(HamFom fom, TS *ts)
{
  *ts = fom->ts;
  return PETSC_SUCCESS;
}

PetscErrorCode HamFomDestroy(HamFom *handle)
{
  HamFom fom = *handle;

  PetscFunctionBegin;
  if (!fom) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSDestroy(&fom->ts));
  PetscCall(VecDestroy(&fom->x));
  PetscCall(MatDestroy(&fom->jacobian));
  if (fom->equation.ops) PetscCall(fom->equation.ops->destroy(fom->equation.data));
  PetscCall(HamDenseDestroyAll(&fom->mu, &fom->u, &fom->diagonal));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
