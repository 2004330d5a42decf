/* The frequency response of a model, by whichever method suits it. Collective. */
#ifndef HAMROM_MODAL_RESPONSE_H
#define HAMROM_MODAL_RESPONSE_H

#include "modal/frf.h"
#include "modal/pencil.h"

/* Where a response is wanted: at the frequencies of a column, or if that has none, across a band. */
typedef struct {
  HamDense  omega;
  PetscReal band[2]; /* both 0 if there is none */
  PetscInt  peaks;   /* how many in the band are resolved */
} HamSampling;

/* Not collective. Leaves the band alone without the option -band. */
PetscErrorCode HamBandRead(PetscReal band[2]);
/* Reads -frequencies and -band. HamDenseDestroy() its omega. With MPI_COMM_NULL it only declares the two. */
PetscErrorCode HamSamplingRead(MPI_Comm comm, HamSampling *sampling);

static inline PetscBool HamSamplingIsGiven(const HamSampling *sampling)
{
  return (PetscBool)(sampling->omega.m || sampling->band[1] > 0);
}

/* Every rank gets the whole new response. `task` is for messages. */
PetscErrorCode HamModelFrf(HamModel model, const PetscReal mu[], const char task[], const HamSampling *sampling, HamFrf *frf);
/* The same for a diagonalised system that every rank has. */
PetscErrorCode HamSecondOrderSampleFrf(MPI_Comm comm, const HamSecondOrder *system, const HamSampling *sampling, HamFrf *frf);
/* Not collective. The lines frequency,output,input,real,imag, each after the prefix. */
void HamFrfPrint(const HamFrf *frf, const char prefix[], FILE *stream);

#endif
