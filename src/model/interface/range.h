/* A range of the parameters is a box. Its matrix has a row for each parameter: the least value, and the largest. */
#ifndef HAMROM_MODEL_RANGE_H
#define HAMROM_MODEL_RANGE_H

#include "linalg/dense.h"

/* A new matrix, which has no columns if -train_range is absent. */
PetscErrorCode HamRangeRead(MPI_Comm comm, const char prefix[], PetscInt parameters, HamDense *range);
PetscErrorCode HamRangeDeclareOption(void);
/* Refuses a range without parameters, or with ends that are not finite or not in order. */
PetscErrorCode HamRangeCheck(MPI_Comm comm, HamDense range);

#endif
