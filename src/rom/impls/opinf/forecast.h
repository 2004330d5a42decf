/* The runs of a fitted system along records, by which it is judged. */
#ifndef HAMROM_ROM_OPINF_FORECAST_H
#define HAMROM_ROM_OPINF_FORECAST_H

#include "rom/impls/opinf/coefficients.h"
#include "rom/impls/opinf/masters.h"

typedef struct {
  const HamTimeSeries *record;
  HamDense             Z;      /* a column a sample: (a, v) */
  HamDense             Vbar;   /* of the fit's manifold */
  PetscBool            beyond; /* the record lies outside the range of those that were fitted */
} HamForecast;

typedef struct {
  PetscInt     count;
  HamForecast *list;
} HamForecasts;

/* Collective. Appends the runs along the set's records, in the arena. Without `starts`, a run begins at its record's first state; if that
   lacks a velocity, it is fitted to the record's first quarter. */
PetscErrorCode HamForecastsAppend(HamArena *arena, const HamDataset *set, HamCoefficients *coefficients, HamDense Vbar,
                                  const HamDense *starts, HamForecasts *forecasts);
/* Not collective. The relative error of q, which is infinite if a run failed. */
PetscErrorCode HamForecastsError(const HamDataset *set, const HamSlaves *slaves, HamForecasts forecasts, PetscReal *error);

#endif
