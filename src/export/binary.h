/* An FMU's shared library. Not collective. */
#ifndef HAMROM_EXPORT_BINARY_H
#define HAMROM_EXPORT_BINARY_H

#include "export/zip.h"
#include "sys/paths.h"

/* With $CC, or cc. The sources are named FOLDER/NAME, and those that end in .c are compiled. free() the library's bytes. */
PetscErrorCode HamBinaryCompile(int count, const HamZipEntry sources[], HamZipEntry *library);
/* Its place in the archive, for the platform that it was compiled for, which need not be this machine's. */
PetscErrorCode HamBinaryPath(const HamZipEntry *library, const char identifier[], HamPath path);

#endif
