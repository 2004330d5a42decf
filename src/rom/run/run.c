/* Runs go in groups of HAM_ENSEMBLE_GROUP. An ensemble steps a group at once, but cannot say when or why a run failed. So the TS takes
   every run that the ensemble has not finished, and all of them if there is no ensemble. */
#include "rom/run/run.h"
#include "linalg/kernels.h"
#include "sys/console.h"
#include "sys/optionslist.h"
#include "sys/root.h"

PetscErrorCode HamRomEncodeStart(HamRom rom, const PetscReal mu[], const PetscReal Y[], PetscReal z[], PetscReal squares[2])
{
  const HamDense start = HamWrap(Y, rom->embedding.m, 1), encoded = HamWrap(z, rom->spec.dim, 1);
  HamDense       error;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(start.m, 1, &error));
  PetscCall(HamRomSetParameters(rom, mu));
  PetscCall(HamRomEncodeColumns(rom, start, PETSC_FALSE, encoded));
  PetscCall(HamRomDecodeColumns(rom, encoded, error));
  HamDenseAdd(error, -1, start);
  for (int half = 0; half < 2; half++) squares[half] = HamDenseDot(HamHalf(error, half), HamHalf(error, half));
  PetscCall(HamDenseDestroy(&error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunAllocate(HamRun *run)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(run->rom->spec.dim, run->steps / run->every + 1, &run->Z));
  PetscCall(HamDenseCreate(run->Z.n, 2, &run->balance));
  run->start = run->Z.a;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunDestroy(HamRun *run)
{
  return HamDenseDestroyAll(&run->Z, &run->balance, &run->readings, &run->pairs);
}

PetscInt HamRunSampleCount(const HamRun *run)
{
  PetscInt count = HamSampleCount(run->steps);

  while (count && HamSampledStep(run->steps, count - 1) >= run->status.steps) count--;
  return count;
}

/* The reduced states that a run leaves on its way through the TS. Everything else is computed from them afterwards. */
typedef struct {
  HamRun  *run;
  HamDense Z, pairs;
  PetscInt sampled;
} Observer;

static void KeepState(const Observer *observer, PetscInt state, const PetscReal z[])
{
  const HamRun *run = observer->run;

  if (z != observer->Z.a) HamDenseCopy(HamWrap(z, observer->Z.m, 1), HamColumns(observer->Z, state, 1));
  if (!run->balance.n) return;
  HamEntry(run->balance, state, 0) = run->rom->stepper.work;
  HamEntry(run->balance, state, 1) = run->rom->stepper.loss;
}

static void Observe(void *ctx, const PetscReal before[], const PetscReal after[])
{
  Observer      *observer = ctx;
  HamRun        *run      = observer->run;
  const PetscInt column   = 2 * observer->sampled;

  if (column < observer->pairs.n && run->status.steps == HamSampledStep(run->steps, observer->sampled)) {
    HamDenseCopy(HamWrap(before, observer->Z.m, 1), HamColumns(observer->pairs, column, 1));
    HamDenseCopy(HamWrap(after, observer->Z.m, 1), HamColumns(observer->pairs, column + 1, 1));
    observer->sampled++;
  }
  run->status.steps++;
  if (run->status.steps % run->every == 0) KeepState(observer, run->status.steps / run->every, after);
}

static PetscErrorCode StepThroughTs(Observer *observer)
{
  HamRun         *run      = observer->run;
  HamRom          rom      = run->rom;
  HamStepping    *stepping = &rom->stepping;
  const PetscReal began    = MPI_Wtime();
  PetscInt        taken;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_ROM));
  PetscCall(HamRomSetParameters(rom, run->mu));
  PetscCall(HamRomStart(rom, run->start));
  run->status = (HamRunStatus){0};
  KeepState(observer, 0, run->start);
  rom->stepper.signal  = run->signal;
  stepping->observe    = Observe;
  stepping->observeCtx = observer;
  PetscCall(HamStageTsRun(stepping->ts, run->h, run->steps, stepping->z, &taken));
  rom->stepper.signal = stepping->input;
  stepping->observe   = NULL;
  run->status.end     = stepping->end;
  run->status.flops   = HamStageTsWork(stepping->ts);
  run->status.seconds = MPI_Wtime() - began;
  PetscCall(HamPhaseEnd(HAM_PHASE_ROM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunAlone(const HamEnsemblePlan *plan, HamRun *run)
{
  HamRom         rom      = run->rom;
  Observer       observer = {.run = run, .Z = HamColumns(run->Z, 0, run->Z.n)};
  const HamDense x        = rom->stepping.x;
  const HamDense readout  = HamColumns(plan->readout, 0, x.m);
  HamDense       states;

  PetscFunctionBegin;
  if (!run->Z.n) PetscCall(HamDenseCreate(rom->spec.dim, run->steps / run->every + 1, &observer.Z));
  PetscCall(HamDenseCreate(rom->spec.dim, run->pairs.n ? 2 * HamSampleCount(run->steps) : 0, &observer.pairs));
  PetscCall(StepThroughTs(&observer));
  states = HamColumns(observer.Z, 0, HamRunStateCount(run));
  if (run->energy || run->readings.m)
    for (PetscInt j = 0; j < states.n; j++) {
      PetscCall(HamRomLocalColumns(rom, HamColumns(states, j, 1), x));
      if (run->energy) PetscCall(rom->system.scheme->energy(&rom->stepper, HamColumn(states, j), x.a, plan->withTerms, &run->energy[j]));
      if (run->readings.m) HamMult(&readout, x.a, HamColumn(plan->readout, x.m), HamColumn(run->readings, j));
    }
  if (rom->ops->amplitude) run->status.amplitude = rom->ops->amplitude(rom, states);
  for (PetscInt j = 0; j < 2 * observer.sampled; j++) {
    /* The caller's columns need not be padded, as decoding wants them. */
    PetscCall(HamRomLocalColumns(rom, HamColumns(observer.pairs, j, 1), x));
    HamDenseCopy(x, HamColumns(run->pairs, j, 1));
  }
  PetscCall(HamDenseDestroyAll(&observer.Z, &observer.pairs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunGroup(const HamEnsemblePlan *plan, HamEnsemble ensemble, PetscInt count, HamRun runs[])
{
  const PetscReal began = MPI_Wtime();
  HamMember       members[HAM_ENSEMBLE_GROUP];
  PetscReal       seconds;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++)
    members[k] = (HamMember){.mu       = runs[k].mu,
                             .start    = runs[k].start,
                             .signal   = runs[k].signal,
                             .bound    = HamRomBound(runs[k].rom, runs[k].start),
                             .steps    = runs[k].steps,
                             .Z        = runs[k].Z,
                             .readings = runs[k].readings,
                             .energy   = runs[k].energy,
                             .balance  = runs[k].balance,
                             .pairs    = runs[k].pairs,
                             .watched  = runs[k].watched};
  PetscCall(HamPhaseBegin(HAM_PHASE_ROM));
  if (ensemble) PetscCall(HamEnsembleRun(ensemble, count, members));
  PetscCall(HamPhaseEnd(HAM_PHASE_ROM));
  seconds = (MPI_Wtime() - began) / count;
  for (PetscInt k = 0; k < count; k++) {
    if (members[k].finished) runs[k].status = (HamRunStatus){.steps = runs[k].steps, .inEnsemble = PETSC_TRUE, .seconds = seconds};
    else PetscCall(RunAlone(plan, &runs[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunLanes(HamRom rom, PetscInt count, PetscInt wanted, PetscInt *lanes)
{
  const char *const solvers[]     = {"ts_", "snes_", "ksp_", "pc_", NULL};
  const char *const stepOptions[] = {"ts_dt", "ts_time_step", "ts_max_", NULL};
  const char       *prefix;
  HamOption        *options;

  PetscFunctionBegin;
  *lanes = 0;
  if (wanted == 1) PetscFunctionReturn(PETSC_SUCCESS);
  if (count >= HAM_ENSEMBLE_GROUP) *lanes = wanted;
  else if (HamSystemIsLinear(&rom->system)) *lanes = 1;
  PetscCall(TSGetOptionsPrefix(rom->stepping.ts, &prefix));
  if (!prefix) prefix = "";
  PetscCall(HamOptionsList(&options));
  for (PetscInt i = 0; options[i].name; i++) {
    const char *name = options[i].name + strlen("-");

    if (strncmp(name, prefix, strlen(prefix)) != 0) continue;
    name += strlen(prefix);
    if (HamStartsWithAny(name, solvers) && !HamStartsWithAny(name, stepOptions)) *lanes = 0;
  }
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How HamRunAll() deals the runs: the first to rank 0, and the others in groups to the following ranks in turn. The groups do not depend on
   the number of ranks, and so neither do the results. */
typedef struct {
  PetscInt    groupSize;
  PetscMPIInt rank, ranks; /* 0 and 1 if each step needs all ranks */
} Deal;

static PetscMPIInt OwnerOf(Deal deal, PetscInt run)
{
  return (PetscMPIInt)((run + deal.groupSize - 1) / deal.groupSize % deal.ranks);
}

static HamEnsemblePlan PlanOf(const HamRun *run)
{
  return (HamEnsemblePlan){
    .h = run->h, .every = run->every, .readout = HamSystemOperator(&run->rom->system, "output"), .withTerms = PETSC_TRUE};
}

static PetscErrorCode RunOwn(HamEnsemble ensemble, Deal deal, PetscInt count, HamRun runs[])
{
  PetscInt first = 0;

  PetscFunctionBegin;
  while (first < count) {
    const PetscInt        size = first ? PetscMin(deal.groupSize, count - first) : 1;
    const HamEnsemblePlan plan = PlanOf(&runs[first]);

    if (OwnerOf(deal, first) == deal.rank) PetscCall(HamRunGroup(&plan, first ? ensemble : NULL, size, &runs[first]));
    HamProgressAdd((PetscReal)size);
    first += size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunAll(PetscInt count, HamRun runs[], PetscInt lanes)
{
  HamRom          rom      = runs->rom;
  MPI_Comm        comm     = HamRomComm(rom);
  HamEnsemblePlan plan     = PlanOf(runs);
  Deal            deal     = {.ranks = 1};
  HamEnsemble     ensemble = NULL;

  PetscFunctionBegin;
  PetscCall(HamRunLanes(rom, count, lanes, &plan.lanes));
  if (plan.lanes > 1) PetscCall(HamEnsembleCreate(&rom->stepper, &plan, &ensemble));
  deal.groupSize = ensemble ? HAM_ENSEMBLE_GROUP : 1;
  if (HamRomIsCollective(rom)) PetscCall(RunOwn(ensemble, deal, count, runs));
  else {
    PetscCallMPI(MPI_Comm_rank(comm, &deal.rank));
    PetscCallMPI(MPI_Comm_size(comm, &deal.ranks));
    HamCallOnEach(comm, RunOwn(ensemble, deal, count, runs));
  }
  for (PetscInt k = 0; k < count; k++) {
    const PetscMPIInt owner = OwnerOf(deal, k);

    PetscCallMPI(MPI_Bcast(&runs[k].status, sizeof(HamRunStatus), MPI_BYTE, owner, comm));
    PetscCall(HamDenseBroadcast(comm, owner, runs[k].Z));
    PetscCall(HamDenseBroadcast(comm, owner, runs[k].balance));
    if (runs[k].readings.m) PetscCall(HamDenseBroadcast(comm, owner, runs[k].readings));
    if (runs[k].pairs.n) PetscCall(HamDenseBroadcast(comm, owner, runs[k].pairs));
    if (runs[k].energy) PetscCall(HamDenseBroadcast(comm, owner, HamWrap(runs[k].energy, runs[k].Z.n, 1)));
  }
  PetscCall(HamEnsembleDestroy(&ensemble));
  PetscFunctionReturn(PETSC_SUCCESS);
}
