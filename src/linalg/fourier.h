/* The discrete Fourier transform. PETSc has one only if it was built with FFTW. */
#ifndef HAMROM_LINALG_FOURIER_H
#define HAMROM_LINALG_FOURIER_H

#include "linalg/dense.h"

/* In place. z has a power of two as its number of rows, and columns for the real and the imaginary parts. */
PetscErrorCode HamFourierTransform(HamDense z);

#endif
