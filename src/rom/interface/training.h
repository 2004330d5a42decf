/* Centred trajectories in a space, with the decompositions that all ROMs learnt from them share. Collective. */
#ifndef HAMROM_ROM_TRAINING_H
#define HAMROM_ROM_TRAINING_H

#include "manifold/fit.h"
#include "basis/basis.h"
#include "rom/interface/space.h"

enum { HAM_STREAM_AUTO, HAM_STREAM_NEVER, HAM_STREAM_ALWAYS };
enum { HAM_MAX_BASES = 8 };

/* What the ROMs of one training have in common. */
typedef struct {
  int       center, fitSolver, metric;
  PetscReal scaleP;
  char      basisType[64];
  char      prefix[128];       /* of the ROM's options, for its solvers */
  PetscBool basisGiven;        /* by the user; else it depends on the model */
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
  PetscReal               start;    /* the time at which the model's initial state holds */
  PetscBool               adopted;  /* that state was taken from the snapshots */
  PetscInt                count;
  HamProjectedTrajectory *trajectories; /* views */
  HamDense                ref, X;
  PetscInt                most[2]; /* the largest count that will be asked of each basis, so that one SVD serves all */
  HamFit                  fits[3];

  /* The basis type in use is number `slot` of those that are tried, and each keeps its results. */
  HamBasisType type;
  PetscInt     slot;
  HamDense     directions;              /* a view of the coordinates of the type's own */
  HamBasis     bases[HAM_MAX_BASES][2]; /* the symplectic one, and that of the stacked state */
} HamTraining;

PetscErrorCode HamTrainingCreate(HamSpace space, const HamMethod *method, HamSnapshots snapshots, PetscInt count,
                                 const HamProjectedTrajectory trajectories[], HamTraining *training);
PetscErrorCode HamTrainingDestroy(HamTraining *training);

/* Before any basis is asked for. Fits of another type are forgotten. */
PetscErrorCode HamTrainingUseBasisType(HamTraining *training, PetscInt slot, const HamBasisType *type, HamDense directions);
/* *rank is how many of its first `count` modes or pairs are above the level of noise. With pod, the basis is for the stacked state: its
   POD, or where the type does not read s, each of the type's modes once in q and once in s. */
PetscErrorCode HamTrainingGetBasis(HamTraining *training, PetscBool pod, PetscInt count, const HamBasis **result, PetscInt *rank);
PetscErrorCode HamTrainingGetFit(HamTraining *training, HamPart part, HamFeatureSpec spec, const HamFit **result);
/* The squared norm of the centred snapshots of q, or of s. */
PetscReal HamTrainingSquares(const HamTraining *training, int half);

#endif
