/* Weighted least squares for a sum of oscillators, (cp + s cv) b^T / (s^2 + d s + omega^2), against a frequency response. */
#ifndef HAMROM_ROM_FRF_VARPRO_H
#define HAMROM_ROM_FRF_VARPRO_H

#include "modal/frf.h"

/* The parameters of an oscillator: log omega, log (d / omega), and from there on the unit vector b. */
enum { HAM_LOG_FREQUENCY, HAM_LOG_DAMPING, HAM_DIRECTION };

typedef struct {
  const HamFrf *target;
  HamDense      weights; /* a column, with an entry a frequency */
  PetscReal     damping; /* Levenberg and Marquardt's, relative to the cost */
} HamVarpro;

/* Oscillators with the cp and cv that suit them best. */
typedef struct {
  HamDense  x;    /* a column of parameters for each */
  HamDense  C;    /* rows 2k and 2k + 1 are cp and cv of oscillator k */
  HamDense  F, G; /* the functions that these multiply, a row each, and the Cholesky factor of the normal equations */
  HamDense  R;    /* the weighted residual */
  PetscReal cost; /* infinite if the equations were singular */
} HamOscillators;

/* Copies x, and moves it within the bounds that the target's frequencies set. */
PetscErrorCode HamOscillatorsCreate(const HamVarpro *problem, HamDense x, HamOscillators *fit);
PetscErrorCode HamOscillatorsDestroy(HamOscillators *fit);
/* Sets H to what is left of the target's. */
PetscErrorCode HamOscillatorsResidual(const HamVarpro *problem, const HamOscillators *fit, const HamFrf *residual);
/* One step that lowers the cost, if one is found. */
PetscErrorCode HamOscillatorsImprove(HamVarpro *problem, HamOscillators *fit);
/* By how much the cost would rise without each oscillator, were the others to stay where they are. */
PetscErrorCode HamOscillatorsImportance(const HamOscillators *fit, PetscReal importance[]);

#endif
