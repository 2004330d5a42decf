#include "rom/impls/opinf/forecast.h"
#include "rom/impls/opinf/sensitivity.h"
#include "linalg/kernels.h"
#include "rom/impls/opinf/wall.h"

PetscErrorCode HamForecastsAppend(HamArena *arena, const HamDataset *set, HamCoefficients *c, HamDense lift, const HamDense *starts,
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
    const HamSeries *record = &set->records[k];

    added[k] = (HamForecast){.record = record, .lift = lift};
    PetscCall(HamArenaDense(arena, 2 * set->r, record->a.n, &added[k].Z));
    if (k % size != rank) continue;
    HamCoefficientsLoad(c, c->theta, record->terms);
    HamPlaceWall(&c->oscillator);
    if (starts) HamDenseCopy(HamColumns(*starts, k, 1), added[k].Z);
    else PetscCall(HamFitStart(&byStart, record, record->v.n ? 0 : PetscMax(record->a.n / 4, 4), added[k].Z.a));
    HamDatasetRun(set, &c->oscillator, record->u, added[k].Z);
  }
  for (PetscInt k = 0; k < set->count; k++) PetscCall(HamDenseBroadcast(set->comm, (PetscMPIInt)(k % size), added[k].Z));
  PetscCall(HamArenaDestroy(&scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal SquaredAmplitudes(const HamDataset *set, const PetscReal a[])
{
  PetscReal amplitudes[HAM_MAX_OSCILLATORS], sum = 0;

  HamMult(&set->T, a, NULL, amplitudes);
  for (PetscInt i = 0; i < set->r; i++) sum += PetscSqr(amplitudes[i]);
  return sum;
}

PetscErrorCode HamForecastsError(const HamDataset *set, const HamLifting *lifting, HamForecasts forecasts, PetscReal *error)
{
  PetscReal missed = 0, all = 0;

  PetscFunctionBegin;
  for (const HamForecast *forecast = forecasts.list; forecast < forecasts.list + forecasts.count; forecast++) {
    const HamSeries *record = forecast->record;
    PetscReal        difference[HAM_MAX_OSCILLATORS], rest;

    PetscCall(HamLiftingDistance(lifting, forecast->lift, forecast->Z, record->rest, &rest));
    missed += record->outside * record->a.n + rest;
    all += record->outside * record->a.n + HamDenseDot(record->rest, record->rest);
    for (PetscInt k = 0; k < record->a.n; k++) {
      HamCombine(set->r, HamColumn(forecast->Z, k), -1, HamColumn(record->a, k), difference);
      missed += SquaredAmplitudes(set, difference);
      all += SquaredAmplitudes(set, HamColumn(record->a, k));
    }
  }
  *error = isfinite(missed) ? PetscSqrtReal(missed / all) : PETSC_INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}
