/* The manifold of a learned system: the master modes, whose amplitudes have equations, and the polynomial in them that gives the rest of
   q. Not collective. */
#ifndef HAMROM_ROM_OPINF_MASTERS_H
#define HAMROM_ROM_OPINF_MASTERS_H

#include "rom/impls/opinf/folds.h"

/* Q has a column a sample, and its first r modes must be above rounding. With `passOver`, a mode whose amplitude is mostly a quadratic
   function of the masters before it, as a bent beam's stretching is, is passed over. */
PetscErrorCode HamChooseMasters(HamArena *arena, HamDense Q, const HamSvd *modes, PetscInt r, PetscBool passOver, HamDense *masters);

/* The form of that polynomial. Its coefficients, a column a monomial, are called Vbar. */
typedef struct {
  HamMonomials monomials;
  PetscBool    throughOrigin;
  PetscReal    ridge;
} HamSlaves;

/* A column of monomials for each column of a, which may have the velocities below. */
PetscErrorCode HamSlavesTabulate(HamArena *arena, const HamSlaves *slaves, HamDense a, HamDense *table);
/* The rest is near Vbar times the monomials. A small record counts as much as a large one. */
PetscErrorCode HamSlavesFit(HamArena *arena, const HamSlaves *slaves, const HamDataset *set, HamDense *Vbar);
PetscErrorCode HamSlavesChooseRidge(HamSlaves *slaves, const HamDataset *set, PetscInt count, const HamDatasetFold folds[]);
/* q less its center is this times the monomials, where T is the dataset's. */
PetscErrorCode HamManifoldMatrix(HamArena *arena, HamDense masters, HamDense T, HamDense Vbar, HamDense *manifold);
/* For each state (a, v) in Z, that matrix times the monomials, above its rate of change. */
PetscErrorCode HamSlavesDecode(HamArena *arena, const HamSlaves *slaves, HamDense manifold, HamDense Z, HamDense *Y);
/* The squared distance between a record's rest and that of the points a. */
PetscErrorCode HamSlavesDistance(const HamSlaves *slaves, HamDense Vbar, HamDense a, HamDense rest, PetscReal *square);

#endif
