/* One step of a fit: the least of a quadratic, among the coefficients that are allowed. Not collective. */
#ifndef HAMROM_ROM_OPINF_UPDATE_H
#define HAMROM_ROM_OPINF_UPDATE_H

#include "rom/impls/opinf/coefficients.h"

typedef struct {
  PetscReal weight, lambda; /* of the penalty, and of Marquardt's term */
  PetscBool keepMass;
  /* The mean stiffness along the data must stay well above zero. Neither the equations nor a short segment, whose start can be put on
     the stable manifold, would notice that a weak mode is unstable. */
  PetscBool keepStiff;
} HamUpdateSettings;

/* trial is the new theta. */
PetscErrorCode HamUpdate(const HamCoefficients *coefficients, const HamDataset *set, HamQuadratic quadratic, HamUpdateSettings settings,
                         HamDense trial);

#endif
