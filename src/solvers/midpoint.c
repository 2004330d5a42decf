/* The implicit midpoint rule as a TS type: y+ = y + h f(t + h/2, (y + y+) / 2).

   Any PETSc problem is solved for its midpoint by the TS's SNES. hamrom's models bring a stage instead, and then the TS only solves that
   stage, whatever method it stands for: a small one by the chord iteration, and a distributed one by the SNES or, if it is linear, by the
   KSP alone. */
#include "solvers/midpoint.h"
#include "linalg/dense.h"
#include "solvers/chord.h"
#include "sys/spelling.h"
#include <petsc/private/tsimpl.h>

typedef struct {
  const HamStage *stage;
  PetscBool       alwaysSnes; /* the user gave options for the SNES, so it must do the solving */
  Vec             x, slope;   /* without a stage, x is the midpoint */
  Vec             rhs;
  PetscBool       distributed;
  HamArena        arena;
  Mat             J;
  HamChord        chord;
  HamDense        solution, jacobian; /* of a small stage, padded for the kernels */
} Midpoint;

static PetscErrorCode PlainSlope(TS ts, Vec x)
{
  const Midpoint *mid = ts->data;

  return VecAXPBYPCZ(mid->slope, 2 / ts->time_step, -2 / ts->time_step, 0, x, ts->vec_sol);
}

static PetscErrorCode FormFunction(SNES snes, Vec x, Vec f, TS ts)
{
  const Midpoint    *mid = ts->data;
  const PetscScalar *xs;
  PetscScalar       *fs;

  PetscFunctionBegin;
  (void)snes;
  if (!mid->stage) {
    PetscCall(PlainSlope(ts, x));
    PetscCall(TSComputeIFunction(ts, ts->ptime + ts->time_step / 2, x, mid->slope, f, PETSC_FALSE));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecGetArrayRead(x, &xs));
  PetscCall(VecGetArrayWrite(f, &fs));
  PetscCall(mid->stage->residual(mid->stage->ctx, xs, fs));
  PetscCall(VecRestoreArrayWrite(f, &fs));
  PetscCall(VecRestoreArrayRead(x, &xs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormJacobian(SNES snes, Vec x, Mat A, Mat P, TS ts)
{
  const Midpoint    *mid = ts->data;
  const PetscScalar *xs;
  HamDense           J;

  PetscFunctionBegin;
  (void)snes;
  if (!mid->stage) {
    PetscCall(PlainSlope(ts, x));
    PetscCall(TSComputeIJacobian(ts, ts->ptime + ts->time_step / 2, x, mid->slope, 2 / ts->time_step, A, P, PETSC_FALSE));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecGetArrayRead(x, &xs));
  PetscCall(mid->stage->residual(mid->stage->ctx, xs, mid->chord.residual));
  PetscCall(mid->stage->jacobian(mid->stage->ctx, xs, PETSC_TRUE, mid->jacobian));
  PetscCall(VecRestoreArrayRead(x, &xs));
  PetscCall(HamDenseOfMat(P, &J));
  HamDenseCopy(mid->jacobian, J);
  PetscCall(MatAssemblyBegin(P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveWithSnes(TS ts, Vec x, PetscBool *converged)
{
  SNESConvergedReason reason;
  PetscInt            nonlinear, linear;

  PetscFunctionBegin;
  PetscCall(SNESSolve(ts->snes, NULL, x));
  PetscCall(SNESGetConvergedReason(ts->snes, &reason));
  PetscCall(SNESGetIterationNumber(ts->snes, &nonlinear));
  PetscCall(SNESGetLinearSolveIterations(ts->snes, &linear));
  ts->snes_its += nonlinear;
  ts->ksp_its += linear;
  *converged = (PetscBool)(reason > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveSmall(TS ts, PetscBool *converged)
{
  Midpoint *mid        = ts->data;
  PetscInt  iterations = 0;
  PetscBool solved     = (PetscBool)!mid->alwaysSnes;

  PetscFunctionBegin;
  if (ts->steprestart) HamChordRestart(&mid->chord);
  if (!mid->alwaysSnes) PetscCall(HamChordSolve(&mid->chord, mid->stage, &solved, mid->solution.a, &iterations));
  if (solved) ts->snes_its += iterations;
  else {
    if (!mid->alwaysSnes) HamChordRecover(&mid->chord);
    HamChordPredict(&mid->chord, mid->solution.a);
    /* Newton with a line search takes a step that the chord iteration gives up. */
    PetscCall(PetscObjectStateIncrease((PetscObject)mid->x));
    PetscCall(SolveWithSnes(ts, mid->x, converged));
  }
  HamChordRemember(&mid->chord, mid->solution.a);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveDistributed(TS ts, PetscBool *converged)
{
  const Midpoint    *mid = ts->data;
  KSP                ksp;
  KSPConvergedReason reason;
  PetscInt           iterations;

  PetscFunctionBegin;
  if (!mid->rhs || mid->alwaysSnes) PetscFunctionReturn(SolveWithSnes(ts, mid->x, converged));
  PetscCall(SNESGetKSP(ts->snes, &ksp));
  PetscCall(KSPSolve(ksp, mid->rhs, mid->x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  ts->ksp_its += iterations;
  *converged = (PetscBool)(reason > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StepWithStage(TS ts, PetscBool *converged)
{
  const Midpoint    *mid   = ts->data;
  const HamStage    *stage = mid->stage;
  const PetscScalar *x     = mid->solution.a;
  PetscScalar       *y;

  PetscFunctionBegin;
  PetscCall(VecGetArray(ts->vec_sol, &y));
  PetscCall(stage->begin(stage->ctx, ts->ptime, ts->time_step, y, ts->steprestart));
  if (mid->distributed) PetscCall(SolveDistributed(ts, converged));
  else if (stage->size) PetscCall(SolveSmall(ts, converged));
  if (mid->distributed) PetscCall(VecGetArrayRead(mid->x, &x));
  if (*converged) PetscCall(stage->finish(stage->ctx, x, y));
  if (mid->distributed) PetscCall(VecRestoreArrayRead(mid->x, &x));
  PetscCall(VecRestoreArray(ts->vec_sol, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(TS ts)
{
  const Midpoint *mid       = ts->data;
  PetscBool       converged = PETSC_TRUE;

  PetscFunctionBegin;
  if (mid->stage) PetscCall(StepWithStage(ts, &converged));
  else {
    PetscCall(VecCopy(ts->vec_sol, mid->x));
    PetscCall(SolveWithSnes(ts, mid->x, &converged));
    if (converged) PetscCall(VecAXPBY(ts->vec_sol, 2, -1, mid->x));
  }
  if (converged) ts->ptime += ts->time_step;
  else ts->reason = TS_DIVERGED_NONLINEAR_SOLVE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TS ts)
{
  Midpoint *mid = ts->data;
  SNES      snes;

  PetscFunctionBegin;
  PetscCall(TSGetSNES(ts, &snes));
  if (mid->stage) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(ts->vec_sol, &mid->x));
  PetscCall(VecDuplicate(ts->vec_sol, &mid->slope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(TS ts)
{
  Midpoint *mid = ts->data;

  PetscFunctionBegin;
  if (!mid->stage) PetscCall(VecDestroy(&mid->x));
  PetscCall(VecDestroy(&mid->slope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(TS ts)
{
  Midpoint *mid = ts->data;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&mid->x));
  PetscCall(VecDestroy(&mid->slope));
  PetscCall(MatDestroy(&mid->J));
  PetscCall(HamArenaDestroy(&mid->arena));
  PetscCall(PetscFree(ts->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(TS ts, PetscViewer viewer)
{
  const Midpoint *mid = ts->data;
  PetscBool       ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (ascii && mid->J && !mid->alwaysSnes)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  chord iteration on %" PetscInt_FMT " unknowns; the SNES takes the steps that it gives up\n",
                                     mid->stage->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(TS ts)
{
  Midpoint *mid;

  PetscFunctionBegin;
  PetscCall(PetscNew(&mid));
  ts->data               = mid;
  ts->ops->setup         = SetUp;
  ts->ops->step          = Step;
  ts->ops->reset         = Reset;
  ts->ops->destroy       = Destroy;
  ts->ops->view          = View;
  ts->ops->snesfunction  = FormFunction;
  ts->ops->snesjacobian  = FormJacobian;
  ts->default_adapt_type = TSADAPTNONE;
  ts->usessnes           = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMidpointRegister(void)
{
  return TSRegister(TSHAMMIDPOINT, Create);
}

static const char *TypeOf(const HamStage *stage)
{
  return stage->type ? stage->type : TSHAMMIDPOINT;
}

static PetscErrorCode SetUpSmallStage(TS ts, SNES snes)
{
  Midpoint      *mid = ts->data;
  const PetscInt n   = mid->stage->size;
  KSP            ksp;
  PC             pc;

  PetscFunctionBegin;
  PetscCall(HamChordCreate(&mid->arena, n, &mid->chord));
  PetscCall(HamArenaDense(&mid->arena, n, 1, &mid->solution));
  PetscCall(HamArenaDense(&mid->arena, n, n, &mid->jacobian));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, mid->solution.a, &mid->x));
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, n, n, NULL, &mid->J));
  PetscCall(SNESSetJacobian(snes, mid->J, mid->J, SNESTSFormJacobian, ts));
  PetscCall(SNESSetTolerances(snes, PETSC_DEFAULT, mid->stage->tolerance, 100 * mid->stage->tolerance, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSVD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStageTsCreate(MPI_Comm comm, const char prefix[], const HamStage *stage, Vec x, Vec rhs, TS *ts)
{
  const char *const small[] = {"snes_", "ksp_", "pc_", NULL}, *const distributed[] = {"snes_", NULL};
  Midpoint *mid;
  SNES      snes;
  Vec       f;

  PetscFunctionBegin;
  PetscCall(TSCreate(comm, ts));
  PetscCall(TSSetOptionsPrefix(*ts, prefix));
  if (stage->type) PetscCall(TSRegister(stage->type, Create));
  PetscCall(TSSetType(*ts, TypeOf(stage)));
  PetscCall(TSSetErrorIfStepFails(*ts, PETSC_FALSE));
  PetscCall(TSGetSNES(*ts, &snes));
  mid        = (*ts)->data;
  mid->stage = stage;
  PetscCall(HamOptionsAnyWith(prefix, x ? distributed : small, &mid->alwaysSnes));
  mid->distributed = (PetscBool)(x != NULL);
  mid->rhs         = rhs;
  mid->x           = x;
  if (x) PetscCall(PetscObjectReference((PetscObject)x));
  else if (stage->size) PetscCall(SetUpSmallStage(*ts, snes));
  if (!mid->x) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(mid->x, &f));
  PetscCall(SNESSetFunction(snes, f, SNESTSFormFunction, *ts));
  PetscCall(VecDestroy(&f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStageTsSetFromOptions(TS ts)
{
  const Midpoint *mid  = ts->data;
  const char     *type = TypeOf(mid->stage);
  PetscBool       same;

  PetscFunctionBegin;
  PetscCall(TSSetFromOptions(ts));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, type, &same));
  PetscCheck(same, PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT, "-ts_type %s: this model has no such step; it is stepped by %s",
             ((PetscObject)ts)->type_name, type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStageTsRun(TS ts, PetscReal h, PetscInt steps, Vec y, PetscInt *done)
{
  PetscFunctionBegin;
  PetscCall(TSSetTime(ts, 0));
  PetscCall(TSSetStepNumber(ts, 0));
  PetscCall(TSSetTimeStep(ts, h));
  /* The count alone ends the run: a sum of steps may fall just short of a final time. */
  PetscCall(TSSetMaxSteps(ts, steps));
  PetscCall(TSSetMaxTime(ts, PETSC_MAX_REAL));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSSolve(ts, y));
  PetscCall(TSGetStepNumber(ts, done));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamStageTsWork(TS ts)
{
  const Midpoint *mid = ts->data;

  return mid->stage->size ? mid->chord.flops : ts->steps * mid->stage->residualCost;
}

PetscInt HamStageTsSuspendMonitors(TS ts)
{
  const PetscInt count = ts->numbermonitors;

  ts->numbermonitors = 0;
  return count;
}

void HamStageTsResumeMonitors(TS ts, PetscInt count)
{
  ts->numbermonitors = count;
}
