/* Files that label another file's unknowns. Nothing here communicates. */
#ifndef HAMROM_IO_DOFS_H
#define HAMROM_IO_DOFS_H

#include "io/source.h"

/* Gives the source's rows, and its columns too if it is square, the labels in the file spec; if spec is NULL, those of the file that the
   source's program writes beside it, if there is one. That is a column like 101.3, columns of nodes and directions, or a list of nodes. */
PetscErrorCode HamSourceReadDofs(HamSource *source, const char spec[]);

#endif
