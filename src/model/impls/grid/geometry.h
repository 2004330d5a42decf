/* The box of a grid model, its boundaries, and the points of its outputs. */
#ifndef HAMROM_MODEL_GEOMETRY_H
#define HAMROM_MODEL_GEOMETRY_H

#include "model/interface/model.h"

/* As they were given. */
typedef struct {
  PetscInt   endCount, boundaryCount, outputCount;
  PetscReal *ends, *outputs;
  char     **boundaries;
} HamGridOptions;

PetscErrorCode HamGridOptionsRead(const char prefix[], HamGridOptions *options);
PetscErrorCode HamGridOptionsDestroy(HamGridOptions *options);

/* Collective. The second needs the model to have that grid, and makes a column of coordinates for the point of each output. */
PetscErrorCode HamGridOfOptions(HamModel model, const HamGridOptions *options, HamCartesianGrid *grid);
PetscErrorCode HamModelAddGridOutputs(HamModel model, const HamGridOptions *options, HamDense *points);
PetscErrorCode HamGridOutputsView(HamDense points, PetscViewer viewer);

#endif
