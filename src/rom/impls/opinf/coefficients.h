/* The unknowns of a fit: the oscillators' coefficients, without units, and their penalty. Not collective. */
#ifndef HAMROM_ROM_OPINF_COEFFICIENTS_H
#define HAMROM_ROM_OPINF_COEFFICIENTS_H

#include "rom/impls/opinf/dataset.h"

typedef struct {
  PetscInt  degree, nodes;
  PetscBool byStrain; /* see oscillator.h */
  PetscBool offset;   /* the potential has linear terms */
  PetscReal ridge;    /* a fit minimises log(squared error) + ridge times the penalty */
} HamAnsatz;

/* A column of theta holds the potential's coefficients, the upper triangle of each node of the damping, B, and the upper triangle of the
   change of M. There is a column for each term; M has only the first. */
typedef struct {
  HamAnsatz     ansatz;
  HamOscillator oscillator;
  PetscInt      dampingAt, inputAt, massAt;
  HamDense      theta;
  HamDense      scales; /* from an unknown to its coefficient */
  /* The entry (i, k) of the oscillator's forces is factor(i, k) times the unknown index[i + k r], besides M's tau^2. */
  PetscInt *index;
  HamDense  factor;
  HamDense  starts; /* the fitted first state of each record, once there is one */
  PetscReal error;  /* of the last fit: the root of the mean squared relative error */
  HamArena  arena;
} HamCoefficients;

/* The number of unknowns a term. */
PetscReal HamUnknownCount(PetscInt r, PetscInt inputs, HamAnsatz ansatz);
/* As near as may be to `like`, which has the same coordinates; or zero, if that is NULL. */
PetscErrorCode HamCoefficientsCreate(const HamDataset *set, HamAnsatz ansatz, const HamCoefficients *like, HamCoefficients *coefficients);
PetscErrorCode HamCoefficientsDestroy(HamCoefficients *coefficients);
/* Gives each coordinate about the mean frequency and the decay that single stages of length h made of its own. */
void HamCoefficientsUnwarp(HamCoefficients *coefficients, PetscReal h);
/* Gives the oscillator the sum of theta's columns, each times its term. */
void HamCoefficientsSum(HamCoefficients *coefficients, HamDense theta, const PetscReal terms[]);
/* The same, and prepares it. */
void           HamCoefficientsLoad(HamCoefficients *coefficients, HamDense theta, const PetscReal terms[]);
PetscErrorCode HamCoefficientsHavePositiveMass(const HamCoefficients *coefficients, HamDense theta, PetscBool *positive);
PetscReal      HamCoefficientsPenalty(const HamCoefficients *coefficients, HamDense theta);

/* A sum of squares near the present theta: d^T H d + 2 g^T d, where d has theta's columns one below the other. */
typedef struct {
  HamDense H, g;
} HamQuadratic;

void HamCoefficientsAddPenalty(const HamCoefficients *coefficients, PetscReal weight, HamQuadratic quadratic);
/* H gains (terms terms^T) kron G, which spreads a quadratic in the sum of theta's columns over them. G is read from its lower triangle. */
void HamKroneckerAdd(const PetscReal terms[], HamDense G, HamDense H);

#endif
