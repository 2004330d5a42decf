/* Several runs of one reduced system, stepped together with a run in each lane of the processor's vectors. A matrix that they share is then
   read once for all of them, and no sum runs across a vector. Like the reduced system, an ensemble knows no model, MPI or file. */
#ifndef HAMROM_REDUCED_ENSEMBLE_H
#define HAMROM_REDUCED_ENSEMBLE_H

#include "reduced/system.h"

/* The last digits of a run depend on the runs that it iterates with. So that they do not depend on the rank count, callers deal runs
   out in groups of this many. */
enum { HAM_ENSEMBLE_GROUP = 8 };

/* The steps of a run whose two ends are kept, for the error indicator. */
enum { HAM_MAX_SAMPLES = 24 };

static inline PetscInt HamSampleCount(PetscInt steps)
{
  return PetscMin(steps, HAM_MAX_SAMPLES);
}

static inline PetscInt HamSampledStep(PetscInt steps, PetscInt sample)
{
  return (PetscInt)((sample + 0.5) * steps / HamSampleCount(steps));
}

/* What the runs have in common. */
typedef struct {
  PetscReal h;
  PetscInt  every;      /* so many steps lie between two states that are kept */
  HamDense  readout;    /* multiplies (x, 1); it lies in memory from HamDenseCreate() */
  PetscInt  lanes;      /* the most runs in a vector; the processor may allow fewer */
  PetscBool withTerms;  /* the energy includes the nonlinear terms */
  PetscInt  watchEvery; /* so many steps lie between two columns of `watched`; 0 for none */
} HamEnsemblePlan;

typedef struct {
  const PetscReal *mu, *start;
  HamDense         signal;
  PetscReal        bound; /* of the state's squared norm */
  PetscInt         steps;
  PetscBool        finished; /* on return; if not, its results are void, and the run is for a TS to take */

  /* The caller's room for the kept states: z, the readout's values, the energy, and work and loss as two columns; then for the local
     coordinates before and after each sampled step. Z, the balance and the pairs may have no columns, the readout no
     rows, and the energy may be NULL. */
  HamDense   Z, readings;
  PetscReal *energy;
  HamDense   balance, pairs;
  HamDense   watched; /* further values of the readout, for states that are not kept; only an ensemble sets them */
} HamMember;

typedef struct HamEnsembleData *HamEnsemble;

/* For the stepper's system, step and tolerance. Gives NULL if the system has callbacks, or a scheme that serves one lane only. */
PetscErrorCode HamEnsembleCreate(const HamStepper *stepper, const HamEnsemblePlan *plan, HamEnsemble *ensemble);
PetscErrorCode HamEnsembleRun(HamEnsemble ensemble, PetscInt count, HamMember members[]);
PetscErrorCode HamEnsembleDestroy(HamEnsemble *ensemble);

#endif
