#include "commands/initialfrom.h"
#include "snapshots/sources/arrays.h"
#include "sys/console.h"

/* A record that the ROM misses by more earns a warning. */
static const PetscReal poorFit = 0.2;

PetscErrorCode HamInitialFromRead(const HamSettings *settings, HamRom rom, const char spec[], HamInitialFrom *from)
{
  HamArrays   *arrays;
  HamSnapshots set;

  PetscFunctionBegin;
  PetscCall(HamArraysOpen(settings->comm, (HamRunFiles){spec, NULL, NULL, NULL, settings->layout - 1, rom->model->layout.N}, &arrays));
  from->spec    = spec;
  from->spacing = arrays->times.spacing > 0 ? arrays->times.spacing
                  : settings->spacing > 0   ? settings->spacing
                                            : rom->record.h * rom->record.substeps;
  PetscCall(HamSnapshotsCreate(rom->model, from->spacing, &set));
  /* A record is no run of the model from its initial state, and is not checked as one. */
  set->check   = PETSC_FALSE;
  set->heldOut = PETSC_TRUE;
  PetscCall(HamSnapshotsAddArrays(set, rom->record.range.a, arrays, PETSC_FALSE));
  PetscCall(HamProjectedCreate(set, 0, &rom->space->compression, HAM_PHASE_DECODE, NULL, NULL, &from->record));
  PetscCall(HamSnapshotsDestroy(&set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamInitialFromEstimate(const HamInitialFrom *from, HamRom rom, const PetscReal mu[], HamDense signal, PetscReal Y[])
{
  HamProjectedTrajectory record = from->record;
  PetscReal              misfit;

  PetscFunctionBegin;
  record.mu     = HamWrap(mu, rom->system.parameters, 1);
  record.signal = signal;
  PetscCall(HamRomEstimateStart(rom, &record, from->spacing, Y, &misfit));
  if (!(misfit < poorFit))
    HamWarn(
      "from no initial state does the ROM follow %s: it misses %.0f%% of the motion; check the record's units, its times and its load",
      from->spec, 100 * fmin(misfit, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamInitialFromDestroy(HamInitialFrom *from)
{
  return HamProjectedDestroy(&from->record);
}
