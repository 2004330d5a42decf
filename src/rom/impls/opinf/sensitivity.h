/* The oscillator's own run along a record, and the exact derivatives of its distance from it. Not collective. */
#ifndef HAMROM_ROM_OPINF_SENSITIVITY_H
#define HAMROM_ROM_OPINF_SENSITIVITY_H

#include "rom/impls/opinf/coefficients.h"

/* A step that raises a cost by less than this fraction is taken, so that rounding does not decide on it. */
#define HAM_COST_ROUNDING 1e-9
/* Fewer samples do not show a start. */
enum { HAM_SHORTEST_SEGMENT = 8 };

/* The derivatives are by the start (a, v), and then by the first `unknowns` of the sum of theta's columns. */
typedef struct {
  const HamDataset *set;
  HamCoefficients  *coefficients;
  PetscInt          unknowns;
  PetscReal         velocityWeight;
  HamDense          G; /* lower triangle: the Gram matrix of the derivatives, and last of the residual */
  HamAvf            avf;
  HamDense          S;     /* a column for the derivatives of each a, of each v, and of each equation at a fixed state */
  HamDense          Sw;    /* and of each w */
  HamDense          chain; /* the derivatives of one w by what S's columns stand for */
  HamDense          block; /* columns that wait to be added to G */
  PetscInt          filled;
  PetscReal         change[HAM_MAX_OSCILLATORS]; /* the last stage's acceleration, less that of the history's run before */
} HamSensitivity;

/* The last run along a record. Its derivatives then need no solves, and the next run gets good guesses. */
typedef struct {
  PetscReal *accelerations; /* r for each stage: (w - v) / h, half of the mean acceleration */
  PetscInt   solved;        /* the stages before the first that failed */
  PetscBool  close;         /* to the record, and so to the runs that a fit tries next */
} HamRunHistory;

/* For runs of up to so many samples. */
PetscErrorCode HamRunHistoryCreate(HamArena *arena, const HamDataset *set, PetscInt samples, HamRunHistory *history);
/* By all the unknowns, or by the start alone. */
PetscErrorCode HamSensitivityCreate(HamArena *arena, const HamDataset *set, HamCoefficients *coefficients, PetscBool all,
                                    HamSensitivity *sensitivity);
/* *square is the squared distance of the loaded oscillator's run, relative to the record's norm. Without derivatives, the run becomes the
   history. With them, the history must be this very run already, and G gains its part. */
PetscErrorCode HamSensitivityRun(HamSensitivity *sensitivity, const HamTimeSeries *record, const PetscReal start[], PetscBool derivatives,
                                 HamRunHistory *history, PetscReal *square);
/* With a sensitivity by the start alone: fits the loaded oscillator's start to the first `count` samples, from a guess by the data. */
PetscErrorCode HamFitStart(HamSensitivity *s, const HamTimeSeries *record, PetscInt count, PetscReal start[]);

#endif
