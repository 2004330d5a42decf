/* A square matrix as a line an entry, with no header: row, column and value; or node, direction, node, direction and value.
   Such files are the largest, so they are read twice rather than held: once for their size, and once into the matrix. */
#ifndef HAMROM_IO_FORMATS_COORDINATES_H
#define HAMROM_IO_FORMATS_COORDINATES_H

#include "io/source.h"

/* Whether the first lines have this many indices (2 or 4) and a value, and are not better taken as a table. */
PetscBool HamIsCoordinates(HamSource *source, int indices);
/* One triangle is completed. */
PetscErrorCode HamOpenCoordinates(HamSource *source, int indices);

#endif
