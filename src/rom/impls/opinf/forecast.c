#include "rom/impls/opinf/forecast.h"
#include "rom/impls/opinf/sensitivity.h"
#include "rom/impls/opinf/confinement.h"
#include "linalg/kernels.h"

PetscErrorCode HamForecastsAppend(HamArena *arena, const HamDataset *set, HamCoefficients *c, HamDense Vbar, const HamDense *starts,
                                  HamForecasts *forecasts)
{
  HamArena       scratch = {0};
  HamSensitivity byStart;
  HamForecast   *list, *added;
  PetscMPIInt    rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(set->comm, &rank));
  PetscCallMPI(MPI_Comm_size(set->comm, &size));
  PetscCall(HamArenaTake(arena, sizeof(*list) * (size_t)(forecasts->count + set->count), &list));
  PetscCall(PetscArraycpy(list, forecasts->list, forecasts->count));
  added      = list + forecasts->count;
  *forecasts = (HamForecasts){forecasts->count + set->count, list};
  PetscCall(HamSensitivityCreate(&scratch, set, c, PETSC_FALSE, &byStart));
  for (PetscInt k = 0; k < set->count; k++) {
    const HamTimeSeries *record = &set->records[k];

    added[k] = (HamForecast){.record = record, .Vbar = Vbar};
    PetscCall(HamArenaDense(arena, 2 * set->r, record->a.n, &added[k].Z));
    if (k % size != rank) continue;
    HamCoefficientsLoad(c, c->theta, record->terms);
    HamOscillatorConfine(&c->oscillator);
    if (starts) HamDenseCopy(HamColumns(*starts, k, 1), added[k].Z);
    else PetscCall(HamFitStart(&byStart, record, record->v.n ? 0 : PetscMax(record->a.n / 4, 4), added[k].Z.a));
    PetscCall(HamDatasetRun(set, &c->oscillator, record->u, added[k].Z));
  }
  for (PetscInt k = 0; k < set->count; k++) PetscCall(HamDenseBroadcast(set->comm, (PetscMPIInt)(k % size), added[k].Z));
  PetscCall(HamArenaDestroy(&scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamForecastsError(const HamDataset *set, const HamSlaves *slaves, HamForecasts forecasts, PetscReal *error)
{
  PetscReal residual = 0, all = 0;

  PetscFunctionBegin;
  for (const HamForecast *forecast = forecasts.list; forecast < forecasts.list + forecasts.count; forecast++) {
    const HamTimeSeries *record = forecast->record;
    PetscReal            difference[HAM_MAX_OSCILLATORS], rest;

    PetscCall(HamSlavesDistance(slaves, forecast->Vbar, forecast->Z, record->rest, &rest));
    residual += record->outside * record->a.n + rest;
    all += record->outside * record->a.n + HamDenseDot(record->rest, record->rest);
    for (PetscInt k = 0; k < record->a.n; k++) {
      HamCombine(set->r, HamColumn(forecast->Z, k), -1, HamColumn(record->a, k), difference);
      residual += HamSquaredAmplitudes(set, difference);
      all += HamSquaredAmplitudes(set, HamColumn(record->a, k));
    }
  }
  *error = isfinite(residual) ? PetscSqrtReal(residual / all) : PETSC_INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}
