/* A range of the parameters is a box. Its matrix has a row for each parameter: the least value, and the largest. */
#ifndef HAMROM_MODEL_RANGE_H
#define HAMROM_MODEL_RANGE_H

#include "linalg/dense.h"
#include <hamrom/model.h>

/* A new matrix, which has no columns if -train_range is absent. */
PetscErrorCode HamRangeRead(HamModel model, HamDense *range);
PetscErrorCode HamRangeDeclareOption(void);
/* Refuses a range without parameters, or with ends that are not finite or not in order. */
PetscErrorCode HamRangeCheck(HamModel model, HamDense range);

#endif
