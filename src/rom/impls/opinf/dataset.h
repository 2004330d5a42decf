/* The data of a fit: records of the oscillators' coordinates, with their loads and parameters. Every rank holds them all. */
#ifndef HAMROM_ROM_OPINF_DATASET_H
#define HAMROM_ROM_OPINF_DATASET_H

#include "rom/impls/opinf/matrices.h"
#include "rom/impls/opinf/composition.h"

/* A record: a run as it was measured or computed, or a piece of one. All its matrices are views. */
typedef struct {
  HamDense   a, v;       /* a column a sample; v has none if no velocities were given */
  HamDense   rest;       /* what q has besides the master modes */
  HamDense   u;          /* a column a stage of the steps: the mean input, at most about 1 in size */
  HamDense   signal;     /* the whole run's load, on the scale of u */
  PetscInt   run, first; /* which of the problem's runs it is, and from which sample on */
  PetscReal *terms;      /* 1, and the parameters mapped to [-1, 1] */
  PetscReal  norm;       /* squared, of q a sample, over the whole run */
  PetscReal  outside;    /* likewise, of what neither a nor the rest holds */
  PetscBool  atRest;     /* it starts from a = 0 and v = 0 */
} HamTimeSeries;

typedef struct {
  MPI_Comm       comm;
  PetscInt       count, r, inputs, terms;
  PetscInt       substeps, stages; /* from a sample to the next, and of each substep; see composition.h */
  HamTimeSeries *records;
  PetscReal      spacing;
  PetscInt       period; /* of the strongest motion, roughly, in samples */
  PetscInt       window; /* the half-width, in samples, over which to average so that noise does not spoil an acceleration */
  PetscBool      massKnown, fromSolver;
  HamDense       T; /* the master modes' amplitudes are T a, and errors are measured in those */
  PetscReal      tau[HAM_MAX_OSCILLATORS], energyUnit;
  PetscReal      softest;       /* the least mean stiffness of a coordinate: 1, unless one is nearly free */
  PetscReal      highAmplitude; /* a fit is not to be trusted at this multiple of its records' amplitude */
} HamDataset;

static inline PetscInt HamStagesPerSample(const HamDataset *set)
{
  return set->substeps * set->stages;
}

/* The length of the stage that has this column of u. */
static inline PetscReal HamStageLength(const HamDataset *set, PetscInt column)
{
  return set->spacing / set->substeps * HamStageFraction(set->stages, column % set->stages);
}

/* The mean squared norm of the white noise in a column of Q. */
PetscReal HamNoiseSquare(HamDense Q);
/* The columns' mean squared distance from their mean. */
PetscReal HamColumnVariance(HamDense Q);
/* Makes each record's u from its signal. */
PetscErrorCode HamDatasetTabulateInputs(HamArena *arena, HamDataset *set);
/* The same records, for a system that divides the set's substeps so. */
PetscErrorCode HamDatasetDivide(HamArena *arena, const HamDataset *set, HamDivision division, HamDataset *divided);
/* Z has a column a sample, and gets the states (a, v) of the oscillator's run from its first. u is like a record's. */
PetscErrorCode HamDatasetRun(const HamDataset *set, const HamOscillator *oscillator, HamDense u, HamDense Z);
/* |T a|^2 */
PetscReal HamSquaredAmplitudes(const HamDataset *set, const PetscReal a[]);
/* Of coordinate i, over all records. */
PetscReal HamDatasetNorm(const HamDataset *set, PetscInt i);
/* The most samples that a record has. */
PetscInt HamDatasetLongest(const HamDataset *set);
/* Sets the period and the window. */
void HamDatasetMeasure(HamDataset *set);
/* The same records in the coordinates b, with a = X b; *ok is false for a singular X. */
PetscErrorCode HamDatasetTransform(HamArena *arena, const HamDataset *set, HamDense X, HamDataset *transformed, PetscBool *ok);
HamTimeSeries  HamTimeSeriesPiece(const HamDataset *set, const HamTimeSeries *record, PetscInt first, PetscInt count);
/* (a, v) at a sample: as given, or of a parabola through the samples around it. */
void HamTimeSeriesState(const HamDataset *set, const HamTimeSeries *record, PetscInt sample, PetscReal z[]);
/* The largest root of |a|^2 + |tau v|^2 in the records. */
PetscReal HamDatasetAmplitude(const HamDataset *set);

/* How many independent combinations of the terms, and of the inputs, the records hold. */
typedef struct {
  PetscInt terms, inputs;
} HamDatasetRank;

PetscErrorCode HamDatasetGetRank(const HamDataset *set, HamDatasetRank *rank);
/* Whether record k is the first with the least or the largest value of some parameter. Without parameters, record 0 is. */
PetscBool HamDatasetIsExtreme(const HamDataset *set, PetscInt k);

#endif
