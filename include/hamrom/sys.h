/* Start-up and the version. */
#ifndef HAMROM_SYS_H
#define HAMROM_SYS_H

#include <hamrom/compat.h>

#define HAMROM_VERSION "1.0.0"

#endif
