/* Centred trajectories in a space, with the decompositions that all ROMs learnt from them share. Collective. */
#ifndef HAMROM_ROM_TRAINING_H
#define HAMROM_ROM_TRAINING_H

#include "manifold/fit.h"
#include "basis/basis.h"
#include "rom/interface/space.h"

enum { HAM_STREAM_AUTO, HAM_STREAM_NEVER, HAM_STREAM_ALWAYS };

/* What the ROMs of one training have in common. */
typedef struct {
  int       center, fitSolver;
  PetscReal scaleP;
  char      basisType[64];
  PetscReal compressTolerance; /* 0 until the memory plan has chosen it */
  PetscReal fraction;          /* of the energy, in place of a dimension; or 0 */
  PetscReal target;            /* the error to search for, or 0 */
  PetscReal budget;            /* in bytes, or 0 */
  int       streaming;
  PetscBool view;      /* the ROM, once it is trained */
  PetscBool calibrate; /* the error indicator */
} HamMethod;

/* The part of the state that a fit is for. */
typedef enum { HAM_PART_Q, HAM_PART_P, HAM_PART_STATE } HamPart;

typedef struct {
  HamSpace                space;
  HamMethod               method;
  PetscReal               h;        /* between snapshots */
  PetscInt                substeps; /* of a ROM in that time */
  PetscInt                count;
  HamProjectedTrajectory *trajectories; /* views */
  HamDense                ref, X;
  PetscInt                most[2];  /* the largest count that will be asked of each basis, so that one SVD serves all */
  HamBasis                bases[2]; /* the symplectic one, and POD */
  HamFit                  fits[3];
} HamTraining;

PetscErrorCode HamTrainingCreate(HamSpace space, const HamMethod *method, HamSnapshots snapshots, PetscInt count,
                                 const HamProjectedTrajectory trajectories[], HamTraining *training);
PetscErrorCode HamTrainingDestroy(HamTraining *training);

/* *rank is how many of its first `count` modes or pairs are above the level of noise. */
PetscErrorCode HamTrainingGetBasis(HamTraining *training, PetscBool pod, PetscInt count, const HamBasis **result, PetscInt *rank);
PetscErrorCode HamTrainingGetFit(HamTraining *training, HamPart part, HamFeatureSpec spec, const HamFit **result);
/* The sum of all the squared singular values. */
PetscReal HamTrainingEnergy(const HamTraining *training, PetscReal scaleP);

#endif
