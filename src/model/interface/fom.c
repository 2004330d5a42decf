/* The midpoint stage of the full model. Its unknown x is the slope at the midpoint y + h x / 2, and its equation is
       A x + W grad N(midpoint) = rhs.
   For a separable model x is the velocity alone:
       Hp = I or a mass matrix    A = M + h^2/4 Hq       W = h/2       rhs = M s - h/2 (Hq q - f)
       any other Hp               A = I + h^2/4 Hp Hq    W = h/2 Hp    rhs = Hp (p - h/2 (Hq q - f))
   Otherwise x has both halves:   A = I - h/2 J H        W = -J        rhs = J (H y - f) */
#include "model/interface/fom.h"
#include "model/interface/solver.h"
#include "model/impls/wave2d/stencil.h"
#include "sys/console.h"
#include "linalg/kernels.h"
#include "ts/midpoint.h"

/* Of the residual, relative to the right-hand side. */
static const PetscReal tolerance = 1e-12;

struct _n_HamFom {
  HamModel         model;
  HamStage         stage;
  TS               ts;
  PetscReal        h, *mu, rhsNorm;
  PetscBool        separable, linear, ownTolerance;
  Mat              K; /* Hq, or J H */
  Mat              Hp, A, jacobian;
  Vec              x, load, rhs, in, out, work, force; /* in and out only lend their layout */
  const PetscReal *y;
  HamDense         midpoint, gradient; /* force wraps gradient: an empty Vec has a NULL array, which would mean "not wanted" */
  HamHessian       hessian;
  HamStencil       stencil; /* takes the place of the matrices and their work space */
  HamDense         signal;
  PetscReal        balance[2];
  HamStateFn      *observe;
  void            *observeCtx;
};

static PetscErrorCode MultArray(HamFom fom, Mat A, const PetscReal x[], Vec y)
{
  PetscFunctionBegin;
  PetscCall(VecPlaceArray(fom->in, x));
  PetscCall(MatMult(A, fom->in, y));
  PetscCall(VecResetArray(fom->in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* f += scale W g, for the g in fom->force. */
static PetscErrorCode AddWeighted(HamFom fom, PetscReal scale, PetscReal f[])
{
  const PetscInt     n = fom->model->layout.n;
  const PetscScalar *g;

  PetscFunctionBegin;
  if (fom->Hp) PetscCall(MatMult(fom->Hp, fom->force, fom->work));
  PetscCall(VecGetArrayRead(fom->Hp ? fom->work : fom->force, &g));
  if (fom->separable) HamCombine(n, f, scale * fom->h / 2, g, f);
  else {
    HamCombine(n, f, -scale, g + n, f);
    HamCombine(n, f + n, scale, g, f + n);
  }
  PetscCall(VecRestoreArrayRead(fom->Hp ? fom->work : fom->force, &g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForceAtMidpoint(HamFom fom, const PetscReal x[])
{
  PetscFunctionBegin;
  HamCombine(fom->stage.size, fom->y, fom->h / 2, x, fom->midpoint.a);
  if (HamModelIsLinear(fom->model)) PetscFunctionReturn(VecZeroEntries(fom->force));
  PetscCall(HamModelNonlinear(fom->model, fom->mu, fom->midpoint.a, fom->midpoint.a + fom->model->layout.n, NULL, fom->gradient.a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormRightHandSide(HamFom fom)
{
  const PetscReal *s     = fom->y + fom->model->layout.n;
  Vec              first = fom->Hp ? fom->work : fom->rhs;

  PetscFunctionBegin;
  PetscCall(MultArray(fom, fom->K, fom->y, first));
  if (fom->load) PetscCall(VecAXPY(first, -1, fom->load));
  if (!fom->separable) PetscFunctionReturn(PETSC_SUCCESS);
  if (fom->model->mass) PetscCall(MultArray(fom, fom->model->mass, s, fom->work));
  PetscCall(VecPlaceArray(fom->in, s));
  PetscCall(VecAYPX(first, -fom->h / 2, fom->model->mass ? fom->work : fom->in));
  PetscCall(VecResetArray(fom->in));
  if (fom->Hp) PetscCall(MatMult(fom->Hp, first, fom->rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  HamFom          fom     = ctx;
  const PetscInt  n       = fom->model->layout.n;
  const PetscBool predict = (PetscBool)(fom->separable && !fom->Hp && !fom->linear);
  PetscScalar    *x;

  PetscFunctionBegin;
  PetscCheck(h == fom->h, fom->model->comm, PETSC_ERR_SUP, "the time step is fixed at %g, so it cannot become %g", fom->h, h);
  (void)t;
  fom->y = y;
  PetscCall(VecGetArray(fom->x, &x));
  if (restart) PetscCall(predict ? PetscArraycpy(x, y + n, n) : PetscArrayzero(x, fom->stage.size));
  if (fom->stencil) PetscCall(HamStencilBegin(fom->stencil, y, x, &fom->rhsNorm));
  /* The line through the last midpoint's velocity and the present one. */
  else if (predict)
    for (PetscInt i = 0; i < n; i++) x[i] = 2 * y[n + i] - x[i];
  PetscCall(VecRestoreArray(fom->x, &x));
  if (!fom->stencil) PetscCall(FormRightHandSide(fom));
  if (fom->linear) PetscFunctionReturn(PETSC_SUCCESS);
  if (!fom->stencil) PetscCall(VecNorm(fom->rhs, NORM_2, &fom->rhsNorm));
  PetscCall(SetTolerances(fom, fom->rhsNorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(void *ctx, const PetscReal x[], PetscReal f[])
{
  HamFom fom = ctx;

  PetscFunctionBegin;
  if (fom->stencil) PetscFunctionReturn(HamStencilResidual(fom->stencil, x, f));
  PetscCall(VecPlaceArray(fom->out, f));
  PetscCall(MultArray(fom, fom->A, x, fom->out));
  PetscCall(VecAXPY(fom->out, -1, fom->rhs));
  PetscCall(VecResetArray(fom->out));
  if (fom->linear) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ForceAtMidpoint(fom, x));
  PetscCall(AddWeighted(fom, 1, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the velocity x at the midpoint to the end of the step. */
static void Reflect(PetscInt n, PetscReal h, const PetscReal *restrict x, PetscReal *restrict q, PetscReal *restrict s)
{
  for (PetscInt i = 0; i < n; i++) q[i] += h * x[i], s[i] = 2 * x[i] - s[i];
}

static PetscErrorCode Finish(void *ctx, const PetscReal x[], PetscReal y[])
{
  HamFom             fom = ctx;
  const PetscInt     n   = fom->model->layout.n;
  const PetscScalar *g;

  PetscFunctionBegin;
  if (fom->Hp) {
    PetscCall(ForceAtMidpoint(fom, x));
    PetscCall(MultArray(fom, fom->K, fom->midpoint.a, fom->work));
    PetscCall(VecAXPY(fom->work, 1, fom->force));
    if (fom->load) PetscCall(VecAXPY(fom->work, -1, fom->load));
    PetscCall(VecGetArrayRead(fom->work, &g));
    HamCombine(n, y + n, -fom->h, g, y + n);
    PetscCall(VecRestoreArrayRead(fom->work, &g));
  }
  if (fom->separable && !fom->Hp) Reflect(n, fom->h, x, y, y + n);
  else HamCombine(fom->stage.size, y, fom->h, x, y);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JacobianMult(Mat J, Vec x, Vec y)
{
  const PetscScalar *xs;
  PetscScalar       *values;
  HamFom             fom;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(J, &fom));
  PetscCall(VecGetArrayRead(x, &xs));
  if (!fom->stencil) {
    PetscCall(MatMult(fom->A, x, y));
    PetscCall(HamHessianApply(fom->model, fom->mu, &fom->hessian, xs, fom->gradient.a));
  }
  PetscCall(VecGetArray(y, &values));
  PetscCall(fom->stencil ? HamStencilMult(fom->stencil, xs, values) : AddWeighted(fom, fom->h / 2, values));
  PetscCall(VecRestoreArray(y, &values));
  PetscCall(VecRestoreArrayRead(x, &xs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With A = I + h^2/4 Hq the error of x can be as large as the residual, and short waves make rhs much larger than x. */
static PetscErrorCode TightenTolerances(HamFom fom, SNES snes, Vec x)
{
  PetscInt  iteration;
  PetscReal norm;

  PetscFunctionBegin;
  PetscCall(SNESGetIterationNumber(snes, &iteration));
  if (!iteration || !fom->separable || fom->Hp || fom->model->mass) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(x, NORM_2, &norm));
  if (norm < fom->rhsNorm) PetscCall(SetTolerances(fom, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An assembled preconditioner's matrix is A, which never changes, so it is factored or coarsened once. */
static PetscErrorCode FormJacobian(SNES snes, Vec x, Mat J, Mat P, void *ctx)
{
  HamFom             fom = ctx;
  const PetscScalar *xs;

  PetscFunctionBegin;
  (void)P;
  if (J == fom->A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TightenTolerances(fom, snes, x));
  PetscCall(VecGetArrayRead(x, &xs));
  if (fom->stencil) PetscCall(HamStencilLinearise(fom->stencil, xs));
  else if (!fom->linear) {
    HamCombine(fom->stage.size, fom->y, fom->h / 2, xs, fom->midpoint.a);
    PetscCall(HamHessianSet(fom->model, fom->mu, fom->midpoint.a, &fom->hessian));
  }
  PetscCall(VecRestoreArrayRead(x, &xs));
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleWhole(HamFom fom)
{
  HamPiece pieces[6] = {{NULL, 1, 0, 0}, {NULL, 1, 0, 1}, {NULL, -1, 1, 0}, {NULL, -1, 1, 1}, {NULL, 1, 0, 0}, {NULL, 1, 1, 1}};

  PetscFunctionBegin;
  /* The four blocks of J H, and then the identity. */
  PetscCall(HamModelAssemble(fom->model, fom->mu, HAM_HP, &pieces[1].A));
  PetscCall(HamModelAssemble(fom->model, fom->mu, HAM_HQ, &pieces[2].A));
  PetscCall(HamModelAssemble(fom->model, fom->mu, HAM_HQP, &pieces[3].A));
  PetscCall(MatTranspose(pieces[3].A, MAT_INITIAL_MATRIX, &pieces[0].A));
  PetscCall(HamModelSumPieces(fom->model, 2, 4, pieces, &fom->K));
  for (int i = 0; i < 4; i++) pieces[i].scale *= -fom->h / 2;
  PetscCall(HamModelSumPieces(fom->model, 2, 6, pieces, &fom->A));
  for (int i = 0; i < 4; i++) PetscCall(MatDestroy(&pieces[i].A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleSeparable(HamFom fom)
{
  HamModel model   = fom->model;
  Mat      product = NULL;

  PetscFunctionBegin;
  PetscCall(HamModelAssemble(model, fom->mu, HAM_HQ, &fom->K));
  if (HamModelHasBlock(model, HAM_HP)) {
    PetscCall(HamModelAssemble(model, fom->mu, HAM_HP, &fom->Hp));
    PetscCall(MatMatMult(fom->Hp, fom->K, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &product));
  }
  const HamPiece pieces[2] = {{.A = product ? product : fom->K, .scale = fom->h * fom->h / 4}, {.A = model->mass, .scale = 1}};

  PetscCall(HamModelSumPieces(model, 1, 2, pieces, &fom->A));
  PetscCall(MatDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* f, or J f. */
static PetscErrorCode AssembleLoad(HamFom fom)
{
  const PetscInt n = fom->model->layout.n;
  PetscScalar   *values;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(fom->rhs, &fom->load));
  PetscCall(VecGetArray(fom->load, &values));
  for (int half = 0; half < 2 && fom->model->canonicalLoad[half]; half++) {
    const PetscScalar *f;

    PetscCall(VecGetArrayRead(fom->model->canonicalLoad[half], &f));
    if (fom->separable || half) HamCombine(n, values, 1, f, values);
    else HamCombine(n, values + n, -1, f, values + n);
    PetscCall(VecRestoreArrayRead(fom->model->canonicalLoad[half], &f));
  }
  PetscCall(VecRestoreArray(fom->load, &values));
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

static PetscErrorCode CreateSolver(HamFom fom)
{
  const PetscBool linear = HamModelIsLinear(fom->model);
  Mat             J = linear ? fom->A : fom->jacobian, P = fom->stencil ? J : fom->A;
  PetscBool       atolGiven, exact;
  SNESLineSearch  search;
  SNES            snes;
  KSP             ksp;
  PC              pc;

  PetscFunctionBegin;
  PetscCall(HamMidpointCreate(fom->model->comm, NULL, &fom->stage, fom->x, linear ? fom->rhs : NULL, &fom->ts));
  PetscCall(TSGetSNES(fom->ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(SNESSetType(snes, linear ? SNESKSPONLY : SNESNEWTONLS));
  PetscCall(SNESSetJacobian(snes, J, P, FormJacobian, fom));
  PetscCall(KSPSetOperators(ksp, J, P));
  PetscCall(SNESSetTolerances(snes, PETSC_DEFAULT, 1e-14, tolerance / 10, PETSC_DEFAULT, PETSC_DEFAULT));
  if (!linear) PetscCall(SNESGetLineSearch(snes, &search));
  if (!linear) PetscCall(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  PetscCall(KSPSetTolerances(ksp, linear ? 1e-14 : 1e-6, PETSC_DEFAULT, PETSC_DEFAULT, 1000));
  if (fom->stencil) PetscCall(HamStencilSetKSP(fom->stencil, ksp));
  else PetscCall(HamSolverSetForStep(fom->model, ksp, fom->A, (PetscBool)(fom->separable && !fom->Hp)));
  /* Only a direct solve needs no Krylov method around it, and the options may choose another preconditioner. */
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &exact, PCLU, PCCHOLESKY, PCREDUNDANT, PCSHELL, ""));
  if (linear && exact) {
    PetscCall(KSPSetType(ksp, KSPPREONLY));
    PetscCall(KSPSetNormType(ksp, KSP_NORM_DEFAULT));
  }
  PetscCall(HamMidpointSetFromOptions(fom->ts));
  PetscCall(TSMonitorSet(fom->ts, Observe, fom, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-snes_atol", &atolGiven));
  fom->ownTolerance = (PetscBool)!atolGiven;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateAssembled(HamFom fom)
{
  HamModel model = fom->model;
  PetscInt N;

  PetscFunctionBegin;
  PetscCall(fom->separable ? AssembleSeparable(fom) : AssembleWhole(fom));
  PetscCall(MatCreateVecs(fom->A, &fom->rhs, &fom->work));
  PetscCall(VecGetSize(fom->rhs, &N));
  PetscCall(HamDenseCreate(fom->stage.size, 1, &fom->gradient));
  PetscCall(VecCreateMPIWithArray(model->comm, 1, fom->stage.size, N, fom->gradient.a, &fom->force));
  PetscCall(VecCreateMPIWithArray(model->comm, 1, fom->stage.size, N, NULL, &fom->in));
  PetscCall(VecCreateMPIWithArray(model->comm, 1, fom->stage.size, N, NULL, &fom->out));
  PetscCall(HamDenseCreate(fom->stage.size, 1, &fom->midpoint));
  if (model->load) PetscCall(AssembleLoad(fom));
  if (HamModelIsLinear(model)) fom->linear = PETSC_TRUE;
  else PetscCall(HamHessianCreate(model, &fom->hessian));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomCreate(HamModel model, const PetscReal mu[], PetscReal h, HamFom *result)
{
  const PetscBool separable = HamModelIsSeparable(model);
  const PetscInt  n = (separable ? 1 : 2) * model->layout.n, N = (separable ? 1 : 2) * model->layout.N;
  HamFom          fom;
  PetscBool       pcGiven;

  PetscFunctionBegin;
  PetscCall(PetscNew(&fom));
  *result = fom;
  *fom    = (struct _n_HamFom){.model = model, .h = h, .separable = separable};
  PetscCall(PetscMalloc1(model->parameters, &fom->mu));
  PetscCall(PetscArraycpy(fom->mu, mu, model->parameters));
  fom->stage = (HamStage){.ctx = fom, .size = n, .begin = Begin, .residual = Residual, .finish = Finish};
  /* The user's own preconditioner needs a matrix. */
  PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_type", &pcGiven));
  PetscCall(HamStencilSuits(model) && !pcGiven && h != 0 ? HamStencilCreate(model, fom->mu, h, &fom->stencil) : CreateAssembled(fom));
  if (!fom->linear) {
    PetscCall(MatCreateShell(model->comm, n, n, N, N, fom, &fom->jacobian));
    PetscCall(MatShellSetOperation(fom->jacobian, MATOP_MULT, (void (*)(void))JacobianMult));
  }
  PetscCall(MatCreateVecs(fom->A ? fom->A : fom->jacobian, &fom->x, NULL));
  PetscCall(CreateSolver(fom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomRun(HamFom fom, PetscInt steps, PetscReal y[], HamStateFn *observe, void *ctx)
{
  HamModel            model = fom->model;
  SNESConvergedReason reason;
  PetscReal           norm;
  PetscInt            done;
  SNES                snes;
  Vec                 state;
  char                mu[256];

  PetscFunctionBegin;
  fom->observe    = observe;
  fom->observeCtx = ctx;
  PetscCall(VecCreateMPIWithArray(model->comm, 1, 2 * model->layout.n, 2 * model->layout.N, y, &state));
  PetscCall(HamMidpointRun(fom->ts, fom->h, steps, state, &done));
  PetscCall(VecNorm(state, NORM_2, &norm));
  PetscCall(VecDestroy(&state));
  PetscCall(TSGetSNES(fom->ts, &snes));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCheck(done == steps && isfinite(norm), model->comm, PETSC_ERR_NOT_CONVERGED,
             "the full model's step does not converge for mu = (%s) at t = %g (%s); try a smaller -ts_dt",
             HamFormatVector(model->parameters, fom->mu, mu, sizeof(mu)), done * fom->h,
             reason < 0       ? SNESConvergedReasons[reason]
             : isfinite(norm) ? "the linear solve failed"
                              : "the state has overflowed");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomSetInput(HamFom fom, HamDense signal)
{
  fom->signal = signal;
  return PETSC_SUCCESS;
}

PetscErrorCode HamFomGetBalance(HamFom fom, PetscReal *work, PetscReal *loss)
{
  *work = fom->balance[0], *loss = fom->balance[1];
  return PETSC_SUCCESS;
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
  Vec *const vectors[]  = {&fom->x, &fom->load, &fom->rhs, &fom->in, &fom->out, &fom->work, &fom->force};
  Mat *const matrices[] = {&fom->K, &fom->Hp, &fom->A, &fom->jacobian};

  PetscCall(TSDestroy(&fom->ts));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(matrices); i++) PetscCall(MatDestroy(matrices[i]));
  PetscCall(HamDenseDestroy(&fom->midpoint));
  PetscCall(HamDenseDestroy(&fom->gradient));
  PetscCall(HamStencilDestroy(&fom->stencil));
  PetscCall(HamHessianDestroy(&fom->hessian));
  PetscCall(PetscFree(fom->mu));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelAdvance(HamModel model, const PetscReal mu[], PetscReal h, PetscInt steps, Vec q, Vec p)
{
  HamDense y;
  HamFom   fom;

  PetscFunctionBegin;
  PetscCall(HamModelSetUp(model));
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &y));
  PetscCall(HamModelPackAt(model, mu, q, p, y.a));
  PetscCall(HamFomCreate(model, mu, h, &fom));
  PetscCall(HamFomRun(fom, steps, y.a, NULL, NULL));
  PetscCall(HamModelUnpackAt(model, mu, y.a, q, p));
  PetscCall(HamFomDestroy(&fom));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
