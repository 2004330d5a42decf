/* The record of how a result was made. */
#ifndef HAMROM_IO_PROVENANCE_H
#define HAMROM_IO_PROVENANCE_H

#include "sys/spelling.h"

/* Collective. The versions as comments and then the options, as an options file; rank 0's on every rank. PetscFree() it. */
PetscErrorCode HamProvenance(MPI_Comm comm, char *text[]);

/* Writes one line of an options file. */
void HamOptionPrint(FILE *stream, const HamOption *option);

#endif
