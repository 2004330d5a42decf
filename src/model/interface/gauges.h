/* Cheap measures of the size of a model's motion and of its outputs. */
#ifndef HAMROM_MODEL_GAUGES_H
#define HAMROM_MODEL_GAUGES_H

#include "model/interface/model.h"

enum { HAM_FIELD_SUMS = 8 };
/* Sums of one entry in so many cost next to nothing beside an implicit step, and beside an explicit one. */
enum { HAM_THINNING = 16, HAM_EXPLICIT_THINNING = 256 };

/* Weighted sums of some entries of a state. */
typedef struct {
  size_t     count;
  PetscInt  *entries; /* the rank's entries that are in a sum */
  PetscInt  *sums;    /* the sum that each goes to */
  PetscReal *weights;
} HamFieldSums;

/* Not collective. HAM_FIELD_SUMS sums of q with random signs. Each is about as large as a typical entry, whatever the rank count.
   They take one entry in `thinning`, but at least 256. */
PetscErrorCode HamFieldSumsCreate(HamModel model, PetscInt thinning, HamFieldSums *field);
/* Not collective. A sum for each output, most of which read a few unknowns. */
PetscErrorCode HamOutputSumsCreate(HamModel model, HamFieldSums *outputs);
/* Not collective. Adds the rank's part. Sums of q read only that half of y. */
void           HamFieldSumsAdd(const HamFieldSums *field, const PetscReal y[], PetscReal sums[]);
PetscErrorCode HamFieldSumsDestroy(HamFieldSums *field);

/* Collective. A new matrix with a row for each output: the most that it can be if no entry of q is above 1, and the same for s. */
PetscErrorCode HamModelOutputBounds(HamModel model, HamDense *bounds);

/* Whether anything drives, damps or observes it, so that its runs stand for a real structure's rather than for those of a scheme. */
static inline PetscBool HamModelIsDriven(HamModel model)
{
  return (PetscBool)(model->load || model->inputs || model->outputs || HamModelIsDamped(model));
}

#endif
