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

/* The system at the middle of the parameters' range, or the unloaded ends of the records. */
typedef enum { HAM_BACKBONE_OF_SYSTEM, HAM_BACKBONE_OF_DATA } HamBackboneSource;
/* The frequency is in cycles, and the damping is a ratio. */
enum { HAM_BACKBONE_SOURCE, HAM_BACKBONE_AMPLITUDE, HAM_BACKBONE_FREQUENCY, HAM_BACKBONE_DAMPING, HAM_BACKBONE_ROWS };

/* A column a point, with those rows. */
PetscErrorCode HamBackbone(HamArena *arena, const HamDataset *set, HamCoefficients *coefficients, const HamSlaves *slaves, HamDense Vbar,
                           HamGauge gauge, HamDense *points);

#endif
