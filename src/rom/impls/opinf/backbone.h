/* The backbone: the frequency and the damping of a free vibration, against its amplitude. The data and the learned system are measured
   alike, by fitting a damped sine to four periods of one displacement. Not collective. */
#ifndef HAMROM_ROM_OPINF_BACKBONE_H
#define HAMROM_ROM_OPINF_BACKBONE_H

#include "rom/impls/opinf/coefficients.h"
#include "rom/impls/opinf/masters.h"

/* That displacement: the first of these rows times T a, plus the second times the rest. */
typedef struct {
  HamDense masters, rest;
} HamGauge;

/* A column a point: 0 for the system, at the middle of the parameters' range, or 1 for the unloaded ends of the records; the amplitude;
   the frequency in cycles; and the damping ratio. */
PetscErrorCode HamBackbone(HamArena *arena, const HamDataset *set, HamCoefficients *coefficients, const HamLifting *lifting, HamDense lift,
                           HamGauge gauge, HamDense *points);

#endif
