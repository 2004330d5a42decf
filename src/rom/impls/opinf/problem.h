/* What a system is learned from, and its way into records. */
#ifndef HAMROM_ROM_OPINF_PROBLEM_H
#define HAMROM_ROM_OPINF_PROBLEM_H

#include "rom/impls/opinf/dataset.h"

typedef struct {
  HamDense         Q, V;    /* a column a sample, in an orthonormal basis; V has none if no velocities were given */
  PetscReal        outside; /* the squared norm of all its q outside the basis */
  HamDense         signal;  /* see linalg/signal.h; its clock starts at the first sample */
  const PetscReal *mu;
  HamDense         y;      /* a column a sample: the true values of the parts' rows */
  PetscInt         listed; /* its place in the user's list */
} HamInferRun;

/* What is judged by itself, such as each output. A part has as many rows of the readout as any other. */
typedef struct {
  PetscInt count;
  HamDense readout; /* multiplies a column of Q above its velocity */
  HamDense floors;  /* for each part, the size below which its motion is rounding */
} HamParts;

/* See tails.h. */
typedef struct {
  PetscInt  count; /* of the runs that lost a tail */
  PetscInt  run;   /* the first of those in the user's list */
  PetscReal time;  /* at which its tail begins, from its first sample */
} HamTails;

/* The same on every rank. No run may repeat another, since that would flatter the error on left-out runs. Their order decides which are
   left out together. */
typedef struct {
  MPI_Comm         comm;
  PetscInt         count, parameters, inputs;
  HamInferRun     *runs;
  PetscReal        spacing; /* of the samples */
  PetscInt         substeps;
  PetscBool        massKnown;                 /* the basis is orthonormal in the mass's inner product */
  PetscBool        fromSolver;                /* the runs are likely to be a time-stepping code's */
  PetscInt         r, degree, manifoldDegree; /* degree is 0 to have it chosen */
  const PetscReal *gauge;                     /* this times a column of Q is the displacement that the backbone is drawn for */
  PetscReal        highAmplitude;             /* see dataset.h */
  HamParts         parts;
  HamTails         tails;
} HamInferProblem;

/* Records in the master modes' amplitudes, and what was done to the data to get them. */
typedef struct {
  HamDataset set;
  HamDense   masters, center;   /* q = center + masters a + rest */
  PetscBool  throughOrigin;     /* a run starts from rest at q = 0, which is then the center */
  HamDense   middle, halfWidth; /* of each parameter's range */
  HamDense   largestInput;
} HamPrepared;

/* From q = 0 and with no velocity. */
PetscBool HamStartsAtRest(const HamInferRun *run);
/* In all runs together. */
PetscInt HamSamplesNeeded(const HamInferProblem *problem);
/* Refuses data that nothing can be learned from. */
PetscErrorCode HamProblemPrepare(HamArena *arena, const HamInferProblem *problem, HamPrepared *prepared);

#endif
