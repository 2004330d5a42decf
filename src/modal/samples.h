/* The frequencies at which a ROM is compared with a reference: a logarithmic grid, and the resonances. Not collective. */
#ifndef HAMROM_MODAL_SAMPLES_H
#define HAMROM_MODAL_SAMPLES_H

#include "modal/reference.h"

enum { HAM_SAMPLES_PER_OCTAVE = 12 };

typedef struct {
  PetscReal omega;
  PetscReal width;    /* of the frequencies that it stands for in an integral of |H|^2 */
  PetscBool resonant; /* it is on a pole */
} HamSample;

typedef struct {
  PetscInt   count;
  HamSample *list; /* ascending; PetscFree() it */
} HamSamples;

/* From where the reference's response is static, to where its masses rule. */
HamInterval HamReferenceRange(const HamReference *reference);
/* Across the range; more finely in `focus`, unless that is empty. The ROM may be NULL. */
PetscErrorCode HamSamplesCreate(const HamSecondOrder *reference, const HamSecondOrder *rom, HamInterval range, HamInterval focus,
                                HamSamples *samples);

#endif
