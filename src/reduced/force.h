/* The nonlinear part N(x) of a reduced Hamiltonian. Its type finds it among the system's operators, and gives its energy, its gradient
   and its Hessian. To add a type, write a file in forces/ and list it in registry.c; an export then takes that file with it. */
#ifndef HAMROM_REDUCED_FORCE_H
#define HAMROM_REDUCED_FORCE_H

#include "manifold/decoder.h"
#include "reduced/system.h"

/* A block of x. The equations take the gradient by its first `equations` entries only. */
typedef struct {
  PetscInt start, size, equations;
} HamCoordinateBlock;

typedef struct HamReducedForceType HamReducedForceType;

typedef struct {
  const HamReducedForceType *type; /* NULL if N is zero */
  const HamStepper          *stepper;
  const HamCoordinateBlock  *blocks;
  PetscInt                   blockCount; /* the leading blocks of x, on which N depends */
  PetscReal                  cost;       /* the flops of a gradient */
  void                      *data;
} HamForce;

struct HamReducedForceType {
  const char *name;
  /* Whether the system's operators describe such a force. */
  PetscBool (*suits)(const HamSystem *system);
  /* Finds the operators, refuses those of a wrong shape, and sets the data and the cost. blockCount counts all blocks on entry. */
  PetscErrorCode (*setUp)(HamForce *force);
  /* These take the parameters from force->stepper->laneParameters. */
  PetscErrorCode (*addEnergy)(const HamForce *force, const HamLane x[], HamLane *energy);
  PetscErrorCode (*addGradient)(const HamForce *force, const HamLane x[], HamLane g[]);
  /* C += alpha times the Hessian times T, whose rows are those of that block; with twoSided, T^T times that. */
  PetscErrorCode (*addHessian)(const HamForce *force, const HamLane x[], PetscReal alpha, PetscInt block, HamTangent T, PetscBool twoSided,
                               HamLaneDense C);
};

#endif
