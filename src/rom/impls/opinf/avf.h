/* A step of the oscillators that balances their energy to rounding. z is (a, v) throughout, and u the step's mean load. */
#ifndef HAMROM_ROM_OPINF_AVF_H
#define HAMROM_ROM_OPINF_AVF_H

#include "rom/impls/opinf/oscillator.h"

enum { HAM_MAX_ABSCISSAE = HAM_HIGHEST_DEGREE / 2 };

/* A divided difference between the step's ends, and its derivatives by the argument at each. */
typedef struct {
  PetscReal value, byStart, byEnd;
} HamSecant;

typedef struct {
  const HamOscillator *oscillator;
  PetscReal            w[HAM_MAX_OSCILLATORS]; /* the step's mean velocity */
  PetscReal            work, loss;             /* of the load and to the damping; each step adds its own */
  PetscReal            goodGuess; /* one of Newton's steps is enough if its relative size is below this; at first 0, for w to rounding */

  /* Of the last residual. But for the confining term, that is the oscillator's forces times the features: the means of the monomials along
     the step, w times each node's weight, -u, and 2(w - v)/h. */
  PetscReal *features;
  PetscReal *along;  /* each monomial at each abscissa, times the weight */
  PetscReal  square; /* that sets the damping */
  PetscReal  nodeWeights[HAM_MAX_DAMPING_NODES];
  HamSecant  confinement; /* as a function of |a|^2 */

  HamDense  byPosition, inverse; /* the residual's derivative by a at a fixed w, and the inverse of that by w */
  PetscReal inverseStep;         /* the h of that inverse, or 0 */

  int       lanes; /* the abscissae, with some of weight zero to fill a vector */
  PetscReal abscissae[HAM_MAX_ABSCISSAE], weights[HAM_MAX_ABSCISSAE];
  HamDense  meanInput; /* room for one u */
} HamAvf;

PetscErrorCode HamAvfCreate(HamArena *arena, const HamOscillator *oscillator, HamAvf *avf);
/* Before a new run, and after the oscillator has changed. */
void HamAvfRestart(HamAvf *avf);
/* For the present w. */
void HamAvfResidual(HamAvf *avf, PetscReal h, const PetscReal u[], const PetscReal z[], PetscReal residual[]);
/* After the residual: sets byPosition and the inverse. False if there is none. */
PetscBool HamAvfLinearize(HamAvf *avf, PetscReal h, const PetscReal z[]);
/* Finds w from the present one as a guess, or returns false. */
PetscBool HamAvfIterate(HamAvf *avf, PetscReal h, const PetscReal u[], const PetscReal z[]);
/* The same with a guess of its own. */
PetscBool HamAvfSolve(HamAvf *avf, PetscReal h, const PetscReal u[], const PetscReal z[]);
/* Takes z to the step's end, with the present w. */
void HamAvfAdvance(const HamAvf *avf, PetscReal h, PetscReal z[]);
/* Solves, adds to the work and the loss, and advances; or returns false if no w is found. */
PetscBool HamAvfTryStep(HamAvf *avf, PetscReal h, const PetscReal u[], PetscReal z[]);
/* The same, but where no w is found the step is halved, up to 12 times; then z becomes NaN. */
void HamAvfStep(HamAvf *avf, PetscReal h, const PetscReal u[], PetscReal z[]);

#endif
