/* The oscillator's own run along a record, and the exact derivatives of its distance from it. Not collective. */
#ifndef HAMROM_ROM_OPINF_SENSITIVITY_H
#define HAMROM_ROM_OPINF_SENSITIVITY_H

#include "rom/impls/opinf/coefficients.h"

/* The derivatives are by the start (a, tau v), and then by the first `unknowns` of the sum of theta's columns. */
typedef struct {
  const HamDataset *set;
  HamCoefficients  *coefficients;
  PetscInt          unknowns;
  PetscReal         velocityWeight;
  HamDense          G; /* lower triangle: the Gram matrix of the derivatives, and last of the residual */
  HamDense          S, Sw, chain, block;
  PetscInt          filled;
} HamSensitivity;

/* By all the unknowns, or by the start alone. */
PetscErrorCode HamSensitivityCreate(HamArena *arena, const HamDataset *set, HamCoefficients *coefficients, PetscBool all,
                                    HamSensitivity *sensitivity);
/* *square is the squared distance of the loaded oscillator's run, relative to the record's norm. With derivatives, G gains its share. */
PetscErrorCode HamSensitivityRun(HamSensitivity *sensitivity, const HamSeries *record, const PetscReal start[], PetscBool derivatives,
                                 PetscReal *square);
/* With a sensitivity by the start alone: fits the loaded oscillator's start to the first `count` samples, from a guess by the data. */
PetscErrorCode HamFitStart(HamSensitivity *s, const HamSeries *record, PetscInt count, PetscReal start[]);
/* start - fraction (change of a, change of tau v) */
void HamMoveStart(const HamDataset *set, const PetscReal start[], PetscReal fraction, const PetscReal change[], PetscReal moved[]);

#endif
