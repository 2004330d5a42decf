/* Where the options came from. */
#ifndef HAMROM_SYS_OPTIONSFILE_H
#define HAMROM_SYS_OPTIONSFILE_H

#include <hamrom/sys.h>

/* Whether the option stood on the command line itself. */
PetscBool HamOptionWasTyped(const char name[]);
/* The folder of the options file that last gave the option this value; NULL for the command line and the working directory. */
const char *HamOptionFolder(const char name[], const char value[]);
/* The place among the arguments, with their options files expanded, at which the option last stands; 0 if it does not. */
int HamOptionPosition(const char name[]);

#endif
