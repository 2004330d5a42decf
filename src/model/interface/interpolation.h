/* A model may have formulas that do not separate into functions of the parameters times functions of the place. They become such sums by
   interpolation, which holds for the parameters in a range only. Collective unless marked. */
#ifndef HAMROM_MODEL_INTERPOLATION_H
#define HAMROM_MODEL_INTERPOLATION_H

#include "formula/coefficient.h"
#include "model/interface/names.h"

/* A formula that needs more terms is not interpolated. Each is a matrix in the model and in its ROMs. */
enum { HAM_MAX_INTERPOLATED_TERMS = 150 };

/* A range has a row for each parameter, with its least and its largest value. */
typedef struct {
  HamDense  range;     /* without columns if none is known */
  PetscBool widen;     /* it is only as wide as the job's runs, and gets a margin unless that takes too many terms */
  HamDense  runs;      /* if it has columns, these parameter vectors are served, and not the range between them */
  PetscReal tolerance; /* 0 until it is given or chosen */
  HamDense  limits;    /* the range, but unlimited for a parameter that is not interpolated; no columns if the equations are exact */
} HamInterpolation;

/* Reads -interpolation_range and -interpolation_tol. With a NULL model it only declares them. */
PetscErrorCode HamModelInterpolationOptions(HamModel model);
/* For a model that is not set up: the job's parameter vectors, a column each, and whether it needs the range between them, as a ROM does.
 */
PetscErrorCode HamModelSetJobParameters(HamModel model, HamDense runs, PetscBool between);
/* Makes a model that is not set up interpolate as another one has. */
PetscErrorCode HamModelCopyInterpolation(HamModel from, HamModel to);
/* Part of the set-up: has the type add its interpolated terms. */
PetscErrorCode HamModelInterpolate(HamModel model);
/* In the file's current group. */
PetscErrorCode HamModelWriteInterpolation(HamModel model, HamFile file);
PetscErrorCode HamModelReadInterpolation(HamModel model, HamFile file);
PetscErrorCode HamInterpolationDestroy(HamInterpolation *interpolation);

/* Not collective. Narrows the limits, which are made if they have no columns, to the model's range for the formula's parameters. */
PetscErrorCode HamModelLimitParameters(HamModel model, HamFormula formula, HamDense *limits);
/* Not collective. Such as "w from 1 to 2", for the parameters that are limited. Returns text. */
const char *HamFormatLimits(HamModel model, HamDense limits, char text[HAM_PARAMETERS_TEXT]);
/* Refuses parameters outside the limits, which may have no columns. Of the model it takes only names. */
PetscErrorCode HamModelRequireWithin(HamModel model, HamDense limits, const PetscReal mu[]);
/* Refuses parameters for which the model's formulas give no sound equations. */
PetscErrorCode HamModelCheckParameters(HamModel model, const PetscReal mu[]);

#endif
