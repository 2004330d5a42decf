/* The error that a step of second order leaves in a run, relative to the size of what the run shows. Not collective, unless repeating a
   run is. */
#ifndef HAMROM_SOLVERS_STEPERROR_H
#define HAMROM_SOLVERS_STEPERROR_H

#include "linalg/view.h"

/* An error above this earns a warning. */
#define HAM_STEP_ERROR_HIGH 0.05

/* A step of the midpoint rule shifts the phase of a mode by this times (omega h)^3. */
#define HAM_MIDPOINT_ERROR_CONSTANT (1.0 / 12)

/* Fewer readings tell nothing by themselves. */
enum { HAM_MIN_READINGS = 8 };

/* A column for each state that a run has kept. Each output is judged by itself, and the field's rows together; the worst counts. */
typedef struct {
  HamDense outputs, field;
} HamReadings;

typedef struct {
  PetscReal error;   /* NaN if it is not known */
  PetscReal divisor; /* of a step that would do; 0 unless the error was confirmed to be high */
} HamStepError;

typedef struct {
  /* The caller's. */
  HamReadings readings;
  PetscInt    every; /* steps between two readings */
  PetscReal   h;
  PetscReal   errorConstant; /* of the method */
  HamDense    outputBounds;  /* from HamModelOutputBounds(); without rows if they are not known */
  PetscReal   loadDivisor;   /* from HamLoadDivisor() */
  PetscBool   warns;         /* a large error earns a warning, and so is confirmed first */
  PetscBool   nonlinear;     /* it may enlarge its errors, so that a small estimate proves nothing */
  PetscBool   needsFigure;   /* it is repeated if its readings give no estimate */

  PetscBool    doubtful; /* the run is to be repeated */
  PetscReal    distance; /* of the repeated run; NaN if that failed */
  HamStepError result;
} HamStepCheck;

/* How a run is repeated with another step, so that its readings fall on those of the first run. */
typedef struct {
  PetscReal stepFactor;
  PetscInt  everyFactor; /* multiplies the steps between two readings */
  PetscInt  stride;      /* its j-th reading has the time of the (stride j)-th of the first run */
} HamRepetition;

/* Makes each doubtful run again, and calls HamStepCheckCompare() for those that do not fail. */
typedef PetscErrorCode HamRepeatFn(void *ctx, const HamRepetition *repetition, HamStepCheck checks[]);

/* How many readings it has, if the first run had `count`. */
static inline PetscInt HamRepeatedCount(const HamRepetition *repetition, PetscInt count)
{
  return (count - 1) / repetition->stride + 1;
}

PetscErrorCode HamStepCheckOption(const char prefix[], PetscBool *wanted);
/* The least power of two by which h must be divided for the steps' means to show the peaks that the load has before `end`. */
PetscErrorCode HamLoadDivisor(HamDense load, PetscReal h, PetscReal end, PetscReal *divisor);
/* The largest number of steps that may lie between the readings of a run of this length. */
PetscInt       HamStepCheckSpacing(PetscInt steps);
PetscErrorCode HamStepCheckRuns(PetscInt count, HamStepCheck checks[], HamRepeatFn *repeat, void *ctx);
void           HamStepCheckCompare(HamStepCheck *check, const HamRepetition *repetition, HamReadings first, HamReadings repeated);

/* Whether a deserves to be reported before b. */
PetscBool HamStepErrorIsWorse(HamStepError a, HamStepError b);
/* Says the worst error of a job, or warns of it. `option` sets the step h, and `run` is such as " for mu = 2", or empty. */
void HamStepErrorReport(HamStepError worst, const char option[], PetscReal h, const char model[], const char run[]);

#endif
