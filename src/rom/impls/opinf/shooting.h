/* The fit of the oscillators' own runs to the records. Collective. */
#ifndef HAMROM_ROM_OPINF_SHOOTING_H
#define HAMROM_ROM_OPINF_SHOOTING_H

#include "rom/impls/opinf/sensitivity.h"

/* A fit with an error below the first needs no short segments to go on from. Below the second, nothing else is worth trying. */
#define HAM_FIT_CLOSE      0.2
#define HAM_FIT_NEGLIGIBLE 1e-6

/* A fit on segments only prepares the next, and ends when its iterations gain less than this. */
#define HAM_SEGMENT_TOLERANCE 3e-2
/* The horizon of segments that are not cut at all. */
#define HAM_WHOLE_RECORDS PETSC_MAX_INT

/* The length of the shortest segments, in samples. */
PetscInt HamFirstHorizon(const HamDataset *set);
/* Improves the coefficients on segments of that length, until an iteration gains less than the tolerance, relatively. The starts are kept
   if the segments are whole records, and the next such fit begins with them. */
PetscErrorCode HamFitSegments(const HamDataset *set, PetscInt horizon, PetscInt iterations, PetscReal tolerance,
                              HamCoefficients *coefficients);
/* The same on whole records; for a guess that is not close, after ever longer segments. */
PetscErrorCode HamFitRuns(const HamDataset *set, PetscBool close, PetscReal tolerance, HamCoefficients *coefficients);

#endif
