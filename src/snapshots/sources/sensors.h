/* The headed columns of a record, in the order and the units of a model's unknowns. Collective. */
#ifndef HAMROM_SNAPSHOTS_SOURCES_SENSORS_H
#define HAMROM_SNAPSHOTS_SOURCES_SENSORS_H

#include "io/input.h"
#include "model/interface/model.h"

/* It starts zeroed, which stands for an array that is read as it is. */
typedef struct {
  HamColumnList order;
  HamDense      factors; /* a row for each unknown */
} HamSensorMap;

/* For displacements with a column an unknown. The array is left in the model's order. The first training run names the unknowns. */
PetscErrorCode HamSensorsMatch(HamModel model, const char spec[], HamArray array, PetscBool trains, HamSensorMap *map);
/* For their velocities or momenta, which follow the displacements where their own headers say nothing else. The run's times were
   multiplied by timeFactor. */
PetscErrorCode HamSensorsMatchRates(HamModel model, const char spec[], HamArray array, const HamSensorMap *displacements,
                                    PetscReal timeFactor, HamSensorMap *map);
/* Not collective. The rank's rows of some states. */
void           HamSensorsConvert(const HamSensorMap *map, const HamLayout *layout, HamDense columns);
PetscErrorCode HamSensorMapDestroy(HamSensorMap *map);

#endif
