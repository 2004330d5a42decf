/* From FILE[:NAME] to an open source, in whichever format the file's content shows. */
#ifndef HAMROM_IO_FORMATS_FORMATS_H
#define HAMROM_IO_FORMATS_FORMATS_H

#include "io/source.h"

/* Takes a zeroed source, which must be closed even if this fails. For HAM_FOR_INFO, a file of several variables opens without a shape. */
PetscErrorCode HamSourceOpen(const char spec[], HamPurpose purpose, PetscInt wantedWidth, HamSource *source);

#endif
