/* The lists of this folder's steps, forces and schemes. An export leaves them out, and takes only the files that its system uses. */
#ifndef HAMROM_REDUCED_REGISTRY_H
#define HAMROM_REDUCED_REGISTRY_H

#include "reduced/system.h"

/* Sets the step and the type of force that suit stepper->system. The step is the one of that name if there is one, and else the scheme's
   own or the first that suits. */
void HamStepperChoose(HamStepper *stepper, const char stepName[]);
/* The scheme of that name if it is compiled for every number of lanes; else NULL. */
const HamScheme *HamLaneSchemeFind(const char name[]);

#endif
