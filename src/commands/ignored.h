/* Options that a command has no use for. Collective. */
#ifndef HAMROM_COMMANDS_IGNORED_H
#define HAMROM_COMMANDS_IGNORED_H

#include "train/settings.h"

/* Warns of each that was typed. Those of an options file, which serves all commands, are listed in one note. */
PetscErrorCode HamNameIgnoredOptions(const char command[]);
/* Warns of typed options that another one, or the choice of these ROM types, leaves without effect. */
PetscErrorCode HamWarnOfOverriddenOptions(const char command[], const HamRomSettings *roms);
/* The options that a plug-in read when this ROM was trained count as known, though nothing reads them now. Warns of a changed value. */
PetscErrorCode HamAcceptTrainingOptions(MPI_Comm comm, const char rom[]);

#endif
