/* What factoring a sparse matrix would take, found at the cost of a few products with it. */
#ifndef HAMROM_MODEL_FILL_H
#define HAMROM_MODEL_FILL_H

#include <hamrom/sys.h>
#include <petscmat.h>

/* Of one triangular factor. */
typedef struct {
  PetscReal entries, flops;
} HamFill;

/* For a sequential AIJ matrix whose pattern is about symmetric. It is good to a factor of two or so. */
PetscErrorCode HamFillEstimate(Mat A, HamFill *fill);

#endif
