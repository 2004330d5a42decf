/* -ts_type verlet: the explicit steps of leapfrog.c, guarded by steplimit.c. Between two kept states a run makes no reduction. So the
   tangent of a nonlinear force is only sampled there, and the samples are judged at a later kept state. */
#include "model/interface/fomimpl.h"
#include "model/interface/formulas.h"
#include "model/interface/formulas.h"
#include "model/interface/variables.h"
#include "model/verlet/diagonals.h"
#include "model/verlet/leapfrog.h"
#include "model/verlet/steplimit.h"
#include "solvers/midpoint.h"
#include "sys/spelling.h"
#include "sys/text.h"

/* Steps between two samples, each of which costs a few steps. It is a prime, so that it seldom keeps time with a motion. */
enum { SAMPLE_INTERVAL = 31 };
/* Steps between two judgements: at least so many, and so many more for each iteration that Lanczos's method took in the last one. */
enum { JUDGEMENT_INTERVAL = 128, STEPS_PER_ITERATION = 10 };
/* A limit below this fraction of the step is that of a motion which has already blown up, and is not worth naming. */
static const PetscReal leastNamedLimit = 0.25;

typedef struct {
  HamFom       fom;
  HamStage     stage;
  HamLeapfrog  leapfrog;
  HamStepLimit limit;
  PetscBool    monitored;
  PetscInt     step, judged; /* the steps taken so far, and at the last judgement */
} Verlet;

/* Such as " for mu = 2", or empty. Returns text. */
enum { PARAMETERS_TEXT = sizeof(" for ") + HAM_PARAMETERS_TEXT };
static const char *AtParameters(HamModel model, const PetscReal mu[], char text[PARAMETERS_TEXT])
{
  char parameters[HAM_PARAMETERS_TEXT];

  (void)snprintf(text, PARAMETERS_TEXT, "%s%s", model->parameters ? " for " : "", HamFormatParameters(model, mu, parameters));
  return text;
}

/* Four digits of a step, which do not exceed it. */
static PetscReal RoundDown(PetscReal step)
{
  const PetscReal unit = pow(10, floor(log10(step)) - 3);

  return floor(step / unit) * unit;
}

static PetscErrorCode RequireStableStart(HamModel model, const PetscReal mu[], PetscReal h, PetscReal largest)
{
  char at[PARAMETERS_TEXT];

  PetscFunctionBegin;
  PetscCheck(largest > 0, model->comm, PETSC_ERR_USER_INPUT,
             "-ts_type verlet has no stable step%s: the stiffness is not finite at the initial state", AtParameters(model, mu, at));
  PetscCheck(fabs(h) <= largest, model->comm, PETSC_ERR_USER_INPUT,
             "-ts_type verlet is unstable with -ts_dt %g%s: the largest stable step is %g%s", h, AtParameters(model, mu, at),
             RoundDown(largest), HamModelIsLinear(model) ? "" : ", or less if the nonlinear force stiffens later");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStep(HamModel model, HamDense mu, PetscReal h)
{
  PetscReal least = INFINITY;
  PetscInt  worst = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < mu.n; k++) {
    const PetscReal *own = HamColumn(mu, k);
    PetscReal        largest;
    HamDense         inverseMass, y;
    HamStepLimit     limit;

    if (k && !memcmp(own, HamColumn(mu, k - 1), sizeof(PetscReal) * (size_t)mu.m)) continue;
    PetscCall(HamModelRequireDiagonals(model, own));
    PetscCall(HamModelGetInverseMass(model, own, &inverseMass));
    PetscCall(HamModelCreateInitial(model, own, &y));
    /* Once a run has failed, the others only have to admit its limit. */
    PetscCall(HamStepLimitCreate(model, own, least < h ? least : h, inverseMass, &limit));
    PetscCall(HamStepLimitStart(&limit, y.a, &largest));
    PetscCall(HamStepLimitDestroy(&limit));
    PetscCall(HamDenseDestroyAll(&inverseMass, &y));
    if (largest >= least) continue;
    least = largest;
    worst = k;
  }
  PetscCall(RequireStableStart(model, HamColumn(mu, worst), h, least));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run that only checks another ends without a word. */
static PetscErrorCode Abandon(HamFom fom)
{
  return TSSetConvergedReason(fom->ts, TS_DIVERGED_STEP_REJECTED);
}

static PetscErrorCode Begin(void *ctx, PetscReal t, PetscReal h, const PetscReal y[], PetscBool restart)
{
  Verlet   *verlet = ctx;
  HamFom    fom    = verlet->fom;
  PetscReal largest;

  PetscFunctionBegin;
  (void)t, (void)restart;
  PetscCheck(h == fom->h, fom->model->comm, PETSC_ERR_SUP, "the time step is fixed at %g, so it cannot become %g", fom->h, h);
  PetscCall(TSGetStepNumber(fom->ts, &verlet->step));
  if (verlet->step) PetscFunctionReturn(PETSC_SUCCESS);
  verlet->judged = 0;
  HamLeapfrogRestart(&verlet->leapfrog);
  PetscCall(HamStepLimitStart(&verlet->limit, y, &largest));
  if (fom->quiet && fabs(h) > largest) PetscFunctionReturn(Abandon(fom));
  PetscCall(RequireStableStart(fom->model, fom->mu.a, h, largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Judge(Verlet *verlet)
{
  HamFom          fom   = verlet->fom;
  const PetscReal since = verlet->judged * fom->h;
  PetscReal       largest;
  char            at[PARAMETERS_TEXT], failure[2 * PARAMETERS_TEXT];
  char            advice[64] = "try a much smaller -ts_dt";

  PetscFunctionBegin;
  verlet->judged = verlet->step;
  PetscCall(HamStepLimitUpdate(&verlet->limit, &largest));
  if (fabs(fom->h) <= largest) PetscFunctionReturn(PETSC_SUCCESS);
  if (fom->quiet) PetscFunctionReturn(Abandon(fom));
  (void)HamFormatText(failure, sizeof(failure), "-ts_type verlet becomes unstable with -ts_dt %g%s between t = %g and %g", fom->h,
                      AtParameters(fom->model, fom->mu.a, at), since, verlet->step * fom->h);
  if (largest > leastNamedLimit * fabs(fom->h))
    (void)snprintf(advice, sizeof(advice), "the largest stable step has fallen to %g", RoundDown(largest));
  else PetscCall(HamModelBlamePotential(fom->model, fom->mu.a, failure));
  SETERRQ(fom->model->comm, PETSC_ERR_NOT_CONVERGED, "%s, as the nonlinear force stiffens or the motion blows up; %s", failure, advice);
}

static PetscErrorCode WatchTangent(Verlet *verlet, const PetscReal y[], PetscBool kept)
{
  const PetscInt interval = JUDGEMENT_INTERVAL + STEPS_PER_ITERATION * verlet->limit.iterations;
  PetscInt       last;

  PetscFunctionBegin;
  /* An overflow brings the last step forward. */
  PetscCall(TSGetMaxSteps(verlet->fom->ts, &last));
  const PetscBool due = (PetscBool)(verlet->step >= last || (kept && verlet->step - verlet->judged >= interval));

  if (due || verlet->step % SAMPLE_INTERVAL == 0) PetscCall(HamStepLimitSample(&verlet->limit, y));
  if (due) PetscCall(Judge(verlet));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *ctx, const PetscReal x[], PetscReal y[])
{
  Verlet           *verlet = ctx;
  HamFom            fom    = verlet->fom;
  TSConvergedReason reason;

  PetscFunctionBegin;
  (void)x;
  PetscCall(TSGetConvergedReason(fom->ts, &reason));
  if (reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamLeapfrogStep(&verlet->leapfrog, fom->signal, verlet->step * fom->h, y));
  verlet->step++;
  const PetscBool kept = HamFomKeeps(fom, verlet->step);

  if (kept || fom->allVelocities || verlet->monitored)
    PetscCall(HamLeapfrogSynchronize(&verlet->leapfrog, fom->signal, verlet->step * fom->h, y));
  if (kept) PetscCall(HamLeapfrogAddBalance(&verlet->leapfrog, &fom->work, &fom->loss));
  if (!HamModelIsLinear(fom->model)) PetscCall(WatchTangent(verlet, y, kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(HamFom fom)
{
  /* PETSc's options that show or save the state of each step. */
  const char *const monitors[] = {"ts_monitor_", "ts_save_", NULL};
  Verlet           *verlet;

  PetscFunctionBegin;
  PetscCall(PetscNew(&verlet));
  fom->data     = verlet;
  verlet->fom   = fom;
  verlet->stage = (HamStage){.type = fom->method->name, .ctx = verlet, .begin = Begin, .finish = Finish};
  PetscCall(HamLeapfrogCreate(fom->model, fom->mu.a, fom->h, &verlet->leapfrog));
  PetscCall(HamStepLimitCreate(fom->model, fom->mu.a, fom->h, verlet->leapfrog.inverseMass, &verlet->limit));
  PetscCall(HamOptionsAnyWith(fom->prefix, monitors, &verlet->monitored));
  PetscCall(HamStageTsCreate(fom->model->comm, fom->prefix, &verlet->stage, NULL, NULL, &fom->ts));
  PetscCall(HamStageTsSetFromOptions(fom->ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(HamFom fom)
{
  Verlet *verlet = fom->data;

  PetscFunctionBegin;
  PetscCall(HamStepLimitDestroy(&verlet->limit));
  PetscCall(HamLeapfrogDestroy(&verlet->leapfrog));
  PetscCall(PetscFree(fom->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFomMethod HamFomVerlet = {
  .name = "verlet", .errorConstant = 1.0 / 24, .isExplicit = PETSC_TRUE, .setUp = SetUp, .destroy = Destroy, .checkStep = CheckStep};
