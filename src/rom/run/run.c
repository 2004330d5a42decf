#include "rom/run/run.h"
#include "linalg/kernels.h"
#include "sys/console.h"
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

static PetscErrorCode Allocate(HamRun *run)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(run->rom->spec.dim, run->steps / run->every + 1, &run->Z));
  PetscCall(HamDenseCreate(run->Z.n, 2, &run->balance));
  PetscCall(HamDenseCreate(run->Z.m, 2 * HamSampleCount(run->steps), &run->pairs));
  HamDenseScale(HamColumns(run->Z, 1, run->Z.n - 1), NAN);
  HamDenseScale(HamRows(run->balance, 1, run->Z.n - 1), NAN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunSetUp(HamRun *run, const PetscReal Y[], PetscReal outside)
{
  PetscReal squares[2];

  PetscFunctionBegin;
  PetscCall(Allocate(run));
  PetscCall(HamRomEncodeStart(run->rom, run->mu, Y, run->Z.a, squares));
  run->startError = PetscSqrtReal(HamIndicatorFollowsQ(run->rom) ? squares[0] : squares[0] + squares[1] + outside);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunDestroy(HamRun *run)
{
  return HamDenseDestroyAll(&run->Z, &run->balance, &run->pairs);
}

HamDense HamRunStates(const HamRun *run)
{
  return HamColumns(run->Z, 0, run->done / run->every + 1);
}

static void Keep(void *ctx, const PetscReal before[], const PetscReal after[])
{
  HamRun        *run = ctx;
  const PetscInt dim = run->Z.m;

  if (2 * run->sampled < run->pairs.n && run->done == HamSampledStep(run->steps, run->sampled)) {
    HamDenseCopy(HamWrap(before, dim, 1), HamColumns(run->pairs, 2 * run->sampled, 1));
    HamDenseCopy(HamWrap(after, dim, 1), HamColumns(run->pairs, 2 * run->sampled++ + 1, 1));
  }
  if (++run->done % run->every) return;
  HamDenseCopy(HamWrap(after, dim, 1), HamColumns(run->Z, run->done / run->every, 1));
  HamEntry(run->balance, run->done / run->every, 0) = run->rom->stepper.work;
  HamEntry(run->balance, run->done / run->every, 1) = run->rom->stepper.loss;
}

/* As collective as its steps. */
static PetscErrorCode RunOne(HamRun *run)
{
  HamRom          rom      = run->rom;
  HamStepping    *stepping = &rom->stepping;
  const PetscReal before   = MPI_Wtime();
  PetscInt        taken;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_ROM));
  PetscCall(HamRomSetParameters(rom, run->mu));
  PetscCall(HamRomStart(rom, run->Z.a));
  rom->stepper.signal  = run->signal;
  stepping->observe    = Keep;
  stepping->observeCtx = run;
  PetscCall(HamMidpointRun(stepping->ts, run->h, run->steps, stepping->z, &taken));
  rom->stepper.signal = stepping->input;
  stepping->observe   = NULL;
  run->end            = stepping->end;
  run->flops          = HamMidpointWork(stepping->ts);
  run->seconds        = MPI_Wtime() - before;
  PetscCall(HamPhaseEnd(HAM_PHASE_ROM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunAsMember(HamRun *run, const HamEnsemblePlan *plan, const HamMember *member)
{
  HamRom         rom = run->rom;
  const HamDense x = rom->stepping.x, linear = HamColumns(plan->readout, 0, x.m);

  PetscFunctionBegin;
  PetscCall(Allocate(run));
  PetscCall(PetscArraycpy(run->Z.a, member->start, run->Z.m));
  PetscCall(RunOne(run));
  for (PetscInt j = 0; j < HamRunStates(run).n; j++) {
    PetscCall(HamRomLocalColumns(rom, HamColumns(run->Z, j, 1), x));
    PetscCall(rom->system.scheme->energy(&rom->stepper, HamColumn(run->Z, j), x.a, plan->withTerms, member->energy + j));
    HamMult(&linear, x.a, HamColumn(plan->readout, x.m), HamColumn(member->readings, j));
  }
  if (member->Z.n) HamDenseCopy(run->Z, member->Z);
  if (member->balance.n) HamDenseCopy(run->balance, member->balance);
  for (PetscInt j = 0; member->pairs.n && j < 2 * run->sampled; j++) {
    PetscCall(HamRomLocalColumns(rom, HamColumns(run->pairs, j, 1), x));
    HamDenseCopy(x, HamColumns(member->pairs, j, 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunOwn(PetscInt count, HamRun runs[], PetscMPIInt first, PetscMPIInt stride)
{
  PetscFunctionBegin;
  for (PetscInt i = first; i < count; i += stride) {
    PetscCall(RunOne(&runs[i]));
    HamProgressAdd((PetscReal)PetscMin(stride, count - i));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunAll(PetscInt count, HamRun runs[])
{
  const PetscBool together = HamRomIsCollective(runs->rom);
  MPI_Comm        comm     = HamRomComm(runs->rom);
  PetscMPIInt     rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (together) PetscCall(RunOwn(count, runs, 0, 1));
  else HamCallOnEach(comm, RunOwn(count, runs, rank, size));
  for (HamRun *run = runs; run < runs + count; run++) {
    const PetscMPIInt owner     = together ? 0 : (PetscMPIInt)((run - runs) % size);
    PetscReal         summary[] = {run->done, run->sampled, run->end, run->seconds, run->flops};

    PetscCall(HamDenseBroadcast(comm, owner, HamWrap(summary, 5, 1)));
    PetscCall(HamDenseBroadcast(comm, owner, run->Z));
    PetscCall(HamDenseBroadcast(comm, owner, run->balance));
    PetscCall(HamDenseBroadcast(comm, owner, run->pairs));
    run->done    = (PetscInt)summary[0];
    run->sampled = (PetscInt)summary[1];
    run->end     = (HamRunEnd)summary[2];
    run->seconds = summary[3];
    run->flops   = summary[4];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
