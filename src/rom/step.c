/* A ROM's time stepping: the choice of its stage, single steps, and whole runs. */
#include "rom/run.h"
#include "linalg/kernels.h"

/* A state this many times the size of the training data has blown up. */
static const PetscReal blowUp = 1e6;

const char *HamRunCause(HamRunEnd end)
{
  const char *const causes[] = {"it finished", "a step did not converge", "its state blew up", "the decoder's derivative lost rank"};

  return causes[end];
}

PetscErrorCode HamRomBeginStep(void *ctx, PetscReal t, PetscReal h, const PetscReal z[], PetscBool restart)
{
  HamRom rom = ctx;

  (void)t, (void)restart;
  rom->stepper.h     = h;
  rom->stepper.state = z;
  return PETSC_SUCCESS;
}

/* A step that failed is followed a little further along its velocity. */
static PetscErrorCode CheckRank(HamRom rom, const PetscReal z[], PetscBool failed)
{
  HamOldStepper  *stepper = &rom->stepper;
  const HamChart *chart   = &rom->charts[0];
  const HamDense  M = HamBlockOf(stepper->T[1], 0, 2, chart->r, chart->r), ahead = HamBlockOf(stepper->last, 0, 1, chart->r, 1);
  PetscBool       regular = PETSC_TRUE, lost = PETSC_TRUE;

  PetscFunctionBegin;
  if (failed) {
    PetscCall(HamChartEvaluate(chart, z, NULL, &stepper->T[0]));
    PetscCall(HamGemm("TN", 1, stepper->T[0], stepper->T[0], 0, M));
    HamDenseCopy(HamWrap(z + chart->r, chart->r, 1), ahead);
    PetscCall(HamDenseSolvePositive(M, ahead, &regular));
    HamCombine(chart->r, z, 4 * stepper->h, ahead.a, ahead.a);
  }
  if (regular) PetscCall(HamRomLosesRank(rom, stepper->last.a, failed ? ahead.a : z, &lost));
  if (lost) stepper->end = HAM_RUN_RANK_LOST;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Keep(HamRun *run, const HamDense before, const HamDense after)
{
  if (2 * run->sampled < run->pairs.n && run->done == HamRunSampledStep(run, run->sampled)) {
    HamDenseCopy(before, HamColumns(run->pairs, 2 * run->sampled, 1));
    HamDenseCopy(after, HamColumns(run->pairs, 2 * run->sampled++ + 1, 1));
  }
  if (++run->done % run->every == 0) HamDenseCopy(after, HamColumns(run->Z, run->done / run->every, 1));
}

static PetscErrorCode AfterStep(TS ts)
{
  const PetscScalar *z;
  TSConvergedReason  reason;
  HamRom             rom;
  HamOldStepper     *stepper;
  HamDense           state;
  PetscReal          squares = 0;

  PetscFunctionBegin;
  PetscCall(TSGetApplicationContext(ts, &rom));
  PetscCall(TSGetConvergedReason(ts, &reason));
  stepper = &rom->stepper;
  PetscCall(VecGetArrayRead(stepper->z, &z));
  state = HamWrap(z, rom->spec.dim, 1);
  for (PetscInt i = 0; i < state.m; i++) squares += z[i] * z[i];
  stepper->end = reason < 0 ? HAM_RUN_UNSOLVED : squares <= stepper->bound ? HAM_RUN_FINISHED : HAM_RUN_UNBOUNDED;
  if (rom->spec.decoder.decode && isfinite(squares)) PetscCall(CheckRank(rom, z, (PetscBool)(reason < 0)));
  if (stepper->end) PetscCall(TSSetConvergedReason(ts, TS_DIVERGED_STEP_REJECTED));
  else {
    if (rom->run) Keep(rom->run, HamColumns(stepper->last, 0, 1), state);
    HamDenseCopy(state, stepper->last);
  }
  PetscCall(VecRestoreArrayRead(stepper->z, &z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetStage(HamRom rom)
{
  HamModel        model       = rom->model;
  const PetscBool secondOrder = (PetscBool)(!rom->stacked && HamModelIsSeparable(model) && !HamModelHasBlock(model, HAM_HP));

  if (HamRomIsLift(rom))
    return secondOrder && HamDenseMaxNorm(HamHalf(rom->ref, 1)) == 0 ? HamRomUseVelocityStage(rom) : HamRomUseLiftStage(rom);
  if (rom->spec.degree == 1 && HamModelIsLinear(model)) return HamRomUsePropagatorStage(rom);
  return secondOrder ? HamRomUseSecondOrderStage(rom) : HamRomUseGalerkinStage(rom);
}

PetscErrorCode HamRomSetUpStepping(HamRom rom)
{
  HamOldStepper *stepper = &rom->stepper;
  const PetscInt dim     = rom->spec.dim;

  PetscFunctionBegin;
  PetscCall(HamForceCreate(&rom->field, &rom->rule, dim));
  PetscCall(SetStage(rom));
  stepper->stage.ctx = rom;
  /* Digits far beyond those of the hyper-reduction are not worth iterations. */
  stepper->stage.tolerance =
    rom->spec.tolerance > 0 ? rom->spec.tolerance : PetscClipInterval(rom->rule.ids ? 1e-3 * rom->spec.hyperTolerance : 0, 1e-12, 1e-8);
  if (rom->spec.decoder.decode) PetscCall(HamDenseCreate(2 * dim, dim / 2 + 2, &stepper->T[1]));
  PetscCall(HamDenseCreate(dim, 2, &stepper->last));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, dim, &stepper->z));
  PetscCall(HamMidpointCreate(PETSC_COMM_SELF, rom->spec.prefix, &stepper->stage, NULL, NULL, &stepper->ts));
  PetscCall(TSSetSolution(stepper->ts, stepper->z));
  PetscCall(TSSetApplicationContext(stepper->ts, rom));
  PetscCall(TSSetPostStep(stepper->ts, AfterStep));
  PetscCall(HamMidpointSetFromOptions(stepper->ts));
  if (!rom->model->parameters) PetscCall(HamRomSetParameters(rom, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetParameters(HamRom rom, const PetscReal mu[])
{
  PetscFunctionBegin;
  PetscCall(HamRomRequireBuilt(rom));
  PetscCheck(!rom->model->parameters || (mu && isfinite(HamDenseMaxNorm(HamWrap(mu, rom->model->parameters, 1)))), PETSC_COMM_SELF,
             PETSC_ERR_ARG_WRONG, "the model needs %" PetscInt_FMT " finite parameters", rom->model->parameters);
  HamFieldSetParameters(&rom->field, mu);
  rom->haveParameters    = PETSC_TRUE;
  rom->stepper.last.a[0] = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireParameters(HamRom rom)
{
  PetscFunctionBegin;
  PetscCall(HamRomRequireBuilt(rom));
  PetscCheck(rom->haveParameters, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE, "call HamRomSetParameters() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(HamRom rom, const PetscReal z[])
{
  HamOldStepper *stepper = &rom->stepper;
  const HamDense state   = HamWrap(z, rom->spec.dim, 1);
  PetscScalar   *values;

  PetscFunctionBegin;
  PetscCall(VecGetArray(stepper->z, &values));
  PetscCall(PetscArraycpy(values, z, state.m));
  PetscCall(VecRestoreArray(stepper->z, &values));
  HamDenseCopy(state, stepper->last);
  stepper->bound        = PetscSqr(blowUp) * fmax(PetscSqr(rom->record.size), HamDenseDot(state, state));
  stepper->largestSlope = 0;
  stepper->end          = HAM_RUN_FINISHED;
  PetscCall(TSSetTime(stepper->ts, 0));
  PetscCall(TSSetStepNumber(stepper->ts, 0));
  PetscCall(TSRestartStep(stepper->ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomStep(HamRom rom, PetscReal h, PetscReal z[])
{
  HamOldStepper *stepper = &rom->stepper;
  PetscBool      continued;
  PetscReal      t;

  PetscFunctionBegin;
  PetscCall(RequireParameters(rom));
  PetscCheck(isfinite(h) && h != 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "a step cannot have the size %g", h);
  PetscCall(PetscArraycmp(z, stepper->last.a, rom->spec.dim, &continued));
  if (!continued || stepper->end) PetscCall(Start(rom, z));
  if (h != stepper->h) PetscCall(TSRestartStep(stepper->ts));
  PetscCall(TSGetTime(stepper->ts, &t));
  PetscCall(TSSetTimeStep(stepper->ts, h));
  PetscCall(TSSetMaxSteps(stepper->ts, PETSC_MAX_INT - 1));
  PetscCall(TSSetExactFinalTime(stepper->ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSStep(stepper->ts));
  PetscCall(AfterStep(stepper->ts));
  PetscCheck(!stepper->end, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED, "the ROM stopped in the step from t = %g: %s", t,
             HamRunCause(stepper->end));
  PetscCall(PetscArraycpy(z, stepper->last.a, rom->spec.dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomEnergy(HamRom rom, const PetscReal z[], PetscReal *energy)
{
  PetscFunctionBegin;
  PetscCall(RequireParameters(rom));
  PetscCall(HamRomOwnEnergies(rom, HamWrap(z, rom->spec.dim, 1), PETSC_TRUE, energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomRun(HamRun *run)
{
  HamRom          rom    = run->rom;
  const PetscReal before = MPI_Wtime();
  PetscInt        taken;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_ROM));
  PetscCall(HamRomSetParameters(rom, run->mu));
  PetscCall(Start(rom, run->Z.a));
  rom->run = run;
  PetscCall(HamMidpointRun(rom->stepper.ts, run->h, run->steps, rom->stepper.z, &taken));
  rom->run     = NULL;
  run->end     = rom->stepper.end;
  run->flops   = HamMidpointWork(rom->stepper.ts);
  run->seconds = MPI_Wtime() - before;
  PetscCall(HamPhaseEnd(HAM_PHASE_ROM));
  PetscFunctionReturn(PETSC_SUCCESS);
}
