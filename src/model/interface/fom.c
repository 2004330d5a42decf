/* Runs of the full model, whatever method takes their steps. */
#include "model/interface/fomimpl.h"
#include "model/interface/formulas.h"
#include "sys/text.h"
#include "model/interface/derivatives.h"
#include "model/interface/modelimpl.h"
#include "solvers/midpoint.h"
#include "sys/console.h"
#include "sys/options.h"

/* The first is the default. */
static const HamFomMethod *const methods[] = {&HamFomMidpoint, &HamFomVerlet};

/* Looking for an overflow costs a reduction, so only kept states do that are this many steps apart. */
enum { OVERFLOW_INTERVAL = 16 };

static PetscErrorCode Observe(TS ts, PetscInt step, PetscReal t, Vec state, void *ctx)
{
  HamFom             fom = ctx;
  const PetscScalar *y;
  PetscReal          norm = 0;

  PetscFunctionBegin;
  (void)t;
  /* A linear solve does not fail on an overflow, so the run is ended here, after the step that is about to begin. */
  if (step >= fom->overflowStep && HamFomKeeps(fom, step)) {
    fom->overflowStep = step + OVERFLOW_INTERVAL;
    PetscCall(VecNorm(state, NORM_2, &norm));
  }
  if (!isfinite(norm)) PetscFunctionReturn(TSSetMaxSteps(ts, step));
  if (!fom->observe) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(state, &y));
  PetscCall(fom->observe(fom->observeCtx, step, y));
  PetscCall(VecRestoreArrayRead(state, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A name that is no method's, or NULL, gives the default, whose TS refuses the name. */
static const HamFomMethod *FindMethod(const char name[])
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(methods); i++)
    if (name && !strcmp(name, methods[i]->name)) return methods[i];
  return methods[0];
}

static PetscErrorCode ChooseMethod(HamModel model, const HamFomMethod **method)
{
  char name[PETSC_MAX_OPTION_NAME] = "";

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetString(NULL, HamOptionsSolverPrefix(model->hdr.prefix), "-ts_type", name, sizeof(name), NULL));
  *method = FindMethod(name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomMethodOption(PetscBool *other)
{
  const char *name = methods[0]->name;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetString(NULL, "-ts_type", "the full model's steps: midpoint, or the explicit verlet", &name));
  *other = (PetscBool)(FindMethod(name) != methods[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomWillBeExplicit(HamModel model, PetscBool *isExplicit)
{
  const HamFomMethod *method;

  PetscFunctionBegin;
  PetscCall(ChooseMethod(model, &method));
  *isExplicit = method->isExplicit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomCheckStep(HamModel model, HamDense mu, PetscReal h)
{
  const HamFomMethod *method;

  PetscFunctionBegin;
  PetscCall(ChooseMethod(model, &method));
  if (method->checkStep) PetscCall(method->checkStep(model, mu, h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFomCreate(HamModel model, const PetscReal mu[], PetscReal h, HamFom *result)
{
  PetscInt massless = model->massless;
  HamFom   fom;

  PetscFunctionBegin;
  PetscCall(HamModelRequireEquations(model, "a simulation", NULL));
  if (model->parameters) PetscCall(HamModelCheckSigns(model, mu, &massless));
  HamModelUpdateInputs(model, mu);
  PetscCall(PetscNew(&fom));
  *result = fom;
  *fom =
    (struct _n_HamFom){.model = model, .h = h, .prefix = HamOptionsSolverPrefix(model->hdr.prefix), .massless = (PetscBool)(massless > 0)};
  PetscCall(HamDenseDuplicate(HamWrap(mu, model->parameters, 1), &fom->mu));
  HamFomSetKeptStates(fom, 1, PETSC_FALSE);
  PetscCall(ChooseMethod(model, &fom->method));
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

void HamFomSetKeptStates(HamFom fom, PetscInt every, PetscBool allVelocities)
{
  fom->keepEvery     = every;
  fom->allVelocities = allVelocities;
}

PetscReal HamFomErrorConstant(HamFom fom)
{
  return fom->method->errorConstant;
}

PetscBool HamFomIsExplicit(HamFom fom)
{
  return fom->method->isExplicit;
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
  HamModelUpdateInputs(model, fom->mu.a);
  fom->observe      = observe;
  fom->observeCtx   = ctx;
  fom->steps        = steps;
  fom->overflowStep = 0;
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
  char                mu[HAM_PARAMETERS_TEXT], failure[512];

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
  if (done == steps && !overflowed) PetscFunctionReturn(PETSC_SUCCESS);
  (void)HamFormatText(failure, sizeof(failure), "the full model's step does not converge%s%s at t = %g (%s)",
                      model->parameters ? " for " : "",
                      model->parameters ? HamNamesFormatParameters(&model->names, model->parameters, fom->mu.a, mu) : "", done * fom->h,
                      reason < 0 ? SNESConvergedReasons[reason] : cause);
  PetscCall(HamModelBlamePotential(model, fom->mu.a, failure));
  SETERRQ(model->comm, PETSC_ERR_NOT_CONVERGED, "%s; %s", failure, advice);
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
