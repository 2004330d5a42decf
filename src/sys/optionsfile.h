/* Where the options came from. */
#ifndef HAMROM_SYS_OPTIONSFILE_H
#define HAMROM_SYS_OPTIONSFILE_H

/* The folder of the options file that last gave the option this value; NULL for the command line and the working directory. */
const char *HamOptionFolder(const char name[], const char value[]);

#endif
