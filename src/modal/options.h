/* The options of modes and frequency responses. */
#ifndef HAMROM_MODAL_OPTIONS_H
#define HAMROM_MODAL_OPTIONS_H

#include "modal/secondorder.h"

typedef struct {
  PetscInt  denseBelow; /* unknowns below which LAPACK takes the whole model */
  PetscInt  blockFrom;  /* unknowns from which block Lanczos goes before SLEPc's solver */
  PetscInt  maxVectors; /* of the projection for a response */
  PetscReal budget;     /* of memory, in bytes, for all ranks; 0 unless the caller sets it */
  enum { HAM_RESPONSE_AUTO, HAM_RESPONSE_DIRECT, HAM_RESPONSE_PROJECTION } method;
} HamModalOptions;

/* Where a response is wanted: at the angular frequencies of a column, or if that has none, across a band. */
typedef struct {
  HamDense    omega;
  HamInterval band;   /* 0 to 0 if there is none */
  PetscReal   budget; /* of memory, in bytes, for all ranks; 0 unless the caller sets it */
} HamSampling;

static inline PetscBool HamSamplingIsGiven(const HamSampling *sampling)
{
  return (PetscBool)(sampling->omega.m || sampling->band.high > 0);
}

/* Not collective. The last leaves the band alone without its option. */
PetscErrorCode HamModalDeclareOptions(void);
PetscErrorCode HamModalOptionsRead(HamModalOptions *options);
PetscErrorCode HamModesReadCount(PetscInt *count, PetscBool *given);
PetscErrorCode HamBandRead(MPI_Comm comm, const char prefix[], HamInterval *band);

/* Collective. Each may make omega, which the caller destroys. The first reads -frequencies and -band; the second takes cycles. */
PetscErrorCode HamSamplingRead(MPI_Comm comm, HamSampling *sampling);
PetscErrorCode HamSamplingSetFrequencies(MPI_Comm comm, PetscInt count, const PetscReal frequencies[], HamSampling *sampling);

#endif
