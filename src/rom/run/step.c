/* A ROM's time stepping: its system's stepper inside a TS, and the checks before and after each step. */
#include "rom/interface/rom.h"
#include "linalg/signal.h"
#include "model/interface/ports.h"
#include "reduced/registry.h"

enum { MAX_PREFIX = 256 };

const char *HamRunCause(HamRunEnd end)
{
  const char *const causes[] = {"it finished", "a step did not converge", "its state blew up", "the decoder's derivative lost rank"};

  return causes[end];
}

PetscErrorCode HamRomRequireBuilt(HamRom rom)
{
  PetscFunctionBegin;
  PetscCheck(rom->stepper.system && rom->system.scheme, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "the ROM must first be trained or loaded");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireParameters(HamRom rom)
{
  PetscFunctionBegin;
  PetscCall(HamRomRequireBuilt(rom));
  PetscCheck(rom->stepping.haveParameters, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE, "call HamRomSetParameters() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamRomBound(HamRom rom, const PetscReal z[])
{
  const HamDense state = HamWrap(z, rom->spec.dim, 1);

  return PetscSqr(HAM_BLOW_UP) * fmax(PetscSqr(rom->trained.size), HamDenseDot(state, state));
}

static void BeginRun(HamRom rom, const PetscReal z[])
{
  HamDenseCopy(HamWrap(z, rom->spec.dim, 1), rom->stepping.last);
  rom->stepping.bound = HamRomBound(rom, z);
  rom->stepping.end   = HAM_RUN_FINISHED;
  rom->stepper.work = rom->stepper.loss = 0;
}

/* A TSSolve() may be the user's own, on a state that the ROM has not seen. */
static PetscErrorCode BeforeStep(TS ts)
{
  const PetscScalar *z;
  PetscBool          continued;
  HamRom             rom;
  Vec                solution;

  PetscFunctionBegin;
  PetscCall(TSGetApplicationContext(ts, &rom));
  if (rom->stepping.observe) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RequireParameters(rom));
  PetscCall(TSGetSolution(ts, &solution));
  PetscCall(VecGetArrayRead(solution, &z));
  PetscCall(PetscArraycmp(z, rom->stepping.last.a, rom->spec.dim, &continued));
  if (!continued) {
    BeginRun(rom, z);
    PetscCall(TSRestartStep(ts));
  }
  PetscCall(VecRestoreArrayRead(solution, &z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AfterStep(TS ts)
{
  const PetscScalar *z;
  TSConvergedReason  reason;
  HamStepping       *stepping;
  PetscReal          squares = 0;
  PetscBool          lost    = PETSC_FALSE;
  HamRom             rom;
  Vec                solution;

  PetscFunctionBegin;
  PetscCall(TSGetApplicationContext(ts, &rom));
  PetscCall(TSGetConvergedReason(ts, &reason));
  PetscCall(TSGetSolution(ts, &solution));
  PetscCall(VecGetArrayRead(solution, &z));
  stepping = &rom->stepping;
  for (PetscInt i = 0; i < rom->spec.dim; i++) squares += z[i] * z[i];
  if (rom->ops->checkStep && isfinite(squares)) PetscCall(rom->ops->checkStep(rom, stepping->last.a, z, (PetscBool)(reason < 0), &lost));
  if (lost) stepping->end = HAM_RUN_RANK_LOST;
  else if (reason < 0) stepping->end = HAM_RUN_UNSOLVED;
  else stepping->end = squares <= stepping->bound ? HAM_RUN_FINISHED : HAM_RUN_UNBOUNDED;
  if (stepping->end) PetscCall(TSSetConvergedReason(ts, TS_DIVERGED_STEP_REJECTED));
  else {
    if (stepping->observe) stepping->observe(stepping->observeCtx, stepping->last.a, z);
    HamDenseCopy(HamWrap(z, rom->spec.dim, 1), stepping->last);
  }
  PetscCall(VecRestoreArrayRead(solution, &z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The prefix of the TS's options, written into the buffer; NULL if they have none. */
static const char *SolverPrefix(HamRom rom, char buffer[MAX_PREFIX])
{
  const char *own = ((PetscObject)rom)->prefix;

  (void)snprintf(buffer, MAX_PREFIX, "%srom_", own ? own : "");
  return rom->plainSolvers ? NULL : buffer;
}

/* Unless the user gives one: a little above rounding, or three digits beyond those of a hyper-reduction, as more are not worth their
   iterations. */
static PetscReal StepTolerance(HamRom rom)
{
  const PetscReal tightest = 1e-12, loosest = 1e-8, threeDigits = 1e-3;

  if (rom->spec.tolerance > 0) return rom->spec.tolerance;
  return rom->quadrature.ids ? PetscClipInterval(threeDigits * rom->spec.hyperTolerance, tightest, loosest) : tightest;
}

PetscErrorCode HamRomSetUpStepper(HamRom rom)
{
  char prefix[MAX_PREFIX], type[64] = "";

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetString(NULL, SolverPrefix(rom, prefix), "-ts_type", type, sizeof(type), NULL));
  PetscCall(HamArenaDestroy(&rom->arena));
  rom->stepper = (HamStepper){.system      = &rom->system,
                              .callbacks   = HamRomStandsAlone(rom) ? NULL : &rom->callbacks,
                              .arena       = &rom->arena,
                              .tolerance   = StepTolerance(rom),
                              .quasiNewton = rom->spec.quasiNewton};
  HamStepperChoose(&rom->stepper, type);
  PetscCall(HamStepperSetUp(&rom->stepper));
  /* The TS refuses a type that named no step of this system. */
  if (!strcmp(rom->stepper.step->name, type)) rom->stepper.stage.type = rom->stepper.step->name;
  PetscCall(HamArenaDense(&rom->arena, rom->system.dim, 1, &rom->stepping.last));
  PetscCall(HamArenaDense(&rom->arena, rom->system.size, 1, &rom->stepping.x));
  /* Encoding and decoding are allowed before the parameters are set, and only a mass that varies makes them depend on them. */
  PetscCall(HamStepperSetParameters(&rom->stepper, rom->trained.range.a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetUpStepping(HamRom rom)
{
  HamStepping *stepping = &rom->stepping;
  char         prefix[MAX_PREFIX];

  PetscFunctionBegin;
  PetscCall(HamRomSetUpStepper(rom));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, rom->spec.dim, &stepping->z));
  PetscCall(HamStageTsCreate(PETSC_COMM_SELF, SolverPrefix(rom, prefix), &rom->stepper.stage, NULL, NULL, &stepping->ts));
  PetscCall(TSSetSolution(stepping->ts, stepping->z));
  PetscCall(TSSetApplicationContext(stepping->ts, rom));
  PetscCall(TSSetPreStep(stepping->ts, BeforeStep));
  PetscCall(TSSetPostStep(stepping->ts, AfterStep));
  PetscCall(TSSetTimeStep(stepping->ts, rom->trained.h));
  PetscCall(TSSetExactFinalTime(stepping->ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(HamStageTsSetFromOptions(stepping->ts));
  if (!rom->system.parameters) PetscCall(HamRomSetParameters(rom, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomStart(HamRom rom, const PetscReal z[])
{
  HamStepping *stepping = &rom->stepping;
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArray(stepping->z, &values));
  PetscCall(PetscArraycpy(values, z, rom->spec.dim));
  PetscCall(VecRestoreArray(stepping->z, &values));
  BeginRun(rom, z);
  PetscCall(TSSetSolution(stepping->ts, stepping->z));
  if (!stepping->timeGiven) PetscCall(TSSetTime(stepping->ts, 0));
  PetscCall(TSSetStepNumber(stepping->ts, 0));
  PetscCall(TSRestartStep(stepping->ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetParameters - Sets the parameters at which the ROM steps.

  Not collective

  Parameters:
+ rom - the ROM
- mu  - as many as the model has

  Notes: It must come before stepping or taking energies, unless the model has no parameters.

.seealso: HamRomGetParameters(), HamRomStep()
@*/
PetscErrorCode HamRomSetParameters(HamRom rom, const PetscReal mu[])
{
  PetscInt count;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  count = rom->system.parameters;
  PetscCall(HamRomRequireBuilt(rom));
  PetscCheck(!count || (mu && isfinite(HamDenseMaxNorm(HamWrap(mu, count, 1)))), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "the model needs %" PetscInt_FMT " finite parameters", count);
  PetscCall(HamSystemCheckParameters(&rom->system, HamWrap(mu, count, 1)));
  PetscCall(HamStepperSetParameters(&rom->stepper, mu));
  rom->stepping.haveParameters = PETSC_TRUE;
  /* No state equals this one, so the next step begins a new run. */
  rom->stepping.last.a[0] = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetParameters - Gives the parameters that were last set.

  Not collective

  Parameters:
+ rom - the ROM
- mu  - an array that belongs to the ROM

.seealso: HamRomSetParameters(), HamRomGetCounts()
@*/
PetscErrorCode HamRomGetParameters(HamRom rom, const PetscReal *mu[])
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(mu);
  PetscCall(RequireParameters(rom));
  *mu = rom->stepper.mu;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetCounts - Gives the numbers of parameters, inputs and outputs of a ROM that is trained or loaded.

  Not collective

  Parameters:
+ rom        - the ROM
. parameters - their count, or NULL
. inputs     - likewise
- outputs    - likewise

.seealso: HamRomGetDimension()
@*/
PetscErrorCode HamRomGetCounts(HamRom rom, PetscInt *parameters, PetscInt *inputs, PetscInt *outputs)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  PetscCall(HamRomRequireBuilt(rom));
  if (parameters) *parameters = rom->system.parameters;
  if (inputs) *inputs = rom->system.inputs;
  if (outputs) *outputs = rom->system.outputs;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetInput - Sets the inputs u(t) that later steps feel.

  Not collective

  Parameters:
+ rom   - the ROM
. count - of times; 0 for no load
. t     - the times, ascending; one that comes twice makes a jump
- u     - all inputs at the first time, then at the second, and so on

  Notes: The inputs are linear in between, and constant before the first time and after the last. A program that decides its loads step by
step calls this with one or two times before each step.

.seealso: HamRomGetInput(), HamRomStep(), HamRomSetTime()
@*/
PetscErrorCode HamRomSetInput(HamRom rom, PetscInt count, const PetscReal t[], const PetscReal u[])
{
  HamDense signal;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidArray(t, count);
  HamValidArray(u, PetscMin(count, rom->system.inputs));
  PetscCall(HamRomRequireBuilt(rom));
  PetscCall(HamSignalCreate(PETSC_COMM_SELF, rom->system.inputs, count, t, u, &signal));
  PetscCall(HamDenseDestroy(&rom->stepping.input));
  rom->stepping.input = signal;
  rom->stepper.signal = HamColumns(signal, 0, signal.n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetInput - Gives the inputs at a time.

  Not collective

  Parameters:
+ rom - the ROM
. t   - the time
- u   - room for the inputs

.seealso: HamRomSetInput()
@*/
PetscErrorCode HamRomGetInput(HamRom rom, PetscReal t, PetscReal u[])
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidArray(u, rom->system.inputs);
  PetscCall(HamRomRequireBuilt(rom));
  HamSignalMean(rom->stepping.input, t, 0, rom->system.inputs, u);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetTime - Sets the time at which the next step starts.

  Not collective

  Parameters:
+ rom - the ROM
- t   - the time

.seealso: HamRomGetTime(), HamRomStep()
@*/
PetscErrorCode HamRomSetTime(HamRom rom, PetscReal t)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  PetscCall(HamRomRequireBuilt(rom));
  PetscCall(TSSetTime(rom->stepping.ts, t));
  rom->stepping.timeGiven = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetTime - Gives the time that the last step reached.

  Not collective

  Parameters:
+ rom - the ROM
- t   - the time

.seealso: HamRomSetTime()
@*/
PetscErrorCode HamRomGetTime(HamRom rom, PetscReal *t)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(t);
  PetscCall(HamRomRequireBuilt(rom));
  PetscCall(TSGetTime(rom->stepping.ts, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetTimeStep - Gives the time step of the training.

  Not collective

  Parameters:
+ rom - the ROM
- h   - the step

.seealso: HamRomStep()
@*/
PetscErrorCode HamRomGetTimeStep(HamRom rom, PetscReal *h)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(h);
  PetscCall(HamRomRequireBuilt(rom));
  *h = rom->trained.h;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetTS - Gives the TS that steps the reduced state.

  Not collective

  Parameters:
+ rom - the ROM
- ts  - a sequential TS, which belongs to the ROM

  Notes: Its options start with -rom_. After HamRomSetParameters(), TSSolve() takes any sequential Vec of the ROM's dimension.

.seealso: HamRomStep()
@*/
PetscErrorCode HamRomGetTS(HamRom rom, TS *ts)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(ts);
  PetscCall(HamRomRequireBuilt(rom));
  *ts = rom->stepping.ts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomStep - Takes one time step.

  Collective for a nonlinear model without hyper-reduction; otherwise each rank may have its own parameters and state

  Parameters:
+ rom - the ROM
. h   - its size
- z   - the reduced state, which is overwritten

  Notes: The method is the implicit midpoint rule, or for opinf the averaged vector field method.
  A state that is not the last step's result, like new parameters, begins a new run: at t = 0, unless HamRomSetTime() has just been
  called. A step that fails is an error, with the time and the cause.

.seealso: HamRomSetParameters(), HamRomSetInput(), HamRomEncode(), HamRomGetTS()
@*/
PetscErrorCode HamRomStep(HamRom rom, PetscReal h, PetscReal z[])
{
  HamStepping *stepping;
  PetscBool    continued;
  PetscReal    t;
  Vec          solution;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(z);
  stepping = &rom->stepping;
  PetscCall(RequireParameters(rom));
  PetscCheck(isfinite(h) && h != 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "a step cannot have the size %g", h);
  PetscCall(PetscArraycmp(z, stepping->last.a, rom->spec.dim, &continued));
  PetscCall(TSGetSolution(stepping->ts, &solution));
  if (!continued || stepping->end || solution != stepping->z) PetscCall(HamRomStart(rom, z));
  stepping->timeGiven = PETSC_FALSE;
  if (h != rom->stepper.h) PetscCall(TSRestartStep(stepping->ts));
  PetscCall(TSGetTime(stepping->ts, &t));
  PetscCall(TSSetTimeStep(stepping->ts, h));
  PetscCall(TSSetMaxSteps(stepping->ts, PETSC_MAX_INT - 1));
  PetscCall(TSSetExactFinalTime(stepping->ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSStep(stepping->ts));
  PetscCall(AfterStep(stepping->ts));
  PetscCheck(!stepping->end, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED, "the ROM stopped in the step from t = %g: %s", t,
             HamRunCause(stepping->end));
  PetscCall(PetscArraycpy(z, stepping->last.a, rom->spec.dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetBalance - Gives what has changed the energy since the run began.

  Not collective

  Parameters:
+ rom  - the ROM
. work - that the inputs did
- loss - that damping took

  Notes: The energy has grown by work - loss: to rounding for a linear ROM, and up to the midpoint rule's error for any other that is
  symplectic.

.seealso: HamRomEnergy(), HamRomStep()
@*/
PetscErrorCode HamRomGetBalance(HamRom rom, PetscReal *work, PetscReal *loss)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(work);
  HamValidPointer(loss);
  PetscCall(HamRomRequireBuilt(rom));
  *work = rom->stepper.work;
  *loss = rom->stepper.loss;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomEnergy - Gives the ROM's own Hamiltonian, times the cell size on a grid.

  Collective for a nonlinear model without hyper-reduction; otherwise each rank may have its own parameters and state

  Parameters:
+ rom    - the ROM
. z      - a reduced state
- energy - its energy

.seealso: HamRomGetBalance(), HamModelEnergy()
@*/
PetscErrorCode HamRomEnergy(HamRom rom, const PetscReal z[], PetscReal *energy)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(energy);
  HamValidPointer(z);
  PetscCall(RequireParameters(rom));
  PetscCall(rom->system.scheme->decode(&rom->stepper, z, rom->stepping.x.a));
  PetscCall(rom->system.scheme->energy(&rom->stepper, z, rom->stepping.x.a, PETSC_TRUE, energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}
