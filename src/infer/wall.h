/* Where the potential's wall stands. Any radius and any positive strength make U grow in every direction, for every parameter; these keep
   the wall away while the polynomial pulls back by itself, and make it stop a run soon after the polynomial no longer does. Not collective.
 */
#ifndef HAMROM_INFER_WALL_H
#define HAMROM_INFER_WALL_H

#include "infer/coefficients.h"

/* Sets the oscillator's radius and strength. */
void HamPlaceWall(const HamDataset *set, HamCoefficients *coefficients);

#endif
