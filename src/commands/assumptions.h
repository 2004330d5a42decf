/* What the command modes has left out or assumed. */
#ifndef HAMROM_COMMANDS_ASSUMPTIONS_H
#define HAMROM_COMMANDS_ASSUMPTIONS_H

#include "commands/subject.h"

/* Collective. A note for each; and a warning where the frequencies are probably not those that the user is after. */
PetscErrorCode HamSayAssumptions(const HamSubject *subject, const HamModes *modes);

#endif
