/* The manifold of a learned system: the master modes, whose amplitudes have equations, and the polynomial in them that gives the rest of
   q. Not collective. */
#ifndef HAMROM_ROM_OPINF_MASTERS_H
#define HAMROM_ROM_OPINF_MASTERS_H

#include "rom/impls/opinf/dataset.h"

/* Q has a column a sample, and its first r modes must be above rounding. With `slaves`, a mode whose amplitude is mostly a quadratic
   function of the masters before it, as a bent beam's stretching is, is passed over. */
PetscErrorCode HamChooseMasters(HamArena *arena, HamDense Q, const HamSvd *modes, PetscInt r, PetscBool slaves, HamDense *masters);

typedef struct {
  HamMonomials monomials;
  PetscBool    throughOrigin;
  PetscReal    ridge;
} HamLifting;

/* A column of monomials for each column of a, which may have the velocities below. */
PetscErrorCode HamLiftingTabulate(HamArena *arena, const HamLifting *lifting, HamDense a, HamDense *table);
/* The rest is near lift^T times the monomials. A small record counts as much as a large one. */
PetscErrorCode HamLiftingFit(HamArena *arena, const HamLifting *lifting, const HamDataset *set, HamDense *lift);
PetscErrorCode HamLiftingChooseRidge(HamLifting *lifting, const HamDataset *set, PetscInt count, const HamHoldout holdouts[]);
/* q less its center is this times the monomials, where T is the dataset's. */
PetscErrorCode HamManifoldMatrix(HamArena *arena, HamDense masters, HamDense T, HamDense lift, HamDense *manifold);
/* For each state (a, v) in Z, that matrix times the monomials, above its rate of change. */
PetscErrorCode HamLiftingDecode(HamArena *arena, const HamLifting *lifting, HamDense manifold, HamDense Z, HamDense *Y);
/* The squared distance between a record's rest and that of the points a. */
PetscErrorCode HamLiftingDistance(const HamLifting *lifting, HamDense lift, HamDense a, HamDense rest, PetscReal *square);

#endif
