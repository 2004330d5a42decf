/* Where the potential's confining term begins, and how strong it is. */
#ifndef HAMROM_ROM_OPINF_CONFINEMENT_H
#define HAMROM_ROM_OPINF_CONFINEMENT_H

#include "rom/impls/opinf/oscillator.h"

/* Sets the radius and the strength for the present polynomial. */
void HamOscillatorConfine(HamOscillator *oscillator);

#endif
