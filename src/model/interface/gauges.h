/* Cheap measures of the size of a model's motion and of its outputs. */
#ifndef HAMROM_MODEL_GAUGES_H
#define HAMROM_MODEL_GAUGES_H

#include "model/interface/model.h"

enum { HAM_FIELD_SUMS = 8 };

/* A few sums of some entries of q with random signs. Each is about as large as a typical entry, whatever the rank count. */
typedef struct {
  PetscInt   count, *entries; /* the rank's entries of q that are in a sum */
  PetscInt  *sums;            /* the sum that each goes to */
  PetscReal *weights;
} HamFieldSums;

/* Not collective. Adding gives the rank's part. */
PetscErrorCode HamFieldSumsCreate(HamModel model, HamFieldSums *field);
void           HamFieldSumsAdd(const HamFieldSums *field, const PetscReal q[], PetscReal sums[HAM_FIELD_SUMS]);
PetscErrorCode HamFieldSumsDestroy(HamFieldSums *field);

/* Collective. A new matrix with a row for each output: the most that it can be if no entry of q is above 1, and the same for s. */
PetscErrorCode HamModelOutputBounds(HamModel model, HamDense *bounds);

/* Whether anything drives, damps or observes it, so that its runs stand for a real structure's rather than for those of a scheme. */
static inline PetscBool HamModelIsDriven(HamModel model)
{
  return (PetscBool)(model->load || model->inputs || model->outputs || HamModelIsDamped(model));
}

#endif
