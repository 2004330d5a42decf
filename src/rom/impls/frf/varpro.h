/* Weighted least squares for a sum of oscillators, (cp + s cv) b^T / (s^2 + d s + omega^2), against a frequency response. */
#ifndef HAMROM_ROM_FRF_VARPRO_H
#define HAMROM_ROM_FRF_VARPRO_H

#include "modal/frf.h"

/* The parameters of an oscillator: log omega, log (d / omega), and from there on the unit vector b. */
enum { HAM_LOG_FREQUENCY, HAM_LOG_DAMPING, HAM_DIRECTION };

/* With it, the first step changes no parameter by much more than 1. */
#define HAM_FIRST_DAMPING 1.0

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
} HamVarproFit;

/* Copies x, and moves it within the bounds that the target's frequencies set. */
PetscErrorCode HamVarproFitCreate(const HamVarpro *problem, HamDense x, HamVarproFit *fit);
PetscErrorCode HamVarproFitDestroy(HamVarproFit *fit);
/* Sets H to what is left of the target's. */
void HamVarproFitResidual(const HamVarpro *problem, const HamVarproFit *fit, const HamFrf *residual);
/* Adds J^T J to the lower triangle of A and -J^T r to g, with an unknown for each entry of x, column by column. */
PetscErrorCode HamVarproFitNormalEquations(const HamVarpro *problem, const HamVarproFit *fit, HamDense A, HamDense g);
/* One step that lowers the cost, if one is found. */
PetscErrorCode HamVarproFitImprove(HamVarpro *problem, HamVarproFit *fit);
/* By how much the cost would rise without each oscillator, were the others to stay where they are. */
PetscErrorCode HamVarproFitImportance(const HamVarproFit *fit, PetscReal importance[]);

#endif
