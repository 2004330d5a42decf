/* A frame is a distributed orthonormal basis that grows by blocks. All later work is done in its few coordinates, which every rank holds.
   Collective. */
#ifndef HAMROM_SNAPSHOTS_FRAME_H
#define HAMROM_SNAPSHOTS_FRAME_H

#include "sys/dense.h"

typedef struct {
  MPI_Comm comm;
  Mat      mass;     /* the inner product, or NULL */
  PetscInt N, limit; /* global rows, and the most columns that memory allows */
  HamDense F;
} HamFrame;

PetscErrorCode HamFrameCreate(MPI_Comm comm, PetscInt n, Mat mass, HamFrame *frame);
PetscErrorCode HamFrameDestroy(HamFrame *frame);
/* Room for more columns, which the caller fills. */
PetscErrorCode HamFrameGrow(HamFrame *frame, PetscInt count, HamDense *columns);

/* Adds directions until the part of X outside the frame has a 2-norm below threshold. */
PetscErrorCode HamFrameAppend(HamFrame *frame, HamDense X, PetscReal threshold);
/* The same relative to *scale, which is first raised to the norm of X's largest column. */
PetscErrorCode HamFrameAppendRelative(HamFrame *frame, HamDense X, PetscReal tolerance, PetscReal *scale);

/* C = the coordinates of X. outside, which may be NULL, gets the squared norm of what each column has besides. */
PetscErrorCode HamFrameProject(const HamFrame *frame, HamDense X, HamDense C, PetscReal outside[]);
PetscErrorCode HamFrameSquaredNorms(const HamFrame *frame, HamDense X, PetscReal squares[]);

/* How many columns to treat at once: enough for fast products, and few enough to leave the memory to the frame. */
static inline PetscInt HamBlockWidth(PetscInt N)
{
  return N > 300000 ? 28 : N > 5000 ? 48 : 128;
}

#endif
