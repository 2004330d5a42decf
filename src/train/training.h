/* A set of centred runs in a compression basis, with the decompositions that all ROMs learnt from them share. Collective. */
#ifndef HAMROM_TRAIN_TRAINING_H
#define HAMROM_TRAIN_TRAINING_H

#include "manifold/fit.h"
#include "rom/interface/rom.h"

/* The part of the state that a fit is for. */
typedef enum { HAM_PART_Q, HAM_PART_P, HAM_PART_STATE, HAM_PART_COUNT } HamPart;

/* The part that the gamma of q (0) or of p (1) is for. */
static inline HamPart HamPartOfGamma(HamBasisRequest request, int half)
{
  return request.form == HAM_BASIS_STACKED ? HAM_PART_STATE : (HamPart)half;
}

struct HamTraining {
  HamSubspace                  subspace;
  HamRom                       base;     /* with the settings that all its ROMs share */
  const HamCompressionRequest *request;  /* of all those ROMs */
  PetscReal                    h;        /* between snapshots */
  PetscInt                     substeps; /* of a ROM in that time */
  PetscReal                    start;    /* the time at which the model's initial state holds */
  PetscBool                    adopted;  /* that state was taken from the snapshots */
  HamDense                     range;    /* a view of the box that its ROMs are for; no columns if the runs tell */
  PetscInt                     count;
  HamProjectedTrajectory      *trajectories; /* views */
  HamDense                     ref, X;       /* the reference state, and all snapshots less that */
  HamDense                     weighted;     /* with a range: X with each run scaled to one size, for the bases */
  HamDense                     outputBounds; /* the model's */
  HamFit                       fits[HAM_PART_COUNT];

  /* The basis type in use is number `slot` of those that are compared, and each keeps its results. */
  HamBasisType  type;
  PetscInt      slot;
  HamDense      directions; /* a view of the coordinates of the type's own */
  HamBasisCache bases[HAM_MAX_BASES];
};

/* A training on some runs of the trainer's. */
PetscErrorCode HamTrainingCreate(const HamTrainer *trainer, PetscInt count, const HamProjectedTrajectory trajectories[],
                                 HamTraining *training);
PetscErrorCode HamTrainingDestroy(HamTraining *training);

/* Before any basis is asked for. Fits of another type are forgotten. */
PetscErrorCode HamTrainingUseBasisType(HamTraining *training, PetscInt slot, const HamBasisType *type, HamDense directions);
/* As HamBasisGet(). */
PetscErrorCode HamTrainingGetBasis(HamTraining *training, HamBasisRequest request, const HamBasis **basis, PetscInt *rank);
PetscErrorCode HamTrainingGetFit(HamTraining *training, HamPart part, HamBasisRequest request, const HamFit **fit);
/* Finds the basis that the ROM will ask of each training, and with `fits` its fits too. The ranks take the trainings in turn, where the two
   functions above would leave all but one idle. */
PetscErrorCode HamTrainingsDecompose(PetscInt count, HamTraining *const trainings[], HamRom rom, PetscBool fits);
/* The squared norm of the centred snapshots of q, or of s. */
PetscReal HamTrainingSquares(const HamTraining *training, int half);

/* The largest dimension, up to the ROM's, that the basis type and the numerical rank allow. */
PetscErrorCode HamLargestDimension(HamTraining *training, HamRom rom, PetscInt *dim);
/* For a type's build: a view of the modes, or pairs, that it asks for. */
PetscErrorCode HamRomLeadingModes(HamRom rom, HamTraining *training, HamDense *V);

/* build.c. The quadrature, which may be NULL or empty, is one that an earlier ROM of this training chose. */
PetscErrorCode HamRomBuild(HamRom rom, HamTraining *training, const HamQuadrature *quadrature);

#endif
