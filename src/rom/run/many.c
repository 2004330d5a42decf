/* The driver of runs, for programs. */
#include "rom/run/run.h"
#include "sys/console.h"

/* Copies a run's results into its place among those of all runs, which may be NULL. States after a failure become NaN. */
static void CopyOut(const HamRun *run, HamDense results, PetscInt place, PetscReal all[])
{
  const PetscInt valid = HamRunStateCount(run);
  HamDense       own;

  if (!all) return;
  own = HamWrap(all + (size_t)place * (size_t)results.m * (size_t)results.n, results.m, results.n);
  HamDenseCopy(results, own);
  HamDenseScale(HamColumns(own, valid, own.n - valid), NAN);
}

static void WarnOfFailures(PetscInt count, const HamRun runs[])
{
  PetscInt failed = 0, first = 0;

  for (PetscInt k = 0; k < count; k++) {
    if (!runs[k].status.end) continue;
    if (!failed) first = k;
    failed++;
  }
  if (failed)
    HamWarn("%" PetscInt_FMT " of %" PetscInt_FMT " runs stopped; the first is run %" PetscInt_FMT ", at t = %g: %s", failed, count, first,
            HamRunFailureTime(runs[first].status, runs[first].h), HamRunCause(runs[first].status.end));
}

/*@
  HamRomRunMany - Makes many whole runs at once, which is faster than stepping each.

  Collective

  Parameters:
+ rom    - the ROM
. count  - of runs
. mu     - the parameters of the first run, then those of the second, and so on
. starts - their reduced states at t = 0, likewise
. h      - the size of a step
. steps  - of each run
. every  - so many steps lie between two states that are kept; a run keeps steps / every + 1, the first of which is its start
. z      - room for the kept states of the first run, then for those of the second, and so on; or NULL
- y      - room for their outputs, likewise; or NULL

  Notes: All ranks give the same arguments, share the runs out, and get all results. Every run feels the inputs of HamRomSetInput().
  From eight runs on they step together, as those of hamrom predict do, and the ROM's TS sees only some of them. A run that fails draws a
  warning, and its results are NaN from there on. Afterwards the ROM has the parameters of the last run.

.seealso: HamRomStep(), HamRomGetInitialState(), HamRomSetInput()
@*/
PetscErrorCode HamRomRunMany(HamRom rom, PetscInt count, const PetscReal mu[], const PetscReal starts[], PetscReal h, PetscInt steps,
                             PetscInt every, PetscReal z[], PetscReal y[])
{
  PetscInt parameters;
  HamRun  *runs;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, count);
  HamValidCollective(rom, h);
  HamValidCollective(rom, steps);
  HamValidCollective(rom, every);
  PetscCall(HamRomGetCounts(rom, &parameters, NULL, NULL));
  HamValidArray(mu, parameters);
  HamValidPointer(starts);
  PetscCheck(count > 0 && every > 0 && steps >= every && steps < PETSC_MAX_INT, HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE,
             "cannot make %" PetscInt_FMT " runs of %" PetscInt_FMT " steps that keep a state every %" PetscInt_FMT, count, steps, every);
  PetscCheck(isfinite(h) && h > 0, HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE, "a step cannot have the size %g", h);
  PetscCheck(isfinite(HamDenseMaxNorm(HamWrap(mu, parameters, count))), HamRomComm(rom), PETSC_ERR_ARG_WRONG, "a parameter is not finite");
  if (parameters)
    for (PetscInt k = 0; k < count; k++) PetscCall(HamSystemRequireWithin(&rom->system, mu + (size_t)k * (size_t)parameters));
  PetscCall(HamSystemCheckParameters(&rom->system, HamWrap(mu, parameters, count)));
  PetscCall(PetscMalloc1(count, &runs));
  for (PetscInt k = 0; k < count; k++) {
    runs[k] = (HamRun){.rom = rom, .signal = rom->stepping.input, .h = h, .steps = steps, .every = every};
    if (parameters) runs[k].mu = mu + (size_t)k * (size_t)parameters;
    PetscCall(HamRunAllocate(&runs[k]));
    PetscCall(HamDenseCreate(rom->system.outputs, runs[k].Z.n, &runs[k].readings));
    HamDenseCopy(HamColumns(HamWrap(starts, rom->spec.dim, count), k, 1), runs[k].Z);
  }
  /* Every run starts at t = 0, whatever HamRomSetTime() has said. */
  rom->stepping.timeGiven = PETSC_FALSE;
  PetscCall(HamRunAll(count, runs, HAM_ENSEMBLE_GROUP));
  /* Each rank has been left with the parameters of another run. */
  PetscCall(HamRomSetParameters(rom, runs[count - 1].mu));
  WarnOfFailures(count, runs);
  for (PetscInt k = 0; k < count; k++) {
    CopyOut(&runs[k], runs[k].Z, k, z);
    CopyOut(&runs[k], runs[k].readings, k, y);
    PetscCall(HamRunDestroy(&runs[k]));
  }
  PetscCall(PetscFree(runs));
  PetscFunctionReturn(PETSC_SUCCESS);
}
