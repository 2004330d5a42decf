/* Runs of the full model, whatever method takes their steps. */
#include "model/interface/fomimpl.h"
#include "model/interface/derivatives.h"
#include "model/interface/modelimpl.h"
#include "solvers/midpoint.h"
#include "sys/console.h"
#include "sys/options.h"

/* The first is the default. */
static const HamFomMethod *const methods[] = {&HamFomMidpoint};

/* Looking for an overflow costs a reduction, so only one step in this many does. */
enum { OVERFLOW_INTERVAL = 16 };

static PetscErrorCode Observe(TS ts, PetscInt step, PetscReal t, Vec state, void *ctx)
{
  HamFom             fom = ctx;
  const PetscScalar *y;
  PetscReal          norm = 0;

  PetscFunctionBegin;
  (void)t;
  /* A linear solve does not fail on an overflow, so the run is ended here, after the step that is about to begin. */
  if (step % OVERFLOW_INTERVAL == 0) PetscCall(VecNorm(state, NORM_2, &norm));
  if (!isfinite(norm)) PetscFunctionReturn(TSSetMaxSteps(ts, step));
  if (!fom->observe) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(state, &y));
  PetscCall(fom->observe(fom->observeCtx, step, y));
  PetscCall(VecRestoreArrayRead(state, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomCreate(HamModel model, const PetscReal mu[], PetscReal h, HamFom *result)
{
  PetscInt massless                    = model->massless;
  char     name[PETSC_MAX_OPTION_NAME] = "";
  HamFom   fom;

  PetscFunctionBegin;
  PetscCall(HamModelRequireEquations(model, "a simulation", NULL));
  if (model->parameters) PetscCall(HamModelCheckSigns(model, mu, &massless));
  PetscCall(PetscNew(&fom));
  *result = fom;
  *fom =
    (struct _n_HamFom){.model = model, .h = h, .prefix = HamOptionsSolverPrefix(model->hdr.prefix), .massless = (PetscBool)(massless > 0)};
  PetscCall(HamDenseDuplicate(HamWrap(mu, model->parameters, 1), &fom->mu));
  /* A name that is no method's is left for the default's TS to refuse. */
  PetscCall(PetscOptionsGetString(NULL, fom->prefix, "-ts_type", name, sizeof(name), NULL));
  fom->method = methods[0];
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(methods); i++)
    if (strcmp(name, methods[i]->name) == 0) fom->method = methods[i];
  PetscCall(fom->method->setUp(fom));
  PetscCall(TSMonitorSet(fom->ts, Observe, fom, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomSetInput(HamFom fom, HamDense signal)
{
  const PetscInt inputs = fom->model->inputs;

  PetscFunctionBegin;
  PetscCheck(!signal.n || signal.m == inputs + 1, fom->model->comm, PETSC_ERR_USER_INPUT,
             "a load table has %" PetscInt_FMT " columns after t, but the model has %" PetscInt_FMT " inputs", signal.m - 1, inputs);
  fom->signal = signal;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomGetBalance(HamFom fom, PetscReal *work, PetscReal *loss)
{
  *work = fom->work;
  *loss = fom->loss;
  return PETSC_SUCCESS;
}

static PetscErrorCode Advance(HamFom fom, PetscInt steps, PetscReal y[], HamStateFn *observe, void *ctx, PetscInt *done,
                              PetscBool *overflowed)
{
  HamModel  model = fom->model;
  PetscReal norm;
  Vec       state;

  PetscFunctionBegin;
  fom->observe    = observe;
  fom->observeCtx = ctx;
  fom->work = fom->loss = 0;
  PetscCall(VecCreateMPIWithArray(model->comm, 1, 2 * model->layout.n, 2 * model->layout.N, y, &state));
  PetscCall(HamStageTsRun(fom->ts, fom->h, steps, state, done));
  PetscCall(VecNorm(state, NORM_2, &norm));
  PetscCall(VecDestroy(&state));
  *overflowed = (PetscBool)!isfinite(norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomTry(HamFom fom, PetscInt steps, PetscReal y[], HamStateFn *observe, void *ctx, PetscBool *finished)
{
  PetscBool overflowed = PETSC_FALSE;
  PetscInt  done;

  PetscFunctionBegin;
  fom->quiet = PETSC_TRUE;
  PetscCall(TSMonitorCancel(fom->ts));
  PetscCall(TSMonitorSet(fom->ts, Observe, fom, NULL));
  PetscCall(Advance(fom, steps, y, observe, ctx, &done, &overflowed));
  *finished = (PetscBool)(done == steps && !overflowed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomRun(HamFom fom, PetscInt steps, PetscReal y[], HamStateFn *observe, void *ctx)
{
  HamModel            model = fom->model;
  SNESConvergedReason reason;
  PetscBool           overflowed = PETSC_FALSE;
  PetscInt            done;
  SNES                snes;
  char                mu[256];

  PetscFunctionBegin;
  PetscCall(Advance(fom, steps, y, observe, ctx, &done, &overflowed));
  if (!overflowed) PetscCall(HamModelCheckDerivatives(model, fom->mu.a, y, y + model->layout.n));
  if (!overflowed) PetscCall(HamModelCheckStability(model, fom->mu.a, y));
  PetscCall(TSGetSNES(fom->ts, &snes));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  const char *cause  = overflowed ? "the state has overflowed" : "the linear solve failed";
  const char *advice = "try a smaller -ts_dt";

  if (model->warnedOfSign || (overflowed && HamModelIsLinear(model))) advice = "check the sign of the stiffness";
  else if (reason == SNES_DIVERGED_DTOL) advice = "try a smaller -ts_dt, or -snes_linesearch_type bt";
  else if (reason == SNES_DIVERGED_MAX_IT) advice = "try a smaller -ts_dt, or a larger -snes_max_it";
  PetscCheck(done == steps && !overflowed, model->comm, PETSC_ERR_NOT_CONVERGED,
             "the full model's step does not converge%s%s%s at t = %g (%s); %s", model->parameters ? " for mu = (" : "",
             HamFormatVector(model->parameters, fom->mu.a, mu, sizeof(mu)), model->parameters ? ")" : "", done * fom->h,
             reason < 0 ? SNESConvergedReasons[reason] : cause, advice);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomDestroy(HamFom *handle)
{
  HamFom fom = *handle;

  PetscFunctionBegin;
  if (!fom) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSDestroy(&fom->ts));
  if (fom->data) PetscCall(fom->method->destroy(fom));
  PetscCall(HamDenseDestroy(&fom->mu));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
