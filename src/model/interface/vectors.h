/* Users' vectors with an entry for each unknown, in a model's order and units. */
#ifndef HAMROM_MODEL_VECTORS_H
#define HAMROM_MODEL_VECTORS_H

#include "io/labels.h"
#include "model/interface/model.h"

/* Not collective. What a value in the unit is multiplied by to give it in the model's for this unknown; 0 if that is not known. */
typedef PetscReal HamUnitFactorFn(HamModel model, PetscInt unknown, const char unit[]);
HamUnitFactorFn   HamModelDisplacementFactor;
/* From a unit such as mm/s to the unknown's over the model's time; where the model lacks either, that part stays. */
HamUnitFactorFn HamModelVelocityFactor;
/* For any other quantity, such as a momentum or a force, by -units alone. */
HamUnitFactorFn HamModelDeclaredFactor;

/* Collective. As HamReadNamedVector(): entries with the sensors' names go by them, and a unit in a header is converted
   or warned of. */
PetscErrorCode HamModelReadVector(HamModel model, const char spec[], const HamLabels *order, HamUnitFactorFn *factorOf, Vec *v);

#endif
