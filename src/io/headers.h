/* What the headers of a table's columns mean. Case, blanks, underscores and a unit in brackets make no difference. */
#ifndef HAMROM_IO_HEADERS_H
#define HAMROM_IO_HEADERS_H

#include "io/source.h"

/* A coordinate, or the number of a node. */
PetscBool HamHeaderIsPosition(const char header[], size_t length);
PetscBool HamHeaderIsRunName(const char header[], size_t length);

/* Leaves the table just the columns of these names, or else those of mu1, mu2, ..., in that order; wanted may be NULL.
   A table with other headers stays as it is. */
PetscErrorCode HamHeadersMatch(HamSource *source, PetscInt width, const char *const wanted[]);
/* Puts the times first and the inputs u1, u2, ... in order, and refuses a wrong width or times that go back. inputs may be 0 for any. */
PetscErrorCode HamHeadersReadSignal(HamSource *source, PetscInt inputs);
/* Takes the columns of times or coordinates out of a table of snapshots, and keeps the times that they or the headers give. */
PetscErrorCode HamHeadersReadSnapshots(HamSource *source, PetscBool singleStep);
/* Takes leading columns headed node and direction out of a table, as the labels of its rows. */
PetscErrorCode HamHeadersReadLabels(HamSource *source);

/* Such as "line 7", or "row 5" if the file has no lines. Returns text. */
const char *HamSourceRowPlace(const HamSource *source, PetscInt64 row, char text[32]);

#endif
