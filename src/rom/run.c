#include "rom/run.h"
#include "sys/console.h"
#include "sys/root.h"

PetscErrorCode HamRunCreate(HamRom rom, const PetscReal mu[], PetscReal h, PetscInt steps, PetscInt every, const PetscReal Y[],
                            PetscReal outside, HamRun *run)
{
  const HamDense start = HamWrap(Y, rom->ref.m, 1);
  HamDense       miss;

  PetscFunctionBegin;
  *run = (HamRun){.rom = rom, .mu = mu, .h = h, .steps = steps, .every = every};
  PetscCall(HamDenseCreate(rom->spec.dim, steps / every + 1, &run->Z));
  PetscCall(HamDenseCreate(rom->spec.dim, 2 * PetscMin(steps, HAM_INDICATOR_SAMPLES), &run->pairs));
  PetscCall(HamDenseCreate(start.m, 1, &miss));
  HamDenseScale(run->Z, NAN);
  PetscCall(HamRomEncodeColumns(rom, start, PETSC_FALSE, HamColumns(run->Z, 0, 1)));
  PetscCall(HamRomDecodeColumns(rom, HamColumns(run->Z, 0, 1), miss));
  HamDenseAdd(miss, -1, start);
  run->startMiss = PetscSqrtReal(HamDenseDot(miss, miss) + outside);
  PetscCall(HamDenseDestroy(&miss));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunDestroy(HamRun *run)
{
  return HamDenseDestroyAll(&run->Z, &run->pairs);
}

HamDense HamRunStates(const HamRun *run)
{
  return HamColumns(run->Z, 0, run->done / run->every + 1);
}

static PetscErrorCode RunShare(PetscInt count, HamRun runs[], PetscMPIInt first, PetscMPIInt stride)
{
  PetscFunctionBegin;
  for (PetscInt i = first; i < count; i += stride) {
    PetscCall(HamRomRun(&runs[i]));
    HamProgressAdd((PetscReal)PetscMin(stride, count - i));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRunAll(PetscInt count, HamRun runs[])
{
  const PetscBool together = runs->rom->field.force.collective;
  MPI_Comm        comm     = runs->rom->comm;
  PetscMPIInt     rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (together) PetscCall(RunShare(count, runs, 0, 1));
  else HamCallOnEach(comm, RunShare(count, runs, rank, size));
  for (HamRun *run = runs; run < runs + count; run++) {
    const PetscMPIInt owner     = together ? 0 : (PetscMPIInt)((run - runs) % size);
    PetscReal         summary[] = {run->done, run->sampled, run->end, run->seconds, run->flops};

    PetscCall(HamDenseBroadcast(comm, owner, HamWrap(summary, 5, 1)));
    PetscCall(HamDenseBroadcast(comm, owner, run->Z));
    PetscCall(HamDenseBroadcast(comm, owner, run->pairs));
    run->done    = (PetscInt)summary[0];
    run->sampled = (PetscInt)summary[1];
    run->end     = (HamRunEnd)summary[2];
    run->seconds = summary[3];
    run->flops   = summary[4];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
