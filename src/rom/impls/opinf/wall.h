/* Where the potential's wall stands. Any radius and any positive strength make U grow in every direction. These keep the wall away while
   the polynomial pulls back by itself along a few hundred rays, and make it stop a run soon after the polynomial no longer does. */
#ifndef HAMROM_ROM_OPINF_WALL_H
#define HAMROM_ROM_OPINF_WALL_H

#include "rom/impls/opinf/oscillator.h"

/* Sets the radius and the strength for the present potential. */
void HamPlaceWall(HamOscillator *oscillator);

#endif
